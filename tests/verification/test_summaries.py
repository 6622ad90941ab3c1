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


def test_running_averages_are_judged_by_the_last(tmp_path):
    run = other.plain(20_000, 1, arrival_rate=0.5, servers=1)
    waits = np.cumsum(run["start"] - run["arrival"]) / np.arange(1, 20_001)
    rows = [f"{run['arrival'][n]:.1f},{waits[n]:.5f}" for n in range(199, 20_000, 200)]
    report = qc.assert_consistent(SINGLE, written(tmp_path, ["Tempo,avg_wait", *rows]))
    assert "only the last was judged" in " ".join(report.notes)


@pytest.mark.parametrize(
    "lines",
    [
        ["variant,replication,avg_wait", "A,1,1.1", "A,2,0.9", "B,1,2.2", "B,2,1.9"],
        ["scenario,avg_wait", "quiet,0.4", "usual,1.0", "busy,0.7"],
        ["load,avg_wait,arrivals", *(f"0.{n},{n / (10 - n):.3f},{n}0000" for n in range(1, 8))],
    ],
)
def test_rows_of_several_scenarios_are_not_pooled(tmp_path, lines):
    with pytest.raises(qc.InputError, match=f"follow the column '{lines[0].split(',')[0]}'"):
        qc.verify(SINGLE, written(tmp_path, lines))


def test_inf_stands_for_no_limit_and_for_no_average(tmp_path):
    lines = ["lambda,capacity,Wq,customers", "0.5,inf,1.01,100000", "1.5,inf,inf,100000", "0.5,1,0.0,100000"]
    report = qc.verify(data=written(tmp_path, lines))
    assert "the rows are 2 cases" in " ".join(report.notes)


@pytest.mark.parametrize(
    "lines",
    [
        ["Среднее время ожидания,Число заявок", "{},100000"],
        ["Mittlere Wartezeit;Anzahl Kunden", "{};100000"],
        ["顾客总数SimTotal=100000", "理论平均排队时间t_avg=1.0", "仿真平均排队时间t_avg={}"],
        ["ew_teorico,ew_sim_media,customers", "1.0,{},100000"],
        ["100000 [customers served]", "{} [average wait]", "1.0 [expected wait]"],
    ],
)
def test_figures_under_other_names(tmp_path, lines):
    for wait, verdict in (("1.01", "consistent"), ("1.41", "inconsistent")):
        assert qc.verify(SINGLE, written(tmp_path, [line.format(wait) for line in lines])).verdict == verdict
