"""Pictures of models and chains. Each draws on `ax`, or on new axes, and returns them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from queuecalc.errors import InputError, UndefinedError, UnstableError
from queuecalc.markov.chain import Chain
from queuecalc.modelling.naming import is_share, measure_of, split_measure
from queuecalc.plots.axes import as_text, axes_or_new, label_for, legend_beside, log_if_small, whole_ticks

_MOST_LINES, _MOST_NAMED_STATES = 10, 40


def plot_curves(
    model: Any,
    *,
    vary: str,
    values: Sequence[Any],
    measure: Any,
    by: Mapping[str, Sequence[Any]] | None = None,
    time_unit: str | None = None,
    ax: Any = None,
) -> Any:
    """A measure against one parameter, with a curve for each value of another: `by={"servers": [5, 10]}`.

    A curve stops where the model is unstable.
    """
    (other, levels), *more = (by or {"": [None]}).items()
    if more or not {vary, other or vary} <= set(model.__dataclass_fields__):
        raise InputError(f"vary, and the one key of by, must be among {', '.join(model.__dataclass_fields__)}")
    name, argument = split_measure(measure)
    curves: dict[str, list[tuple[float, Any]]] = {}
    for level in levels:
        for value in values:
            try:
                solution = model.replace(**{vary: value}, **({other: level} if other else {})).solve()
                curves.setdefault(as_text(level), []).append((value, measure_of(solution, name, argument)))
            except (UnstableError, UndefinedError):
                continue
    return draw_curves(curves, vary, name if argument is None else f"{name}({argument})", other, time_unit, ax)


def draw_curves(
    curves: Mapping[str, Sequence[Any]], x_name: str, y_name: str, title: str, time_unit: str | None, ax: Any
) -> Any:
    if not curves:
        raise InputError("there is nothing to draw: the model has no value at any of these points")
    ax, arrays = axes_or_new(ax), [np.array(points, dtype=float) for points in curves.values()]
    for label, points in zip(curves, arrays):
        ax.plot(*points.T, marker="o" if len(points) <= 30 else None, markersize=3, label=label)
    ax.set(xlabel=label_for(x_name, time_unit), ylabel=label_for(y_name, time_unit))
    everything = np.concatenate(arrays)
    if is_share(y_name.split("(")[0]) and not y_name.startswith(("service_level", "occupancy")):
        log_if_small(ax, everything[:, 1], floor=1e-12 * everything[:, 1].max())
    if (everything[:, 0] % 1 == 0).all():
        whole_ticks(ax.xaxis)
    if len(curves) > 1:
        legend_beside(ax, label_for(title, time_unit) if title else None)
    return ax


def plot_distribution(model: Any, run: Any = None, *, states: Sequence[Any] | None = None, ax: Any = None) -> Any:
    """The steady-state law of a model or a chain, with a run's estimates and intervals over it."""
    law: Any = None
    if isinstance(model, Chain):
        states = model.states if states is None else states
        law = model.stationary() if run is None else model.stationary(model.states[run._study.initial])
        law = [law[model.index(state)] for state in states]
    elif hasattr(solution := model.solve(), "pmf"):
        states = range(solution.quantile(1e-5), solution.quantile(1 - 1e-5) + 1) if states is None else states
        law = solution.pmf(list(states))
    elif run is None:
        raise InputError(f"{type(model).__name__} gives no distribution of the number present; draw a simulation's")
    elif states is None:
        states = range(next(k for k in range(10**6) if run.estimates["tail", k].value < 1e-4) + 1)
    assert states is not None
    ax = draw_distribution(states, law, ax, is_named=isinstance(model, Chain))
    if run is not None:
        every = max(1, len(states) // 60)
        places = np.arange(len(states)) if isinstance(model, Chain) else np.array(states)
        found = np.array([[x.value, x.low or 0, x.high or 0] for x in map(run.pmf, list(states)[::every])])
        errors = None if run.confidence is None else np.abs(found[:, 1:].T - found[:, 0])
        label = "simulated" + ("" if run.confidence is None else f",\n{100 * run.confidence:g}% interval")
        ax.errorbar(
            places[::every],
            found[:, 0],
            errors,
            fmt="o",
            color="black",
            markersize=3,
            linewidth=1,
            capsize=2,
            label=label,
        )
        if law is None:
            log_if_small(ax, found[:, 0])
        legend_beside(ax)
    return ax


def draw_distribution(states: Sequence[Any], law: Any, ax: Any, *, is_named: bool) -> Any:
    ax, places = axes_or_new(ax), np.arange(len(states)) if is_named else np.array(states)
    if law is not None:
        shares = np.array(law, dtype=float)
        if len(places) <= 100:
            ax.bar(places, shares, color="#9ecae1", label="analytic")
        else:
            ax.fill_between(places, shares, step="mid", color="#9ecae1", label="analytic")
        log_if_small(ax, shares)
    whole_ticks(ax.xaxis)
    has_names = is_named and len(states) <= _MOST_NAMED_STATES
    if has_names:
        names = [as_text(state) for state in states]
        ax.set_xticks(places, names, rotation=90 * (sum(map(len, names)) > 50))
    ax.set(
        xlabel="state" if has_names else "state's place in the chain" if is_named else "number present",
        ylabel="share of time",
    )
    return ax


def plot_transient(
    chain: Any,
    *,
    initial: Any,
    times: Sequence[Any],
    states: Sequence[Any] | None = None,
    time_unit: str | None = None,
    ax: Any = None,
) -> Any:
    """Each state's probability against time, or against steps. Of many states, the likeliest ten are drawn."""
    laws = np.array(chain.transient(initial, list(times)), dtype=float)
    states = chain.states if states is None else states
    unit = "steps" if chain._is_discrete else time_unit
    return draw_transient(times, {state: laws[:, chain.index(state)] for state in states}, unit, ax)


def draw_transient(times: Sequence[Any], by_state: Mapping[Any, Any], time_unit: str | None, ax: Any) -> Any:
    likeliest = sorted(by_state, key=lambda state: -max(by_state[state]))[:_MOST_LINES]
    curves = {as_text(state): list(zip(times, shares)) for state, shares in by_state.items() if state in likeliest}
    ax = draw_curves(curves, "time", "law", "state", time_unit, ax)
    ax.set(ylabel="probability")
    log_if_small(ax, [max(by_state[state]) for state in likeliest])
    return ax
