"""How models and results show themselves in Python and in a notebook."""

from fractions import Fraction

import pytest
import sympy

import queuecalc as qc

RATES = "arrival_rate=2, service_rate=1, servers=3"


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (qc.ErlangC(arrival_rate=2, service_rate=1, servers=3), f"ErlangC({RATES})"),
        (qc.ErlangA(arrival_rate=2, service_rate=1, servers=3, renege_rate=0.5), f"ErlangA({RATES}, renege_rate=0.5)"),
        (qc.MMcK(arrival_rate=2, service_rate=1, servers=3, capacity=5), f"MMcK({RATES}, capacity=5)"),
        (qc.MG1(arrival_rate=0.5, service=1), "MG1(arrival_rate=0.5, service=Exponential(mean=1))"),
    ],
)
def test_a_model_prints_as_it_is_built(model, text):
    assert repr(model) == text and repr(model.solve()).startswith(text)


def test_a_formula_prints_as_a_textbook_has_it():
    arrival, service = sympy.symbols("lambda mu", positive=True)
    assert str(qc.MM1(arrival_rate=arrival, service_rate=service).solve().mean_response_time) == "1/(mu - lambda)"


def test_results_are_tables_in_a_notebook():
    queue = qc.MM1(arrival_rate=1, service_rate=2)
    run = qc.simulate(queue, arrivals=5000, seed=1, records=True)
    plan = qc.staff(calls=[100] * 500, interval=1800, handle_time=180, service_level=0.8, within=20)
    assert "<td>mean_wait</td><td>0.5</td>" in queue.solve()._repr_html_()
    assert "<th>agents</th>" in plan._repr_html_() and plan._repr_html_().count("<tr><td>14</td>") == 100
    assert "<th>analytic</th>" in run._repr_html_() and "<td>ok</td>" in qc.verify(queue, run)._repr_html_()
    assert queue.replace(arrival_rate=Fraction(1)).solve()._repr_html_() is None  # it has equations instead


def test_a_name_stays_text_in_a_notebook():
    jobs = qc.OpenClass(arrival_rate=1, demands={"<b>": 0.5})
    assert "<b>" not in qc.Network(stations={"<b>": 1}, classes={"jobs": jobs}).solve()._repr_html_()
