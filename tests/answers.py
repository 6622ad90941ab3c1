"""Prints answers that go through every kernel, so that one installation can be compared with another."""

import json
import sys
import tempfile
from pathlib import Path

import queuecalc as qc


def of_networks():
    users = qc.ClosedClass(population=40, think_time=1e-9, demands={"a": 0.2, "b": 0.15})
    jobs = qc.OpenClass(arrival_rate=1, service={"a": 0.3})
    single = qc.Network(stations={"a": 1, "b": 1}, classes={"users": users, "jobs": jobs})
    several = single.adjusted(servers={"a": 3})
    links = qc.LossNetwork(capacities={"x": 3, "y": 4}, routes={"r": ["x", "y"], "s": ["y"]}, loads={"r": 2, "s": 1})
    runs = [qc.simulate(network, arrivals=1000, seed=1, confidence=None) for network in (several, links)]
    solved = [value for network in (single, several) for value in network.solve().as_dict().values()]
    return solved + [found.value for run in runs for found in run.estimates.values()]


def answers():
    queue = qc.ErlangA(arrival_rate=2, service_rate=1, servers=3, renege_rate=0.5)
    grid = qc.CTMC.from_rules(
        initial=(0, 0), moves=lambda s: [(((s[0] + 1) % 9, s[1]), 1 + s[1]), ((s[0], (s[1] + 1) % 8), 2 + s[0])]
    )
    run = qc.simulate(queue, arrivals=4000, seed=1, records=True)
    with tempfile.TemporaryDirectory() as folder:
        qc.write_columns(run.records, Path(folder, "run.csv"))
        report = qc.assert_consistent(queue, Path(folder, "run.csv"))
    return [
        *qc.erlang_b(load=[0, 1e-9, 10, 900, 5000, 0.5], servers=[0, 30, 15.5, 1000, 100, 0.3]),
        qc.erlang_b_servers(load=50, blocking=0.01),
        *qc.erlang_b_servers(load=[0.3, 50, 4000], blocking=0.01, retry=0.5, whole=False),
        *qc.erlang_b_load(servers=[1, 15, 9000], blocking=[0.9, 1e-150, 0.01], retry=[0, 0, 0.5]),
        *qc.erlang_b_offered_load(servers=40, carried_load=[0, 30, 39.999]),
        *qc.erlang_b_derivative(load=[1e-9, 10, 5000], servers=15.5, by="load"),
        *qc.erlang_b_derivative(load=[1e-9, 10, 5000], servers=15.5, by="servers"),
        qc.engset(sources=250, servers=88, load=75),
        qc.engset_time_congestion(sources=250, servers=88, load=75),
        *qc.engset_servers(sources=250, load=[1e-9, 75, 249], blocking=0.01),
        *qc.engset_sources(servers=50, idle_load=[1e-4, 0.3, 900], blocking=0.01),
        *qc.engset_load(sources=[2, 200, 10**6], servers=[1, 50, 900], blocking=[0.99, 0.01, 1e-190]),
        *qc.engset_idle_load(sources=40, servers=10, carried_load=[1e-9, 4, 9.999]),
        *qc.LinearArrival(alpha=900, beta=0.5).solve().pmf(range(0, 3000, 100)),
        *queue.solve().as_dict().values(),
        *queue.replace(arrival_rate=90).solve().service_level([0, 1, 1e4]),
        *queue.replace(arrival_rate=90, renege_rate=0.01).solve().response_tail([0.1, 340, 1e4]),
        *queue.replace(arrival_rate=9, renege_rate=0.001, capacity=900).solve().response_cdf([0.1, 260, 1e4, 1e308]),
        *qc.MMcK(arrival_rate=4, service_rate=1, servers=3, capacity=900).solve().response_tail([1e-300, 290, 500]),
        *qc.staff(
            calls=[0, 100, 900], interval=1800, handle_time=180, abandonment=0.02, patience=300
        ).fractional_agents,
        *qc.staff(
            calls=[0, 100, 900], interval=1800, handle_time=180, speed_of_answer=9, max_occupancy=0.9
        ).fractional_agents,
        *qc.staff(
            calls=[4, 8], interval=900, handle_time=300, agents=[3, 2], patience=200, carry_over=True
        ).abandonment,
        qc.dimension(
            qc.MultiRate(capacity=1, loads=[300, 9], sizes=[1, 4]), vary="capacity", at_most={"blocking": 0.01}
        ).capacity,
        *(grid.stationary(method=method)[5] for method in ("gth", "sparse", "iterative")),
        grid.transient((0, 0), 0.5, method="uniformization")[5],
        qc.simulate(grid, transitions=4000, seed=1, confidence=None).pmf((0, 0)).value,
        *run.estimates["mean_wait"],
        *of_networks(),
        *qc.simulate_day(calls=[9, 4], interval=9, handle_time=3, agents=[4, 2], replications=20, seed=1)[
            "overtime_calls"
        ][0],
        *(
            qc.simulate(model, arrivals=2000, seed=1, confidence=None).estimates["mean_response_time"].value
            for model in (
                qc.Priority(arrival_rates=[0.5, 0.5], service=[1, 2], servers=2, preemptive=True),
                qc.UnequalServers(arrival_rate=2, service_rates=[1, 2, 1]),
                qc.ProcessorSharing(arrival_rate=0.7, service=1),
            )
        ),
        *(check.observed for check in report.checks),
    ]


if __name__ == "__main__":
    ours = [float(x) for x in answers()]
    if not sys.argv[1:]:
        print(json.dumps(ours))
    else:
        theirs = json.loads(Path(sys.argv[1]).read_text())
        if differing := [(a, b) for a, b in zip(ours, theirs, strict=True) if abs(a - b) > 1e-11 * abs(b)]:
            sys.exit(f"these answers differ: {differing}")
