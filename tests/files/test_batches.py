"""`--input`, whose ordinary Erlang B rows are answered all at once."""

import random
from pathlib import Path

import pytest
from reference import close


def rows_of(names):
    generator = random.Random(1)
    draws = {
        "load": lambda: f"{10 ** generator.uniform(-2, 3.5):.4g}",
        "servers": lambda: str(generator.randint(1, 300)),
        "blocking": lambda: generator.choice(["0.1%", "1%", "20%"]),
        "calls": lambda: str(generator.randint(1, 900)),
        "interval": lambda: "30min",
        "handle_time": lambda: f"{generator.randint(30, 400)}s",
    }
    return [{name: draws[name]() for name in names} for _ in range(25)]


@pytest.mark.parametrize(
    "cases",
    [
        [*rows_of(["load", "blocking"]), {"load": "1", "blocking": "20%"}, {"load": "0", "blocking": "1%"}],  # a tie
        [*rows_of(["load", "servers"]), {"load": "3", "servers": "0"}, {"load": "3", "servers": "2.5"}],
        rows_of(["servers", "blocking"]),
        rows_of(["calls", "interval", "handle_time", "blocking"]),
    ],
)
def test_each_row_is_what_the_command_gives_for_it_alone(shell, cases):
    Path("f.csv").write_text("".join(",".join(row) + "\n" for row in [cases[0], *(case.values() for case in cases)]))
    for case, row in zip(cases, shell.rows("erlang-b --input f.csv"), strict=True):
        (alone,) = shell.rows("erlang-b " + " ".join(f"--{name.replace('_', '-')} {x}" for name, x in case.items()))
        given = {name: value for name, value in row.items() if value is not None and not name.startswith("file_")}
        assert given == pytest.approx(alone, rel=1e-11, abs=1e-300) and list(given) == list(alone)
        assert type(row["servers"]) is type(alone["servers"])


def test_faults_among_ordinary_rows_name_their_cells(shell):
    Path("f.csv").write_text("Route,Traffic,GoS\nA,10,1%\nB,,1%\nC,-1,1%\nD,10,2\n")
    message = shell.error("erlang-b --input f.csv")
    assert "line 3, column 'Traffic': the cell is empty" in message
    assert "line 4, column 'Traffic'" in message and "line 5, column 'GoS': 2 is ambiguous" in message


def test_a_report_is_read_as_staff_reads_it(shell):
    Path("f.csv").write_text(
        "Date,Time,Calls,Talk,Holding Time\n2024-03-04,0800,100,155,25\n2024-03-04,0830,50,170,10\n"
    )
    assert [row["load"] for row in shell.rows("erlang-b --input f.csv --blocking 1%")] == close([10, 5])


def test_throughput_is_in_the_unit_asked_for_in_every_row(shell):
    Path("groups.csv").write_text("load,servers\n" + "".join(f"{n},2\n" for n in range(1, 300)))
    rows = shell.rows("erlang-b --input groups.csv --handle-time 3min --units min")
    carried = [n * (1 + n) / (1 + n + n * n / 2) for n in range(1, 300)]
    assert [row["throughput"] for row in rows] == pytest.approx([load / 3 for load in carried])
