"""The parts of the proof that can be checked directly: k, log-concavity, and the error bound."""

import math

import cases
import numpy as np
import pytest
from gmpy2 import fac, mpq
from internals import cells_of, unrounded
from truth import birnbaum_tingey, paper_cdf

import ordstat_cy
from ordstat_cy import K_MAX, joint_cdf, rump_k
from ordstat_cy._engines.exact.recursions import noe_entries
from ordstat_cy._engines.faithful import error_bound
from ordstat_cy._engines.faithful.backends import COUNTING
from ordstat_cy._engines.faithful.engine import Engine
from ordstat_cy._infra.progress import CallContext
from ordstat_cy._problem.size import k_bound

PROBLEMS = {
    "one-sided": (cases.ks_bounds(150, 0.1)[0], None, None),
    "both ends at once": (*cases.ks_bounds(1500, 0.03), None),
    "two groups": (np.arange(1, 121) / 2400, None, [(60, None), (60, paper_cdf)]),
    "three groups": (*cases.ks_bounds(24, 0.4), [(8, None), (8, cases.root), (8, cases.square)]),
    "tiny gaps": (np.logspace(-300, 0, 40), None, None),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("prune_bits", [100, math.inf])
def test_the_reported_k_covers_a_count_through_the_real_evaluation(name, prune_bits):
    """The counting backend is the real one, with each low part replaced by that number's k."""
    cells = cells_of(*PROBLEMS[name])
    real, counting = Engine(cells), Engine(cells, backend=COUNTING)

    ledgers, _ = counting.sweep_inside(prune_bits, CallContext())
    for ledger in ledgers:
        totals, _, rows = ledger.entries()
        allowed = k_bound(totals, ledger.depth)
        assert np.all(rows[:, 1] <= allowed)
        assert np.any(rows[:, 1] >= allowed / 5)
    reported = k_bound(real.n, sum(ledger.depth for ledger in ledgers))
    assert reported == real.inside(prune_bits, CallContext()).k <= rump_k(*cells.sizes)

    [ledger] = counting.run([counting.plan(prune_bits, exits=True)], None, CallContext())
    assert (
        0 < ledger.largest_low <= real.crossing(prune_bits, CallContext()).k <= rump_k(*cells.sizes)
    )


def test_rump_k():
    assert K_MAX == 2**26 - 2
    assert rump_k(400, 400) < 166_393  # the paper's
    assert rump_k(10**6, 10**6) < K_MAX
    assert rump_k(5, 0) == rump_k(5)
    repeated = {"ranks": [1] * 999, "groups": [(1, None), (1, None)]}
    assert joint_cdf(np.arange(1, 1000) / 1000, **repeated).k <= rump_k(1, 1)
    assert rump_k() == joint_cdf().k == 0


@pytest.mark.parametrize("accuracy", [57, 75])
@pytest.mark.parametrize("prune_bits", [8, 30, 100, math.inf])
def test_the_unrounded_result_is_within_its_stated_error(backend, accuracy, prune_bits):
    """Even where pruning is far too tight, what it loses is within what it reports."""
    n, d = 512, 3 / 64
    upper, lower = cases.ks_bounds(n, d)
    crossing = birnbaum_tingey(d, n)
    for bounds, groups in (((upper, None), None), ((None, lower), [(n - 40, None), (40, None)])):
        engine = Engine(cells_of(*bounds, groups), accuracy=accuracy)
        for run, truth in ((engine.inside, 1 - crossing), (engine.crossing, crossing)):
            enclosure = run(prune_bits, CallContext())
            allowed = truth * mpq(enclosure.value.error) + mpq(2.0**enclosure.log2_abs_error)
            assert abs(unrounded(enclosure.value)[0] - truth) <= allowed
            assert enclosure.value.error < 2.0 ** (1 - accuracy)


@pytest.mark.parametrize("seed", range(30))
def test_states_are_log_concave_along_every_axis(seed):
    rng = np.random.default_rng(seed)
    sizes = tuple(rng.integers(2, 7, size=1 + seed % 3).tolist())
    state, min_count, max_count = {(0,) * len(sizes): mpq(1)}, 0, 0
    for _ in range(5):
        min_count, max_count = min_count + int(rng.integers(2)), max_count + int(rng.integers(1, 5))
        # One cell of the exact engine, applied to each entry, and then a window on one count.
        masses = [mpq(int(rng.integers(4)) ** 5, 7) for _ in sizes]
        following = {}
        for counts, value in state.items():
            rest = tuple(size - count for size, count in zip(sizes, counts, strict=True))
            limits = [0, 0], [sum(sizes)] * 2
            for more, weight in noe_entries(
                [[m] for m in masses], rest, *limits, False, id
            ).items():
                key = tuple(np.add(counts, more).tolist())
                if (
                    min_count <= sum(key) <= max_count
                    and min_count // 3 <= key[0] <= max_count // 2 + 1
                ):
                    following[key] = following.get(key, 0) + value * weight / math.prod(
                        map(fac, more)
                    )
        state = following
        assert state or min_count
        for counts in state:
            for step in np.eye(len(sizes), dtype=int):
                line = [state.get(tuple(counts + k * step), 0) for k in range(8)]
                assert line[1] ** 2 >= line[0] * line[2]
                assert line[1] or not any(line[2:])


def test_a_failed_certificate_is_flagged_and_explained(monkeypatch):
    monkeypatch.setattr(error_bound, "SUM_DEPTH", 2**60)
    with pytest.warns(ordstat_cy.CertificateWarning, match="rounding and truncation") as caught:
        result = joint_cdf([0.25, 0.5])
    assert not result.faithful
    assert not result.correctly_rounded
    assert result.interval[0] < 0.1875 < result.interval[1]
    assert caught[0].filename == __file__
