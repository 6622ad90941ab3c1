"""Loss networks, against check values and against the defining sum."""

import itertools
import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, strategies as st
from pytest import approx

import queuecalc as qc


def five_links(**changes):
    routes = {**{i: [i] for i in range(5)}, "through": list(range(5))}
    loads = {**dict.fromkeys(range(5), 10), "through": 150}
    return qc.LossNetwork(capacities=dict.fromkeys(range(5), 100), routes=routes, loads=loads).replace(**changes)


def test_five_links():
    exact, rough = five_links().solve(), five_links(method="fixed-point").solve()
    assert exact.route_blocking([0, "through"]).tolist()[1] == approx(0.41809469969594265, rel=1e-12)
    assert exact.link_blocking(3) == approx(0.11566284255275169, rel=1e-12) and exact.approximation is None
    assert (rough.link_blocking(0), rough.worst_blocking) == approx(
        (0.10721532809857477, 0.43280338991404468), rel=1e-12
    )
    assert rough.residual < 1e-12 and rough.approximation == "Erlang fixed point"
    assert str(five_links().solve(digits=20).worst_blocking) == "0.41809469969594265066"
    assert str(five_links(method="fixed-point").solve(digits=20).link_blocking(0)) == "0.10721532809857476752"


@st.composite
def small(draw):
    loads = st.sampled_from([0, Fraction(1, 10**9), Fraction(1, 2), 3, 10**7])
    capacities = dict(enumerate(draw(st.lists(st.integers(0, 5), min_size=1, max_size=4))))
    routes = draw(
        st.lists(st.lists(st.sampled_from(list(capacities)), min_size=1, unique=True), min_size=1, max_size=5)
    )
    offered = {r: Fraction(draw(loads)) for r in range(len(routes))}
    return qc.LossNetwork(capacities=capacities, routes=dict(enumerate(routes)), loads=offered)


@given(small())
def test_the_defining_sum(network):
    total, blocked = 0, dict.fromkeys(network.routes, 0)
    for calls in itertools.product(range(6), repeat=len(network.routes)):
        rooms = {
            link: capacity - sum(n for n, links in zip(calls, network.routes.values()) if link in links)
            for link, capacity in network.capacities.items()
        }
        if min(rooms.values()) >= 0:
            weight = math.prod(load**n / math.factorial(n) for n, load in zip(calls, network.loads.values()))
            total += weight
            for route, links in network.routes.items():
                blocked[route] += weight * any(rooms[link] == 0 for link in links)
    in_floats = network.replace(loads={route: float(load) for route, load in network.loads.items()}).solve()
    for route, weight in blocked.items():
        assert network.solve().route_blocking(route) == weight / total
        assert in_floats.route_blocking(route) == approx(float(weight / total), rel=1e-12, abs=0)
        assert in_floats.route_carried_load(route) == approx(
            float(network.loads[route] * (1 - weight / total)), rel=1e-12, abs=0
        )


@given(small(), st.sampled_from([1, 40, 3000]))
def test_the_fixed_point_meets_its_equations(network, scale):
    capacities = {link: scale * (capacity + 1) for link, capacity in network.capacities.items()}
    loads = {route: scale * min(float(load), 1e4) for route, load in network.loads.items()}
    solution = network.replace(capacities=capacities, loads=loads, method="fixed-point").solve()
    for link, capacity in capacities.items():
        offered = sum(
            loads[route] * math.prod(1 - solution.link_blocking(other) for other in links if other != link)
            for route, links in network.routes.items()
            if link in links
        )
        assert solution.link_blocking(link) == approx(qc.erlang_b(load=offered, servers=capacity), rel=1e-7, abs=1e-280)


@pytest.mark.parametrize("load", [1500, 2000, 10**5])
def test_links_in_a_row_are_erlang_b_on_the_narrowest(load):
    capacities = {i: 2000 + 10 * i for i in range(12)}
    network = qc.LossNetwork(capacities=capacities, routes={"r": list(capacities)}, loads={"r": load})
    assert network.solve().blocking == approx(qc.erlang_b(load=load, servers=2000), rel=1e-11, abs=0)


def test_symbols():
    a, b = sympy.symbols("a b", positive=True)
    network = qc.LossNetwork(
        capacities={"x": 1, "y": 1}, routes={"long": ["x", "y"], "short": ["x"]}, loads={"long": a, "short": b}
    )
    assert network.solve().link_blocking("y") == a / (a + b + 1)
    assert "route_blocking(long)" in network.solve().as_dict()


def test_a_large_one_is_refused_with_the_approximation_offered():
    routes = {f"{i}-{j}": [i, j] for i, j in itertools.combinations(range(9), 2)}
    network = qc.LossNetwork(capacities=dict.fromkeys(range(9), 200), routes=routes, loads=dict.fromkeys(routes, 24))
    with pytest.raises(qc.LimitError, match="fixed-point"):
        network.solve()
    each = network.replace(method="fixed-point").solve().link_blocking(0)
    assert each == approx(qc.erlang_b(load=8 * 24 * (1 - each), servers=200), rel=1e-12)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"routes": {"r": ["nowhere"]}, "loads": {"r": 1}}, "route r has the link 'nowhere'"),
        ({"loads": {"through": 1}}, "route 0 has no load"),
        ({"routes": {"r": [1, 1]}}, "a link twice"),
        ({"capacities": {0: 2.5}}, r"capacities\[0\] must be a whole number"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(qc.InputError, match=words):
        five_links(**changes)
