"""What programs print at the end of a run: figures among words, several scenarios, and whole lists."""

import numpy as np
import other_simulators as other
import pandas as pd
import pytest
from run_writers import QUEUE, RUN, assert_read_rightly, events_of, rows_of, times_of, written

import queuecalc as qc
from queuecalc.files.runs.summary_names import name_of

SINGLE = qc.MM1(arrival_rate=0.5, service_rate=1)
SIZE = 20_000


def figures(arrival_rate=0.5, servers=1, seed=1):
    run = other.plain(SIZE, seed, arrival_rate=arrival_rate, servers=servers)
    waits, stays, time = run["start"] - run["arrival"], run["end"] - run["arrival"], run["end"].max()
    return {"wq": waits.mean(), "w": stays.mean(), "lq": waits.sum() / time, "n": SIZE, "t": time}


REPORTS = {
    "a tally before its noun": "Results for {n} jobs\nmean wait ..... = {wq:.3f}",
    "a noun before the next name": "total = {n} customers, Wq = {wq:.3f}",
    "a wait that is the stay": "jobs: {n}\nmean wait: {w:.3f}\nmean delay: {wq:.3f}\nmean # in queue: {lq:.3f}",
    "tags": "[theory] Mean wait 1.000\n[run] Mean wait {wq:.3f}\nSimulation time{t:.2f}",
    "theory first": "Customers: {n}\nMean wait: theoretical = 1.0, simulated = {wq:.3f}",
    "under a heading": "Customers: {n}\nAverage wait\n  Analytical: 1.0\n  Simulated: {wq:.3f}",
    "differences between": "Jobs: {n}\nWait: {wq:.3f}\nDifference: 0.01\nSojourn: {w:.3f}\nDifference: 0.02",
    "on the next line": "Customers served:\n{n}\nAverage wait\n{wq:.3f}",
    "other customers": "Number of trucks served: {n}\nAverage number of trucks in queue: {lq:.3f}",
    "a count beside the mean": "count,mean wait\n{n},{wq:.3f}",
    "a stray unit": "Total simulated time = {t:.0f} s\nServers = 1 s\nMean wait = {wq:.3f} s",
    "a symbol last": "mu=1, Time={t:.0f}\nHow long they were kept Wq (queue only):\n  Simulated: {wq:.3f}",
    "a symbol first": "Running for {t:.0f} time units\nW_s: the long-run stay of anyone: {w:.3f}",
    "a row for each figure": "Part,Item,Kind,Value\nShop,TimeInSystem,Average,{w:.3f}\nJobs,{n}",
    "Spanish": "Clientes atendidos: {n}\nTiempo promedio de espera en la cola: {wq:.3f}",
}


@pytest.mark.parametrize("style", REPORTS)
def test_figures_among_words(tmp_path, style):
    qc.assert_consistent(SINGLE, written(tmp_path, [REPORTS[style].format(**figures())]))
    too_busy = written(tmp_path, [REPORTS[style].format(**figures(0.6))])
    assert qc.verify(SINGLE, too_busy).verdict == "inconsistent"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Server Utilzation", "occupancy"),
        ("Temps moyen dans le système", "mean_response_time"),
        ("Tamanho médio da fila", "mean_in_queue"),
        ("Tiempo de espera teórico", None),
        ("Customers unserved", None),
        ("Number of events", None),
        ("Mean wait (minutes)", "mean_wait"),
        ("Min wait (mins)", None),
        ("Relative error of Wq", None),
        ("lambda * average W", None),
    ],
)
def test_names_misspelled_or_translated(text, name):
    assert name_of(text) == name


@pytest.mark.parametrize(
    ("heading", "cases"),
    [
        ("Now running for lambda={arrival_rate}", [(0.3, 1), (0.5, 1), (0.7, 1)]),
        ("== Option: {servers} tellers ==", [(0.5, 1), (0.5, 2)]),
    ],
)
def test_a_heading_gives_each_scenario_its_parameter(tmp_path, heading, cases):
    lines = []
    for rate, servers in cases:
        lines += [heading.format(arrival_rate=rate, servers=servers)]
        lines += ["Jobs: {n}\nMean wait: {wq:.4f}\nMax wait: 12".format(**figures(rate, servers))]
    report = qc.assert_consistent(qc.MMc(arrival_rate=0.5, service_rate=1, servers=1), written(tmp_path, lines))
    assert f"the rows are {len(cases)} cases" in " ".join(report.notes)
    assert "patience from" not in " ".join(report.notes)


