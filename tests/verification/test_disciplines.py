"""Priorities, a shared server, batches and unequal servers: right runs pass, and each wrong rule is named."""

import heapq
import re

import numpy as np
import pytest

import queuecalc as qc

PRIORITY = qc.Priority(arrival_rates=[0.6, 0.5], service=[1, qc.Erlang(mean=1.5, phases=2)], servers=2)
PREEMPTIVE = PRIORITY.replace(preemptive=True)
SHARED = qc.ProcessorSharing(arrival_rate=0.7, service=1)
BATCHES = qc.BatchArrivals(batch_rate=0.8, batch_sizes={1: 0.5, 3: 0.5}, service_rate=1, servers=2)
UNEQUAL = qc.UnequalServers(arrival_rate=2, service_rates=[2, 1])


def records_of(model, without=()):
    records = qc.simulate(model, arrivals=20_000, seed=1, confidence=None, records=True).records
    return {name: column for name, column in records.items() if name not in without}


def by_hand(choose, size=20_000):
    """PRIORITY's records from a simulator that shares no code with ours. `choose` orders those who wait."""
    random = np.random.default_rng(4)
    arrivals, classes = np.cumsum(random.exponential(1 / 1.1, size)), (random.random(size) < 5 / 11).astype(int)
    services = np.where(classes, random.gamma(2, 0.75, size), random.exponential(1, size))
    starts, free, waiting, upcoming = np.zeros(size), [0.0, 0.0], [], 0
    while waiting or upcoming < size:
        now = heapq.heappop(free)
        if not waiting:
            now = max(now, arrivals[upcoming])
        while upcoming < size and arrivals[upcoming] <= now:
            heapq.heappush(waiting, (choose(classes[upcoming], upcoming), upcoming))
            upcoming += 1
        who = heapq.heappop(waiting)[1]
        starts[who] = max(now, arrivals[who])
        heapq.heappush(free, starts[who] + services[who])
    return {"arrival": arrivals, "start": starts, "end": starts + services, "priority": classes + 1}


@pytest.mark.parametrize(
    ("model", "without"),
    [
        (PRIORITY, []),
        (PREEMPTIVE, []),
        (PREEMPTIVE, ["service"]),
        (PREEMPTIVE, ["start"]),
        (PREEMPTIVE, ["start", "service"]),
        (SHARED, []),
        (SHARED, ["start"]),
        (SHARED, ["start", "service"]),
        (BATCHES, []),
        (UNEQUAL, []),
        (UNEQUAL, ["server"]),
        (UNEQUAL.replace(choice="random"), []),
    ],
)
def test_a_right_run_is_consistent(model, without):
    assert qc.verify(model, records_of(model, without)).verdict == "consistent"


def test_another_simulators_priorities_are_consistent():
    assert qc.verify(PRIORITY, by_hand(lambda rank, number: rank)).verdict == "consistent"


@pytest.mark.parametrize(
    ("stated", "records", "words"),
    [
        (PRIORITY, lambda: by_hand(lambda rank, number: 0), "first come, first served, not by priority"),
        (PRIORITY, lambda: by_hand(lambda rank, number: -rank), "class 0 first"),
        (PRIORITY, lambda: by_hand(lambda rank, number: (rank, -number)), "its own class"),
        (PRIORITY, lambda: records_of(PRIORITY.replace(service=PRIORITY.service[::-1])), "class 0's service is"),
        (PREEMPTIVE, lambda: records_of(PRIORITY), "must interrupt"),
        (PRIORITY, lambda: records_of(PREEMPTIVE, ["service"]), "in service at once"),
        (SHARED, lambda: records_of(qc.MM1(arrival_rate=0.7, service_rate=1)), "not shared equally"),
        (SHARED, lambda: records_of(SHARED.replace(service=1.1), ["service"]), "service is"),
        (BATCHES, lambda: records_of(BATCHES.replace(batch_sizes=2)), "the batches have"),
        (UNEQUAL, lambda: records_of(UNEQUAL.replace(choice="random")), "fastest free server"),
        (UNEQUAL.replace(choice="random"), lambda: records_of(UNEQUAL), "not picked at random"),
        (UNEQUAL, lambda: records_of(UNEQUAL.replace(service_rates=[2, 1.4]), ["server"]), "the servers together"),
    ],
)
def test_a_wrong_rule_is_named(stated, records, words):
    report = qc.verify(stated, records())
    assert report.verdict == "inconsistent" and re.search(words, " ".join(report.diagnosis)), report.diagnosis
