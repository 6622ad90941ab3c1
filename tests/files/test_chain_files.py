from fractions import Fraction as F
from pathlib import Path

import openpyxl
import pytest
from reference import close

import queuecalc as qc

# One chain in every form: a cycle left at rates 1/2, 2 and 4.
LAW = [8 / 11, 2 / 11, 1 / 11]
DRN = (
    "// comment\n@type: CTMC\n@parameters\n\n@reward_models\ncost moves\n@nr_states\n3\n@model\n"
    "state 0 !0.5 [11, 0] init up\n\taction 0 [0, 1]\n\t\t1 : 1/2\n"
    "state 1 !2 [0, 0] up\n\taction 0 [0, 0]\n\t\t2 : 2\nstate 2 !4 [22, 0]\n\taction 0 [0, 0]\n\t\t0 : 4\n"
)
FORMS = {
    "plain.csv": "-0.5,0.5,0\n0,-2,2\n4,0,-4\n",
    "no-diagonal.csv": ",1/2,\n,,2\n4,,\n",
    "labelled.csv": "My chain\n\n,a,b,c\na,-0.5,0.5,0\nb,0,-2,2\nc,4,0,-4\n",
    "numbered.csv": "state,1,2,3\n1,-0.5,0.5,0\n2,0,-2,2\n3,4,0,-4\n",
    "shuffled.csv": "from\\to,c,a,b\na,0,-0.5,0.5\nb,2,0,-2\nc,-4,4,0\n",
    "remarks.csv": "A,B,C,state,remark\n-0.5,0.5,0,a,up\n0,-2,2,b,\n4,0,-4,c,down\n",
    "header.csv": "a,b,c\n-0.5,0.5,0\n0,-2,2\n4,0,-4\n",
    "side.csv": "a,-0.5,0.5,0\nb,0,-2,2\nc,4,0,-4\n",
    "german.csv": "-0,5;0,5;0\n0;-2;2\n4;0;-4\n",
    "spaces.txt": " -0.5  0.5  0\n 0  -2  2\n 4  0  -4\n",
    "list.csv": "From,To,Rate\na,b,0.5\nb,c,mu\nc,a,2*mu\n",
    "bare-list.txt": "0 1 0.5\n1 2 2\n2 0 3\n2 0 1\n",
    "matlab.m": "% rates\nk = 2*mu;\nQ = [-1/2 1 / 2 0; 0, -mu, mu\n k 0 -(2 + 2)];\n",
    "nested.txt": "[[-0.5, 0.5, 0], [0, -2, 2],\n [4, 0, -4]]",
    "listed.mtx": "%%MatrixMarket matrix coordinate real general\n%\n3 3 3\n1 2 5E-1\n2 3 2\n3 1 4\n",
    "array.mtx": "%%MatrixMarket matrix array real general\n3 3\n-0.5\n0\n4\n0.5\n-2\n0\n0\n2\n-4\n",
    "prism.tra": "# Transitions (CTMC)\n3 4\n0 1 1/2 fail\n1 1 7\n1 2 2\n2 0 4\n",
    "prism.rows.tra": "3 3\n0 0.5:1\n1 2:2:go\n2 4:0\n",
    "prism.matlab.tra": "R = sparse(3,3);\nR(1,2)=0.5;\nR(2,3)=2;\nR(3,1)=4;\n",
    "storm.tra": "ctmc\n0 1 0.5\n1 2 2\n2 0 4\n",
    "storm.drn": DRN,
}


@pytest.mark.filterwarnings("ignore:remarks.csv. left out the column")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FORMS)
def test_every_form(tmp_path, name, encoding):
    (tmp_path / name).write_text(FORMS[name], encoding=encoding, newline="\r\n")
    assert qc.read_chain(tmp_path / name, values={"mu": 2}).stationary() == close(LAW)
    assert qc.read_chain(tmp_path / name, values={"mu": 2}, exact=True).stationary()[0] == F(8, 11)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Pump states"], [], [None, "a", "b", "c"], ["a", None, "1/2"], ["b", None, None, 2], ["c", 4]):
        book.active.append(row)
    book.save(tmp_path / "q.xlsx")
    chain = qc.read_chain(tmp_path / "q.xlsx")
    assert chain.states == ["a", "b", "c"] and chain.stationary() == close(LAW)


