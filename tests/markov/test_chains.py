import math
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from hypothesis import given, strategies as st
from reference import close, mp
from scipy import sparse
from weak_links import drawn, scattered_rates

import queuecalc as qc

METHODS = ["gth", "sparse", "iterative"]
a, b, t = sympy.symbols("a b t", positive=True)
rate_matrices = st.integers(2, 6).flatmap(
    lambda n: st.lists(
        st.lists(st.sampled_from([0, 0, 1, 2, F(1, 1000), 70]), min_size=n, max_size=n), min_size=n, max_size=n
    )
)


def generator(rates):
    return [[F(x) - (i == j) * sum(row) for j, x in enumerate(row)] for i, row in enumerate(rates)]


def queue(size, load):
    return sparse.diags_array([np.ones(size - 1), np.full(size - 1, load)], offsets=[-1, 1]).tocsr()


def geometric(size, load):
    return np.array([float(mp.mpf(load) ** k * (1 - load) / (1 - mp.mpf(load) ** size)) for k in range(size)])


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize(("size", "load"), [(200, 0.1), (700, 0.001), (1200, 0.5)])
@pytest.mark.parametrize("order", ["given", "reversed", "shuffled"])
def test_far_tails_whichever_state_is_first(size, load, order, method):
    places = {
        "given": np.arange(size),
        "reversed": np.arange(size)[::-1],
        "shuffled": np.random.default_rng(1).permutation(size),
    }[order]
    law = qc.CTMC(queue(size, load)[places][:, places]).stationary(method=method)
    assert law == pytest.approx(geometric(size, load)[places], rel=1e-12, abs=1e-300)
    assert law.method == method and law.residual < 1e-13


@pytest.mark.parametrize("method", METHODS[:2])
def test_two_wells_with_a_barrier_past_the_range_of_a_float(method):
    down = np.r_[np.ones(150), np.full(150, 0.001)]
    law = qc.CTMC(sparse.diags_array([down, down[::-1]], offsets=[-1, 1])).stationary(method=method)
    assert (law[0], law[-1]) == close((0.4995, 0.4995))


@pytest.mark.parametrize("method", METHODS)
def test_a_product_form_network(method):
    loads, size = (0.01, 0.5, 0.9), 9
    rates = sparse.kronsum(sparse.kronsum(queue(size, loads[2]), queue(size, loads[1])), queue(size, loads[0]))
    expected = np.kron(np.kron(*(geometric(size, load) for load in loads[:2])), geometric(size, loads[2]))
    assert qc.CTMC(rates).stationary(method=method) == close(expected, 1e-11)


def test_float_rows_add_up_in_other_kinds():
    assert str(qc.DTMC([[1 / 3] * 3] * 3).transient(0, 5, digits=30)[0]) == "0." + "3" * 30
    assert qc.CTMC([[0, 0.1, 0.2], [0.1, 0, 0], [0.1, 0, 0]]).uniformized(0.3).matrix()[0, 0] == 0


