"""Every example in the manual and in the docstrings runs, and every docstring is whole."""

import doctest
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot
from numpydoc.validate import validate

import ordstat_cy
from ordstat_cy import gof, multitest, plot, recursions

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]

# numpydoc's checks that do not apply: the summary starts on the line of the quotes, and may say it
# all. Results are not made by their constructors, and a method need point to no other.
WAIVED = {"GL01", "ES01"}
WAIVED_FOR_CLASSES = WAIVED | {"PR01"}
WAIVED_FOR_METHODS = WAIVED | {"SA01"}
WAIVED_FOR_EXCEPTIONS = WAIVED | {"SA01", "EX01"}


def public_objects():
    """The dotted name, the object, its module and the waived checks of all that users can call."""
    for module in (ordstat_cy, gof, multitest, plot, recursions):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.isclass(thing):
                yield from [(path, thing, module, WAIVED)] if callable(thing) else []
            elif issubclass(thing, Exception):
                yield path, thing, module, WAIVED_FOR_EXCEPTIONS
            else:
                yield path, thing, module, WAIVED_FOR_CLASSES
                for member, method in inspect.getmembers(thing, inspect.isfunction):
                    if not member.startswith("_") and method.__name__ == member:
                        yield f"{path}.{member}", method, module, WAIVED_FOR_METHODS


PUBLIC = {path: rest for path, *rest in public_objects()}


def run_examples(name, text, names):
    test = doctest.DocTestParser().get_doctest(text, dict(names), name, name, 0)
    try:
        return doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    finally:
        pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_pages(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text()
    assert "```python" not in text, "write examples as pycon, so that they are run"
    blocks = re.findall(r"```pycon\n(.*?)```", text, re.DOTALL)
    assert run_examples(page.name, "\n".join(blocks), {}).failed == 0
    for link in re.findall(
        r"\]\((?!http)([^)#]+)", re.sub(r"```.*?```", "", text, flags=re.DOTALL)
    ):
        assert (page.parent / link).exists()


@pytest.mark.parametrize("path", PUBLIC)
def test_docstrings(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing, module, waived = PUBLIC[path]
    assert [error for error in validate(path)["errors"] if error[0] not in waived] == []
    assert run_examples(path, inspect.getdoc(thing), vars(module)).failed == 0


def test_the_readmes_first_command(python):
    program = re.search(r'pip install -e \. && python -c "(.*)"', PAGES[0].read_text())[1]
    printed = python(program)
    assert "faithful=True" in printed
    assert printed.split(",")[0] in PAGES[0].read_text()


def test_the_citation_has_this_version():
    assert f"\nversion: {ordstat_cy.__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="the benchmark needs the resource module")
def test_the_benchmark_runs_without_peers(tmp_path):
    script = ROOT / "benchmarks" / "run.py"
    options = ["--quick", "--only", "KS bounds: one-sided, n = 100$", "--output", tmp_path]
    subprocess.run([sys.executable, script, *options], check=True, capture_output=True)
    report = json.loads((tmp_path / "results.json").read_text())
    assert "crossing-probability" in report["absent"]
    assert report["comparisons"][0]["runs"][0]["error"] < 2**-53
