"""import-linter checks the layers in the Python files, and this does so in the Cython ones."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAYERS = re.search(r"^layers = \[(.*?)\]", (ROOT / "pyproject.toml").read_text(), re.DOTALL | re.M)[
    1
]
DEPTH = {
    folder: depth
    for depth, layer in enumerate(re.findall(r'"(.*)"', LAYERS))
    for folder in layer.split(" | ")
}


def test_cython_imports_only_from_lower_layers():
    imports = [
        (source, other)
        for pattern in ("*/*.pyx", "*/*.pxd")
        for source in (ROOT / "ordstat_cy").glob(pattern)
        for other in re.findall(r"^from \.\.(\w+)", source.read_text(), re.M)
    ]
    assert imports
    assert [pair for pair in imports if DEPTH[pair[1]] <= DEPTH[pair[0].parent.name]] == []
