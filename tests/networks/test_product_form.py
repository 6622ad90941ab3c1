"""Exact solutions, against check values and against the defining sum over every state."""

import itertools
import math
import pickle
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings, strategies as st
from pytest import approx

import queuecalc as qc


def close(expected, rel=1e-10):
    return approx(expected, rel=rel, abs=0)


def closed(demands, population, think_time, servers=None):
    names = [f"s{i}" for i in range(len(demands))]
    users = qc.ClosedClass(population=population, think_time=think_time, demands=dict(zip(names, demands)))
    return qc.Network(stations=dict(zip(names, servers or [1] * len(names))), classes={"users": users})


@pytest.mark.parametrize(
    ("network", "throughput", "numbers"),
    [
        (closed([0.005, 0.004, 0.003], 1000, 5), "194.40058245146482902", [23.141544194311416, 3.459481804917296]),
        (closed([8, 1.6, 0.3], 100, 10, [16, 4, 1]), "1.9999996056915112735", [72.91432185145714, 5.585683274552146]),
        (
            closed([60, 30, 0.9], 1000, 800, [64, 32, 1]),
            "1.0468513673373522905",
            [88.12671846171206, 59.29812244270849],
        ),
    ],
)
def test_closed_networks_of_one_class(network, throughput, numbers):
    solution = network.solve()
    assert solution.class_throughput("users") == close(float(throughput), 1e-12)
    assert [solution.station(f"s{i}").mean_in_system for i in (0, 1)] == close(numbers, 1e-12)
    if network.classes["users"].population == 100:
        assert str(network.solve(digits=20).throughput) == throughput


def three_classes(method=None):
    rows = ["147", "814", "581", "258", "925", "692", "369", "A36", "7A3", "47A"]
    classes = {
        name: qc.ClosedClass(
            population=40, think_time=r + 1, demands={i: int(row[r], 16) / 100 for i, row in enumerate(rows)}
        )
        for r, name in enumerate("abc")
    }
    return qc.Network(stations=dict.fromkeys(range(10), 1), classes=classes, method=method)


def test_three_classes_exactly_and_by_schweitzer():
    solution = three_classes().solve()
    assert solution.class_throughput(list("abc")).tolist() == close(
        [5.626461393540382, 4.622981395255486, 4.42325702655651]
    )
    assert solution.station(8, "b").mean_in_system == close(11.923085059150479)
    assert solution.approximation is None and solution.log_normalizing_constant == close(-151.00234176196464)
    rough = three_classes("approximate").solve()
    assert rough.class_throughput(list("abc")).tolist() == close(
        [5.540660612610518, 4.551899732983381, 4.344897159834532]
    )
    assert "Schweitzer" in rough.approximation
    assert str(three_classes("approximate").solve(digits=20).class_throughput("a")) == "5.5406606126105180374"


def jackson(number=float):
    n = lambda text: number(Fraction(text))  # noqa: E731
    routing = {1: {2: n("0.6"), 3: n("0.3")}, 2: {1: n("0.2"), 3: n("0.5")}, 3: {1: n("0.1"), 3: n("0.2")}}
    jobs = qc.OpenClass(arrivals={1: 4, 2: 1}, service={1: n("0.5"), 2: n("0.2"), 3: 2}, routing=routing)
    return qc.Network(stations={1: 3, 2: 1, 3: 12}, classes={"jobs": jobs})


def test_jackson():
    solution = jackson().solve()
    assert [solution.station(i).throughput for i in (1, 2, 3)] == close(
        [5.295031055900621, 4.177018633540373, 4.596273291925466]
    )
    assert solution.station(3).mean_in_system == close(10.164090691069299)
    assert (solution.class_response_time("jobs"), solution.bottleneck) == (close(4.758669054123751), "1")
    assert jackson(Fraction).solve().station(2).mean_in_system == Fraction(269, 53)
    assert str(jackson().solve(digits=20).mean_response_time) == "4.7586690541237510628"


