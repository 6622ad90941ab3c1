"""`--plot`: each command's result as a picture in a file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from queuecalc.arithmetic.domains import has_symbols
from queuecalc.cli import options
from queuecalc.cli.layout import label_of
from queuecalc.errors import InputError
from queuecalc.files.writing import replacing
from queuecalc.plots import models, runs
from queuecalc.plots.axes import as_text
from queuecalc.questions.combinations import Combinations, key_of


@contextmanager
def _picture(path: str, height: float = 4.2) -> Iterator[Any]:
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf", ".jpg"):
        raise InputError(f"cannot tell what kind of picture {path} is; end it with .png, .svg or .pdf")
    figure = Figure(figsize=(8.5, height), layout="constrained")
    yield figure.subplots()
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=130)
    options.note(f"wrote {path}")


def plot_cases(cases: Any, answered: Combinations, path: str) -> None:
    """The answer against the input with the most values, or the distribution of a single case."""
    if cases.reader.kind == "symbolic":
        raise InputError("a picture needs numbers; leave --symbolic out")
    rows, varied, in_seconds = answered
    with _picture(path) as ax:
        if not varied:
            models.plot_distribution(cases.latest_model, ax=ax)
            return
        across, *others = sorted(
            varied,
            key=lambda input: (
                -len({known[key_of(input, known)] for known, _ in rows}) * (input.unit not in ("word", "distribution"))
            ),
        )
        if across.unit in ("word", "distribution"):
            raise InputError("a picture needs a range of numbers, such as --servers 1:20")
        curves: dict[str, list[Any]] = {}
        for known, answers in rows:
            label = ", ".join(as_text(label_of(input, known[key_of(input, known)])) for input in others)
            if cases.headline in answers:
                curves.setdefault(label, []).append((known[key_of(across, known)], answers[cases.headline]))
        title = ", ".join(input.name for input in others)
        models.draw_curves(curves, across.name, cases.headline, title, "s" if in_seconds else None, ax)
        if len(curves) > 1 and any(input.is_target for input in others):
            ax.get_legend().set_title(title.replace("_", " "))


def plot_chain(rows: Sequence[Mapping[str, Any]], asked: Sequence[str], given: Mapping[str, Any]) -> None:
    if (
        list(asked) not in ([], ["time"], ["steps"])
        or "probability" not in rows[0]
        or has_symbols(*(row["probability"] for row in rows))
    ):
        raise InputError("--plot draws one stationary law, or the laws for --time or --steps, in numbers")
    with _picture(given["plot"]) as ax:
        if not asked:
            models.draw_distribution(
                [row["state"] for row in rows], [row["probability"] for row in rows], ax, is_named=True
            )
            return
        by_state: dict[Any, dict[Any, float]] = {}
        for row in rows:
            by_state.setdefault(row["state"], {})[row[asked[0]]] = float(row["probability"])
        times = list(by_state[rows[0]["state"]])
        models.draw_transient(
            times,
            {state: list(law.values()) for state, law in by_state.items()},
            "steps" if asked[0] == "steps" else None,
            ax,
        )


def plot_run(run: Any, path: str, in_seconds: bool) -> None:
    with _picture(path) as ax:
        if run.records is not None and "port" in run.records:
            runs.plot_port_use(run, time_unit="s" if in_seconds else None, ax=ax)
        else:
            models.plot_distribution(run._study.subject, run, ax=ax)


def plot_report(report: Any, path: str) -> None:
    with _picture(path, runs.report_height(report)) as ax:
        runs.plot_report(report, ax=ax)


def plot_plan(plan: Any, starts: Any, path: str) -> None:
    with _picture(path) as ax:
        runs.plot_staffing(plan, times=None if starts is None else starts.tolist(), ax=ax)
