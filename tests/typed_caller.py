"""What a caller's type checker sees. CI checks this file with mypy; it is not run."""

import datetime
from fractions import Fraction
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import queuecalc as qc

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]


def look_ups(loads: Floats) -> None:
    assert_type(qc.erlang_b(load=10, servers=15), float)
    assert_type(qc.erlang_b(load=loads, servers=15), Floats)
    assert_type(qc.erlang_c(load=[1.0, 2.0], servers=np.int64(3)), Floats)
    assert_type(qc.engset(sources=10, servers=5, load=2.0), float)
    assert_type(qc.erlang_b_servers(load=50, blocking=0.01), int)
    assert_type(qc.erlang_b_servers(load=50, blocking=0.01, whole=False), float)
    assert_type(qc.engset_servers(sources=250, load=loads, blocking=0.01), Counts)
    print(qc.erlang_b(load=Fraction(1), servers=2).denominator, qc.erlang_b(load="0.1", servers=2, digits=30).context)


def models() -> None:
    queue = qc.ErlangC(arrival_rate=2.5, service_rate=1, servers=3)
    assert_type(queue.solve().mean_wait, float)
    assert_type(queue.solve().wait_tail(0.5), float)
    assert_type(queue.solve().pmf(k=2), float)
    assert_type(queue.solve().pmf([1, 2]), Floats)
    assert_type(queue.solve().quantile(0.9), int)
    assert_type(queue.solve().as_dict(), dict[str, float])
    assert_type(queue.arrival_rate, float)
    assert_type(qc.dimension(queue, vary="servers", at_most={"mean_wait": 0.1}).servers, int)
    assert_type(qc.ErlangB(load=10, servers=15).solve().blocking, float)
    assert_type(qc.Engset(sources=7, servers=3, idle_load=0.1).solve().blocking, float)
    assert_type(qc.MG1(arrival_rate=0.5, service=qc.Erlang(mean=1, phases=2)).solve().mean_wait, float)
    assert_type(qc.MG1(arrival_rate=0.5, service=datetime.timedelta(seconds=1)).solve().mean_wait, float)
    assert_type(qc.MultiRate(capacity=5, loads=[2.0, 1], sizes=[1, 2]).solve().class_blocking(0), float)
    assert_type(qc.Gamma(mean=2.0, scv=0.5).mean, float)
    assert_type(qc.Engset(sources=7, servers=3, idle_load=Fraction(1, 10)).solve().blocking, Fraction)
    print(queue.solve(digits=30).mean_wait.context, qc.ErlangB(load=Fraction(1), servers=2).solve().blocking.numerator)


def plans_and_runs() -> None:
    plan = qc.staff(calls=100, interval=1800, handle_time=180, service_level=0.8, within=20)
    assert_type(plan.agents, int)
    assert_type(plan.service_level, float)
    assert_type(qc.staff(calls=[100, 80], interval=1800, handle_time=180, max_occupancy=0.8).agents, Counts)
    run = qc.simulate(qc.ErlangB(load=1, servers=2), arrivals=1e4, records=True)
    assert_type(run.estimates["blocking"].value, float)
    print(run.records["arrival"], qc.CTMC([[-1, 1], [3, -3]]).transient(0, [1, 2]))
