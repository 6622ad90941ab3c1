"""Look-ups through the public functions, checks and all. Each answer is first compared with the peer's."""

import subprocess
import sys
from pathlib import Path

import fast_engset
import numpy as np
from most_queue.theory.fifo.erlang import erlang_b_formula
from most_queue.theory.impatience.mmn import MMnImpatienceCalc
from scipy.special import gammaincc, gammaln, xlogy
from teletraffic import PalmTable
from timing import HEADER, compare

import queuecalc as qc

random = np.random.default_rng(1)
servers = random.integers(1, 1001, 100_000)
loads = servers * random.uniform(0.7, 1.2, servers.size)


def most_queue_erlang_a():
    queue = MMnImpatienceCalc(100, 0.5)
    queue.set_sources(100.0)
    queue.set_servers(1.0)
    return queue.get_abandonment_probability()


def run(*command):
    return subprocess.run(command, check=True, capture_output=True).returncode


CASES = [
    (
        "Erlang B, 15 servers",
        lambda: qc.erlang_b(load=10.0, servers=15),
        "most-queue",
        lambda: erlang_b_formula(10.0, 15),
        2,
    ),
    (
        "Erlang B, 1,050 servers",
        lambda: qc.erlang_b(load=1000.0, servers=1050),
        "teletraffic",
        lambda: PalmTable(1000.0, 1050),
        8,
    ),
    (
        "Erlang B, a million servers",
        lambda: qc.erlang_b(load=1e6, servers=10**6),
        "teletraffic",
        lambda: PalmTable(1e6, 10**6),
        500,
    ),
    (
        "Erlang B, 100,000 values",
        lambda: qc.erlang_b(load=loads, servers=servers),
        "SciPy's incomplete gamma",
        lambda: np.exp(xlogy(servers, loads) - loads - gammaln(servers + 1)) / gammaincc(servers + 1, loads),
        1.5,
    ),
    (
        "Engset from total load, 50 servers",
        lambda: qc.engset(sources=200, servers=50, load=40.0),
        "fast-engset, JIT on",
        lambda: fast_engset.blocking_prob(50, 200, 40.0).value,
        2,
    ),
    (
        "Erlang A, 100 servers, built and solved",
        lambda: (
            qc.ErlangA(arrival_rate=100.0, service_rate=1.0, servers=100, renege_rate=0.5).solve().renege_probability
        ),
        "most-queue",
        most_queue_erlang_a,
        15,
    ),
    (
        "a whole command-line look-up",
        lambda: run(Path(sys.executable).with_name("queuecalc"), "erlang-b", "--load", "50", "--blocking", "1%"),
        "`import scipy.special`",
        lambda: run(sys.executable, "-c", "import scipy.special"),
        2,
    ),
]

if __name__ == "__main__":
    print(HEADER)
    for work, ours, peer, theirs, goal in CASES:
        np.testing.assert_allclose(ours(), theirs(), rtol=1e-5)
        compare(work, ours, peer, theirs, goal)
