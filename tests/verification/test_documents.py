"""Runs that were stored as JSON, or as a table on its side."""

import json

import pandas as pd
import pytest
from run_writers import QUEUE, RUN, assert_read_rightly, events_of, rows_of, written

import queuecalc as qc


def customers(run):
    return pd.DataFrame(run).to_dict("records")


DOCUMENTS = {
    "a list": lambda run: json.dumps(customers(run), indent=2),
    "nested": lambda run: json.dumps({"seed": 1, "jobs": [{"times": each} for each in customers(run)]}),
    "by id": lambda run: json.dumps({f"c{n}": each for n, each in enumerate(customers(run))}),
    "lists": lambda run: json.dumps({"result": {name: times.tolist() for name, times in run.items()}}),
    "pandas": lambda run: pd.DataFrame(run).to_json(),
    "rows": lambda run: pd.DataFrame(run).to_json(orient="values"),
    "lines": lambda run: pd.DataFrame(run).to_json(orient="records", lines=True),
    "events": lambda run: "\n".join(json.dumps(dict(zip(("t", "type", "job"), each))) for each in events_of(run)),
}


@pytest.mark.parametrize("style", DOCUMENTS)
def test_records_in_json(tmp_path, style):
    assert_read_rightly(lambda run: written(tmp_path, [DOCUMENTS[style](run)]))


def test_of_several_runs_in_json_the_longest_is_read(tmp_path):
    runs = [{"seed": 1, "jobs": customers(RUN)[:50]}, {"seed": 2, "jobs": customers(RUN)}]
    report = qc.assert_consistent(QUEUE, written(tmp_path, [json.dumps(runs)]))
    assert "only the longest list was read" in " ".join(report.notes)


@pytest.mark.parametrize(("wait", "verdict"), [(1.27, "consistent"), (2.27, "inconsistent")])
def test_figures_in_json_outrank_the_theory_and_the_points_of_a_plot(tmp_path, wait, verdict):
    document = {
        "config": {"arrival_rate": 1.5, "num_customers": 200_000},
        "theory": {"wait": {"mean": 9 / 7, "max": None}},
        "results": {"wait": {"mean": wait, "max": 31.5}},
        "queue_length": [{"t": n / 2, "v": n % 3} for n in range(50)],
    }
    assert qc.verify(QUEUE, written(tmp_path, [json.dumps(document)])).verdict == verdict


def test_a_sweep_in_json_takes_its_settings_from_above(tmp_path):
    def verdict(service_rate):
        cases = {f"lambda={rate}": {"Wq": round(rate / (1 - rate), 3)} for rate in (0.2, 0.5, 0.6)}
        path = written(tmp_path, [json.dumps({"customers": 200_000, "cases": cases})])
        return qc.verify(qc.ErlangC(arrival_rate=0.2, service_rate=service_rate, servers=1), path).verdict

    assert (verdict(1), verdict(1.2)) == ("consistent", "inconsistent")


@pytest.mark.parametrize("text", ['{"name": "bank"}', "[[], []]", '[{"a": {}}]', '{"a": [1, 2', "[" * 100_000])
def test_json_without_a_run_is_refused(tmp_path, text):
    with pytest.raises(qc.InputError):
        qc.verify(data=written(tmp_path, [text]))


def test_customers_may_stand_side_by_side(tmp_path):
    def path_of(run):
        names = ["number", "arrival", "start", "end"]
        return written(tmp_path, [",".join(row) for row in zip(names, *rows_of(run, names))])

    assert_read_rightly(path_of)


def test_the_simulated_column_of_a_comparison_is_judged(tmp_path):
    def verdict(wait):
        lines = ["Metric,Theoretical,Simulated,Error %", f"Wq,1.2857,{wait},1.0", "Utilization,0.75,0.749,0.1"]
        return qc.verify(QUEUE, written(tmp_path, lines), arrivals=200_000).verdict

    assert (verdict(1.27), verdict(1.9)) == ("consistent", "inconsistent")


def test_columns_of_unknown_scenarios_are_not_pooled(tmp_path):
    lines = ["Metric,Morning,Evening", "Wq,1.28,5.31", "Utilization,0.75,0.92"]
    with pytest.raises(qc.InputError, match="runs of one model"):
        qc.verify(QUEUE, written(tmp_path, lines), arrivals=200_000)
