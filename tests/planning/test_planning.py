"""Staffing, overflow and multi-rate links."""

import itertools
import math
from fractions import Fraction as F

import numpy as np
import pytest
import reference
import sympy
from hypothesis import given, strategies as st
from reference import close, mp

import queuecalc as qc

CENTRE = {"interval": 1800, "handle_time": 180}


def test_the_textbook_centre():
    plan = qc.staff(calls=[100, 0, 0.2], **CENTRE, service_level=0.8, within=20, shrinkage=0.3)
    assert (plan.agents.tolist(), plan.scheduled.tolist()) == ([14, 0, 1], [20, 0, 2])
    assert plan.service_level[:2] == close([0.888350019179467, 1])
    at_13 = 1 - float(reference.erlang_c(10, 13)) * math.exp(-3 / 9)
    assert plan.fractional_agents[0] == close(13 + (0.8 - at_13) / (0.888350019179467 - at_13))
    assert qc.staff(calls=85, **CENTRE, max_occupancy=0.85).agents == 10
    assert qc.staff(calls=100, **CENTRE, agents=14, within=20, patience=300).service_level == close(0.9167920919, 1e-9)


@given(
    st.floats(0.01, 3000),
    st.none() | st.floats(5, 5000),
    st.sampled_from([1, 1, 0.7, 0.05]),
    st.dictionaries(
        st.sampled_from(["service_level", "speed_of_answer", "abandonment", "max_occupancy"]),
        st.floats(0.02, 0.98),
        min_size=1,
    ),
)
def test_the_kernel_gives_the_least_agents_by_the_model(calls, patience, joins, targets):
    joins = 0.9 if "abandonment" in targets and patience is None else joins
    plan = qc.staff(calls=calls, **CENTRE, within=20, patience=patience, join_probability=joins, **targets)

    def service(agents):
        rates = {"arrival_rate": calls / 1800, "service_rate": 1 / 180, "renege_rate": 1 / patience if patience else 0}
        s = qc.BalkingReneging(**rates, servers=agents, join_probability=joins).solve()
        return s.service_level(20), s.mean_wait_served, s.balk_probability + s.renege_probability, s.occupancy

    def meets(level, speed, lost, busy):
        ceilings = zip((speed, lost, busy), ("speed_of_answer", "abandonment", "max_occupancy"))
        return level >= targets.get("service_level", 0) - 1e-12 and all(
            x <= targets.get(name, math.inf) + 1e-12 for x, name in ceilings
        )

    assert (plan.service_level, plan.speed_of_answer, plan.abandonment, plan.occupancy) == close(
        service(plan.agents), 1e-10
    )
    assert meets(*service(plan.agents)) and plan.agents - 1 <= plan.fractional_agents <= plan.agents
    assert (
        plan.agents == 1
        or (patience is None and plan.agents - 1 <= plan.load * joins * (1 + 1e-14))
        or not meets(*service(plan.agents - 1))
    )


def test_overload_is_said_in_words(shell):
    plan = qc.staff(calls=100, **CENTRE, agents=[0, 10, 11], within=20)
    assert (
        plan.overloaded.tolist() == [True, True, False]
        and plan.service_level[1] == 0
        and plan.speed_of_answer[1] == math.inf
    )
    (row,) = shell.rows("staff --calls 100 --interval 30min --handle-time 3min --agents 9")
    assert row["speed_of_answer"] is None and row["remark"].startswith("overloaded")


def test_patience_comes_back_from_its_effects():
    s = qc.ErlangA(arrival_rate=0.06, service_rate=1 / 180, servers=11, renege_rate=1 / 300).solve()
    assert qc.estimate_patience(abandonment=s.renege_probability, mean_wait=s.mean_wait) == close(300)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"calls": [1, -1], "agents": 1}, r"calls\[1\]"),
        ({"calls": 1}, "either agents or"),
        ({"calls": 1, "service_level": 80, "within": 20}, "for 80% write 0.8"),
        ({"calls": 1, "service_level": 1, "within": 20}, "below 1"),
        ({"calls": 1, "abandonment": 0.05}, "give a patience"),
        ({"calls": 1e300, "max_occupancy": 0.9}, "past the limit"),
    ],
)
def test_bad_staffing(options, message):
    with pytest.raises(qc.InputError, match=message):
        qc.staff(**CENTRE, **options)


def test_riordans_moments_against_the_chain():
    model = qc.Overflow(primary_loads=[3, 2], primary_servers=[3, 1], servers=40)  # as good as unlimited
    solution, chain = model.solve(), model.chain()
    mean, square = (chain.long_run_reward(lambda state, p=power: state[-1] ** p) for power in (1, 2))
    assert (solution.overflow_mean, solution.overflow_variance) == close((mean, square - mean**2))
    load, servers = solution.equivalent_load, solution.equivalent_servers
    lost = load * qc.erlang_b(load=load, servers=servers)
    assert (lost, lost * (1 - lost + load / (servers + 1 - load + lost))) == close((mean, square - mean**2), 1e-11)


