from fractions import Fraction

import pytest
from reference import close

import queuecalc as qc

CENTRE = qc.ErlangC(arrival_rate=10, service_rate=1, servers=30)
SINGLE = qc.ErlangC(arrival_rate=0.1, service_rate=1, servers=1)


@pytest.mark.parametrize("load", range(1, 12))
def test_a_tie_meets_the_target(load):
    exact = Fraction(load**2, load**2 + 2 * load + 2)
    assert qc.erlang_b_servers(load=Fraction(load), blocking=exact) == 2
    assert qc.erlang_b_servers(load=Fraction(load), blocking=exact - Fraction(1, 10**60)) == 3


@pytest.mark.parametrize(
    ("load", "blocking", "servers"), [(1, 0.2, 2), (2, 0.4, 2), (1, 0.0625, 3), (0.25, 0.2, 1), (0, 0.01, 1), (5, 1, 0)]
)
def test_a_tie_in_decimals_meets_the_target(load, blocking, servers):
    assert qc.erlang_b_servers(load=load, blocking=blocking) == servers


def test_real_parameters_against_the_mm1_formulas():
    assert qc.dimension(SINGLE, vary="arrival_rate", at_most={"mean_response_time": 1000}).arrival_rate == close(0.999)
    assert qc.dimension(SINGLE, vary="service_rate", at_most={"mean_response_time": 50}).service_rate == close(0.12)
    assert qc.dimension(SINGLE, vary="arrival_rate", at_least={"occupancy": 0.75}).arrival_rate == close(0.75)
    assert qc.dimension(SINGLE, vary="arrival_rate", at_most={("tail", 1): 0.25}).arrival_rate == close(0.5)
    finite = SINGLE.replace(arrival_rate=1, capacity=1)  # at load 1, capacity K refuses 1 / (K + 1)
    assert qc.dimension(finite, vary="capacity", at_most={"blocking": 0.01}).capacity == 99


def test_several_targets_and_both_directions():
    assert qc.dimension(CENTRE, vary="servers", at_least={"service_level(0.1111)": 0.8}).servers == 14
    assert qc.dimension(CENTRE, vary="servers", at_least={"occupancy": 0.5}).servers == 20
    both = qc.dimension(
        CENTRE, vary="servers", at_least={"service_level": 0.8}, at_most={"occupancy": 0.625}, within=1 / 9
    )
    assert both.servers == 16
    assert qc.dimension(CENTRE, vary="servers", at_most={"mean_wait": 1e6}).servers == 11
    with pytest.raises(qc.UnreachableError, match="together: at servers 14, occupancy is 0.714"):
        qc.dimension(CENTRE, vary="servers", at_least={"service_level": 0.8, "occupancy": 0.9}, within=1 / 9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qc.erlang_b_servers(load=10, blocking=0), "only approached"),
        (lambda: qc.dimension(CENTRE, vary="servers", at_least={"service_level": 1}, within=1), "only approached"),
        (lambda: qc.dimension(CENTRE, vary="servers", at_most={"mean_response_time": 0.5}), "the nearest is 1,"),
        (lambda: qc.dimension(CENTRE, vary="servers", at_most={"mean_response_time": 1}), "only approached"),
        (
            lambda: qc.dimension(qc.ErlangB(load=1, servers=15), vary="load", at_least={"carried_load": 15}),
            "only approached",
        ),
        (lambda: qc.erlang_b_load(servers=0, blocking=0.5), "the nearest is 1,"),
        (lambda: qc.erlang_b_offered_load(servers=5, carried_load=5), "below servers"),
        (lambda: qc.engset_sources(servers=30, load=5, blocking=0.01), "every sources meets"),
    ],
)
def test_unreachable_targets(call, message):
    with pytest.raises(qc.UnreachableError, match=message):
        call()


def test_engset_can_reach_no_blocking():
    assert qc.engset_servers(sources=12, idle_load=0.5, blocking=0) == 12
    assert qc.engset_servers(sources=400, idle_load=0.01, blocking=0) == 400


def test_a_measure_that_is_zero_over_a_range():
    assert qc.dimension(SINGLE, vary="arrival_rate", at_most={"wait_quantile(0.75)": 0}).arrival_rate == close(0.25)
