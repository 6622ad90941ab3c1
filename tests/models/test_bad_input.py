import dataclasses
from fractions import Fraction

import pytest
import sympy

import queuecalc as qc
from queuecalc.arithmetic.formulas import read_formula

QUEUE = {"arrival_rate": 10, "service_rate": 1}


@pytest.mark.parametrize("bad", [-1, float("nan"), float("inf"), "ten", "10", None, True, 1j, {}, sympy.nan])
@pytest.mark.parametrize("function", [qc.erlang_b, qc.erlang_c, qc.log_erlang_b])
def test_values_outside_the_domain(function, bad):
    with pytest.raises(ValueError, match="load must be"):
        function(load=bad, servers=15)
    with pytest.raises(qc.QueueCalcError, match="servers must be"):
        function(load=1, servers=bad)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qc.erlang_b(load=[[1, 2], [-3, -4]], servers=2), r"load\[1, 0\] must be .*-3"),
        (lambda: qc.engset(sources=[5, 6.5], servers=2, load=1), r"element \[1\]: sources must be a whole.*6.5"),
        (lambda: qc.erlang_c(load=[1, 5], servers=5), r"element \[1\].*unstable"),
        (lambda: qc.erlang_b(load=[1, 2], servers=[1, 2, 3]), "do not broadcast"),
        (lambda: qc.erlang_c(load=10, servers=10), "unstable.*add servers"),
        (lambda: qc.ErlangC(**QUEUE, servers=10), "unstable.*add servers"),
        (lambda: qc.ErlangC(arrival_rate=0.3, service_rate=0.1, servers=3), "unstable"),
        (lambda: qc.BirthDeath(birth_rates=2, death_rates=1).solve(), "no steady state"),
        (lambda: qc.BirthDeath(birth_rates=lambda k: 2.5 - k, death_rates=1).solve(), r"birth_rates\(3\) must be"),
        (lambda: qc.BirthDeath(birth_rates=lambda k: 2 / (k + 1), death_rates=1).solve(digits=30), "return a Fraction"),
        (
            lambda: qc.MultiRate(capacity=1, loads=[1], sizes=[1]).solve().class_blocking(sympy.Symbol("i")),
            "no formula",
        ),
        (lambda: qc.CTMC.from_transitions([([0], [1], 1)]), "hashable"),
        (lambda: qc.MMcK(**QUEUE, servers=3, capacity=2), "at least servers"),
        (lambda: qc.Engset(sources=5, servers=2), "either idle_load"),
        (lambda: qc.LinearArrival(alpha=1, beta=1), "beta must be"),
        (lambda: qc.erlang_b_servers(load=1, blocking=2), "for 2% write 0.02"),
        (lambda: qc.ErlangB(load=1, servers=2.5).solve().pmf(1), "whole number of servers"),
        (lambda: qc.erlang_b(load=Fraction(1), servers=2.5), "irrational"),
        (lambda: qc.erlang_b_load(servers=5, blocking=Fraction(1, 100)), "irrational"),
        (lambda: qc.ErlangA(**QUEUE, servers=5, renege_rate=Fraction(1)).solve(), "irrational"),
        (lambda: qc.erlang_b(load=1, servers=10**10), "limit of 1,000,000,000"),
        (lambda: qc.erlang_b(load=1, servers=1, digits=10**6), "limit of 5,000"),
        (lambda: qc.erlang_b(load=Fraction(1), servers=10**6), "limit of 5,000"),
        (lambda: qc.erlang_b(load=sympy.Symbol("A"), servers=10**6), "limit of 200"),
        (lambda: qc.ErlangA(**QUEUE, servers=10, renege_rate=1e-14).solve(), "more than 200,000,000 terms"),
        (
            lambda: qc.dimension(qc.ErlangB(load=1, servers=1), vary="lines", at_most={"blocking": 0.1}),
            "choose from load",
        ),
        (
            lambda: qc.dimension(qc.ErlangB(load=1, servers=1), vary="load", at_most={"loss": 0.1}),
            "choose from blocking",
        ),
    ],
)
def test_the_error_names_the_cause(call, message):
    with pytest.raises(qc.InputError, match=message):
        call()


def test_models_are_frozen_and_keyword_only():
    with pytest.raises(dataclasses.FrozenInstanceError):
        qc.ErlangB(load=1, servers=1).load = 2
    with pytest.raises(TypeError):
        qc.ErlangB(1, 1)


def test_formulas():
    assert read_formula("-2^2 + 3*(1 - rho)/2e-1", {"rho": Fraction(1, 3)}) == 6
    assert read_formula("3*lambda", symbolic=True) == 3 * sympy.Symbol("lambda", positive=True)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "a.b",
        "9^9^9",
        "((9^99)^99)^99",
        "((a^99)^99)",
        "(" * 200,
        "1/0",
        "1e999999",
        "2 x",
        "",
    ],
)
def test_formulas_are_never_run(text):
    with pytest.raises(qc.InputError):
        read_formula(text, symbolic=True)