def test_a_sweep_over_an_unknown_name_is_not_taken_for_replications():
    rows = pd.DataFrame([{"x": rate, "Wq": figures(rate)["wq"], "jobs": SIZE} for rate in (0.3, 0.5, 0.7)])
    with pytest.raises(qc.InputError, match="the figures follow the column 'x'"):
        qc.verify(SINGLE, rows)
    qc.assert_consistent(SINGLE, rows, columns={"arrival_rate": "x"})
    assert qc.verify(SINGLE, rows, columns={"replication": "x"}).verdict == "inconsistent"


def test_any_header_can_be_named_as_a_measure():
    rows = {"foo": [figures()["wq"]], "bar": [SIZE]}
    qc.assert_consistent(SINGLE, rows, columns={"mean_wait": "foo", "customers": "bar"})


@pytest.mark.parametrize(
    "shown",
    [
        lambda values: str(values.round(4).tolist()),
        lambda values: str(list(values.round(4))),
        lambda values: np.array2string(values, precision=4, suppress_small=True),
        lambda values: " ".join(f"{x:.4f}" for x in values),
    ],
)
def test_columns_printed_as_lists(tmp_path, shown):
    def path_of(run):
        lists = [f"{name} times: {shown(times_of(run)[name])}" for name in ("arrival", "service", "wait")]
        return written(tmp_path, ["Results", *lists, "Mean wait: 1.2"])

    assert_read_rightly(path_of)


def test_a_run_has_both_a_number_and_a_seed():
    runs = [pd.DataFrame(other.plain(900, n, arrival_rate=1.5, servers=2)).assign(run=n, seed=7) for n in (1, 2)]
    qc.assert_consistent(QUEUE, pd.concat(runs))


def test_columns_of_four_significant_digits_are_found(tmp_path):
    rows = rows_of(RUN, ["gap", "arrival", "start", "service", "end"], places=9)[:200]
    path = written(tmp_path, [" ".join(f"{float(cell):.4g}" for cell in row) for row in rows])
    report = qc.assert_consistent(data=path)
    assert "arrival from 'column 2'" in report.notes[0] and "service from 'column 4'" in report.notes[0]


@pytest.mark.parametrize(("rest", "verdict"), [(0, "consistent"), (0.05, "inconsistent")])
def test_scenarios_with_different_numbers_of_servers(tmp_path, rest, verdict):
    runs = [other.plain(200, 1, arrival_rate=1.5, servers=n, rest=rest * (n == 3)) for n in (2, 3, 20)]
    lines = [f"{time:.4f} caller {who} {kind}" for run in runs for time, kind, who in events_of(run)]
    report = qc.verify(data=written(tmp_path, lines))
    assert report.verdict == verdict
    assert ("with 3 servers" in report.diagnosis[0]) == bool(rest)


def test_a_figure_that_is_said_twice_is_one_run_but_a_whole_report_is_two(tmp_path):
    lines = ["Jobs: {n}\nWq: {wq:.6f}\nLq: {lq:.6f}".format(**figures())]
    twice = qc.assert_consistent(SINGLE, written(tmp_path, [*lines, "Lq: {lq:.6f}".format(**figures())]))
    assert "replications" not in " ".join(twice.notes)
    assert "one seed" in " ".join(qc.verify(SINGLE, written(tmp_path, lines * 3)).diagnosis)


@pytest.mark.parametrize("line", ["Dropped {} of 60000 packets", "{}/60000 (a few percent) jobs lost"])
def test_losses_as_a_part_of_all(tmp_path, line):
    queue = qc.queue("M/M/1/3", arrival_rate=1, service_rate=2)  # 1 in 15 finds it full
    qc.assert_consistent(queue, written(tmp_path, ["Results", line.format(4010)]))
    assert qc.verify(queue, written(tmp_path, ["Results", line.format(8570)])).verdict == "inconsistent"
