"""Every example in the manual and in the docstrings runs, and prints what it says."""

import doctest
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

import ordstat_cy
from ordstat_cy import gof, multitest, plot, recursions

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MODULES = [ordstat_cy, gof, multitest, plot, recursions]


def run_examples(name, text, names):
    test = doctest.DocTestParser().get_doctest(text, dict(names), name, name, 0)
    try:
        return doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    finally:
        pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text()
    assert "```python" not in text, "write examples as pycon, so that they are run"
    blocks = re.findall(r"```pycon\n(.*?)```", text, re.DOTALL)
    assert run_examples(page.name, "\n".join(blocks), {}).failed == 0
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists()


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_docstrings(module):
    for name in module.__all__:
        thing = getattr(module, name)
        if callable(thing):
            members = vars(thing).values() if inspect.isclass(thing) else []
            text = "\n\n".join(inspect.getdoc(x) or "" for x in (thing, *filter(callable, members)))
            result = run_examples(name, text, vars(module))
            assert result.failed == 0
            assert result.attempted or issubclass(thing, Exception)


def test_the_readmes_first_command(python):
    program = re.search(r'pip install -e \. && python -c "(.*)"', PAGES[0].read_text())[1]
    printed = python(program)
    assert "faithful=True" in printed
    assert printed.split(",")[0] in PAGES[0].read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="the benchmark needs the resource module")
def test_the_benchmark_runs_without_peers(tmp_path):
    script = ROOT / "benchmarks" / "run.py"
    options = ["--quick", "--only", "one-sided, n = 100$", "--output", tmp_path]
    subprocess.run([sys.executable, script, *options], check=True, capture_output=True)
    report = json.loads((tmp_path / "results.json").read_text())
    assert "crossing-probability" in report["absent"]
    assert report["comparisons"][0]["runs"][0]["error"] < 2**-53
