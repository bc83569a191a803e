"""Progress callbacks and the bar."""

import io
import sys

import numpy as np
import pytest
from gmpy2 import mpq

from ordstat_cy import gof, joint_cdf, joint_cdf_table, multitest, recursions
from ordstat_cy._infra import progress as progress_module


@pytest.mark.parametrize(
    "call",
    [
        lambda hook: joint_cdf_table(
            np.arange(1, 801) / 800, groups=[(400, None)] * 2, threads=1, progress=hook
        ),
        lambda hook: joint_cdf(np.arange(1, 101) / 100, method="exact", progress=hook),
        lambda hook: gof.local_level(5000, 0.05, progress=hook),
        lambda hook: gof.ks_isf(mpq(1, 20), 20_000, progress=hook),
        lambda hook: recursions.bolshev([0.5] * 4, [0.5] * 4, 2, 2, progress=hook),
        lambda hook: recursions.steck([0.5] * 4, None, 4, 0, progress=hook),
        lambda hook: recursions.noe([0.5] * 4, [0.5] * 4, 2, 2, progress=hook),
        lambda hook: multitest.aorc_beta(10, 0.05, progress=hook),
        lambda hook: multitest.sample_size(
            lambda n: multitest.z_test(1, n), [0.05], 0.9, m0=0, progress=hook
        ),
    ],
)
def test_progress_rises_from_zero_to_one(quick_polls, call):
    seen = []
    call(seen.append)
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)
    assert len(set(seen)) > 2


def test_the_bar_shows_when_asked_or_in_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr(progress_module, "BAR_DELAY", 0)
    for progress, terminal, shown in ((True, 0, 1), (None, 0, 0), (None, 1, 1), (False, 1, 0)):
        monkeypatch.setattr(sys.stderr, "isatty", lambda terminal=terminal: terminal)
        with progress_module.CallContext(progress=progress) as call:
            call.report(0.5)
        assert ("ordstat_cy" in capsys.readouterr().err) == shown


def test_the_bar_shows_while_a_cdf_is_evaluated(capsys, monkeypatch):
    def alternative(t):
        monkeypatch.setattr(progress_module, "BAR_DELAY", 0)
        return multitest.z_test(1, 9)(t)

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    multitest.rejection_law(np.arange(10_000) / 10_000, alternative, m0=1)
    assert "ordstat_cy" in capsys.readouterr().err


def test_a_deeper_rerun_has_progress_left(quick_polls):
    """The far tails of an array need a second, longer run."""
    seen = []
    law = multitest.rejection_law([0.25] * 500, np.sqrt, pi0=0.5, progress=seen.append)
    assert law.pmf([0], [499])[0] > 0
    assert any(0.2 < fraction < 0.9 for fraction in seen)


def test_a_bar_leaves_no_thread_and_no_start_method_behind(python):
    program = """
        import multiprocessing, threading, ordstat_cy as o
        o.joint_cdf([0.5], progress=True)
        multiprocessing.set_start_method("spawn")
        print(threading.active_count())
    """
    assert python(program) == "1"


@pytest.mark.parametrize("progress", [True, None])
def test_a_bar_with_nowhere_to_go_is_left_out(monkeypatch, progress):
    closed = io.StringIO()
    closed.close()
    monkeypatch.setattr(progress_module, "BAR_DELAY", 0)
    for stream in (None, closed):
        monkeypatch.setattr(sys, "stderr", stream)
        with progress_module.CallContext(progress=progress) as call:
            call.report(0.5)
        assert joint_cdf([0.5], progress=progress).value == 0.5