def test_mixed():
    classes = {
        "users": qc.ClosedClass(population=5, think_time=5, demands={"a": 1, "b": 1.6}),
        "x": qc.OpenClass(arrival_rate=0.05, demands={"a": 1.1, "b": 2.1}),
        "y": qc.OpenClass(arrival_rate=0.02, demands={"a": 1.1, "b": 0.5}),
    }
    solution = qc.Network(stations={"a": 1, "b": 1}, classes=classes).solve()
    assert solution.class_throughput("users") == close(0.45215938725527986)
    assert solution.station("b", "x").mean_in_system == close(0.34885819190587686)


STATIONS = [
    1,
    1,
    2,
    3,
    math.inf,
    qc.Station(speeds=[1, 3, 2]),
    qc.Station(servers=2, speeds=[2]),
    qc.Station(speeds=[2, 1]),
]
amounts = st.integers(0, 9).map(lambda n: Fraction(n, 4))


@st.composite
def small_networks(draw):
    stations = dict(zip("abc", draw(st.lists(st.sampled_from(STATIONS), min_size=1, max_size=3))))
    demands = st.fixed_dictionaries(dict.fromkeys(stations, amounts)).filter(lambda each: any(each.values()))
    one = st.builds(qc.ClosedClass, population=st.integers(0, 3), think_time=amounts, demands=demands)
    classes = dict(zip("pq", draw(st.lists(one, max_size=2))))
    if not classes or draw(st.booleans()):
        classes["open"] = qc.OpenClass(arrival_rate=Fraction(1, 30), demands=draw(demands))
    return qc.Network(stations=stations, classes=classes)


def in_floats(network):
    def convert(customers):
        numbers = {name: float(x) for name, x in customers.parameters().items() if isinstance(x, Fraction)}
        return customers.replace(demands={name: float(x) for name, x in customers.demands.items()}, **numbers)

    return network.replace(classes={name: convert(each) for name, each in network.classes.items()})


def defining_sum(network, name):
    """The weight of each (closed counts, open count) at a station, by listing the states of the whole network."""
    shut = [each for each in network.classes.values() if isinstance(each, qc.ClosedClass)]
    outside = network.classes.get("open")

    def weights(place, counts):
        if place is None:
            return [math.prod(c.think_time**n / math.factorial(n) for c, n in zip(shut, counts))]
        station, load = network.stations[place], outside.arrival_rate * outside.demands[place] if outside else 0
        speeds = [
            station.speeds[min(k, len(station.speeds)) - 1] if station.speeds else min(k, station.servers)
            for k in range(1, 50)
        ]
        own = math.prod(float(c.demands[place]) ** n / math.factorial(n) for c, n in zip(shut, counts))
        total = sum(counts)
        return [
            own * math.perm(total + n, total) * float(load) ** n / math.prod(speeds[: total + n]) for n in range(40)
        ]

    places, found = [None, *network.stations], {}
    spreads = [
        [x for x in itertools.product(range(c.population + 1), repeat=len(places)) if sum(x) == c.population]
        for c in shut
    ]
    for state in itertools.product(*spreads):
        at = {place: tuple(spread[k] for spread in state) for k, place in enumerate(places)}
        rest = math.prod(sum(weights(place, at[place])) for place in places if place != name)
        for n, weight in enumerate(weights(name, at[name])):
            found[at[name], n] = found.get((at[name], n), 0) + rest * weight
    return {key: weight / sum(found.values()) for key, weight in found.items()}


@settings(max_examples=40)
@given(small_networks(), st.data())
def test_every_kind_of_station_against_the_defining_sum(network, data):
    name = data.draw(st.sampled_from(list(network.stations)))
    law, servers = defining_sum(network, name), network.stations[name].servers

    def mean(function):
        return close(sum(share * function([*counts, n]) for (counts, n), share in law.items()), 1e-11)

    for solution in (in_floats(network).solve(), network.solve(digits=15)):
        station = solution.station(name)
        assert float(station.mean_in_queue) == mean(lambda n: max(sum(n) - servers, 0))
        assert float(station.carried_load) == mean(lambda n: min(sum(n), servers))
        for r, of_class in enumerate(network.classes):
            assert float(solution.station(name, of_class).mean_in_system) == mean(lambda n, r=r: n[r])
        for k in (0, 1, 4, 9):
            assert float(station.pmf(k)) == mean(lambda n, k=k: sum(n) == k)
            assert float(station.tail(k)) == mean(lambda n, k=k: sum(n) > k)
            assert float(station.cdf(k)) == mean(lambda n, k=k: sum(n) <= k)