def test_overflow_methods(shell):
    single = qc.Overflow(primary_loads=[F(2)], primary_servers=[1], servers=1)  # B(2, 2) / B(2, 1)
    assert single.solve().blocking == single.replace(method="exact").solve().blocking == F(3, 5)
    assert single.solve().overall_blocking == F(2, 5)
    poisson = qc.Overflow(primary_loads=[1, 1], primary_servers=[0, 0], servers=2).solve()
    assert list(poisson.by_method().values()) == close([0.4] * 3) and "Wilkinson" in poisson.approximation
    two = qc.Overflow(primary_loads=[10, 6], primary_servers=[10, 5], servers=6)
    exact = two.replace(method="exact").solve()
    mean, z = exact.overflow_mean, exact.peakedness
    hayward = (mean / z) ** (6 / z) * mp.exp(-mean / z) / mp.gammainc(6 / z + 1, mean / z)
    weights = [reference.pascal_pmf(mean, 1 - 1 / z, k) for k in range(7)]
    pascal = 1 - sum(k * weight for k, weight in enumerate(weights)) / sum(weights) / mean
    assert exact.approximation is None and two.solve().blocking == close(exact.blocking, 0.06)
    assert [exact.by_method()[method] for method in ("hayward", "pascal")] == close([float(hayward), float(pascal)])
    rows = shell.rows("overflow --primary-loads 10,6 --primary-servers 10,5 --blocking 5%")
    assert [row["method"] for row in rows] == ["equivalent-random", "hayward", "pascal"]
    assert (
        rows[0]["servers"]
        == qc.dimension(two.replace(method="exact"), vary="servers", at_most={"blocking": 0.05}).servers
    )


def product_form_blocking(capacity, loads, sizes):
    weights = {}
    for counts in itertools.product(*(range(capacity // size + 1) for size in sizes)):
        if (used := np.dot(counts, sizes)) <= capacity:
            weights[used] = weights.get(used, 0) + math.prod(
                load**n / F(math.factorial(n)) for load, n in zip(loads, counts)
            )
    return [sum(w for used, w in weights.items() if used + size > capacity) / sum(weights.values()) for size in sizes]


@given(
    st.integers(0, 14),
    st.lists(st.tuples(st.fractions(F(1, 10), 6, max_denominator=10), st.integers(1, 5)), min_size=1, max_size=3),
)
def test_multirate_against_the_product_form(capacity, classes):
    loads, sizes = zip(*classes)
    model, expected, numbers = (
        qc.MultiRate(capacity=capacity, loads=loads, sizes=sizes),
        product_form_blocking(capacity, loads, sizes),
        range(len(sizes)),
    )
    assert list(model.solve().class_blocking(numbers)) == expected
    assert model.replace(loads=[*map(float, loads)]).solve().class_blocking(numbers) == close([*map(float, expected)])
    assert float(model.solve(digits=20).class_blocking(0)) == close(float(expected[0]))
    assert model.solve().worst_blocking == max(expected)
    a = sympy.Symbol("a")
    assert model.replace(loads=[a, *loads[1:]]).solve().class_blocking(0).subs(a, loads[0]) == expected[0]


def test_multirate_at_100_000_units():
    wide = qc.MultiRate(capacity=100_000, loads=[24_000, 0], sizes=[4, 7]).solve()
    assert wide.class_blocking(0) == close(float(reference.erlang_b(24_000, 25_000)), 1e-11)
    split = qc.MultiRate(capacity=100_000, loads=[5e6, 5e6], sizes=[1, 1]).solve()
    assert split.blocking == close(float(reference.erlang_b(1e7, 100_000)), 1e-11)


@pytest.mark.parametrize("targets", [(0.01, 1), (0.05, 0.3), (0.001, 0.001)])
def test_the_least_capacity_where_blocking_ripples(targets):
    loads, sizes = (F(1, 2), F(4)), (1, 10)
    least = next(
        c for c in itertools.count() if all(b <= t for b, t in zip(product_form_blocking(c, loads, sizes), targets))
    )
    bounds = {("class_blocking", i): target for i, target in enumerate(targets)}
    assert (
        qc.dimension(qc.MultiRate(capacity=500, loads=(0.5, 4), sizes=sizes), vary="capacity", at_most=bounds).capacity
        == least
    )


@pytest.mark.parametrize("losses", [{"patience": 100}, {"join_probability": 0}, {"join_probability": 0.5}])
def test_a_fraction_of_one_agent_carries_its_load(losses):
    quiet = {"calls": 1, "interval": 1800, "handle_time": 180, **losses}
    plan = qc.staff(**quiet, max_occupancy=0.85)
    assert 0.09 < plan.occupancy < 0.1 and plan.fractional_agents == close(plan.occupancy / 0.85)
    assert qc.staff(**quiet, speed_of_answer=1000).fractional_agents >= plan.occupancy
