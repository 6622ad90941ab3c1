"""What is known of those who wait without following them step by step, while the servers stay as they are."""

import numpy as np

from queuecalc.arithmetic.types import FloatArray
from queuecalc.planning.days.course import LAW, WAITING, Course, Interval


def at_most(means: FloatArray, counts: np.ndarray) -> FloatArray:
    """Poisson's cumulative law, with a row for each mean, at the counts 0, 1, 2, ..."""
    logarithms = counts * np.log(means + 1e-300) - means - np.cumsum(np.log(np.maximum(counts, 1)))
    return np.minimum(np.cumsum(np.exp(logarithms), axis=1), 1)


def _waiting_in(law: FloatArray, interval: Interval, servers: int) -> FloatArray:
    """The chance that each place in the queue is taken, on the scale of arrivals at a rate of 1."""
    return np.cumsum(law[:servers:-1])[::-1] / interval.arrival_rate


def is_soon_renewed(law: FloatArray, interval: Interval, servers: int) -> bool:
    """Whether all who wait at the interval's end have arrived in it."""
    return interval.arrival_rate > 0 and all_leave_within(_waiting_in(law, interval, servers), interval, servers)


def fill_in_waiting(course: Course, interval: Interval, servers: int) -> None:
    """Then the law says who waits. Their time waited so far is what all would wait, less what these still would."""
    waiting, found = _waiting_in(course.rows[LAW], interval, servers), course.integrals[LAW, servers:]
    mean_waits = np.arange(1, len(found) + 1) / (servers * interval.service_rate)
    course.start(WAITING, waiting)
    waited = float(interval.join_probability * found @ mean_waits - waiting @ mean_waits[:-1])
    course.integrals[WAITING, 0] = max(waited, 0.0)


def all_leave_within(waiting: FloatArray, interval: Interval, servers: int) -> bool:
    """Whether the interval's departures are all but sure to reach everyone who waits at its start."""
    departures = np.array([[servers * interval.service_rate * interval.length]])
    return servers > 0 and float(waiting @ at_most(departures, np.arange(len(waiting)))[0]) < 1e-10


def to_the_end(waiting: FloatArray, age: FloatArray, interval: Interval, servers: int) -> tuple[float, float]:
    """With servers who stay on, a wait is a sum of exponential stages, each of which may end in hanging up."""
    stages = servers * interval.service_rate + np.arange(1, len(waiting) + 1) * interval.renege_rate
    answered = servers * interval.service_rate / stages
    return float(answered @ (age + waiting * np.cumsum(1 / stages))), float(waiting @ (1 - answered))
