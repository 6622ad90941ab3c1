"""The iterative method, held to state reduction and to exact laws."""

from fractions import Fraction

import numpy as np
import pytest
from reference import close
from scipy import sparse
from weak_links import KINDS, drawn

import queuecalc as qc
from queuecalc.markov import float_rates, iteration


def line(down, up):
    return sparse.diags_array([down, up], offsets=[-1, 1]).tocsr()


def two_wells(left, right):
    """Each step away from either end is a thousand times less likely."""
    down = np.r_[np.ones(left), np.full(right, 0.001)]
    return line(down, 0.001 / down)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_chains_that_nearly_fall_apart(kind, seed):
    chain = qc.CTMC(drawn(kind, seed, 1200))
    law = chain.stationary(method="iterative")
    assert law.method == "iterative" and law == close(chain.stationary(method="gth"), 1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_passage_and_absorption_across_weak_links(kind):
    rates = drawn(kind, 2, 700).tolil()
    rates[[3, 500]] = 0
    chain = qc.CTMC(rates)
    for question in (chain.absorption_times, chain.absorption_probabilities, lambda **how: chain.stationary(9, **how)):
        assert question(method="iterative") == close(question(method="gth"), 1e-10)


def test_links_that_rounding_hides():
    rates = sparse.block_diag([line(np.ones(299), np.full(299, 0.5))] * 2).tolil()
    rates[0, 300], rates[300, 0] = 1e-18, 3e-18
    assert qc.CTMC(rates).stationary(method="iterative")[:300].sum() == close(0.75, 1e-10)


def test_exits_that_rounding_hides():
    rates = [[0, 2e9, 0, 2e-7], [2e-11, 0, 2e7, 2e-6], [0, 2e-3, 0, 0], [0, 0, 0, 0]]
    exact = qc.CTMC([[Fraction(rate) for rate in row] for row in rates]).absorption_times()
    assert qc.CTMC(rates).absorption_times(method="iterative") == close(exact.astype(float), 1e-10)


@pytest.mark.parametrize("load", [0.001, 1000])
def test_a_tail_past_the_range_of_a_float(load):
    law = qc.CTMC(line(np.ones(699), np.full(699, load))).stationary(method="iterative")
    expected = 0.999 * 0.001 ** np.arange(700)
    assert (law if load < 1 else law[::-1]) == pytest.approx(expected, rel=1e-10, abs=1e-305)


def test_a_barrier_past_the_range_of_a_float_is_refused():
    with pytest.raises(qc.ConvergenceError, match="use the method 'sparse'"):
        qc.CTMC(two_wells(150, 140)).stationary(method="iterative")


def test_a_direct_solve_is_the_last_resort(monkeypatch):
    monkeypatch.setattr(float_rates, "_USUAL_PLAN", (0, 0))
    law = qc.CTMC(two_wells(150, 140)).stationary()
    assert (law[0], law[-1]) == close((0.999, 0.999e-30)) and law.method != "iterative"


def test_runs_that_do_not_agree_give_no_answer(monkeypatch):
    monkeypatch.setattr(iteration, "_MOST_STALLS", 0)  # so that it ends before aggregation begins
    with pytest.raises(qc.ConvergenceError, match="two starts still differ"):
        qc.CTMC(drawn(KINDS[0], 0, 600)).stationary(method="iterative")