@given(small_networks())
def test_fractions_obey_littles_law_and_the_bounds(network):
    solution = network.solve()
    for name, customers in network.classes.items():
        if getattr(customers, "population", 1):
            throughput, time, bounds = (
                solution.class_throughput(name),
                solution.class_response_time(name),
                solution.bounds(name),
            )
            assert type(time) is Fraction
            assert name == "open" or throughput * (time + customers.think_time) == customers.population
            assert bounds.least_throughput <= throughput <= (bounds.most_throughput or math.inf)
            assert bounds.least_response_time <= time <= (bounds.most_response_time or math.inf)


@pytest.mark.parametrize(
    ("sources", "servers", "think_time"), [(100_000, 900, 110), (5000, 400, 30), (10**6, 1, 10**6)]
)
def test_large_populations_against_the_birth_death_chain(sources, servers, think_time):
    chain = qc.FiniteSource(sources=sources, servers=servers, request_rate=1 / think_time, service_rate=1).solve()
    station = closed([1], sources, think_time, [servers]).solve().station("s0")
    assert (station.mean_wait, station.throughput) == close((chain.mean_wait, chain.throughput))
    assert station.tail(servers + 150) == close(chain.tail(servers + 150))


def test_symbols():
    a, b, z, p = sympy.symbols("a b z p", positive=True)
    solution = closed([a, b], 2, z).solve()
    expected = (a + b + z) / (a**2 + a * b + b**2 + z * (a + b) + z**2 / 2)
    assert sympy.simplify(solution.throughput - expected) == 0
    assert (
        sympy.simplify(
            closed([a, b], 3, 0, [2, 1]).solve().station("s0").pmf(0)
            - b**3 / (b**3 + a * b**2 + a**2 * b / 2 + a**3 / 4)
        )
        == 0
    )
    loop = qc.OpenClass(arrivals={"s": a}, service={"s": b}, routing={"s": {"s": p}})
    time = qc.Network(stations={"s": 1}, classes={"c": loop}).solve().mean_response_time
    assert sympy.simplify(time - b / (1 - p - a * b)) == 0


def test_routing_visits_and_demands_say_the_same():
    service = {"cpu": 0.01, "disk": 0.03, "net": 0.02}
    circle = {"cpu": {"disk": 0.75, "net": 0.25}, "disk": "cpu", "net": "cpu"}
    forms = [
        {"demands": {"cpu": 0.04, "disk": 0.09, "net": 0.02}},
        {"service": service, "visits": {"cpu": 4, "disk": 3}},
        {"service": service, "routing": {"cpu": {"disk": 0.75, "net": 0.25}, "disk": "cpu"}, "start": "cpu"},
    ]

    def solved(think_time, **form):
        users = qc.ClosedClass(population=20, think_time=think_time, **form)
        return qc.Network(stations={"cpu": 1, "disk": 2, "net": 1}, classes={"users": users}).solve()

    first, *others = (solved(1, **form) for form in forms)
    assert [other.mean_response_time for other in others] == close([first.mean_response_time] * 2)
    assert others[0].station("cpu").throughput == close(4 * first.throughput)
    assert others[0].station("cpu").residence_time == close(first.station("cpu").mean_response_time)
    assert solved(0.25, service=service, routing=circle).throughput == close(4 * first.throughput)


def test_networks_and_solutions_are_values():
    network = jackson()
    assert pickle.loads(pickle.dumps(network)) == network and hash(network) == hash(jackson())
    station = pickle.loads(pickle.dumps(network.solve().station(2)))
    assert station.quantile(0.99) == math.ceil(math.log(0.01) / math.log(269 / 322)) - 1
    assert "station 2" in repr(station) and "occupancy(3)" in repr(network.solve())
