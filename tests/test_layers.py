"""import-linter checks the layers in the Python files, and this does so in the Cython ones."""

import re
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]
SETTINGS = (ROOT / "pyproject.toml").read_text()
CONTRACTS = re.findall(r'^containers = \["(.*?)"\]\nlayers = \[(.*?)\]', SETTINGS, re.DOTALL | re.M)
SOURCES = [*ROOT.glob("ordstat_cy/**/*.pyx"), *ROOT.glob("ordstat_cy/**/*.pxd")]


def imports_of(source):
    """The dotted names of the modules and the headers that a file takes from the package."""
    package, text = ".".join(source.relative_to(ROOT).parts[:-1]), source.read_text()
    for module, name in re.findall(r"^from (\.\S*) c?import \(?\s*(\w+)", text, re.M):
        yield f"{resolve_name(module, package)}.{name}"
    for header in re.findall(r'extern from "(\w+/.*)\.h"', text):
        yield "ordstat_cy." + header.replace("/", ".")


def test_cython_imports_only_from_lower_layers():
    checked = 0
    for container, layers in CONTRACTS:
        rows = enumerate(re.findall(r'"(.*?)"', layers))
        depth = {folder: row for row, layer in rows for folder in layer.split(" | ")}
        for source in SOURCES:
            importer = ".".join(source.relative_to(ROOT).with_suffix("").parts)
            for imported in imports_of(source):
                if all(name.startswith(container + ".") for name in (importer, imported)):
                    own, other = (x[len(container) :].split(".")[1] for x in (importer, imported))
                    assert own == other or depth[other] > depth[own], (importer, imported)
                    checked += 1
    assert checked > len(SOURCES)


def test_the_scripts_name_tests_that_exist():
    scripts = "".join(path.read_text() for path in ROOT.glob(".ci/*"))
    for path in re.findall(r"tests/[\w/.]+", scripts):
        assert (ROOT / path).exists()
