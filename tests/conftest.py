import csv
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import ordstat_cy
from ordstat_cy._infra.fast_paths import switched

os.environ.setdefault("MPLBACKEND", "Agg")
pytest.register_assert_rewrite("truth", "twins")


@pytest.fixture(params=ordstat_cy.build_info()["simd_available"])
def backend(request, monkeypatch):
    """Run a test on each SIMD backend that this CPU has."""
    monkeypatch.setenv("ORDSTAT_CY_SIMD", request.param)
    return request.param


@pytest.fixture
def quick_polls(monkeypatch):
    """Have progress reported often, so that a call is heard from however fast the machine is."""
    monkeypatch.setattr("ordstat_cy._infra.runtime.POLL_INTERVAL", 0.0005)


@pytest.fixture
def published():
    def read(name):
        with (Path(__file__).parent / "data" / name).open() as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture
def python(tmp_path):
    """Run a program in a new interpreter, and return what it printed."""

    def run(program, **environment):
        done = subprocess.run(
            [sys.executable, "-c", textwrap.dedent(program)],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run


@pytest.fixture
def no_contour():
    """For the routes of the KS law that the contour integral would come before."""
    from ordstat_cy import gof  # noqa: F401 (it registers the path)

    with switched("contour integral", False):
        yield
