"""What must hold in any queue, how exactly it is held, and what the data look like with no model."""

import json
import pickle
import shlex

import numpy as np
import other_simulators as other
import pytest

import queuecalc as qc

QUEUE = qc.ErlangC(arrival_rate=2, service_rate=1, servers=3)
RECORDS = other.without_unfinished(other.plain(3000, 1))
BY_HAND = qc.GGc(interarrival=qc.Discrete(values=range(1, 9)), service=qc.Discrete(values=range(2, 7)), servers=1)


def whole_minutes(size, seed, **faults):
    chance = np.random.default_rng(seed)
    gaps, work = chance.integers(1, 9, size), chance.integers(2, 7, size)
    return other.plain(size, seed, servers=1, gaps=lambda _: gaps * 1.0, work=lambda *_: work * 1.0, **faults)


def with_durations(run):
    return {"arrival": run["arrival"], "wait": run["start"] - run["arrival"], "service": run["end"] - run["start"]}


def test_with_no_model_the_command_offers_one_that_passes(shell):
    qc.write_columns(RECORDS, "my run.csv")
    result = shell("verify 'my run.csv' --format json")
    _, order, likeness, command = json.loads(result.stdout)["diagnosis"]
    assert result.exit_code == 0 and "3 servers" in order and "first-come-first-served" in order and "M/M/3" in likeness
    assert shell(shlex.join(shlex.split(command)[4:])).exit_code == 0
    assert shell("verify --servers 4 'my run.csv'").exit_code == shell("verify 'my run.csv' --servers 2").exit_code == 1
    assert "No such command" in shell.error("verify erlang-z")


@pytest.mark.parametrize(
    ("model", "notation"),
    [
        (qc.MDc(arrival_rate=1.6, service_time=1, servers=2), "M/D/2"),
        (qc.MG1(arrival_rate=0.7, service=qc.Erlang(mean=1, phases=3)), "M/E3/1"),
        (qc.MG1(arrival_rate=0.3, service=qc.Uniform(low=1, high=3)), "M/G/1"),
        (qc.ErlangB(load=4, servers=5), "M/M/5/5"),
        (QUEUE.replace(capacity=5), "M/M/3/5"),
        (QUEUE.replace(renege_rate=1), "M/M/3"),
        (BY_HAND, "G/G/1"),
    ],
)
def test_the_model_that_the_data_look_like(shell, model, notation):
    qc.write_columns(qc.simulate(model, arrivals=4000, seed=2, records=True, confidence=None).records, "run.csv")
    report = pickle.loads(pickle.dumps(qc.verify(data="run.csv")))
    assert f"look like {notation} (" in report.diagnosis[-2]
    assert shell(shlex.join(shlex.split(report.diagnosis[-1])[4:])).exit_code == 0
    qc.assert_consistent(report.model, "run.csv")


def test_a_trace_with_no_model():
    times, present = other.trace_of(other.plain(3000, 1))
    assert qc.verify(data={"time": times, "in_system": present}).model.servers == 3
    assert (
        "jumps"
        in qc.verify(
            data={
                "time": np.delete(times, [900, 901, 902]),
                "in_system": np.delete(present + 2 * (times > times[901]), [900, 901, 902]),
            }
        ).diagnosis[0]
    )
    assert "below 0" in qc.verify(data={"time": times, "in_system": present - 1}).diagnosis[0]


def test_another_order_of_service_is_described_and_is_no_fault():
    report = qc.verify(data=other.plain(3000, 1, take=-1))
    assert report.verdict == "consistent" and "last-come-first-served" in report.diagnosis[1]


def test_one_too_many_in_service_is_not_taken_for_another_server():
    run = other.plain(500, 1, arrival_rate=0.8, servers=1)
    early = int(np.argmax(run["start"] - run["arrival"]))
    run["start"][early] = run["arrival"][early]
    assert qc.verify(data=run).diagnosis[0] == "2 customers were in service at once, the queue has 1 server"


@pytest.mark.parametrize("model", [None, BY_HAND])
@pytest.mark.parametrize("form", [dict, with_durations])
@pytest.mark.parametrize("seed", range(5))
def test_whole_numbers_get_no_allowance(model, form, seed):
    assert qc.verify(model, form(whole_minutes(20, seed))).verdict != "inconsistent"
    assert "while a server was idle" in qc.verify(model, form(whole_minutes(20, seed, rest=1))).diagnosis[0]


@pytest.mark.parametrize("row", [0, 1, 37, 73, 74])
def test_every_row_of_a_short_run_counts(row):
    run = whole_minutes(75, 1)
    assert not any("edges" in note for note in qc.verify(BY_HAND, run).notes)
    if row:  # the first may have waited for someone from before the record begins
        run["start"][row:] += 1
        run["end"][row:] += 1
        assert f"customer {row + 1} " in qc.verify(BY_HAND, run).diagnosis[0]


@pytest.mark.parametrize("form", [dict, with_durations, lambda run: run | with_durations(run)])
@pytest.mark.parametrize("cut", [np.round, np.floor])
def test_times_rounded_to_whole_seconds_are_no_fault(form, cut):
    seconds = {name: cut(60 * values) for name, values in form(RECORDS).items()}
    qc.assert_consistent(QUEUE.replace(arrival_rate=2 / 60, service_rate=1 / 60), seconds)
    assert qc.verify(data=seconds).verdict == "consistent"


def test_an_overloaded_model(shell):
    command = "verify erlang-c run.csv --arrival-rate 4 --service-rate 1 --servers 3"
    qc.write_columns(other.plain(2000, 1, arrival_rate=4), "run.csv")
    assert shell(command).exit_code == 0
    assert "overloaded" in qc.verify(data="run.csv").diagnosis[-2]
    qc.write_columns(other.plain(2000, 1, arrival_rate=4, rest=0.01), "run.csv")
    assert "while a server was idle" in shell(command).stdout


@pytest.mark.parametrize("places", [4, 6, 17])
def test_a_clock_in_single_precision(places):
    gaps, services = np.random.default_rng(1).exponential([[1.25], [1]], (2, 8000)).astype(np.float32)
    arrival, start, free_at = np.cumsum(gaps), np.zeros(8000, np.float32), np.float32(0)
    for who, service in enumerate(services):
        start[who] = max(arrival[who], free_at)
        free_at = start[who] + service
    run = {"arrival": arrival, "start": start, "end": start + services, "service": services}
    qc.assert_consistent(
        QUEUE.replace(arrival_rate=0.8, servers=1), {n: x.astype(float).round(places) for n, x in run.items()}
    )


@pytest.mark.parametrize("tick", [1 / 400, 1 / 100])
def test_a_tick_too_fine_to_matter(tick):
    qc.assert_consistent(QUEUE, other.plain(100_000, 1, tick=tick))
