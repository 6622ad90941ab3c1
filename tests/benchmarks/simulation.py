"""The simulator's speed, and the accuracy of its intervals and of the approximations that it judges."""

import sys

from other_simulators import simpy_records
from timing import HEADER, best_times, compare, report

import queuecalc as qc

QUEUE = qc.ErlangC(arrival_rate=8, service_rate=1, servers=10)


def speed():
    print(HEADER)
    ours, theirs = best_times(
        lambda: qc.simulate(QUEUE, arrivals=5e6, seed=1),
        lambda: simpy_records(50_000, 1, arrival_rate=8, servers=10),
        rounds=5,
    )
    report("M/M/10 at load 8, for each million customers", ours / 5, "SimPy", theirs * 20, 75)

    def on(threads):
        return lambda: qc.simulate(QUEUE, arrivals=1e7, seed=1, replications=2, threads=threads)

    compare("the same, 20 million on two threads", on(2), "one thread", on(1), 1.7, rounds=5)


def coverage():
    cases = [
        ("Erlang B, load 10, 12 servers", qc.ErlangB(load=10, servers=12), 20_000, "blocking"),
        ("M/M/3 at load 0.9", qc.ErlangC(arrival_rate=2.7, service_rate=1, servers=3), 200_000, "mean_wait"),
        (
            "Engset, 20 sources, 6 servers, idle load 0.3",
            qc.Engset(sources=20, servers=6, idle_load=0.3),
            20_000,
            "blocking",
        ),
    ]
    print("| model | arrivals | measure | covered, of 1,000 |\n|---|--:|---|--:|")
    for title, model, arrivals, headline in cases:
        runs, solution = (
            [qc.simulate(model, arrivals=arrivals, seed=seed).estimates for seed in range(1000)],
            model.solve(),
        )
        for name in (headline, "time_congestion", "mean_in_system"):
            covered = sum(getattr(solution, name) in estimates[name] for estimates in runs)
            print(f"| {title} | {arrivals:,} | `{name}` | {covered} |", flush=True)
    run = qc.simulate(qc.LinearArrival(alpha=500, beta=0.5), time=50_000, seed=1)
    for name, truth in (("mean_in_system", 500), ("variance_in_system", 1000)):
        print(
            f"Pascal, {run.arrivals:,} arrivals: {name} {run.estimates[name]}; holds {truth}: "
            f"{truth in run.estimates[name]}"
        )


def approximations():
    laws = {
        "fixed": qc.Deterministic(mean=1),
        "Erlang-2": qc.Erlang(mean=1, phases=2),
        "hyperexponential, scv 4": qc.HyperExponential(mean=1, scv=4),
    }
    print(
        "| service | servers | load | balking: residual | scaled | mean wait: residual | scaled |\n|---|" + "--:|" * 6
    )
    for title, law in laws.items():
        for servers, load in ((3, 2.4), (10, 8), (10, 12)):
            model = qc.WaitBalking(arrival_rate=load, service=law, servers=servers, threshold=0.5)
            found = qc.simulate(model, arrivals=2e7, seed=1).estimates
            errors = [
                getattr(model.replace(jumps=jumps).solve(), name) / found[name].value - 1
                for name in ("balk_probability", "mean_wait")
                for jumps in ("residual", "scaled")
            ]
            print(
                f"| {title} | {servers} | {load} | " + " | ".join(f"{error:+.1%}" for error in errors) + " |",
                flush=True,
            )


if __name__ == "__main__":
    {"speed": speed, "coverage": coverage, "approximations": approximations}[sys.argv[1] if sys.argv[1:] else "speed"]()
