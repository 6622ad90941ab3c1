"""Files of averages: replications, sweeps, lines of names and values, and OMNeT++'s scalars."""

import json
from functools import cache

import numpy as np
import other_simulators as other
import pandas as pd
import pytest
from run_writers import written

import queuecalc as qc
from queuecalc.files.runs.summary_names import name_of

SINGLE = qc.ErlangC(arrival_rate=0.5, service_rate=1, servers=1)


@cache
def averages(arrival_rate=0.5, seed=1, size=20_000):
    run = other.plain(size, seed, arrival_rate=arrival_rate, servers=1)
    time, waits, stays = run["end"].max(), run["start"] - run["arrival"], run["end"] - run["arrival"]
    numbers = {"Lq": waits.sum() / time, "L": stays.sum() / time, "utilization": (stays - waits).sum() / time}
    return {"Wq": waits.mean(), "W": stays.mean(), **numbers, "customers served": size, "simulation time": time}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Avg. waiting time in queue (min)", "mean_wait"),
        ("AVGWAITTIME", "mean_wait"),
        ("meanQueueLength_Lq", "mean_in_queue"),
        ("W_q", "mean_wait"),
        ("AverageTimeInSystem", "mean_response_time"),
        ("Average time customer spends in the system", "mean_response_time"),
        ("mean_queue_length_sim", "mean_in_queue"),
        ("E[N]", "mean_in_system"),
        ("Mean number of jobs present (L)", "mean_in_system"),
        ("Server Utilisation %", "occupancy"),
        ("P(block)", "blocking"),
        ("Packets dropped", "blocked"),
        ("λ", "arrival_rate"),
        ("Theoretical wait (Wq)", None),
        ("max_queue_length", None),
        ("wait time std", None),
        ("Average waiting time of those who wait", None),
    ],
)
def test_the_usual_names(text, name):
    assert name_of(text) == name


def test_one_row_for_each_replication():
    rows = pd.DataFrame([averages(seed=seed, size=5000) for seed in range(4)])
    qc.assert_consistent(SINGLE, rows)
    assert qc.verify(data=rows).verdict == "consistent"
    assert qc.verify(SINGLE.replace(arrival_rate=0.6), rows).verdict == "inconsistent"
    assert (
        "the wait includes the service"
        in qc.verify(SINGLE, rows[["W", "customers served"]].rename(columns={"W": "avg_wait"})).diagnosis[0]
    )


def test_a_name_with_two_meanings_has_the_one_that_fits():
    for meant in ("W", "Wq"):
        qc.assert_consistent(SINGLE, {"avg delay": [averages()[meant]], "customers": [20_000]})
    assert qc.verify(SINGLE, {"avg delay": [1.5], "customers": [20_000]}).verdict == "inconsistent"


def test_a_sweep_takes_its_parameters_from_each_row(shell):
    sweep = pd.DataFrame([{"lambda": rate, "mu": 1, **averages(rate)} for rate in (0.3, 0.5, 0.7)])
    sweep.assign(L_theory=99).to_csv("sweep.csv")
    assert shell("verify erlang-c sweep.csv --servers 1").exit_code == 0
    assert "needs --servers" in shell.error("verify erlang-c sweep.csv")
    qc.assert_consistent(SINGLE, "sweep.csv")
    sweep.assign(L=sweep["L"] + 1).to_csv("sweep.csv")
    result = shell("verify erlang-c sweep.csv --servers 1 --format json")
    assert result.exit_code == 1 and "too high in 3 cases" in json.loads(result.stdout)["diagnosis"][0]


