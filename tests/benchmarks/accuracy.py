"""The worst relative error in floats over random cases, against the defining sums in tests/reference.py."""

import math
import random

import reference

import queuecalc as qc

chance = random.Random(1)


def draw():
    """Servers up to a million; a load anywhere in the range, or close enough that the tail is still a float."""
    servers = int(10 ** chance.uniform(0, 6))
    near = servers + chance.uniform(-37, 10) * math.sqrt(servers)
    return servers, near if near > 0 and chance.random() < 0.6 else servers * 10 ** chance.uniform(-3, 2)


def erlang_b(servers, load):
    return qc.erlang_b(load=load, servers=servers), reference.erlang_b(load, servers)


def erlang_c(servers, load):
    load = min(load, servers * servers / load) * (1 - 1e-9)
    return qc.erlang_c(load=load, servers=servers), reference.erlang_c(load, servers)


def engset(servers, load):
    sources = int(servers * chance.uniform(1.1, 10)) + 2
    idle_load = load / max(sources - load, 1)
    return qc.engset(sources=sources, servers=servers, idle_load=idle_load), reference.engset_time(
        sources - 1, servers, idle_load
    )


def pascal(servers, load):
    beta = chance.uniform(0.01, 0.9)
    ours = qc.LinearArrival(alpha=load, beta=beta, servers=servers).solve().time_congestion
    return ours, reference.pascal_time_congestion(load, beta, servers)


def balking(servers, load):
    joins, renege = chance.uniform(0.5, 1), max(10 ** chance.uniform(-2, 1), load / 1e7)
    model = qc.BalkingReneging(
        arrival_rate=load, service_rate=1, servers=servers, join_probability=joins, renege_rate=renege
    )
    return model.solve().renege_probability, reference.balking(load, 1, servers, joins, renege)["renege_probability"]


if __name__ == "__main__":
    print("| quantity | cases | smallest value | worst relative error | promised |\n|---|--:|--:|--:|--:|")
    for title, case, promised in (
        ("Erlang B", erlang_b, "1e-12"),
        ("Erlang C", erlang_c, "1e-12"),
        ("Engset", engset, "1e-12"),
        ("Pascal", pascal, "1e-12"),
        ("balking and reneging", balking, "1e-10"),
    ):
        pairs = [pair for pair in (case(*draw()) for _ in range(600)) if pair[1] >= 1e-300]
        worst, least = max(abs(ours / truth - 1) for ours, truth in pairs), min(truth for _, truth in pairs)
        print(f"| {title} | {len(pairs)} | {float(least):.0e} | {float(worst):.1e} | {promised} |", flush=True)
