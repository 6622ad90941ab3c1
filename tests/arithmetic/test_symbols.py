import itertools
import pickle
from fractions import Fraction
from operator import add, mul, sub, truediv

import pytest
import sympy
from reference import close

import queuecalc as qc
from queuecalc.arithmetic.symbols import SYMBOLS, RationalFunctions

A, lam, mu, theta, p, t, alpha, beta = sympy.symbols("A lambda mu theta p t alpha beta", positive=True)
n, k, q = sympy.symbols("n k q", positive=True, integer=True)


def at(expression, values):
    return float(expression.subs(values).doit().evalf(30))


def test_erlang_b_as_printed():
    assert qc.erlang_b(load=A, servers=3) == A**3 / (A**3 + 3 * A**2 + 6 * A + 6)
    assert qc.erlang_b(load=A, servers=n) == A**n * sympy.exp(-A) / sympy.uppergamma(n + 1, A)
    assert qc.erlang_c(load=A, servers=2) == A**2 / (A + 2)
    assert qc.erlang_b(load=A, servers=50).subs(A, 40) == qc.erlang_b(load=Fraction(40), servers=50)
    assert qc.erlang_b_derivative(load=A, servers=1, by="load") == 1 / (A + 1) ** 2


def test_pascal_in_closed_form():
    solution = qc.LinearArrival(alpha=alpha, beta=beta).solve()
    assert solution.mean_in_system == alpha
    assert sympy.simplify(solution.variance_in_system - alpha / (1 - beta)) == 0
    assert at(solution.pmf(k), {alpha: 150, beta: sympy.Rational(1, 2), k: 150}) == close(0.02301375720951722)


def test_balking_reneging_as_a_hypergeometric_function():
    model = qc.BalkingReneging(arrival_rate=lam, service_rate=mu, servers=10, join_probability=p, renege_rate=theta)
    solution, values = model.solve(), {lam: 12, mu: 1, p: sympy.Rational(4, 5), theta: sympy.Rational(1, 2), t: 0.25}
    assert solution.empty_probability.has(sympy.hyper([1], [10 * mu / theta + 1], lam * p / theta))
    assert at(solution.empty_probability, values) == close(7.76388007830793e-6)
    assert at(solution.mean_in_queue, values) == close(2.09449640829294)
    assert at(solution.service_level(t), values) == close(0.533127153338759)


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (qc.ErlangB(load=A, servers=n), {A: 3, n: 4}),
        (qc.Engset(sources=q, servers=n, idle_load=A), {A: 0.5, q: 7, n: 3}),
        (qc.LinearArrival(alpha=alpha, beta=beta, servers=n), {alpha: 3, beta: 0.25, n: 5}),
        (qc.ErlangC(arrival_rate=lam, service_rate=mu, servers=n), {lam: 5, mu: 2, n: 4}),
        (qc.MMcK(arrival_rate=lam, service_rate=mu, servers=2, capacity=k), {lam: 5, mu: 2, k: 6}),
        (qc.ErlangA(arrival_rate=lam, service_rate=1, servers=2, renege_rate=theta), {lam: 5, theta: 2}),
    ],
)
def test_symbolic_counts_agree_with_floats(model, values):
    numeric = model.replace(**{name: values[x] for name, x in model.parameters().items() if x in values}).solve()
    for name, expression in model.solve().as_dict().items():
        finite = expression.replace(sympy.oo, sympy.Integer(40))
        assert at(finite, values) == close(getattr(numeric, name), 1e-10), name


def test_a_symbolic_argument_makes_a_formula():
    solution = qc.ErlangC(arrival_rate=1, service_rate=2, servers=1).solve()
    assert solution.wait_tail(t) == sympy.exp(-t) / 2
    assert solution.pmf(k).subs(k, 3) == sympy.Rational(1, 16)


def test_latex_and_notebook_display():
    solution = qc.ErlangB(load=A, servers=1).solve()
    assert solution.latex("blocking") == r"\frac{A}{A + 1}"
    assert r"\text{blocking} &= \frac{A}{A + 1}" in solution._repr_latex_()
    assert qc.ErlangB(load=Fraction(1), servers=2).solve().latex("blocking") == r"\frac{1}{5}"
    assert "0.2\n" in repr(qc.ErlangB(load=1, servers=2).solve())


def test_what_symbols_settle_by_themselves():
    assert qc.MMcK(arrival_rate=1, service_rate=1, servers=1, capacity=n).solve().blocking == 1 / (n + 1)
    for load in (2, 3):
        with pytest.raises(qc.UnstableError):
            qc.ErlangC(arrival_rate=load * mu, service_rate=mu, servers=2)


@pytest.mark.parametrize(("arrivals", "service"), [("lambda", "mu"), ("z", "a"), ("a", "z")])
def test_differences_are_printed_as_in_a_textbook(arrivals, service):
    arrival_rate, service_rate = sympy.symbols([arrivals, service], positive=True)
    solution = qc.MM1(arrival_rate=arrival_rate, service_rate=service_rate).solve()
    assert str(solution.mean_response_time) == f"1/({service} - {arrivals})"
    assert str(solution.empty_probability) == f"({service} - {arrivals})/{service}"
    assert str(qc.MM1(arrival_rate=arrival_rate, service_rate=1).solve().mean_in_system).endswith(f"(1 - {arrivals})")


def test_a_turned_difference_is_an_ordinary_formula():
    time, typed = qc.MM1(arrival_rate=lam, service_rate=mu).solve().mean_response_time, 1 / (mu - lam)
    assert time == typed and typed == time and len({time, typed}) == 1 and time != -typed
    assert time - typed == 0 and time * (mu - lam) == 1 and time.subs(mu - lam, A) == 1 / A
    assert pickle.loads(pickle.dumps(time)) == typed and sympy.latex(time) == r"\frac{1}{\mu - \lambda}"


def test_quotients_agree_with_sympy():
    parts = [(lam - mu) / (2 * lam + 4), mu**2 / (lam**2 - mu**2), sympy.gamma(t) / 3, sympy.S(-2), sympy.S(0)]
    field = RationalFunctions(parts)
    for a, b, operation in itertools.product(parts, parts, [add, sub, mul, truediv]):
        if operation is not truediv or b != 0:
            found = operation(field.element(a), field.element(b))
            assert sympy.cancel(field.expression(found) - operation(a, b)) == 0
            assert found == field.element(sympy.cancel(operation(a, b)))


def test_a_long_formula_is_in_sympys_own_form():
    polynomial = sympy.expand((3 * lam - mu + 2) ** 9)
    assert SYMBOLS.finish(-6 * mu * polynomial / A) == 6 * mu * sympy.expand(-polynomial) / A
