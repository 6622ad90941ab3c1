"""What must hold for any parameters."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import reference
import sympy
from hypothesis import assume, given, strategies as st
from reference import close, mp

import queuecalc as qc

rates = st.integers(1, 400).map(lambda n: Fraction(n, 20))
shares = st.integers(0, 10).map(lambda n: Fraction(n, 10))
counts = st.integers(1, 7)
loads = st.floats(0.01, 3000)
targets = st.floats(1e-12, 0.9)

finite_models = st.one_of(
    st.builds(qc.ErlangB, load=rates, servers=counts),
    st.builds(qc.Engset, sources=counts, servers=counts, idle_load=rates),
    st.builds(qc.LinearArrival, alpha=rates, beta=shares.filter(lambda x: x < 1), servers=counts),
    st.builds(
        qc.BalkingReneging,
        arrival_rate=rates,
        service_rate=rates,
        servers=st.integers(1, 4),
        join_probability=shares,
        renege_rate=shares,
        capacity=st.integers(4, 8),
    ),
    st.builds(qc.ErlangC, arrival_rate=shares, service_rate=rates.map(lambda x: x + 1), servers=counts),
)
queues = st.builds(
    qc.BalkingReneging,
    arrival_rate=st.floats(0.1, 300),
    service_rate=st.floats(0.5, 3),
    servers=st.integers(1, 200),
    join_probability=st.floats(0.01, 1),
    renege_rate=st.floats(0.05, 5),
    capacity=st.none() | st.integers(200, 260),
)


def in_floats(model):
    return model.replace(**{name: float(x) for name, x in model.parameters().items() if isinstance(x, Fraction)})


@given(finite_models)
def test_the_four_kinds_agree(model):
    name, value = next((name, x) for name, x in model.parameters().items() if isinstance(x, Fraction))
    symbol = sympy.Symbol("x", positive=True)
    exact, floats, digits = model.solve(), in_floats(model).solve(), model.solve(digits=30)
    symbolic = model.replace(**{name: symbol}).solve()
    for measure, expected in exact.as_dict().items():
        assert type(expected) is Fraction
        assert getattr(floats, measure) == close(float(expected)), measure
        assert abs(Fraction(str(getattr(digits, measure))) - expected) <= expected / 10**29, measure
        assert getattr(symbolic, measure).subs(symbol, value) == expected, measure
    for function in ("pmf", "cdf", "tail", "arrival_pmf"):
        expected = [float(x) for x in getattr(exact, function)(range(9))]
        assert getattr(floats, function)(range(9)) == close(expected)
        assert [float(x) for x in getattr(digits, function)(range(9))] == close(expected)


@given(queues, st.floats(0.001, 2))
def test_floats_agree_with_digits_on_queues(model, time):
    floats, digits = model.solve(), model.solve(digits=18)
    for name, value in floats.as_dict().items():
        assert value == pytest.approx(float(getattr(digits, name)), rel=1e-10, abs=1e-300), name
    for name in ("service_level", "wait_tail", "wait_cdf"):
        assert getattr(floats, name)(time) == pytest.approx(float(getattr(digits, name)(time)), rel=1e-10, abs=1e-300)


@given(st.floats(0.01, 80), st.integers(1, 100))
def test_models_reduce_to_each_other(load, servers):
    blocking = qc.erlang_b(load=load, servers=servers)
    queue = {"arrival_rate": load, "service_rate": 1, "servers": servers}
    assume(blocking > 1e-290)
    assert qc.BalkingReneging(**queue, join_probability=0).solve().balk_probability == close(blocking)
    assert qc.MMcK(**queue, capacity=servers).solve().blocking == close(blocking)
    assert qc.LinearArrival(alpha=load, beta=0, servers=servers).solve().blocking == close(blocking)
    assert qc.engset(sources=10**9, servers=servers, load=load) == close(blocking, 1e-4)
    assert qc.BirthDeath(birth_rates=load, death_rates=lambda k: k, capacity=servers).solve().pmf(servers) == close(
        blocking
    )
    # When patience is as long as service, everyone leaves at the same rate and the law is Poisson's.
    poisson = qc.ErlangA(**queue, renege_rate=1).solve()
    assert (poisson.mean_in_system, poisson.variance_in_system) == close((load, load))
    if load < 0.9 * servers:
        listed = qc.BalkingReneging(**queue, join_probability=lambda present: 1).solve()
        erlang_c = qc.ErlangC(**queue).solve()
        assert listed.as_dict() == close(erlang_c.as_dict(), 1e-11)
        assert listed.service_level(0.1) == close(erlang_c.service_level(0.1), 1e-11)


@given(queues)
def test_flows_balance(model):
    s = model.solve()
    assert s.served_probability + s.balk_probability + s.renege_probability + s.blocking == close(1)
    assert s.throughput + s.loss_rate == close(model.arrival_rate)
    assert s.carried_load + s.mean_in_queue == close(s.mean_in_system)
    assert s.cdf(model.servers) + s.tail(model.servers) == close(1)
    assert s.service_level(1e5) == close(s.served_probability)


@given(loads, st.integers(1, 3000))
def test_blocking_is_monotone(load, servers):
    blocking = qc.erlang_b(load=load, servers=servers)
    assume(blocking > 1e-290)
    assert qc.erlang_b(load=load, servers=servers + 1) < qc.erlang_b(load=load, servers=servers + 0.5) < blocking
    assert qc.erlang_b(load=load * 1.001, servers=servers) > blocking
    assert qc.erlang_b(load=load, servers=servers, retry=0.5) >= blocking * (1 - 1e-12)
    assert qc.engset(sources=3 * servers, servers=servers, load=load) <= blocking * (1 + 1e-12)


@given(loads, targets)
def test_inverses_are_minimal_and_round_trip(load, blocking):
    servers = qc.erlang_b_servers(load=load, blocking=blocking)
    assert (
        qc.erlang_b(load=load, servers=servers) <= blocking * (1 + 1e-13) < qc.erlang_b(load=load, servers=servers - 1)
    )
    reached = qc.erlang_b(load=load, servers=servers)
    assert qc.erlang_b_servers(load=load, blocking=reached) == servers
    assert qc.erlang_b_load(servers=servers, blocking=reached) == close(load)
    real = qc.erlang_b_servers(load=load, blocking=blocking, whole=False)
    assert qc.erlang_b(load=load, servers=real) == close(blocking, 1e-11)
    assert qc.erlang_b_offered_load(servers=servers, carried_load=load * (1 - reached)) == close(load, 1e-8)


@given(st.integers(3, 300), st.floats(0.02, 0.6), st.floats(1e-6, 0.3))
def test_engset_inverses(sources, share, blocking):
    load = share * sources
    servers = qc.engset_servers(sources=sources, load=load, blocking=blocking)
    reached = qc.engset(sources=sources, servers=servers, load=load)
    assert reached <= blocking * (1 + 1e-13) < qc.engset(sources=sources, servers=servers - 1, load=load)
    if reached:
        assert qc.engset_load(sources=sources, servers=servers, blocking=reached) == close(load, 1e-11)
        assert (
            qc.engset_sources(
                servers=servers, idle_load=share, blocking=qc.engset(sources=sources, servers=servers, idle_load=share)
            )
            == sources
        )


@given(queues, st.floats(0.01, 0.999))
def test_quantiles_invert_their_distributions(model, level):
    solution = model.solve()
    k, wait = solution.quantile(level), solution.wait_quantile(level)
    assert solution.cdf(k) >= level - 1e-14 and (k == 0 or solution.cdf(k - 1) < level)
    assert solution.wait_cdf(wait) == close(level, 1e-10) if wait else solution.wait_cdf(0) >= level


def test_arrays_broadcast():
    table = qc.erlang_b(load=np.array([[1], [2]]), servers=[0, 1, 2])
    assert table == close(np.array([[1, 1 / 2, 1 / 5], [1, 2 / 3, 2 / 5]]))
    assert qc.erlang_c(load=[0.5, 1], servers=(1, 2)) == close(np.array([1 / 2, 1 / 3]))
    assert qc.erlang_b_servers(load=[10, 50], blocking=0.01).tolist() == [18, 64]
    assert qc.erlang_b(load=[Fraction(1), Fraction(2)], servers=2).tolist() == [Fraction(1, 5), Fraction(2, 5)]
    assert qc.erlang_b(load=np.float32(1), servers=np.int64(2)) == close(0.2)
    assert qc.erlang_b(load=np.empty((0, 3)), servers=2).shape == (0, 3)


def test_birth_death_bounds_its_tail_and_reaches_past_it():
    solution = qc.BirthDeath(birth_rates=0.5, death_rates=1).solve()
    assert 0 < solution.tail_bound < 1e-18
    assert (solution.pmf(600), solution.tail(600), solution.mean_in_system) == close((2.0**-601, 2.0**-601, 1))
    listed = qc.BirthDeath(birth_rates=[Fraction(1), 1], death_rates=[1, 2]).solve()
    assert (listed.pmf(2), listed.tail_bound) == (Fraction(1, 5), 0)


def test_birth_death_finds_a_second_hump():
    # The weights fall to 2^-100, rise to 2^100 at state 300, and fall again.
    model = qc.BirthDeath(birth_rates=lambda k: 2 if 100 <= k < 300 else 0.5, death_rates=1)
    assert model.solve().pmf(300) == close(1 / 3)


def test_pascal_from_moments_and_its_three_congestions():
    # Mean 1 and variance 2 make the geometric law with ratio 1/2, and births at (1 + k) / 2.
    s = qc.LinearArrival.from_moments(mean=Fraction(1), variance=2, servers=1).solve()
    assert (s.time_congestion, s.blocking, s.traffic_congestion) == (Fraction(1, 3), Fraction(1, 2), Fraction(2, 3))
    assert (s.load, s.peakedness, s.excess_variance) == (1, 2, 1)


def test_birth_death_rates_that_end_or_explode():
    binomial = qc.BirthDeath(birth_rates=lambda k: 2000 - k, death_rates=lambda k: k).solve()
    assert (binomial.mean_in_system, binomial.arrival_pmf(2500)) == close((1000, 0))
    steep = qc.BirthDeath(birth_rates=lambda k: 2**k, death_rates=lambda k: 3**k, capacity=700).solve(digits=20)
    assert float(steep.pmf(1) / steep.pmf(0)) == close(1 / 3)


def test_no_servers_in_digits():
    measures = qc.ErlangA(arrival_rate=2, service_rate=1, servers=0, renege_rate=1).solve(digits=10).as_dict()
    assert float(measures["mean_in_queue"]) == 2 and "mean_wait_served" not in measures


def test_a_huge_fraction_prints_as_a_decimal():
    assert mp.nstr(reference.erlang_b(10, 2000), 20) in repr(qc.ErlangB(load=Fraction(10), servers=2000).solve())


def test_a_solution_survives_a_pickle():
    assert str(pickle.loads(pickle.dumps(qc.erlang_b(load=0.5, servers=1, digits=30)))) == "0." + "3" * 30
    assert pickle.loads(pickle.dumps(qc.CTMC([[-1, 1], [3, -3]]))).matrix().dtype == float
    solution = qc.ErlangC(arrival_rate=2, service_rate=1, servers=3).solve()
    assert pickle.loads(pickle.dumps(solution)).mean_wait == close(4 / 9)


@pytest.mark.parametrize("births", [(3, 0.1), (0.1, 3), (2, 2, 2, 2, 0.01), (1.5,) * 50 + (0.5,) * 47])
def test_birth_death_with_periodic_rates(births):
    weights = np.cumprod([1, *births])
    solution = qc.BirthDeath(birth_rates=lambda k: births[k % len(births)], death_rates=1).solve()
    assert solution.empty_probability == close((1 - weights[-1]) / weights[:-1].sum())
    assert solution.tail(20 * len(births) - 1) == close(weights[-1] ** 20, 1e-11)
    with pytest.raises(qc.UnstableError):
        qc.BirthDeath(birth_rates=lambda k: 1 / births[k % len(births)], death_rates=1).solve()


@pytest.mark.parametrize("digits", [None, 20])
def test_birth_death_past_its_last_state(digits):
    solution = qc.BirthDeath(birth_rates=lambda k: 2000 - k, death_rates=lambda k: k).solve(digits=digits)
    assert (solution.tail(2000), solution.tail(2500), solution.cdf(2500)) == (0, 0, 1)
