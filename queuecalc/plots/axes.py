"""What every picture shares. matplotlib is imported only once something is drawn."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from queuecalc.files.sheets import without_controls
from queuecalc.modelling.naming import unit_of

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis


def axes_or_new(ax: "Axes | None", height: float = 4.2) -> "Axes":
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(7.5, height), layout="constrained")[1]
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def as_text(value: object) -> str:
    """A user's name for something, which matplotlib must not read as mathematics, nor SVG choke on."""
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return "\n".join(map(without_controls, text.split("\n"))).replace("$", r"\$")


def label_for(name: str, time_unit: str | None) -> str:
    """A parameter's or a measure's name in words, with its unit."""
    units = {
        "time": time_unit or "time units",
        "rate": f"per {time_unit or 'time unit'}",
        "load": "erlangs",
        "probability": "share",
    }
    words, unit = name.replace("_", " "), units.get(unit_of(name.split("(")[0]))
    return as_text(f"{words} ({unit})" if unit else words)


def log_if_small(ax: "Axes", probabilities: ArrayLike, *, floor: float = 0) -> None:
    """A log scale where a linear one would hide the small values."""
    values = np.asarray(probabilities, dtype=float)
    positive = values[values > 0]
    if positive.size and positive.min() < positive.max() / 300:
        ax.set_yscale("log")
        ax.set_ylim(max(positive.min(), floor) / 2, min(positive.max() * 2, 1.5))


def whole_ticks(axis: "Axis") -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def legend_beside(ax: "Axes", title: str | None = None, named: "Sequence[Artist]" = ()) -> None:
    """Outside the axes, where it covers nothing. It lists all that has a label, or else just the `named` artists."""
    handles, labels = (named, [str(each.get_label()) for each in named]) if named else ax.get_legend_handles_labels()
    # matplotlib drops a label that begins with an underscore, so the labels are put in afterwards.
    stand_ins = ["label" for _ in labels]
    legend = ax.legend(handles, stand_ins, title=title, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    for text, label in zip(legend.get_texts(), labels):
        text.set_text(label)
