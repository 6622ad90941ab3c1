import re
import shlex
import subprocess
import sys

import pytest
from reference import close

from queuecalc.models.catalog import commands

CENTRE = "erlang-c --service-level 80% --within 20s"


def test_lists_of_measured_values_are_laid_out(shell):
    def table(options):
        return [line.split() for line in shell(f"erlang-b {options} --plot p.png").stdout.splitlines()]

    # One server carries A / (1 + A), so 0.5 and 0.75 mean 1 and 3 erlangs. Two carry 0.8 of 1 erlang.
    assert [row[:2] for row in table("--servers 1 --carried-load 0.5,0.75")[1:]] == [["0.5", "1"], ["0.75", "3"]]
    # Erlang B at 1 erlang is 1/2, 1/5, 1/16; at 3 erlangs it first falls below 10% at 6 servers; at 4 erlangs, at 7.
    resize = "--blocking 10% --solve-for servers"
    assert [row[:2] for row in table(f"--servers 1,2 --carried-load 0.8 {resize}")] == [
        ["measured_servers", "servers"],
        ["1", "7"],
        ["2", "3"],
    ]
    assert table(f"--servers 1,2 --carried-load 0.75,0.8 {resize}")[:2] == [
        ["measured_servers", "0.75", "0.8"],
        ["1", "6", "7"],
    ]


def test_leave_one_out(shell):
    assert shell("erlang-b --load 50 --blocking 1%").stdout.split()[:2] == ["servers", "64"]
    assert shell.rows("erlang-b --servers 15 --blocking 1%")[0]["load"] == close(8.108042797, 1e-9)
    assert shell.rows("erlang-b --servers 1 --carried-load 0.75")[0]["load"] == close(3)
    assert shell.rows("erlang-b --load 10 --blocking 0.02871121719632103 --fractional")[0]["servers"] == close(15.5)
    assert shell.rows("engset --sources 250 --load 75 --blocking 1%")[0]["servers"] == 88
    assert shell.rows("balking --load 1 --servers 1 --blocking 1% --solve-for capacity")[0]["capacity"] == 99
    (row,) = shell.rows(
        "erlang-c --agents 14 --interval 30min --handle-time 3min --service-level 0.888350019179467 --within 20s"
    )
    assert row["calls"] == close(100)


@pytest.mark.parametrize(
    "traffic",
    [
        "--calls 100 --interval 30min --handle-time 3min",
        "--arrival-rate 200/h --handle-time 0:03:00",
        "--arrival-rate 100/30min --service-rate 20/h",
        "--load 360ccs --handle-time '2min 60s'",
    ],
)
def test_units(shell, traffic):
    (row,) = shell.rows(f"{CENTRE} {traffic}")
    assert (row["servers"], row["service_level"]) == (14, close(0.888350019179467))


def test_a_traffic_table(shell):
    lines = shell("erlang-b --servers 1:15 --blocking 1%,20%").stdout.splitlines()
    assert [lines[0].split(), lines[1].split()] == [["servers", "1%", "20%"], ["1", "0.010101", "0.25"]]
    assert lines[15].split()[:2] == ["15", "8.10804"]
    assert len(shell.rows("erlang-b --servers 1:15 --blocking 1%,20%")) == 30


def test_formats(shell):
    line = "erlang-b --load 1 --servers 1,2 --show blocking --format"
    assert shell(f"{line} csv").stdout == "load,servers,blocking\n1,1,0.5\n1,2,0.2\n"
    assert shell(f"{line} markdown").stdout.splitlines()[2].replace(" ", "") == "|1|0.5|"


def test_kinds_of_number(shell):
    assert shell.rows("erlang-b --load 1/2 --servers 2 --exact")[0]["blocking"] == "1/13"
    assert (
        shell.rows("erlang-b --load 1/2 --servers 2 --digits 30")[0]["blocking"] == "0.0769230769230769230769230769231"
    )
    assert shell.rows("erlang-b --load A --servers 2 --symbolic")[0]["blocking"] == "A**2/(A**2 + 2*A + 2)"
    assert shell.rows("erlang-b --load A --servers 1 --symbolic --latex")[0]["blocking"] == r"\frac{A}{A + 1}"
    assert shell.rows("erlang-b --servers 1 --blocking 25% --digits 20")[0]["load"] == "0." + "3" * 20


def test_states_and_measures_with_arguments(shell):
    assert [row["pmf"] for row in shell.rows("erlang-c --load 0.5 --servers 1 --state 0:2")] == [0.5, 0.25, 0.125]
    (row,) = shell.rows("erlang-c --load 0.5 --servers 1 --show 'wait_quantile(75%),quantile(0.9)'")
    assert (row["wait_quantile(75%)"], row["quantile(0.9)"]) == (close(1.3862943611198906), 3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("erlang-b --load 10 --blocking 2", "ambiguous: write 2% or 0.02"),
        ("erlang-b --load 10 --blocking 1", "ambiguous"),
        ("erlang-b --load 1,000 --servers 5", "ambiguous"),
        (f"{CENTRE} --calls 100 --interval 30min --handle-time 180", "--handle-time has none"),
        (f"{CENTRE} --load 10", "need --handle-time"),
        ("erlang-b --load 1,200 --servers 5", "ambiguous"),
        ("erlang-b --load 1 --servers 1-10", "as 1:10"),
        ("erlang-b --calls 600 --interval 1:00 --handle-time 3:00 --servers 9", "hours or in minutes"),
        ("erlang-c --load 10 --service-level 80/20", "--service-level 80% --within 20s"),
        ("erlang-c --load 10 --servers 10", "unstable"),
        ("erlang-c --load 10 --servers 9:10", "at --servers 9"),
        ("erlang-c --load 10 --service-level 80%", "needs --within"),
        ("erlang-b --load -1 --servers 3", "load must be"),
        ("erlang-b --load nan --servers 3", "not a finite number"),
        ("erlang-b --load A --servers 3", "--symbolic"),
        ("erlang-b --load 10", "needs --servers"),
        ("erlang-b --load 10 --servers 3 --blocking 1%", "leave one out"),
        ("erlang-b --load 1 --servers 1:1e9", "limit of 1,000,000"),
        ("erlang-b --load 10 --blocking 1% --symbolic", "not symbolic"),
        ("engset --sources 4.5 --servers 2 --load 1", "whole number"),
        ("erlang-a --load 1 --servers 2 --patience 0", "above 0"),
    ],
)
def test_bad_input_exits_2(shell, line, message):
    assert message in shell.error(line)


@pytest.mark.parametrize("command", commands())
def test_the_example_in_the_help_runs(shell, command):
    example = shell(f"{command} --help").stdout.split("Example:\n")[1].splitlines()[0]
    result = shell(example.strip().removeprefix("queuecalc "))
    assert result.exit_code == 0 and result.stdout


@pytest.mark.parametrize("kind", ["--exact --latex", "--digits 5", "--symbolic"])
@pytest.mark.parametrize("command", sorted(set(commands()) - {"mdc"}))  # whose series is slow in digits
def test_every_model_in_every_kind_answers_or_says_why_not(shell, command, kind):
    result = shell(f"{command} {commands()[command].whole_example} {kind}")
    assert (
        result.stdout
        if result.exit_code == 0
        else re.search("irrational|closed form|outside floats|limit", result.stderr)
    )


def test_a_look_up_imports_nothing_heavy():
    arguments = shlex.split("-X importtime -m queuecalc erlang-b --load 50 --blocking 1%")
    result = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "click" in imported and not imported & {"numpy", "scipy", "sympy", "mpmath", "rich", "matplotlib"}