def test_labels_states_and_rewards(shell):
    Path("m.rows.tra").write_text(FORMS["prism.rows.tra"])
    Path("m.sta").write_text("(n,on)\n0:(0,true)\n1:(1,true)\n2:(1,false)\n")
    Path("m.lab").write_text('0="init" 1="up"\n0: 0 1\n1: 1\n')
    Path("s.tra").write_text(FORMS["storm.tra"])
    Path("s.lab").write_text("#DECLARATION\ninit up\n#END\n0 init up\n1 up\n")
    Path("s.drn").write_text(DRN)
    assert qc.read_chain("m.rows.tra").states == [(0, True), (1, True), (1, False)]
    for name in ("m.rows.tra", "s.tra", "s.drn"):
        assert qc.read_chain(name).long_run_reward("up") == close(10 / 11)
    rows = shell.rows("chain s.drn --rewards --exact")
    assert [row["long_run"] for row in rows[:2]] == [10, "4/11"]


def test_the_command(shell):
    Path("q.csv").write_text("from,to,rate\nup,down,lambda\ndown,up,3*lambda + mu\n")
    assert shell.rows("chain q.csv --symbolic")[1] == {"state": "down", "probability": "lambda/(4*lambda + mu)"}
    given = "chain q.csv --set lambda=1 --set mu=0"
    assert shell.rows(f"{given} --initial up --time 0.5")[1]["probability"] == close(0.25 * (1 - 0.1353352832366127))
    assert shell.rows(f"{given} --passage-to up --digits 5")[1]["mean_time"] == "0.33333"
    assert shell.rows(f"{given} --flows")[0] == {"from": "up", "to": "down", "flow": close(0.75)}
    assert shell.rows(f"{given} --uniformized --exact")[0]["probability"] == "2/3"
    assert 's1 -> s0 [label="3"];' in shell(f"{given} --diagram graphviz").stdout
    assert "--set lambda=2" in shell.error("chain q.csv")
    Path("coin.tra").write_text("dtmc\n0 1 0.25\n0 2 0.75\n1 1 1\n2 2 1\n")
    assert shell.rows("chain coin.tra")[1] == {"state": 1, "class_of_1": 1, "class_of_2": 0}
    assert shell.rows("chain coin.tra --absorption")[0] == {
        "state": 0,
        "mean_time": 1,
        "ends_in_1": 0.25,
        "ends_in_2": 0.75,
    }
    assert shell.rows("chain coin.tra --classes")[1] == {"closed": True, "period": 1, "states": [1]}


def test_names_stay_text_in_diagrams():
    chain = qc.CTMC([[-1, 1], [1, -1]], states=['"]; evil [', "<b>|"])
    assert r's0 [label="\"]; evil ["];' in chain.diagram()
    assert 's1(("#60;b#62;#124;"))' in chain.diagram("mermaid")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("q.csv", "", "empty"),
        ("q.csv", "-1,1,0\n2,-2,0\n", "must be square"),
        ("q.csv", "-1,1\n2,-3\n", "row 1 adds up to -1"),
        ("q.csv", "0.5,0.4\n0.3,0.7\n", "row 0 adds up to 0.9, not 1"),
        ("q.csv", "0.9,0.5\n0.1,0.5\n", "transposed"),
        ("q.csv", "-1,1\nopen('x'),-1\n", "line 2"),
        ("q.csv", ",1,2\n1,,3\n2,3,\n", "labels or rates"),
        ("q.csv", ",a,b,c\na,0,1,1\nb,1,0,1\n", "the column 'c' has no row"),
        ("q.csv", "from,to,rate\na,b,-1\n", "the rate to 'b' is -1"),
        ("q.tra", "99999999999 1\n0 1 1\n", "past the limit"),
        ("q.tra", "2 3\n0 1 1\n1 0 1\n", "cut short"),
        ("q.tra", "2 1\n0 2 1\n", "line 2: there is no state 2"),
        ("q.tra", "mdp\n0 0 1 1\n", "MDP"),
        ("q.mtx", "%%MatrixMarket matrix array real general\n9000000 9000000\n1\n", "past the limit"),
        ("q.drn", DRN[:-30], "cannot read|cut short"),
    ],
)
def test_bad_files(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(qc.InputError, match=message):
        qc.read_chain(tmp_path / name)