def test_hubs_and_trees_are_solved_directly():
    size = 5000  # a climb, with a fall to the bottom from everywhere
    chain = qc.CTMC.from_rules(initial=0, moves=lambda k: [(min(k + 1, size - 1), 99), (0, 1)])
    assert chain.stationary()[:-1] == close(0.01 * 0.99 ** np.arange(size - 1), 1e-11)
    tree = qc.CTMC.from_rules(initial=1, moves=lambda k: [(j, 1) for j in (k // 2, 2 * k, 2 * k + 1) if 0 < j < 2**14])
    law = tree.stationary()
    assert law == close(np.full(2**14 - 1, 1 / (2**14 - 1))) and law.method == "sparse"


@given(rate_matrices, st.sampled_from(METHODS))
@pytest.mark.filterwarnings("ignore:every state is already")
def test_random_chains_in_fractions_floats_and_digits(rates, method):
    q = np.array(generator(rates))
    exact, floats = qc.CTMC(q), qc.CTMC(q.astype(float))
    law = exact.stationary(initial=0)
    assert sum(law) == 1 and not (law @ q).any()
    assert floats.stationary(initial=0, method=method) == close(law.astype(float))
    assert floats.stationary(initial=0, digits=20).astype(float) == close(law.astype(float))
    ends, times = exact.absorption_probabilities(), exact.absorption_times()
    assert not (q @ ends).any() and (ends.sum(axis=1) == 1).all()
    assert [(time == 0) or (step == -1) for time, step in zip(times, q @ times)] == [True] * len(q)
    assert floats.absorption_probabilities(method=method) == close(ends.astype(float))
    assert floats.mean_first_passage(0, method=method) == close(exact.mean_first_passage(0).astype(float))
    assert list(exact.uniformized().stationary(initial=0)) == list(law)


@pytest.mark.parametrize("method", METHODS)
def test_gamblers_ruin(method):
    chain = qc.DTMC.from_transitions(
        [(k, k + step, p) for k in range(1, 40) for step, p in ((1, 0.25), (-1, 0.75))], states=range(41)
    )
    wins = np.array([(3**k - 1) / (3**40 - 1) for k in range(41)])
    assert chain.closed_classes() == [[0], [40]] and len(chain.communicating_classes()) == 3
    assert chain.absorption_probabilities(method=method)[:, 1] == close(wins, 1e-11)
    assert chain.absorption_times(method=method) == close(2 * (np.arange(41) - 40 * wins), 1e-11)
    assert chain.stationary(initial=1, method=method)[[20, 40]] == close(np.array([0, wins[1]]), 1e-11)
    assert [law.argmax() for law in chain.stationary_by_class()] == [0, 40]
    assert list(chain.mean_first_passage(0)[:2]) == [0, math.inf] and chain.period(5) == 2
    with pytest.raises(qc.InputError, match="2 closed classes"):
        chain.stationary()


@pytest.mark.parametrize("method", METHODS[1:])
def test_passage_times_far_in_the_tail(method):
    expected = sum(sum(10 ** (i + 1) for i in range(k + 1)) for k in range(199))
    assert qc.CTMC(queue(200, 0.1)).mean_first_passage(199, method=method)[0] == close(float(expected))


@pytest.mark.parametrize(
    ("method", "digits", "rel"), [("uniformization", None, 1e-12), ("squaring", None, 1e-12), (None, 30, 1e-15)]
)
def test_transient_poisson_tail(method, digits, rel):
    chain = qc.CTMC.from_rules(initial=0, moves=lambda k: [(k + 1, 2)] if k < 100 else [])
    laws = chain.transient(0, [1.5, 0, 0.5], method=method, digits=digits)
    for law, mean in zip(laws, (3, 0, 1)):
        assert law[:100].astype(float) == close(
            [float(mp.exp(-mean) * mean**k / mp.factorial(k)) for k in range(100)], rel
        )
    assert laws.error_bound < 1e-10


@pytest.mark.parametrize(("method", "digits"), [(None, None), ("krylov", None), (None, 30)])
def test_a_stiff_chain(method, digits):
    q = [[-(10**9), 10**9, 0], [10**9, -(10**9) - 1, 1], [0, 2, -2]]
    law = qc.CTMC(q).transient(0, 0.75, method=method, digits=digits)
    error = sum(abs(x - y) for x, y in zip(law, mp.expm(mp.matrix(q) * 0.75)[0, :]))
    assert error <= max(law.error_bound, 1e-33) and law.error_bound < 1e-9


def test_a_large_stiff_chain_stays_sparse():
    rates = sparse.kronsum(1e8 * queue(2, 0.25), sparse.diags_array([np.ones(999)], offsets=[1]))
    law = qc.CTMC(rates).transient(0, 20)
    expected = np.kron([float(mp.exp(-20) * 20**k / mp.factorial(k)) for k in range(1000)], [0.8, 0.2])
    assert law.method == "krylov" and np.abs(law - expected).sum() <= law.error_bound < 1e-8


def test_symbolic_chains():
    chain = qc.CTMC(sympy.Matrix([[-a, a], [b, -b]]))
    assert list(chain.stationary()) == [b / (a + b), a / (a + b)]
    assert list(chain.mean_first_passage(1)) == [1 / a, 0]
    assert chain.flows() == {(0, 1): a * b / (a + b), (1, 0): a * b / (a + b)}
    assert chain.long_run_reward([t, 0]) == t * b / (a + b)
    assert sympy.simplify(chain.transient(0, t)[1] - a * (1 - sympy.exp(-(a + b) * t)) / (a + b)) == 0
    assert chain.jump_chain().matrix().tolist() == [[0, 1], [1, 0]]
    assert sympy.expand(qc.DTMC([[1 - a, a], [b, 1 - b]]).n_step(2)[0, 1]) == 2 * a - a**2 - a * b


def test_steps():
    exact = qc.DTMC([[F(2, 5), F(3, 5)], [F(1, 2), F(1, 2)]])
    assert list(exact.transient(1, 2)) == [F(9, 20), F(11, 20)] and exact.period() == 1
    floats = qc.DTMC(exact.matrix().astype(float))
    assert floats.n_step(2)[1] == close([0.45, 0.55]) and floats.transient([0, 1], [2, 10**15]) == close(
        np.array([[0.45, 0.55], [5 / 11, 6 / 11]])
    )
    cycle = qc.DTMC(np.roll(np.eye(3), 1, axis=1))
    assert cycle.period() == 3 and list(cycle.transient(0, 10**9)) == [0, 1, 0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qc.CTMC([[-1, 1, 0], [1, -1, 0]]), "square"),
        (lambda: qc.CTMC([[-1, 1], [1]]), "row 1 of 2 has 1"),
        (lambda: qc.CTMC([[-1, 1], [-2, 2]]), "row 1: the rate to 0 is -2"),
        (lambda: qc.CTMC([[-1, 1], [math.nan, 0]]), "row 1.*nan"),
        (lambda: qc.CTMC([[-1, 1], [2, -3]]), "row 1 adds up to -1, not 0"),
        (lambda: qc.CTMC([[-a, a], [b, -a]]), "row 1 adds up to"),
        (lambda: qc.CTMC([[-1, 2], [1, -2]]), "transposed"),
        (lambda: qc.DTMC([[0.9, 0.5], [0.1, 0.5]]), "transposed"),
        (lambda: qc.DTMC([[0.5, 0.4], [0.3, 0.7]]), "row 0 adds up to 0.9"),
        (lambda: qc.DTMC([[0.25, 0.74], [0.3, 0.7]]), "row 0 adds up to 0.99"),
        (lambda: qc.CTMC([[0.9, 0.1], [0.5, 0.5]]), "probabilities, for a DTMC"),
        (lambda: qc.DTMC([[-1, 1], [1, -1]]), "generator"),
        (lambda: qc.CTMC([["x", 1], [1, -1]]), "must be a finite number"),
        (
            lambda: qc.CTMC.from_rules(initial=0, moves=lambda k: [(k + 1, 1)], max_states=1000),
            "more than 1,000 states",
        ),
        (lambda: qc.CTMC.from_rules(initial=0, moves=lambda k: [(1, -1)]), "from 0 to 1 must be"),
        (lambda: qc.CTMC([[-1, 1], [1, -1]]).transient(2, 1), "no state 2"),
        (lambda: qc.CTMC([[-1, 1], [1, -1]]).transient([0.5, 0.6], 1), "add up to 1.1"),
        (lambda: qc.CTMC([[F(-1), 1], [1, -1]]).transient(0, 1), "irrational"),
    ],
)
def test_bad_chains(call, message):
    with pytest.raises(qc.InputError, match=message):
        call()


@pytest.mark.parametrize("third", [0.333, 0.33, F(333, 1000)])
def test_rounding_is_accepted_with_a_note(third):
    with pytest.warns(qc.QueueCalcWarning, match="rounding"):
        chain = qc.DTMC([[third] * 3] * 3)
    assert chain.transient(0, 1).astype(float) == close([1 / 3] * 3)


def test_nothing_to_be_absorbed_into_is_said():
    with pytest.warns(qc.QueueCalcWarning, match="mean_first_passage"):
        assert not qc.CTMC([[-1, 1], [3, -3]]).absorption_times().any()


def test_wide_fronts_take_in_small_groups():
    chain = qc.CTMC(drawn(scattered_rates, 0, 1500))
    assert chain.stationary(method="sparse") == close(chain.stationary(method="gth"))


def test_a_symbolic_chain_of_sixty_states():
    def chain(arrivals, service):
        def moves(state):
            i, j = state
            steps = {(i + 1, j): arrivals, (i - 1, j + 1): service, (i, j - 1): 2 * service}
            return {(k, m): rate for (k, m), rate in steps.items() if 0 <= k < 6 and 0 <= m < 10}

        return qc.CTMC.from_rules(initial=(0, 0), moves=moves)

    formulas = chain(a, b).stationary()[::6]
    assert [formula.xreplace({a: sympy.S(3), b: sympy.S(7)}) for formula in formulas] == list(
        chain(F(3), F(7)).stationary()[::6]
    )
