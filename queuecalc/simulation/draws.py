"""The random times and chances that a station's event loop consumes."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from queuecalc import limits
from queuecalc.errors import InputError
from queuecalc.modelling.distributions.base import Distribution
from queuecalc.modelling.system import System

Sampler = Callable[[int], np.ndarray]
_MOST_CALLS_AHEAD = 20_000_000


def samplers(system: System, seed: np.random.SeedSequence, horizon: float) -> list[Sampler | None]:
    """One for each row of the draws, each with a generator of its own. None where the system draws nothing."""
    randoms = [np.random.default_rng(child) for child in seed.spawn(5)]

    def of(law: Distribution | None, random: np.random.Generator, name: str) -> Sampler | None:
        if law is None:
            return None

        def sample(size: int) -> np.ndarray:
            times = law.sample(random, size)
            if not (times.min() >= 0 and times.max() < np.inf):
                raise InputError(
                    f"the {name} distribution {law!r} yielded {times.min():g}; times must be finite and never negative"
                )
            return times

        return sample

    gaps = _varying_gaps(system, randoms[0], horizon) if system.rates_at else of(system.gap, randoms[0], "interarrival")
    takes_chances = system.joins != 1 or system.retry or system.search or len(system.sizes) > 1
    delays = randoms[4].standard_exponential if system.offspring_rate or system.has_orbit or system.retry else None
    return [
        gaps,
        of(system.service, randoms[1], "service"),
        of(system.patience, randoms[2], "patience"),
        randoms[3].random if takes_chances else None,
        delays,
    ]


def _varying_gaps(system: System, random: np.random.Generator, horizon: float) -> Sampler:
    """Thinning (Lewis and Shedler), one stretch at a time, under a ceiling that is raised if the rate pierces it."""
    rates_at = system.rates_at
    assert rates_at is not None

    def moments() -> Iterator[float]:
        start, width, quiet = 0.0, 10 * float(system.service.mean), 0
        while start < horizon and (quiet < 5_000 or horizon < math.inf):
            end = min(start + width, horizon)
            ceiling = 1.2 * rates_at(np.linspace(start, end, 65)).max()
            while True:
                limits.enforce(ceiling * width, _MOST_CALLS_AHEAD, "calls in ten holding times")
                times = np.sort(random.uniform(start, end, random.poisson(ceiling * (end - start))))
                rates = rates_at(times)
                if not (rates > ceiling).any():
                    break
                ceiling = 2 * rates.max()
            yield from times[random.random(len(times)) * ceiling < rates].tolist()
            start, quiet = end, 0 if ceiling else quiet + 1

    upcoming, latest = moments(), [0.0]

    def sample(size: int) -> np.ndarray:
        times = np.array([latest[0], *(next(upcoming, 1e308) for _ in range(size))])
        latest[0] = times[-1]
        return np.where(times[1:] < 1e308, np.diff(times), np.inf)

    return sample
