"""Chains of about 3,000 states whose fastest rates are far above their slowest, each with a time to look at."""

from functools import reduce

import numpy as np
from scipy import sparse


def line(size, up, down):
    return sparse.diags_array([np.ones(size - 1) * down, np.ones(size - 1) * up], offsets=[-1, 1])


def switched_queue(speed=1e6):
    """A queue whose source goes on and off quickly."""
    arrivals = sparse.kron(line(1500, 1.8, 0), sparse.diags_array([1.0, 0.0]))
    return arrivals + sparse.kronsum(line(2, speed, speed), line(1500, 0, 1)), 1000


def conveyor(speed=1e6):
    """A narrow peak travels far."""
    return sparse.kronsum(line(2, speed, 3 * speed), line(1500, 1, 0)), 1200


def ring(speed=1e6):
    """The peak goes round and round, and spreads slowly."""
    return sparse.kronsum(line(2, speed, speed), line(1500, 1, 0) + sparse.eye_array(1500, k=-1499)), 1e5


def three_speeds(speed=1e6):
    return reduce(sparse.kronsum, [line(15, speed, 2 * speed), line(10, speed**0.5, speed**0.5), line(20, 1, 1.2)]), 10


def scattered(speed=1e6):
    """Five moves from each state to anywhere."""
    random = np.random.default_rng(1)
    sources = np.repeat(np.arange(3000), 5)
    targets = (sources + random.integers(1, 3000, len(sources))) % 3000
    rates = random.random(len(sources)) * np.repeat((1e3 * speed) ** random.random(3000) / 1e3, 5)
    return sparse.coo_array((rates, (sources, targets))), 100


def full(speed=1e6):
    """A move from every state to every other."""
    random = np.random.default_rng(2)
    return random.random((3000, 3000)) * (1 - np.eye(3000)) * np.geomspace(1e-3, speed, 3000)[:, None] / 3000, 100


KINDS = [switched_queue, conveyor, ring, three_speeds, scattered, full]
