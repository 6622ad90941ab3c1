"""Staffing a year of half hours, and the error of the overflow approximations against the exact chain."""

import itertools
import sys

import numpy as np
from timing import HEADER, compare

import queuecalc as qc


def speed():
    from pyworkforce.queuing import ErlangC

    random, hours = np.random.default_rng(1), np.arange(17_520) / 2
    handle_time = random.uniform(150, 300, hours.size)
    load = (5 + 165 * np.sin(np.pi * hours / 24) ** 2) * random.uniform(0.5, 1, hours.size)
    calls = load * 1800 / handle_time

    def ours(**patience):
        return qc.staff(
            calls=calls, interval=1800, handle_time=handle_time, service_level=0.8, within=20, **patience
        ).agents

    def theirs():
        centres = (
            ErlangC(transactions=n, aht=time, asa=20, interval=1800)
            for n, time in zip(calls.tolist(), handle_time.tolist())
        )
        return [centre.required_positions(0.8)["raw_positions"] for centre in centres]

    np.testing.assert_array_equal(ours(), theirs())
    print(HEADER)
    compare("staffing 17,520 half hours, the same agents", ours, "pyworkforce", theirs, 100, rounds=3)
    compare("the same with patience", lambda: ours(patience=300), "our own Erlang C", ours, 0.1)


def overflow():
    groups = [(load * servers, servers) for servers in (5, 10, 20) for load in (0.8, 1.2)]
    print("| exact blocking | method | median error | least | greatest |\n|---|---|--:|--:|--:|")
    for target in (0.2, 0.01, 0.001):
        errors = {}
        for pair in itertools.combinations_with_replacement(groups, 2):
            loads, servers = zip(*pair)
            model = qc.Overflow(primary_loads=loads, primary_servers=servers, servers=5, method="exact")
            solution = qc.dimension(model, vary="servers", at_most={"blocking": target}).solve()
            for method, blocking in solution.by_method().items():
                errors.setdefault(method, []).append(blocking / solution.blocking - 1)
        for method, found in errors.items():
            print(
                f"| just under {target:.1%} | {method} | {np.median(found):+.1%} | {min(found):+.1%} | "
                f"{max(found):+.1%} |",
                flush=True,
            )


if __name__ == "__main__":
    {"speed": speed, "overflow": overflow}[sys.argv[1] if sys.argv[1:] else "speed"]()
