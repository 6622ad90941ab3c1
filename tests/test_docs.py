"""Every snippet of the manual, every docstring example and every example script."""

import doctest
import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

import queuecalc

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FINDINGS = {
    "call_log": "busy_hour_load",
    "finding_a_bug": "the records: inconsistent; the queue is served last-come-first-served",
    "khatu_chugh_linear_arrival": "drops 8.5e-04",
    "khatu_chugh_retrial": "response time",
    "knott_ordered_ports": "16 ports serve 95%",
    "prapun_slotted_chain": "5/11 6/11",
    "sizing_trunks": "need 64 trunks",
    "staffing_a_day": "agents on the phones",
    "ucf_impatient_callers": "= 21/110",
    "weisschuh_common_source": "k = 1.0520",
}
matplotlib.use("agg")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page(page, shell):
    """Blocks run in order in one folder: `text NAME` is a file, `console` is commands and `pycon` is Python.

    `sh` blocks install the package or run a benchmark, so here only the files that they name are looked for.
    """
    shutil.copytree(ROOT / "examples", "examples")
    text, names = page.read_text(encoding="utf-8"), {}
    for kind, name, body in BLOCK.findall(text):
        if kind == "text" and name:
            Path(name).write_text(body)
        elif kind == "console":
            for command, shown in re.findall(r"^\$ queuecalc (.*)\n((?:(?!\$ ).*\n)*)", body, re.MULTILINE):
                result = shell(command)
                assert result.exit_code != 2 or shown.startswith("error"), result.stderr
                output = result.stderr if shown.startswith("error") else result.stdout
                assert not shown or doctest.OutputChecker().check_output(shown, output, FLAGS), (command, output)
        elif kind == "pycon":
            snippet = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(snippet, clear_globs=False).failed
            names = snippet.globs
        else:
            assert kind in ("sh", "text") and all((ROOT / path).exists() for path in re.findall(r"tests/\S+", body))
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists(), link


def test_docstrings():
    modules = [
        module.name for module in pkgutil.walk_packages(queuecalc.__path__, "queuecalc.") if "__" not in module.name
    ]
    results = [doctest.testmod(importlib.import_module(name), optionflags=FLAGS) for name in modules]
    assert sum(result.attempted for result in results) > 30 and not any(result.failed for result in results)


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda script: script.stem)
def test_an_example(script, tmp_path):
    environment = os.environ | {"MPLBACKEND": "agg"}
    result = subprocess.run([sys.executable, script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert FINDINGS[script.stem] in result.stdout and result.returncode == 0, result.stderr
    assert (tmp_path / f"{script.stem}.png").read_bytes().startswith(b"\x89PNG")


def test_the_script_draws_the_manuals_pictures(tmp_path):
    subprocess.run([sys.executable, ROOT / "docs/pictures/draw.py", tmp_path], check=True)
    shown = {name for page in PAGES for name in re.findall(r"pictures/(\w+\.png)", page.read_text(encoding="utf-8"))}
    assert {path.name for path in tmp_path.iterdir()} == shown - {"browser.png"}
