"""What every picture shares."""

from typing import Any

import numpy as np


def axes_or_new(ax: Any, height: float = 4.2) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(7.5, height), layout="constrained")[1]
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def as_text(value: Any) -> str:
    """A user's name for something, which matplotlib must not read as mathematics."""
    return (f"{value:g}" if isinstance(value, float) else str(value)).replace("$", r"\$")


def label_for(name: str, time_unit: str | None) -> str:
    """A parameter's or a measure's name in words, with its unit."""
    from queuecalc.modelling.naming import unit_of

    time = time_unit or "time unit"
    unit = {"time": time_unit or "time units", "rate": f"per {time}", "load": "erlangs", "probability": "share"}.get(
        unit_of(name.split("(")[0])
    )
    return as_text(name.replace("_", " ") + (f" ({unit})" if unit else ""))


def log_if_small(ax: Any, probabilities: Any, *, floor: float = 0) -> None:
    """A log scale where a linear one would hide the small values."""
    values = np.asarray(probabilities, dtype=float)
    positive = values[values > 0]
    if positive.size and positive.min() < positive.max() / 300:
        ax.set_yscale("log")
        ax.set_ylim(max(positive.min(), floor) / 2, min(positive.max() * 2, 1.5))


def whole_ticks(axis: Any) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def legend_beside(ax: Any, title: str | None = None) -> None:
    """Outside the axes, where it covers nothing."""
    ax.legend(title=title, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
