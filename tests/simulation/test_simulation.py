import csv
import math
import signal
import threading
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction as F
from multiprocessing import get_context

import numpy as np
import pytest
import sympy
from reference import close, mp
from scipy import stats

import queuecalc as qc
from queuecalc.models.catalog import commands

QUEUE = qc.ErlangC(arrival_rate=2, service_rate=1, servers=3)
STUDY = {"arrivals": 20_000, "seed": 7, "replications": 3}


def test_a_seed_fixes_the_result_wherever_it_runs():
    state = np.random.get_state()[1].copy()
    expected = dict(qc.simulate(QUEUE, **STUDY, threads=1).estimates)
    assert dict(qc.simulate(QUEUE, **STUDY, threads=3).estimates) == expected
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert dict(qc.simulate(QUEUE, **STUDY, executor=pool).estimates) == expected
    assert dict(qc.simulate(QUEUE, **STUDY | {"seed": 8}).estimates) != expected
    unseeded = qc.simulate(QUEUE, arrivals=20_000)
    assert dict(qc.simulate(QUEUE, arrivals=20_000, seed=unseeded.seed).estimates) == dict(unseeded.estimates)
    assert (np.random.get_state()[1] == state).all()


def test_a_dask_cluster():
    from distributed import Client, LocalCluster

    with LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster, Client(cluster) as client:
        run = qc.simulate(QUEUE, **STUDY, executor=client.get_executor())
    assert dict(run.estimates) == dict(qc.simulate(QUEUE, **STUDY).estimates)


