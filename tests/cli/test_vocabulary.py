"""One vocabulary in every command, Kendall's notation as a command, units, costs and marked rows."""

import math
import re
from pathlib import Path

import pytest
from reference import close

from queuecalc.models import catalog

CALLS = "--calls 100 --interval 30min --handle-time 3min"


@pytest.mark.parametrize(
    "name", ["M/M/1", "mm1", "MM1", "mmc --servers 1", "M/M/1/inf", "mg1", "ggc --servers 1", "phase-type --servers 1"]
)
@pytest.mark.parametrize(
    "terms", ["--lambda 4 --mu 5", "--arrival-rate 4 --handle-time 0.2", "--load 0.8 --service-rate 5"]
)
def test_the_first_page_of_a_textbook(shell, name, terms):
    (row,) = shell.rows(f"{name} {terms} --show L,Lq,W,Wq,utilization")
    assert [row[key] for key in ("L", "Lq", "W", "Wq", "utilization")] == close([4, 3.2, 1, 0.8, 0.8], 1e-12)


@pytest.mark.parametrize("name", ["M/D/1", "md1", "mdc --servers 1"])
def test_a_fixed_service_time(shell, name):
    assert shell.rows(f"{name} --lambda 0.5 --service-time 1")[0]["mean_wait"] == close(0.5)


def test_a_standard_deviation_takes_a_unit(shell):
    (row,) = shell.rows("M/G/1 --arrival-rate 15/h --handle-time 2min --service-sd 240s --units min --show Wq")
    assert row["Wq"] == close(0.25 * (2**2 + 4**2) / (2 * (1 - 0.5)))  # Pollaczek and Khinchine


def test_a_markov_notation_has_transient_means_and_a_run_length(shell):
    # One line that is seized at the rate 1 and freed at the rate 3.
    (row,) = shell.rows("M/M/1/1 --lambda 1 --mu 3 --time 0.5")
    assert row["mean_in_system"] == close((1 - math.exp(-4 * 0.5)) / 4, 1e-10)
    by_notation = shell.rows("run-length M/M/3 --lambda 2 --mu 1")
    assert by_notation == shell.rows("run-length erlang-c --arrival-rate 2 --service-rate 1 --servers 3")


def test_a_target_or_a_cost_settles_the_servers(shell):
    assert shell.rows(f"M/M/c {CALLS} --service-level 80% --within 20s")[0]["servers"] == 14
    (row,) = shell.rows("M/M/c --arrival-rate 96/h --handle-time 30s --cost servers=115 --cost mean_in_queue=100")
    assert (row["servers"], row["cost"]) == close((2, 245.238095), 1e-8)
    assert shell.rows("mmck --lambda 1 --mu 2 --servers 1 --blocking 1%")[0]["capacity"] == 6


def test_notation_under_simulate_and_verify(shell):
    model = "--lambda 1.5 --handle-time 1"
    for notation in ("M/E2/2", "M/D/2/2"):
        assert shell(f"simulate {notation} {model} --arrivals 2e4 --seed 1 --records run.csv").exit_code == 0
        assert shell(f"verify {notation} run.csv {model}").exit_code == 0
        assert shell(f"verify {notation.replace('E2', 'M').replace('D', 'M')} run.csv {model}").exit_code == 1
        Path("run.csv").unlink()


@pytest.mark.parametrize("command", ["erlang-b", "engset --sources 40"])
def test_loss_systems_take_rates_and_calls(shell, command):
    terms = ["--load 10", CALLS, "--arrival-rate 200/h --handle-time 3min", "--lambda 20 --mu 2"]
    assert len({shell.rows(f"{command} {each} --servers 12")[0]["blocking"] for each in terms}) == 1


def test_a_planners_targets(shell):
    (row,) = shell.rows(f"erlang-c {CALLS} --asa 20s --shrinkage 30%")
    assert (row["servers"], row["scheduled"]) == (13, 19)
    assert shell.rows(f"erlang-a {CALLS} --patience 5min --abandonment 2%")[0]["servers"] == 14
    assert "erlang-a" in shell.error(f"erlang-c {CALLS} --abandonment 2%")


def test_units(shell):
    ward = "M/M/1 --arrival-rate 3/d --handle-time 6h --units h"
    (row,) = shell.rows(f"{ward} --show 'throughput,W,wait_tail(1d)'")
    assert (row["arrival_rate"], row["throughput"], row["W"], row["wait_tail(1d)"]) == close(
        (0.125, 0.125, 24, 0.275909581), 1e-8
    )
    assert re.search(r"mean_wait \(h\) +18\n", shell(ward).stdout)
    trunks = "erlang-b --arrival-rate 2/min --handle-time 30s --servers 1"
    assert re.search(r"throughput \(/min\) +1\n", shell(f"{trunks} --units min").stdout)
    assert "per mean holding time" in shell(f"{trunks} --format json").stderr


def test_units_of_a_batch(shell):
    Path("cases.csv").write_text("calls per hour,handle time (min)\n30,1\n")
    (row,) = shell.rows("erlang-c --input cases.csv --servers 1 --interval 30min --units min")
    assert row["mean_wait"] == close(1)


def test_rows_without_an_answer_are_marked(shell):
    rows = shell.rows("erlang-c --load 2 --servers 1:3")
    assert [row["status"] for row in rows] == ["unstable", "unstable", None] and rows[2]["mean_wait"] == close(4 / 9)
    assert [row["status"] for row in shell.rows("mmc --load 2 --mean-wait 1,0")] == [None, "unreachable"]
    assert shell("erlang-c --load 1,2 --servers 2,3").stdout.count("unstable") == 1
    Path("cases.csv").write_text("load,servers\n3,2\n2,3\n")
    assert [row["status"] for row in shell.rows("erlang-c --input cases.csv")] == ["unstable", None]
    assert "unstable" in shell.error("erlang-c --load 3 --servers 1,2")


@pytest.mark.parametrize("name", catalog.commands())
@pytest.mark.parametrize("task", ["", "simulate", "verify"])
def test_an_error_advises_only_options_that_its_command_has(shell, task, name):
    offered, first = shell(f"{task} {name} --help").stdout, catalog.command_named(name).known.split()[0]
    tail = "--reported mean_wait=1" if task == "verify" else ""
    for line in (f"{first} x", f"{first} 1"):
        advised = re.findall(r"--[a-z-]+", shell(f"{task} {name} {line} {tail}").stderr)
        assert all(option in offered for option in advised), advised


def test_time_in_the_states_of_a_chain(shell):
    Path("chain.csv").write_text("from,to,rate\nnew,worn,2\nworn,new,1\nworn,broken,1\n")
    assert [row["mean_time"] for row in shell.rows("chain chain.csv --initial new --time-in-states")] == close(
        [1, 1, 0]
    )
    rows = shell.rows("chain chain.csv --initial new --time-in-states --time 500")
    assert [row["mean_time"] for row in rows] == close([1, 1, 498], 1e-10)
    assert shell.rows("chain chain.csv --return-times")[0]["mean_return_time"] == "infinite"
