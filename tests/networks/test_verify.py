"""Networks judged by the records of Ciw, which is independent, and by our own."""

import math

import ciw
import numpy as np
import pandas as pd
import pytest
from families import seeds
from hypothesis import given, settings
from network_cases import networks

import queuecalc as qc

ROUTING = [[0, 0.6, 0.3], [0.2, 0, 0.5], [0.1, 0, 0.2]]
NAMES = ["web", "db", "disk"]


def shop():
    routing = {name: dict(zip(NAMES, row)) for name, row in zip(NAMES, ROUTING)}
    jobs = qc.OpenClass(arrivals={"web": 4, "db": 1}, service=dict(zip(NAMES, [0.4, 0.15, 2])), routing=routing)
    return qc.Network(stations=dict(zip(NAMES, [3, 1, 12])), classes={"jobs": jobs})


def by_ciw(rates=(2.5, 1 / 0.15, 0.5), servers=(3, 1, 12), routing=ROUTING, arrivals=(4, 1), seed=1, **settings):
    network = ciw.create_network(
        arrival_distributions=[*map(ciw.dists.Exponential, arrivals), None],
        service_distributions=[*map(ciw.dists.Exponential, rates)],
        number_of_servers=list(servers),
        routing=[[float(share) for share in row] for row in routing],
        **settings,
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(1000)
    return simulation.get_all_records()


def test_a_right_run_in_each_form(tmp_path):
    records = by_ciw()
    frame = pd.DataFrame(records)
    frame[frame.arrival_date > 100].round(4).to_csv(tmp_path / "late.csv", index=False)
    events = frame.melt(["id_number", "node"], ["exit_date", "arrival_date", "service_start_date"], "event", "time")
    events["event"] = events["event"].map(
        {"arrival_date": "arrive", "service_start_date": "start", "exit_date": "depart"}
    )
    events.sort_values("time", kind="stable").to_csv(tmp_path / "events.csv", index=False)
    for data in (records, tmp_path / "late.csv", frame.drop(columns="id_number"), tmp_path / "events.csv"):
        report = qc.verify(shop(), data)
        assert report.verdict == "consistent", report
        assert {"routing from web to db", "arrivals at db: rate", "order of service (station db)"} <= {
            c.name for c in report.checks
        }


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"rates": (2.5, 5.7, 0.5)}, ["slower than stated", "station db"]),
        ({"servers": (4, 1, 12)}, ["4 customers were in service", "station web"]),
        ({"servers": (3, 1, 11)}, ["never more than 11", "station disk"]),
        ({"routing": [[0, 0.53, 0.3], *ROUTING[1:]]}, ["routing from web", "not"]),
        ({"routing": [*ROUTING[:2], [0.1, 0.01, 0.2]]}, ["routing from disk", "to db, where it has no way"]),
        ({"arrivals": (4, 1.25)}, ["arrivals at db come", "faster"]),
        (
            {"service_disciplines": [ciw.disciplines.FIFO, ciw.disciplines.LIFO, ciw.disciplines.FIFO]},
            ["last-come", "station db"],
        ),
    ],
)
def test_the_station_at_fault_is_named(fault, words):
    report = qc.verify(shop(), by_ciw(**fault))
    assert report.verdict == "inconsistent" and all(word in report.diagnosis[0] for word in words), report


@settings(max_examples=25)
@given(networks(), seeds)
def test_our_own_runs_pass(network, seed):
    run = qc.simulate(network, arrivals=5000, seed=seed, records=True, confidence=None)
    for data in (run, run.records):
        report = qc.verify(network, data, level=1e-4)
        assert report.verdict != "inconsistent", report


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"population": 9}, "9 customers go round"),
        ({"think_time": 3.5}, "the think time is 3."),
        ({"service": {"a": 0.5, "b": 1.2}}, "station b"),
    ],
)
def test_faults_of_a_closed_class(changes, words):
    users = qc.ClosedClass(population=8, think_time=3, service={"a": 0.5, "b": 1})
    network = qc.Network(stations={"a": 1, "b": qc.Station(servers=2, discipline="ps")}, classes={"users": users})
    run = qc.simulate(
        network.replace(classes={"users": users.replace(**changes)}), arrivals=10_000, seed=1, records=True
    )
    assert words in qc.verify(network, run.records).diagnosis[0]


def test_figures():
    truth = shop().solve().mean_response_time
    report = qc.verify(shop(), reported={"mean_response_time": truth * 1.002, "mean_wait(db)": 0.4}, arrivals=30_000)
    assert [check.passed for check in report.checks] == [True, False]


def test_what_cannot_be_judged():
    records = {"arrival": np.arange(9.0), "start": np.arange(9.0), "end": np.arange(9.0) + 0.5}
    with pytest.raises(qc.InputError, match="no column of nodes"):
        qc.verify(shop(), records)
    with pytest.raises(qc.InputError, match="the station names cache, and the network has web"):
        qc.verify(shop(), records | {"node": ["cache"] * 9})
    demands = qc.OpenClass(arrival_rate=5, demands=dict(zip(NAMES, [0.4, 0.1, 2])))
    with pytest.raises(qc.InputError, match="give the class its service and routing"):
        qc.verify(qc.Network(stations=dict.fromkeys(NAMES, math.inf), classes={"jobs": demands}), by_ciw())


def test_a_loss_network_is_judged_by_its_figures():
    links = qc.LossNetwork(capacities={"a": 2, "b": 5}, routes={"r": ["a", "b"]}, loads={"r": 1})
    for figure, verdict in ((0.201, "consistent"), (0.25, "inconsistent")):
        assert qc.verify(links, reported={"route_blocking(r)": figure}, arrivals=50_000).verdict == verdict


def test_a_printed_log_and_a_row_for_each_station(tmp_path):
    records = pd.DataFrame(qc.simulate(shop(), arrivals=6000, seed=2, records=True, confidence=None).records)
    events = records.melt(["id", "node"], ["end", "arrival", "start"], "event", "time").sort_values(
        "time", kind="stable"
    )
    words = {"arrival": "arrives at", "start": "starts service at", "end": "leaves"}
    lines = [f"{row.time:.6f}: job {row.id} {words[row.event]} station {row.node}" for row in events.itertuples()]
    (tmp_path / "run.log").write_text("\n".join(lines))
    assert qc.verify(shop(), tmp_path / "run.log").verdict == "consistent"
    present = [shop().solve().station(name).mean_in_system for name in NAMES]
    summary = {
        "station": NAMES,
        "L": np.round(np.multiply(present, [1.01, 0.6, 1]), 3),
        "utilization": [0.706, 0.627, 0.766],
    }
    failed = [check.name for check in qc.verify(shop(), summary, time=20_000).checks if not check.passed]
    assert failed == ["mean_in_system(db)"]


def test_one_draw_for_all_of_a_customers_visits():
    random, stations = np.random.default_rng(1), {"a": math.inf, "b": math.inf}
    first, work = np.cumsum(random.exponential(1, 2000)), random.exponential(1, 2000)
    arrival, end = np.r_[first, first + work], np.r_[first + work, first + 3 * work]
    records = {
        "id": [*range(2000)] * 2,
        "node": ["a"] * 2000 + ["b"] * 2000,
        "arrival": arrival,
        "start": arrival,
        "end": end,
    }
    network = qc.Network(stations=stations, classes={"c": qc.OpenClass(arrival_rate=1, service={"a": 1, "b": 2})})
    assert "one draw" in qc.verify(network, records).diagnosis[0]