@pytest.mark.parametrize("replications", [1, 2])
def test_an_interrupt_stops_a_run_of_days(replications):
    timer = threading.Timer(0.5, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        try:
            qc.simulate(QUEUE, arrivals=1e13, replications=replications, threads=2)
        finally:
            timer.cancel()


def test_memory_does_not_grow_with_the_run():
    def peak(arrivals):
        tracemalloc.start()
        qc.simulate(QUEUE, arrivals=arrivals, seed=1)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    assert peak(5e6)[0] < 1.2 * peak(1e5)[0]


def test_ways_to_stop():
    assert qc.simulate(QUEUE, arrivals=12_345, seed=1).arrivals == 12_345
    assert qc.simulate(QUEUE, time=9000, warmup=50, seed=1).time == close(9000)
    found = qc.simulate(QUEUE, precision=0.02, seed=1).estimates["mean_wait"]
    assert 4 / 9 in found and 0.005 < (found.high - found.value) / found.value <= 0.02


def test_an_event_never_seen_gets_an_honest_bound():
    found = qc.simulate(qc.ErlangB(load=1, servers=10), arrivals=20_000, seed=1).estimates["blocking"]
    assert (found.value, found.low) == (0, 0) and 3 / 20_000 < found.high < 1e-3
    assert qc.simulate(QUEUE.replace(servers=16), arrivals=20_000, seed=1).estimates["mean_wait"].high > 0


def test_records_follow_the_recursion_of_kiefer_and_wolfowitz(tmp_path):
    run = qc.simulate(QUEUE, arrivals=5000, seed=2, records=True, trace=True, confidence=None)
    free = [0.0] * 3
    for arrival, start, end in zip(*(run.records[name] for name in ("arrival", "start", "end"))):
        assert start == max(arrival, min(free))
        free[free.index(min(free))] = end
    area = np.diff(run.trace["time"]) @ run.trace["in_system"][:-1]
    assert run.estimates["mean_in_system"] == (close(area / run.time), None, None, None)
    lossy = qc.simulate(qc.ErlangB(load=50, servers=1), arrivals=3, seed=1, records=True, confidence=None)
    qc.write_columns(lossy.records, tmp_path / "r.csv")
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert [(row["outcome"], row["start"] == "") for row in rows] == [
        ("served", False),
        ("blocked", True),
        ("blocked", True),
    ]


def test_a_rate_that_varies_by_time_of_day():
    model = qc.OrderedPorts(arrival_rate=lambda t: 2 + 2 * math.sin(t), holding=1)
    # With exponential calls the mean m obeys m' = rate - m.
    assert model.solve().mean_busy_at([1.0, 4.0]) == close([2 + math.sin(t) - math.cos(t) for t in (1, 4)], 1e-8)
    trace = qc.simulate(model, time=2 * math.pi * 3000, seed=1, trace=True).trace
    busy = trace["in_system"][np.searchsorted(trace["time"], 1 + 2 * math.pi * np.arange(1, 3000)) - 1]
    assert abs(busy.mean() - model.solve().mean_busy_at(1)) < 4.5 * math.sqrt(busy.var() / len(busy))


def test_a_chain_with_two_ends():
    coin = qc.DTMC([[0, 0.3, 0.7], [0, 1, 0], [0, 0, 1]])
    assert 0.3 in qc.simulate(coin, transitions=1000, replications=60, seed=1, confidence=0.999).pmf(1)
    with pytest.raises(qc.InputError, match="20 replications"):
        qc.simulate(coin, transitions=1000)


def test_ordered_ports_published_values():
    bank = qc.OrderedPorts(arrival_rate=1, holding=qc.Lognormal(median=10, sigma=0.5)).solve()
    assert bank.port_occupancy([1, 2, 10, 20]) == close(
        [0.918906762806, 0.906900050668, 0.668833017353, 0.0531132736074], 1e-11
    )
    assert (bank.knott_approximate_occupancy(16), bank.port_occupancy(16)) == close((0.065, 0.247), 0.01)
    assert sum(bank.port_call_rate(range(1, 60))) == close(1)
    exact = qc.OrderedPorts(arrival_rate=F(1), holding=1).solve()  # B(1, 1) = 1/2 and B(1, 2) = 1/5
    assert (exact.port_occupancy(2), exact.port_idle_time(2), exact.port_time_between_calls(2)) == (
        F(3, 10),
        F(7, 3),
        F(10, 3),
    )


def test_wait_balking():
    model = qc.WaitBalking(arrival_rate=12, service=1, servers=10, threshold=0.5)
    floats, digits = model.solve(), model.solve(digits=25)
    assert (floats.balk_probability, floats.mean_wait) == close((0.199554210674538, 0.229284395287474))
    assert floats.as_dict() == close({name: float(x) for name, x in digits.as_dict().items()})
    assert floats.wait_quantile(0.9) == close(float(digits.wait_quantile(0.9)), 1e-10)
    b = sympy.Symbol("b", positive=True)
    assert float(model.replace(threshold=b).solve().mean_wait.subs(b, 0.5)) == close(0.229284395287474)
    rare = model.replace(arrival_rate=2, threshold=50)
    assert rare.solve().balk_probability == close(float(rare.solve(digits=17).balk_probability), 1e-10)


@pytest.mark.parametrize(("rate", "servers", "patience"), [(10, 14, 5 / 3), (1200, 1000, 4), (3, 30, 0.01)])
def test_exponential_patience_is_erlang_a(rate, servers, patience):
    general = qc.WaitBalking(
        arrival_rate=rate, service=1, servers=servers, threshold=stats.gamma(1, scale=patience), impatience="renege"
    ).solve()
    erlang_a = qc.ErlangA(arrival_rate=rate, service_rate=1, servers=servers, renege_rate=1 / patience).solve()
    for name in ("renege_probability", "mean_wait", "mean_wait_served", "all_busy_probability"):
        assert getattr(general, name) == close(getattr(erlang_a, name), 1e-10)
    assert (general.service_level(0.1), general.wait_tail(0.1)) == close(
        (erlang_a.service_level(0.1), erlang_a.wait_tail(0.1)), 1e-9
    )


@pytest.mark.parametrize("jumps", ["residual", "scaled"])
def test_the_approximations_are_exact_where_they_should_be(jumps):
    disguised = qc.WaitBalking(
        arrival_rate=12, service=qc.Erlang(mean=1, phases=1), servers=10, threshold=0.5, jumps=jumps
    )
    solution = disguised.solve()
    assert (solution.balk_probability, solution.mean_wait) == close((0.199554210674538, 0.229284395287474), 1e-6)
    assert jumps in solution.approximation
    loss = disguised.replace(service=qc.Deterministic(mean=1), threshold=0).solve()
    assert loss.balk_probability == close(qc.erlang_b(load=12, servers=10)) and loss.approximation is None


@pytest.mark.parametrize("rate", [100, 1e3, 1e4, 1e7])
@pytest.mark.parametrize("impatience", ["balk", "renege"])
def test_wait_balking_in_overload(rate, impatience):
    model = qc.WaitBalking(arrival_rate=rate, service=1, servers=3, threshold=1, impatience=impatience)
    floats, digits = model.solve(), model.solve(digits=17)
    assert (floats.carried_load, floats.mean_wait) == close((3, float(digits.mean_wait)), 1e-8)
    assert floats.wait_cdf(0.9) == close(float(digits.wait_cdf(0.9)), 1e-9)
    spread = model.replace(threshold=stats.uniform(0, 2)).solve()
    assert spread.carried_load == close(3, 1e-8)


def test_wait_balking_past_its_threshold():
    t, model = sympy.Symbol("t", positive=True), qc.WaitBalking(arrival_rate=1, service=1, servers=2, threshold=1)
    assert model.solve().wait_tail(t).subs(t, 2) == 0
    assert float(model.solve().service_level(t).subs(t, 2)) == close(1 - model.solve().balk_probability)
    assert model.replace(service=qc.Deterministic(mean=1), threshold=0).solve().service_level(0.7) == close(0.8)
    with pytest.raises(qc.UnreachableError):
        qc.dimension(model, vary="arrival_rate", at_least={"throughput": 2.5})


def test_standard_results():
    assert qc.MG1(arrival_rate=F(1, 2), service=qc.Erlang(mean=1, phases=2)).solve().mean_wait == F(3, 4)
    assert qc.MGInfinity(arrival_rate=2, service=stats.uniform(0, 3)).solve().pmf(0) == close(math.exp(-3))
    estimate = qc.GGc(interarrival=qc.Deterministic(mean=0.5), service=1, servers=3).solve()
    assert (estimate.mean_wait, estimate.approximation) == (close(2 / 9), "Allen-Cunneen")


@pytest.mark.parametrize(("load", "servers"), [(1.6, 2), (9.5, 10), (1, 12)])
def test_mdc_against_crommelins_chain(load, servers):
    size, arrivals = 500, np.array([float(mp.exp(-load) * mp.mpf(load) ** k / mp.factorial(k)) for k in range(500)])
    moves = np.array([np.r_[np.zeros(max(n - servers, 0)), arrivals][:size] for n in range(size)])
    law = qc.DTMC(moves / moves.sum(axis=1)[:, None]).stationary()
    solution = qc.MDc(arrival_rate=load, service_time=1, servers=servers).solve()
    assert (solution.all_busy_probability, solution.mean_in_queue) == close(
        (law[servers:].sum(), law[servers:] @ np.arange(size - servers)), 1e-11
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qc.simulate(QUEUE.replace(servers=2), arrivals=1e5), "unstable"),
        (lambda: qc.MG1(arrival_rate=1, service=1), "unstable"),
        (lambda: qc.simulate(QUEUE, arrivals=100), "too short for any interval"),
        (lambda: qc.simulate(QUEUE.replace(arrival_rate=2.999), arrivals=5000, seed=1), "too short for any interval"),
        (lambda: qc.simulate(QUEUE, arrivals=1e4, service=stats.norm(1, 1)), "service: norm.*yields negative times"),
        (lambda: qc.Empirical(values=[1, -2]), r"values\[1\]"),
        (
            lambda: qc.simulate(qc.OrderedPorts(arrival_rate=math.cos, holding=1), time=100),
            r"arrival_rate\(1\.\d+\) is -",
        ),
        (lambda: qc.simulate(QUEUE, arrivals=1e4, service=qc.Deterministic(mean=2)), "make them agree"),
        (lambda: qc.simulate(QUEUE), "when to stop"),
        (lambda: qc.simulate(QUEUE, precision=1e-4, arrivals=1e5), "precision was not reached"),
        (lambda: qc.simulate(QUEUE, arrivals=1e4, seed=1).estimates["service_level(2)"], "within=2"),
        (lambda: qc.MG1(arrival_rate=0.1, service=stats.pareto(1.5)).solve(), "infinite variance"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qc.InputError, match=message):
        call()


@pytest.mark.parametrize("command", commands())
def test_every_model_simulates_from_its_example(shell, command):
    example = shell(f"simulate {command} --help").stdout.split("Example:\n")[1].splitlines()[0]
    rows = shell.rows(example.strip().removeprefix("queuecalc ") + " --confidence 99.999%")
    compared = [
        row for row in rows if row["analytic"] is not None and (command != "ggc" or row["measure"] == "occupancy")
    ]
    assert compared and all(row["low"] - 1e-9 <= row["analytic"] <= row["high"] + 1e-9 for row in compared)


def test_a_wait_of_exactly_the_patience_is_within_it():
    model = qc.WaitBalking(arrival_rate=12, service=1, servers=10, threshold=0.1, impatience="renege")
    estimates = qc.simulate(model, arrivals=1e5, seed=1, within=0.1).estimates
    assert (estimates["wait_cdf(0.1)"].value, estimates["wait_tail(0.1)"].value) == (1, 0)


@pytest.mark.parametrize(("gap", "servers"), [(0.1, 3), (0.7, 100), (1e-6, 7)])
def test_a_call_that_ends_as_another_comes_frees_its_trunk(gap, servers):
    laws = {"interarrival": qc.Deterministic(mean=gap), "service": qc.Deterministic(mean=gap * servers)}
    run = qc.simulate(qc.ErlangB(load=servers, servers=servers), arrivals=1e5, seed=1, confidence=None, **laws)
    assert run.estimates["blocking"].value == 0


@pytest.mark.parametrize("impatience", ["balk", "renege"])
def test_a_server_that_comes_free_at_the_deadline_serves(impatience):
    # Arrivals 0.1 apart and services of 0.3: once the queue has formed, each who is served waits exactly 0.7.
    service, gap = qc.Deterministic(mean=0.3), qc.Deterministic(mean=0.1)
    model = qc.WaitBalking(arrival_rate=10, service=service, servers=1, threshold=0.7, impatience=impatience)
    records = qc.simulate(model, arrivals=1e5, seed=1, confidence=None, interarrival=gap, records=True).records
    waits = (records["start"] - records["arrival"])[records["outcome"] == "served"]
    assert waits[10:] == close(0.7, 1e-9)
