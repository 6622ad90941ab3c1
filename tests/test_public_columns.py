"""Every JSON key and CSV column that a pipe or a file receives is promised, in its place. New ones come after.

`public_columns.txt` has each command with its columns. To record new ones, add the command and run this file.
"""

import csv
import json
import os
import shlex
import tempfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from queuecalc.cli.main import main

PROMISED = Path(__file__).with_name("public_columns.txt")
FILES = {
    "calls.csv": "Start,Calls Offered,AHT\n08:00,100,180\n08:30,80,180\n",
    "cases.csv": "group,load,blocking\nA,10,1%\nB,50,2%\n",
    "rates.csv": "from,to,rate\nup,down,1\ndown,up,3\n",
    "steps.csv": "from,to,probability\na,b,0.5\na,c,0.5\nb,b,1\nc,c,1\n",
    "net.toml": "stations.a = 2\nclasses.u = { population = 3, think_time = 1, demands.a = 1 }\n",
    "links.toml": 'capacities.A = 2\nroutes.r = ["A"]\nloads.r = 1\n',
    "model.tra": "2 2\n0 1 1\n1 0 3\n",
    "model.lab": '0="init" 1="up"\n0: 0 1\n',
}


def promised():
    pairs = (line.partition(" => ") for line in PROMISED.read_text().splitlines())
    return {command: columns.split(" | ") for command, _, columns in pairs}


def columns_of(command):
    """Of standard output, or of log.csv if the command writes that. Keys inside a list are named after it."""
    for name, text in FILES.items():
        Path(name).write_text(text)
    result = CliRunner().invoke(main, shlex.split(command))
    assert result.exit_code != 2, result.stderr
    if "--format json" not in command:
        return next(csv.reader((Path("log.csv").read_text() if "log.csv" in command else result.stdout).splitlines()))
    rows = json.loads(result.stdout)
    if isinstance(rows, dict):
        return [*(f"checks.{key}" for key in rows["checks"][0]), *rows]
    return list(dict.fromkeys(key for row in rows for key in row))


@pytest.mark.parametrize("command", promised())
def test_the_columns_stay(command, shell):
    released, present = promised()[command], columns_of(command)
    assert present[: len(released)] == released, "these were released, and programs may depend on their places"
    assert present == released, "if the new ones are meant to be public for good, run this file to record them"


if __name__ == "__main__":
    commands = promised()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        PROMISED.write_text("".join(f"{command} => {' | '.join(columns_of(command))}\n" for command in commands))
