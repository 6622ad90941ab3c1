"""Look-ups through the public functions, checks and all. Each answer is first compared with the peer's."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import fast_engset
import mpmath
import numpy as np
import pandas as pd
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


@mpmath.workdps(60)
def plain_erlang_b_sum(load, servers):
    load, term, total = mpmath.mpf(load), mpmath.mpf(1), mpmath.mpf(1)
    for k in range(1, servers + 1):
        term = term * load / k
        total += term
    return float(term / total)


@mpmath.workdps(60)
def plain_engset_sum(sources, servers, idle_load):
    idle_load, term, total = mpmath.mpf(idle_load), mpmath.mpf(1), mpmath.mpf(1)
    for k in range(1, servers + 1):
        term = term * idle_load * (sources - k) / k
        total += term
    return float(term / total)


@mpmath.workdps(60)
def plain_erlang_a_sum(load, servers, renege_rate):
    """The share who renege, with a service rate of 1."""
    load, term, total, waiting, k = mpmath.mpf(load), mpmath.mpf(1), mpmath.mpf(1), 0, 0
    while k < servers or term > total * mpmath.eps:
        k += 1
        term = term * load / (k if k <= servers else servers + (k - servers) * renege_rate)
        total += term
        if k > servers:
            waiting += term * (k - servers)
    return float(renege_rate * waiting / total / load)


BYTECODE = tempfile.TemporaryDirectory()
AS_INSTALLED = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": BYTECODE.name}
LOOK_UP = (Path(sys.executable).with_name("queuecalc"), "erlang-b", "--load", "50", "--blocking", "1%")


def run(*command, **environment):
    return subprocess.run(command, check=True, capture_output=True, env=os.environ | environment).returncode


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
        4,
    ),
    (
        "Engset from total load, 50 servers",
        lambda: qc.engset(sources=200, servers=50, load=40.0),
        "fast-engset, JIT on",
        lambda: fast_engset.blocking_prob(50, 200, 40.0).value,
        2,
    ),
    (
        "Erlang B of NumPy scalars",
        partial(qc.erlang_b, load=np.float64(10), servers=np.int64(15)),
        "our own of floats",
        partial(qc.erlang_b, load=10.0, servers=15),
        0.5,
    ),
    (
        "`engset_servers`, 250 sources",
        lambda: qc.engset_servers(sources=250, load=75.0, blocking=0.01),
        "fast-engset, JIT on",
        lambda: fast_engset.n_servers(0.01, 250, 75.0).value,
        1,
    ),
    (
        "`engset_load`, 50 servers",
        lambda: qc.engset_load(sources=200, servers=50, blocking=0.01),
        "fast-engset, JIT on",
        lambda: fast_engset.total_traffic(0.01, 50, 200).value,
        1,
    ),
    (
        "`engset_sources`, 50 servers",
        lambda: qc.engset_sources(servers=50, load=40.0, blocking=0.01),
        "fast-engset, JIT on",
        lambda: fast_engset.n_sources(0.01, 50, 40.0).value,
        1,
    ),
    (
        "Erlang B, 10,000 servers, 50 digits",
        lambda: float(qc.erlang_b(load=9900.1, servers=10_000, digits=50)),
        "the plain sum in mpmath",
        lambda: plain_erlang_b_sum("9900.1", 10_000),
        2,
    ),
    (
        "Engset, 10,000 servers, 50 digits",
        lambda: float(qc.engset(sources=50_000, servers=10_000, idle_load=0.247, digits=50)),
        "the plain sum in mpmath",
        lambda: plain_engset_sum(50_000, 10_000, "0.247"),
        2,
    ),
    (
        "Erlang A, 10,000 servers, 50 digits",
        lambda: float(
            qc.ErlangA(arrival_rate=9900.1, service_rate=1, servers=10_000, renege_rate=0.5)
            .solve(digits=50)
            .renege_probability
        ),
        "the plain sum in mpmath",
        lambda: plain_erlang_a_sum("9900.1", 10_000, 0.5),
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
        lambda: run(*LOOK_UP, **AS_INSTALLED),
        "`import scipy.special`",
        lambda: run(sys.executable, "-c", "import scipy.special", **AS_INSTALLED),
        2,
    ),
    (
        "the same, where our bytecode is not cached",
        lambda: run(*LOOK_UP, PYTHONDONTWRITEBYTECODE="1"),
        "`import scipy.special`",
        lambda: run(sys.executable, "-c", "import scipy.special"),
        2,
    ),
]


def over_columns():
    """Each look-up over pandas columns, beside a loop that hands it the same cases as Python's numbers."""
    table = pd.DataFrame({"servers": servers[:20_000], "load": loads[:20_000], "blocking": 0.01})
    table["sources"], table["carried_load"] = 5 * table["servers"], 0.8 * table["servers"]
    table["idle_load"] = table["load"] / (table["sources"] - table["load"])
    for name, columns, options in [
        ("erlang_b", ["load", "servers"], {}),
        ("erlang_b", ["load", "servers"], {"retry": 0.5}),
        ("log_erlang_b", ["load", "servers"], {}),
        ("erlang_b_derivative", ["load", "servers"], {"by": "load"}),
        ("erlang_b_derivative", ["load", "servers"], {"by": "servers"}),
        ("erlang_c", ["load"], {"servers": 1250}),
        ("engset", ["sources", "servers", "load"], {}),
        ("engset_time_congestion", ["sources", "servers", "idle_load"], {}),
        ("erlang_b_servers", ["load", "blocking"], {}),
        ("erlang_b_servers", ["load", "blocking"], {"whole": False}),
        ("erlang_b_load", ["servers", "blocking"], {}),
        ("erlang_b_offered_load", ["servers", "carried_load"], {}),
        ("engset_idle_load", ["sources", "servers", "carried_load"], {}),
        ("engset_servers", ["sources", "load", "blocking"], {}),
        ("engset_load", ["sources", "servers", "blocking"], {}),
        ("engset_sources", ["servers", "idle_load", "blocking"], {}),
    ]:
        lookup, rows = getattr(qc, name), [row | options for row in table[columns].to_dict("records")]
        shown = ", ".join(f"{option}={value!r}" for option, value in options.items())
        yield (
            f"`{name}({shown})`, 20,000 rows",
            partial(lookup, **table[columns], **options),
            "a loop over floats",
            lambda lookup=lookup, rows=rows: [lookup(**row) for row in rows],
            2,
        )


if __name__ == "__main__":
    print(HEADER)
    for work, ours, peer, theirs, goal in [*CASES, *over_columns()]:
        np.testing.assert_allclose(ours(), theirs(), rtol=1e-5)
        compare(work, ours, peer, theirs, goal)
