"""The choice among the SIMD backends, their agreement, and the check of the build."""

import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import cases
import numpy as np
import pytest

from ordstat_cy import crossing_probability, joint_cdf

SOURCES = Path(__file__).parents[2] / "ordstat_cy"


def test_every_backend_gives_the_portable_ones_doubles(backend, monkeypatch):
    upper, lower = cases.ks_bounds(600, 0.06)
    groups = [(30, None), (45, cases.root)]

    def results():
        found = [
            joint_cdf(upper, lower),
            crossing_probability(upper + 0.1, lower - 0.1),
            joint_cdf(np.arange(1, 76) / 1500, groups=groups),
        ]
        assert all(p.correctly_rounded for p in found)
        return [(p.mantissa, p.exponent) for p in found]

    ours = results()
    monkeypatch.setenv("ORDSTAT_CY_SIMD", "portable")
    assert ours == results()


def test_an_unknown_backend_is_named(monkeypatch):
    monkeypatch.setenv("ORDSTAT_CY_SIMD", "mmx")
    with pytest.raises(ValueError, match=r"'mmx'.*portable"):
        joint_cdf([0.5])


def test_every_compiled_module_checks_its_build():
    for source in SOURCES.rglob("*.pyx"):
        text = source.read_text()
        assert "\ncheck_build(__name__, " in text, source
        if re.search(r"usable_(?!backend_name|backends)\w+\(", text):
            assert "check_build(__name__, loops_are_sound)" in text, source


@pytest.mark.skipif(not (shutil.which("cc") and shutil.which("cython")), reason="needs compilers")
@pytest.mark.skipif(sys.platform != "linux", reason="uses the options of Linux's compilers")
def test_a_build_that_loses_a_residual_is_refused(python, tmp_path):
    (tmp_path / "probe.pyx").write_text(
        "from ordstat_cy._infra.self_check cimport check_build\ncheck_build(__name__, NULL)\n"
    )
    program = "try: import probe\nexcept ImportError as error: print(error)"
    subprocess.run(["cython", "-3", "-I", SOURCES.parent, "probe.pyx"], cwd=tmp_path, check=True)
    command = [
        "cc",
        "-O1",
        "-shared",
        "-fPIC",
        f"-I{sysconfig.get_path('include')}",
        f"-I{SOURCES}",
    ]
    for option, expected in (
        ("-ffp-contract=off", ""),
        ("-funsafe-math-optimizations", "probe was compiled"),
    ):
        subprocess.run([*command, option, "probe.c", "-o", "probe.so"], cwd=tmp_path, check=True)
        assert python(program)[:18] == expected
