"""The worst relative error in floats over random cases, against the defining sums in tests/reference.py."""

import math
import random
import sys

import reference

import queuecalc as qc

chance = random.Random(1)


def draw(powers_of_ten):
    """Servers, and a load anywhere in the range, or close enough that the tail is still a float."""
    servers = int(10 ** chance.uniform(0, powers_of_ten))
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


def engset_from_load(servers, load):
    sources = int(servers * chance.uniform(1.1, 10)) + 2
    return qc.engset(sources=sources, servers=servers, load=load), reference.engset_from_load(sources, servers, load)[1]


def erlang_b_load(servers, load):
    """The answer's error is that of its blocking, over the power of the load with which the blocking grows."""
    target = 10 ** chance.uniform(-12, -0.01)
    found = qc.erlang_b_load(servers=servers, blocking=target)
    reached = reference.erlang_b(found, servers)
    return found, found * (1 - (reached / target - 1) / (servers - found * (1 - reached)))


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


FORMULAS = [
    ("Erlang B", erlang_b, "1e-12"),
    ("Erlang C", erlang_c, "1e-12"),
    ("Engset", engset, "1e-12"),
    ("Pascal", pascal, "1e-12"),
    ("balking and reneging", balking, "1e-10"),
]
ROOTS = [
    ("Engset from a total load", engset_from_load, "1e-12"),
    ("the load for an Erlang B target", erlang_b_load, "1e-12"),
]

if __name__ == "__main__":
    rows, powers_of_ten = (ROOTS, 4) if sys.argv[1:] == ["roots"] else (FORMULAS, 6)
    print("| quantity | cases | smallest value | worst relative error | promised |\n|---|--:|--:|--:|--:|")
    for title, case, promised in rows:
        pairs = [pair for pair in (case(*draw(powers_of_ten)) for _ in range(600)) if pair[1] >= 1e-300]
        worst, least = max(abs(ours / truth - 1) for ours, truth in pairs), min(truth for _, truth in pairs)
        print(f"| {title} | {len(pairs)} | {float(least):.0e} | {float(worst):.1e} | {promised} |", flush=True)
