"""Users' text stays text in whatever is written."""

import json
from pathlib import Path
from xml.etree import ElementTree

from matplotlib.figure import Figure

import queuecalc as qc
from queuecalc.files.rendering import render
from queuecalc.files.sheets import Sheet

STAFF = "staff f.csv --service-level 80% --within 20s --interval 30min"


def test_markdown(shell):
    Path("f.csv").write_text("Queue,Calls,AHT\n_lead_,1,180\n~~gone~~,1,180\n$x$ in_house,1,180\n")
    lines = shell(f"{STAFF} --format markdown").stdout.splitlines()
    assert [line.split("|")[1].strip() for line in lines[2:]] == [r"\_lead\_", r"\~\~gone\~\~", r"\$x\$ in_house"]
    assert "fractional_agents" in lines[0]


def test_a_terminal_gets_nothing_that_it_would_obey(shell):
    name = "\x1b]0 title\x07\x9b31m"
    Path("f.csv").write_text(f"Queue{name},Calls,AHT\n{name},1,180\n", encoding="utf-8")
    Path("c.csv").write_text(f"from,to,rate\n{name},b,1\nb,{name},1\n", encoding="utf-8")
    lines = [f"{STAFF} --format {format}" for format in ("table", "csv", "json", "markdown")]
    lines += [
        "chain c.csv --diagram graphviz",
        "chain c.csv --classes",
        "chain c.csv --plot c.svg",
        "chain c.csv --initial x",
    ]
    for line in lines:
        assert not set("\x1b\x07\x9b") & set(shell(line).output), line
    ElementTree.parse("c.svg")
    shell(f"{STAFF} --output out.csv")
    assert name in Path("out.csv").read_text(encoding="utf-8")


def test_latex(shell):
    Path("c.csv").write_text("from,to,rate\n\\input{x},50% a_b,1\n50% a_b,\\input{x},3\n")
    rows = shell.rows("chain c.csv --latex --exact")
    assert [row["state"] for row in rows] == [r"\textbackslash{}input\{x\}", r"50\% a\_b"]
    assert rows[0]["probability"] == r"\frac{3}{4}"


def test_a_legend_has_every_name():
    chain, figure = qc.CTMC([[-1, 1], [1, -1]], states=["_hidden", r"$\frac{$"]), Figure()
    ax = qc.plot_transient(chain, initial="_hidden", times=[0, 1], ax=figure.subplots())
    figure.draw_without_rendering()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_hidden", r"\$\frac{\$"]


def test_json_is_laid_out_as_the_json_module_does():
    records = [{"a": 1.5, "b\n": 'x\n"y', "c": [1, [2]]}, {"a": None, "b\n": True, "c": []}]
    assert render(Sheet.of(records), "json") == json.dumps(records, indent=2) + "\n"
