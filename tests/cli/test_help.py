"""Help in groups, and completion in the shell."""

import os
import re
import shutil
import sys

import pytest
from click.shell_completion import ShellComplete
from terminals import Terminal

from queuecalc.cli.main import main


def sections(help):
    """The first word of each entry, by heading."""
    found = re.findall(r"^(\w.*):\n((?:  .*\n)+)", help, re.MULTILINE)
    return {heading: re.findall(r"^  ([\w-]+)", body, re.MULTILINE) for heading, body in found}


def test_each_command_is_listed_once_under_its_purpose(shell):
    listed = sections(shell("--help").stdout)
    del listed["Options"]
    assert sorted(name for names in listed.values() for name in names) == sorted(main.list_commands(None))
    heading_of = {name: heading for heading, names in listed.items() for name in names}
    purposes = {"erlang-b": "lost", "erlang-c": "wait", "erlang-a": "give up", "staff": "Planning", "verify": "Simul"}
    assert all(word in heading_of[name] for name, word in purposes.items())


def test_the_usual_options_come_first(shell):
    first, second, *_ = sections(shell("erlang-b --help").stdout).values()
    assert first[:2] == ["--load", "--servers"] and second[0] == "--blocking"


@pytest.mark.parametrize(
    "command",
    ["M/M/c", "staff", "traffic", "network", "simulate engset", "simulate network", "verify mg1", "run-length engset"],
)
def test_every_option_has_a_heading(shell, command):
    assert sections(shell(f"{command} --help").stdout)["Other options"] == ["-h"]


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("erlang-", ["erlang-a", "erlang-b", "erlang-c"]),
        ("simulate eng", ["engset"]),
        ("erlang-b --load 50 --blo", ["--blocking"]),
        ("M/M/1 --arr", ["--arrival-rate"]),
        ("M/Q/1 --arr", []),
        ("erlang-b --format r", ["readable"]),
        ("erlang-b --show blocking,occ", ["blocking,occupancy"]),
        ("erlang-b --input gr", ["a file"]),
        ("staff fore", ["a file"]),
        ("verify eng", ["engset"]),
        ("verify run", ["a file"]),
        ("verify re", ["retrial", "records.csv"]),
        ("verify run.log --serv", ["--servers"]),
        ("verify chain gen.csv tr", ["a file"]),
    ],
)
def test_what_a_tab_offers(line, offered, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "records.csv").touch()
    *before, incomplete = line.split()
    items = ShellComplete(main, {}, "queuecalc", "_QUEUECALC_COMPLETE").get_completions(before, incomplete)
    assert ["a file" if item.type == "file" else item.value for item in items] == offered


@pytest.mark.skipif(not shutil.which("bash") or sys.platform != "linux", reason="needs Linux's bash, 4.4 or later")
def test_a_tab_in_bash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "forecast.csv").touch()
    program = tmp_path / "queuecalc"
    program.write_text(f"#!{sys.executable}\nfrom queuecalc.cli.main import main\nmain()\n")
    program.chmod(0o755)
    variables = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "HISTFILE": os.devnull, "PS1": "ready>"}
    with Terminal(["bash", "--norc", "--noprofile", "-i"], columns=200, **variables) as terminal:
        terminal.read(until="ready>")
        terminal.type('eval "$(_QUEUECALC_COMPLETE=bash_source queuecalc)"\n')
        terminal.read(until="ready>")
        terminal.type("queuecalc sta\tfore\t--service-l\t80% --format rea\t# end")
        assert "queuecalc staff forecast.csv --service-level 80% --format readable # end" in terminal.read(
            until="# end"
        )
