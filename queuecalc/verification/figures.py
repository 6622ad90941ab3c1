"""Judging averages: reported figures, histograms, and the outputs of records and traces."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from scipy import special

from queuecalc.errors import InputError, QueueCalcError, UndefinedError
from queuecalc.verification.chain_traces import places_of
from queuecalc.verification.report import Test
from queuecalc.verification.statistics import by_percent
from queuecalc.verification.subjects import Subject
from queuecalc.verification.variance import Fluctuation

_BATCHES = 20
_EVERYTHING = ("",)  # any other failure explains a wrong output


def _finding(name: str, observed: float, expected: float) -> str:
    how = f"{by_percent(observed / expected, 'higher', 'lower')} than" if expected and observed else "not"
    return f"{name} is {observed:.4g}, {how} the model's {expected:.4g}, which chance does not explain"


def _against(name: str, spread: Fluctuation, observed: float, time: float, allowance: float, *, gates: bool) -> Test:
    def interval(level: float) -> tuple[float, float]:
        low, high = spread.bounds(time, level)
        return max(low - allowance, min(0, spread.value)), high + allowance

    size, p_value = abs(spread.value), spread.p_value(observed, time, allowance)
    strength = (np.sqrt(spread.variance / time) / size, allowance / size) if gates and size else (None, 0.0)
    return Test(name, spread.value, observed, p_value, _finding(name, observed, spread.value), interval, *strength)


def _student(name: str, expected: float, values: np.ndarray, allowance: float, *, gates: bool) -> Test:
    """The spread of a queue's average grows with its level, so a low sample's is scaled up to the model's."""
    observed, freedom = float(values.mean()), len(values) - 1
    error = values.std(ddof=1) / np.sqrt(len(values)) * max(1, expected / observed if observed > 0 else 1)
    if error == 0:
        return Test(name, expected, observed, None, "")

    def interval(level: float) -> tuple[float, float]:
        reach = allowance + error * special.stdtrit(freedom, 1 - level / 2)
        return max(expected - reach, 0), expected + reach

    p_value = 2 * special.stdtr(freedom, -max(abs(observed - expected) - allowance, 0) / error)
    widening = special.stdtrit(freedom, 0.995) / special.ndtri(0.995)
    relative = widening * error / expected if gates and expected else None
    return Test(name, expected, observed, float(p_value), _finding(name, observed, expected), interval, relative)


def output_tests(
    subject: Subject, outputs: Mapping[str, Any], time: float, runs: int, slack: float, *, gates: bool
) -> list[Test]:
    """`outputs` has each measure's terms above and below the line. `runs` is the number of replications in them."""
    tests = []
    for name, (above, below) in outputs.items():
        if not (total := below.sum()):
            continue
        observed = float(above.sum() / total)
        try:
            if subject.doubt is not None:
                test = Test(name, subject.value(name), observed, None, "")
            elif subject.dynamics is not None:
                spread = subject.dynamics.of_measure(name)
                test = _against(
                    name,
                    spread._replace(bias=spread.bias * runs),
                    observed,
                    time,
                    slack * abs(spread.value),
                    gates=gates,
                )
            else:
                test = _by_batches(name, subject.value(name), above, below, runs, slack, gates=gates)
        except QueueCalcError:
            continue
        test.causes = _EVERYTHING
        tests.append(test)
    return tests


