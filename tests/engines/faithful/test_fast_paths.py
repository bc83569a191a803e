"""Each fast path of the engine against its slow twin, at sizes beyond the exact engine's."""

import functools
import math

import cases
import numpy as np
import pytest
from internals import assert_agree, cells_of, inside_crossing_or_table
from truth import paper_cdf
from twins import fast_and_slow

from ordstat_cy._infra import progress
from ordstat_cy._infra.fast_paths import switched
from ordstat_cy._infra.progress import CallContext

PRUNE_BITS = 110


def ragged_band(seed, n, width):
    """Bounds about the diagonal with uneven gaps and some ties."""
    rng = np.random.default_rng(seed)
    centre = np.sort((np.arange(n) + rng.normal(0, 3, n)).round(int(seed % 2))) / n
    d = width / math.sqrt(n)
    return np.clip(centre + d, 0, 1), np.clip(centre - d, 0, 1)


def bent(t):
    return np.clip(t, 0, 1) ** 1.2


def gapped(t):
    """No mass below 0.3, nor between 0.5 and 0.6."""
    return np.interp(t, [0.3, 0.5, 0.6, 1], [0, 0.4, 0.4, 1])


def problem(kind, cells):
    return functools.partial(inside_crossing_or_table, kind, cells, PRUNE_BITS)


PROBLEMS = {
    "one group, one side": lambda: problem("inside", cells_of(ragged_band(0, 3000, 1.2)[0])),
    "one group, both sides": lambda: problem("inside", cells_of(*ragged_band(1, 4000, 2))),
    "one group, exits": lambda: problem("crossing", cells_of(*ragged_band(2, 2500, 3))),
    "one group, a long run": lambda: problem("inside", cells_of(*ragged_band(3, 30_000, 4))),
    "one group, steep": lambda: problem(
        "table", cells_of(np.append(np.logspace(-300, -4, 6), np.arange(1, 700) / 700))
    ),
    "two groups, steep": lambda: problem(
        "table", cells_of(np.logspace(-300, 0, 5).repeat(30), None, [(70, None), (80, cases.root)])
    ),
    "two groups, clustered": lambda: problem(
        "table", cells_of(np.logspace(-30, 0, 12).repeat(5), None, [(25, None), (35, cases.root)])
    ),
    "two groups, a table": lambda: problem(
        "table", cells_of(np.arange(1, 161) / 3200, None, [(70, None), (90, paper_cdf)])
    ),
    "two groups, both sides": lambda: problem(
        "inside", cells_of(*ragged_band(4, 500, 2.5), [(470, None), (30, bent)])
    ),
    "two groups, exits": lambda: problem(
        "crossing", cells_of(*ragged_band(5, 400, 3), [(380, None), (20, gapped)])
    ),
    "three groups, both sides": lambda: problem(
        "inside", cells_of(*ragged_band(6, 260, 3), [(245, None), (9, bent), (6, gapped)])
    ),
}
ONE_GROUP = ["one group, one side", "one group, both sides", "one group, exits"]
SEVERAL_WITH_BOTH_SIDES = [
    "two groups, both sides",
    "two groups, exits",
    "three groups, both sides",
]
TWINS = {
    "both ends": ["one group, one side", "one group, both sides"],
    "jumps": [*ONE_GROUP, "two groups, a table", *SEVERAL_WITH_BOTH_SIDES],
    "floors": [*ONE_GROUP, *SEVERAL_WITH_BOTH_SIDES],
    "walks": [*ONE_GROUP, "one group, steep"],
    "deductions": ["two groups, a table", "two groups, both sides", "two groups, exits"],
    "anchored tiles": ["one group, both sides", "two groups, a table", "three groups, both sides"],
    "declined tiles": ["one group, steep", "two groups, steep"],
    "declined walks": ["one group, steep"],
    "declined deductions": ["two groups, clustered"],
    "pruning": ["one group, one side", "one group, exits"],
}


@pytest.mark.parametrize(("path", "name"), [(path, name) for path in TWINS for name in TWINS[path]])
def test_a_fast_path_agrees_with_its_slow_twin(path, name):
    compute = PROBLEMS[name]()
    assert_agree(*fast_and_slow(path, lambda: compute(CallContext(threads=1))))


def test_anchored_tiles_agree_with_pairs_on_every_backend(backend):
    for name in ("one group, one side", "two groups, a table"):
        compute = PROBLEMS[name]()
        assert_agree(*fast_and_slow("anchored tiles", lambda f=compute: f(CallContext(threads=1))))


@pytest.fixture
def any_number_of_threads(monkeypatch):
    """Lift the limit to the processors at hand, and the least work for a thread."""
    if not progress.thread_count(2) > 1:
        pytest.skip("needs OpenMP and two processors")
    monkeypatch.setattr(progress, "thread_count", lambda requested: requested)
    monkeypatch.setattr("ordstat_cy._engines.faithful.engine.WORK_PER_THREAD", 1)


def all_bits(enclosure):
    return enclosure.value.rows.tobytes(), enclosure.value.error, enclosure.k


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("parallel regions", "one group, both sides"),
        ("parallel regions", "three groups, both sides"),
        ("shared convolutions", "one group, a long run"),
        ("shared convolutions", "two groups, a table"),
    ],
)
def test_threads_change_no_bit(any_number_of_threads, path, name):
    """Whether another thread gets to a task in time is up to the system, so that is tried for."""
    compute = PROBLEMS[name]()
    alone = compute(CallContext(threads=1))
    with switched(path, True) as switch:
        for threads in [7, 2, 3] * 60:
            assert all_bits(compute(CallContext(threads=threads))) == all_bits(alone)
            if switch.count and threads == 3:
                break
        assert switch.count > 0
    with switched(path, False) as switch:
        assert_agree(compute(CallContext(threads=3)), alone)
        assert switch.count == 0
