"""Networks from their numbers to every station's mean, beside line-solver; and, with `errors`, the approximations."""

import sys
import warnings

import numpy as np
from timing import HEADER, compare

import queuecalc as qc


def closed(demands, populations, think_times, servers, method=None):
    """`demands` has a row for each station, and a column for each class."""
    names = [f"station {i}" for i in range(len(demands))]
    classes = {
        r: qc.ClosedClass(population=population, think_time=think_time, demands=dict(zip(names, column)))
        for r, (population, think_time, column) in enumerate(zip(populations, think_times, demands.T.tolist()))
    }
    return qc.Network(stations=dict(zip(names, servers)), classes=classes, method=method)


def solved(*case):
    network = closed(*case)
    solution = network.solve()
    return solution.throughput, [solution.station(name).mean_in_system for name in network.stations]


def speed():
    from line_solver.api.pfqn import pfqn_mva, pfqn_mvams

    print(HEADER)
    of_three = np.array([[(7 * i + 3 * r) % 10 + 1 for r in range(3)] for i in range(10)]) / 100
    for work, demands, populations, think_times, goal in (
        ("100 stations, 10,000 users", np.random.default_rng(1).uniform(0.01, 0.1, (100, 1)), [10_000], [1.0], 20),
        ("10 stations, three classes of 40", of_three, [40] * 3, [1.0, 2.0, 3.0], 300),
    ):
        case, arrays = (
            (demands, populations, think_times, [1] * len(demands)),
            (np.array(populations), np.array(think_times)),
        )
        assert np.isclose(solved(*case)[0], pfqn_mva(demands, *arrays)[0].sum(), rtol=1e-10)
        compare(work, lambda c=case: solved(*c), "`pfqn_mva`", lambda d=demands, a=arrays: pfqn_mva(d, *a), goal, 3)
    case = np.array([[60], [30], [0.9]]), [1000], [800.0], [64, 32, 1]

    def peer():
        return pfqn_mvams(np.zeros(1), *map(np.array, case[:3]), np.ones(3), np.array(case[3]))[0].sum()

    wrong = f"`pfqn_mvams`, {abs(peer() / solved(*case)[0] - 1):.0%} wrong"
    compare("64 and 32 servers, 1,000 users", lambda: solved(*case), wrong, peer, 300, 2)


def show(what, errors):
    median, most, worst = np.quantile(np.abs(errors), [0.5, 0.9, 1])
    print(f"| {what} | {median:.1%} | {most:.1%} | {worst:.1%} |", flush=True)


def errors_of_schweitzer(random):
    for most_servers, words in ((1, "single servers"), (16, "up to 16 servers")):
        throughputs, times = [], []
        for _ in range(300):
            stations, classes = random.integers(2, 9), random.integers(1, 4)
            servers = random.integers(1, most_servers + 1, stations)
            demands, populations = (
                random.uniform(0.1, 1, (stations, classes)) * servers[:, None],
                random.integers(5, 41, classes),
            )
            case = demands, populations, populations.sum() * random.uniform(0, 1.5, classes), servers
            exact, rough = closed(*case).solve(), closed(*case, "approximate").solve()
            throughputs.append(rough.class_throughput(0) / exact.class_throughput(0) - 1)
            times.append(rough.class_response_time(0) / exact.class_response_time(0) - 1)
        show(f"Schweitzer, {words}: a class's throughput", throughputs)
        show("the same: its response time", times)


def errors_of_two_moments(random):
    whole, stations = [], []
    for seed in range(60):
        size = random.integers(2, 7)
        routing = random.dirichlet([0.5] * size, size) * random.uniform(0.3, 0.9, (size, 1))
        servers, visits = random.integers(1, 5, size), np.linalg.inv(np.eye(size) - routing)[0]
        means = servers * random.uniform(0.4, 0.9, size) / visits
        service = {i: qc.Gamma(mean=mean, scv=random.choice([0.1, 0.5, 2, 4])) for i, mean in enumerate(means)}
        moves = {i: dict(enumerate(row)) for i, row in enumerate(routing.tolist())}
        jobs = qc.OpenClass(arrivals={0: 1}, service=service, routing=moves)
        network = qc.Network(stations=dict(enumerate(servers)), classes={"jobs": jobs})
        found, solution = qc.simulate(network, arrivals=1e6, seed=seed, confidence=None).estimates, network.solve()
        whole.append(solution.mean_response_time / found["mean_response_time"].value - 1)
        stations += [
            solution.station(i).mean_wait / found["mean_wait", i].value - 1 for i in range(size) if visits[i] > 0.1
        ]
    show("Whitt's two moments: the response time end to end", whole)
    show("the same: one station's wait", stations)


def errors_of_the_fixed_point(random):
    errors = []
    for _ in range(100):
        routes = {r: random.choice(4, random.integers(1, 4), replace=False).tolist() for r in range(6)}
        loads = dict(zip(routes, random.uniform(1, 12, 6)))
        offered = [sum(loads[r] for r in routes if link in routes[r]) for link in range(4)]
        capacities = {link: int(load + random.uniform(0.5, 2) * load**0.5) + 1 for link, load in enumerate(offered)}
        network = qc.LossNetwork(capacities=capacities, routes=routes, loads=loads)
        errors.append(network.replace(method="fixed-point").solve().worst_blocking / network.solve().worst_blocking - 1)
    show("Erlang fixed point: the worst route's blocking", errors)


if __name__ == "__main__":
    if sys.argv[1:] == ["errors"]:
        warnings.simplefilter("ignore", qc.QueueCalcWarning)
        print("| approximation | median | 9 in 10 | worst |\n|---|--:|--:|--:|")
        for measure in (errors_of_schweitzer, errors_of_two_moments, errors_of_the_fixed_point):
            measure(np.random.default_rng(1))
    else:
        speed()