def _by_batches(
    name: str, expected: float, above: np.ndarray, below: np.ndarray, runs: int, slack: float, *, gates: bool
) -> Test:
    """Judged only where the run is plainly long beside the system's memory."""
    shown = Test(name, expected, float(above.sum() / below.sum()), None, "")
    if len(above) < 2000 * runs:
        return shown
    cuts = np.linspace(len(above) // 10, len(above), 8 * _BATCHES, endpoint=False).astype(int)
    tops, bottoms = np.add.reduceat(above, cuts, dtype=float), np.add.reduceat(below, cuts, dtype=float)
    if (
        not bottoms.all()
        or np.mean(tops > 0) < 0.5
        or np.ptp(tops / bottoms) == 0
        or np.corrcoef((tops / bottoms)[1:], (tops / bottoms)[:-1])[0, 1] > 0.25
    ):
        return shown
    means = tops.reshape(_BATCHES, -1).sum(axis=1) / bottoms.reshape(_BATCHES, -1).sum(axis=1)
    return _student(name, expected, means, (slack + 0.002) * expected, gates=gates)


def last_place(values: Any) -> float:
    """Half a unit in the last digit written. Only a Decimal keeps its last zeros. A whole number is taken as exact."""
    decimals = (x if isinstance(x, Decimal) else Decimal(repr(float(x))).normalize() for x in np.ravel(values))
    exponent = min(int(x.as_tuple().exponent) for x in decimals)
    return 10.0**exponent / 2 if exponent < 0 else 0.0


def figure_tests(
    subject: Subject,
    figures: Mapping[Any, np.ndarray],
    arrivals: float | None,
    time: float | None,
    rounding: Mapping[Any, float],
) -> list[Test]:
    """The length is that of one replication."""
    tests = []
    for key, values in figures.items():
        name, expected, allowance, spread = str(key), subject.value(key), rounding[key], None
        dynamics = subject.dynamics if arrivals or time else None
        try:
            spread = dynamics.of_measure(key) if dynamics else None
        except UndefinedError:
            if len(values) == 1:
                raise
        if subject.doubt is not None:
            tests.append(Test(name, expected, float(values.mean()), None, ""))
        elif dynamics and spread:
            length = time or dynamics.time_of(arrivals or 0)
            pooled = spread._replace(bias=spread.bias * len(values))
            tests.append(_against(name, pooled, float(values.mean()), length * len(values), allowance, gates=True))
        elif len(values) >= 3:
            tests.append(_student(name, expected, values, allowance, gates=True))
        elif subject.dynamics is None:
            raise InputError(
                "one figure can be judged only for a Markov model; "
                f"give {name} from three or more replications, or the records"
            )
        else:
            raise InputError(
                f"to judge {name}, give the run's length (arrivals or time), "
                "or a figure from each of three or more replications"
            )
        if len(values) >= 3:
            is_copy = np.ptp(values) == 0 and (
                0 < allowance < 1e-4 * abs(values[0])
                or (spread is None and values[0] != 0 and abs(values[0] - expected) > 2 * allowance + 0.1 * expected)
            )
            tests.append(
                Test.of_logic(
                    f"{name} varies", int(is_copy), "every replication gave the same figure: do they all use one seed?"
                )
            )
    return tests


def histogram_tests(
    subject: Subject,
    states: np.ndarray,
    counts: np.ndarray,
    arrivals: float | None,
    time: float | None,
    *,
    at_arrivals: bool,
) -> list[Test]:
    dynamics = subject.dynamics
    if dynamics is None or subject.doubt is not None:
        raise InputError(
            "a histogram can be judged only for a Markov model or a chain with one closed class; "
            "give the records or a trace"
        )
    total, is_whole = float(counts.sum()), bool((counts == np.floor(counts)).all())
    arrivals = total if at_arrivals and is_whole and total > 100 and not (arrivals or time) else arrivals
    if not (arrivals or time) or total == 0:
        raise InputError("a histogram needs counts above 0, and the run's length as arrivals or time")
    length = time or dynamics.time_of(arrivals or 0)
    places = states.astype(float).astype(int) if dynamics.is_model else places_of(dynamics.chain, states)
    levels = dynamics.present.astype(int)
    is_impossible = ~np.isin(places, levels[dynamics.law > 0]) & (counts > 0) & (dynamics.is_model or places < 0)
    finding = f"the histogram has the state {states[is_impossible.argmax()]}, which the model does not reach"
    tests = [Test.of_logic("states possible", int(is_impossible.sum()), finding)]
    rounding = last_place(counts) / total if not (is_whole and 99 <= total <= 101) else 0.5 / total
    samples = total if is_whole and not (at_arrivals and total > 0.9 * length * dynamics.pace) else np.inf

    def test(name: str, function: Any, *, gates: bool = False) -> Test:
        spread, values = dynamics.share(function(levels) * 1.0, at_arrivals=at_arrivals), function(places) * 1.0
        sampling = (
            dynamics.law @ (function(levels) - spread.value) ** 2 / samples
        )  # looks taken now and then add their own noise
        allowance = rounding * float(np.abs(values - spread.value).sum())
        made = _against(
            name,
            spread._replace(variance=spread.variance + sampling * length),
            float(values @ counts / total),
            length,
            allowance,
            gates=gates,
        )
        made.causes = ("states", "mean") if dynamics.is_model else ("states",)
        return made

    shares = np.bincount(levels, dynamics.law)
    if dynamics.is_model:
        cuts = np.unique(np.searchsorted(np.cumsum(shares), [0.02, 0.15, 0.5, 0.85, 0.98]))
        tests.append(test("mean number present", lambda k: k, gates=True))
        tests += [test(f"share with more than {cut}", lambda k, cut=cut: k > cut) for cut in cuts if cut < levels.max()]
    for rank, level in enumerate(np.argsort(-shares)[: 3 if dynamics.is_model else 20]):
        name = f"share with {level}" if dynamics.is_model else f"share of state {dynamics.chain.states[level]}"
        tests.append(test(name, lambda k, level=level: k == level, gates=rank == 0 and not dynamics.is_model))
    return tests