LISTINGS = {
    "colons": lambda x: [f"{name}: {value:.4f}" for name, value in x.items()],
    "one line": lambda x: [", ".join(f"{name}={value:.4f}" for name, value in x.items())],
    "JSON": lambda x: [json.dumps(x, indent=2)],
    "with units": lambda x: [
        f"Average delay in queue {x['Wq']:10.3f} minutes",
        f"Average number in queue {x['Lq']:9.3f}",
        f"Server utilization {100 * x['utilization']:.1f}%",
        f"Customers served ....... {x['customers served']}",
        f"Time simulation ended {x['simulation time'] / 60:.3f} hours",
    ],
    "theory first": lambda x: ["Theory", "Lq = 7", "Wq = 9", "Simulation", *(f"{n} = {v}" for n, v in x.items())],
    "side by side": lambda x: ["Measure   Theoretical   Simulated", *(f"{n}   7.0   {v}" for n, v in x.items())],
    "a table of two columns": lambda x: ["metric,value", *(f"{name},{value}" for name, value in x.items())],
}


@pytest.mark.parametrize("style", LISTINGS)
def test_lines_of_names_and_values(tmp_path, style):
    qc.assert_consistent(SINGLE, written(tmp_path, LISTINGS[style](averages())))
    wrong = written(tmp_path, LISTINGS[style](averages() | {"Lq": 0.8 * averages()["Lq"]}))
    assert "Little's law" in qc.verify(data=wrong).diagnosis[0]


def test_more_customers_than_are_due():
    row = {"Lambda": [1], "NumAgents": [6], "SimulationTime": [1440], "TotalCalls": [1460], "Utilization": [51.2]}
    assert qc.verify(data=row).verdict == "consistent"
    assert "2,400 customers came where 1,440 are due" in qc.verify(data=row | {"TotalCalls": [2400]}).diagnosis[0]


def test_figures_without_a_length_ask_for_it(tmp_path):
    path = written(tmp_path, ["Average wait: 1.02"])
    assert "give the run's length" in qc.verify(SINGLE, path).diagnosis[0]
    assert qc.verify(data=path).verdict == "inconclusive"
    qc.assert_consistent(SINGLE, path, arrivals=50_000)


def test_averages_printed_along_one_run_are_no_replications():
    run = other.plain(20_000, 1, arrival_rate=0.5, servers=1)
    sizes = np.arange(1000, 20_001, 1000)
    waits = np.cumsum(run["start"] - run["arrival"])[sizes - 1] / sizes
    assert "only the last" in " ".join(qc.assert_consistent(SINGLE, {"customers": sizes, "avg wait": waits}).notes)


def test_omnet_scalars(tmp_path):
    figures = averages()
    lines = [
        "version 3",
        "run General-0",
        f"config sim-time-limit {figures['simulation time']:.0f}s",
        f"scalar Net.queue queueLength:mean {3 * figures['Lq']}",
        f"scalar Net.queue queueLength:timeavg {figures['Lq']}",
        "scalar Net.queue queueLength:max 14",
        "statistic Net.sink responseTime:stats",
        "field count 20000",
        f"field mean {figures['W']}",
    ]
    report = qc.assert_consistent(SINGLE, written(tmp_path, lines))
    assert {"mean_in_queue", "mean_response_time"} <= {check.name for check in report.checks}
    assert qc.verify(SINGLE.replace(service_rate=1.2), written(tmp_path, lines)).verdict == "inconsistent"


def sweep():
    rates = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    return {"lambda": rates, "Wq": [averages(rate, seed)["Wq"] for seed, rate in enumerate(rates)]}


def test_a_sweep_without_a_length_is_judged_by_its_scatter():
    assert qc.verify(SINGLE, sweep()).verdict == "consistent"
    right = sweep()
    report = qc.verify(SINGLE, right | {"Wq": [1.3 * wait for wait in right["Wq"]]})
    assert report.verdict == "inconsistent" and "higher than the model's, on average over 6" in report.diagnosis[0]


def test_a_sweep_that_is_too_low_may_be_of_short_runs():
    right = sweep()
    report = qc.verify(SINGLE, right | {"Wq": [0.7 * wait for wait in right["Wq"]]})
    assert report.verdict == "inconclusive" and "give their length" in report.diagnosis[0]
