"""What every statistic must do. It runs over the registry, and over two that have only a score."""

import dataclasses
import itertools
import math
import pickle

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpq
from internals import before_rounding
from truth import assert_certified, brute_force, close

from ordstat_cy import gof
from ordstat_cy._infra import CallContext
from ordstat_cy.gof._statistics import ONE_SAMPLE, SHAPES, TWO_SAMPLES
from ordstat_cy.gof._statistics.design import Design
from ordstat_cy.gof._statistics.path import PathStatistic
from ordstat_cy.gof._statistics.rank import ROOT_BITS, RankStatistic
from ordstat_cy.gof._testing.against_null import OneSampleTest
from ordstat_cy.gof._testing.against_sample import TwoSampleTest


@dataclasses.dataclass(frozen=True)
class Ratio(RankStatistic):
    name = "ratio"
    shift: float = 0.25

    def score(self, i, n, u):
        return mpq(i, n) / (u + mpq(self.shift))


@dataclasses.dataclass(frozen=True)
class Weighted(PathStatistic):
    """It counts early differences more, so its boundary is curved."""

    name = "weighted"

    def score(self, i, j, m, n):
        return (mpq(i, m) - mpq(j, n)) / (i + j + 2)


def each(*statistics):
    return pytest.mark.parametrize("statistic", statistics, ids=lambda statistic: statistic.name)


one_sample, two_samples = (
    each(*ONE_SAMPLE.values(), Ratio()),
    each(*TWO_SAMPLES.values(), Weighted()),
)
every_side = pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])


def run(statistic, alternative, *samples, axis=None, nan_policy="raise", ranks=None):
    with CallContext() as call:
        if len(samples) == 2:
            test = TwoSampleTest(statistic, alternative, nan_policy)
        else:
            test = OneSampleTest(statistic, None, (), alternative, nan_policy, ranks=ranks)
        return test.run(dict(zip("xy", samples, strict=False)), axis, call)


def chance_of_reaching(statistic, score, n, alternative, ranks):
    """By bisection on the definition, and enumeration of the cells that the points fall into."""

    def floor(i):
        low, high = mpq(0), mpq(1)
        for _ in range(150):
            middle = (low + high) / 2
            with gmpy2.context(precision=256):
                low, high = (
                    (middle, high) if statistic.score(i, n, middle) > score else (low, middle)
                )
        return low

    upper = None if alternative == "greater" else [1 - floor(n + 1 - i) for i in ranks]
    lower = None if alternative == "less" else [floor(i) for i in ranks]
    return 1 - mpq(brute_force(upper, lower, [(n, None)], ranks))


@one_sample
@every_side
@pytest.mark.parametrize("ranks", [[1, 2, 3], [1, 3], [2]])
def test_the_law_against_enumeration(statistic, alternative, ranks):
    for x in np.random.default_rng(0).random((2, 3)) ** [[1], [4]]:
        result = run(statistic, alternative, x, ranks=ranks)
        design = Design(3, alternative, np.array(ranks))
        extreme = RankStatistic.extreme(statistic, design, np.sort(x))
        assert result.statistic == close(extreme.statistic, 1e-14)
        assert result.statistic_location == np.sort(x)[extreme.place]
        score = statistic.score_of(design, result.statistic)
        truth = chance_of_reaching(statistic, score, 3, alternative, ranks)
        assert result.probability.faithful
        assert result.pvalue == close(float(truth), 1e-13)


@every_side
@pytest.mark.filterwarnings("ignore::ordstat_cy.CertificateWarning")
@pytest.mark.parametrize("bits", [ROOT_BITS, 30])
def test_a_score_alone_gives_a_certified_pvalue(alternative, bits, monkeypatch):
    monkeypatch.setattr("ordstat_cy.gof._statistics.rank.ROOT_BITS", bits)
    found = before_rounding(run, Ratio(), alternative, [0.05, 0.5, 0.9])
    score = found.result.statistic
    found.assert_holds(chance_of_reaching(Ratio(), score, 3, alternative, [1, 2, 3]))
    assert found.result.probability.faithful == (bits == ROOT_BITS)


@one_sample
@every_side
def test_a_fast_boundary_is_that_of_the_score(statistic, alternative):
    design, call = Design(12, alternative, np.array([1, 2, 5, 11])), CallContext()
    score = statistic.critical_score(design, mpq(1, 1000), call)
    for mirror in (False, True):
        fast, slow = (
            boundary(statistic, design, score, mirror, False, call).points
            for boundary in (type(statistic).boundary, RankStatistic.boundary)
        )
        assert fast[:, 3].tolist() == slow[:, 3].tolist()
        assert fast[:, 0] * 2 ** fast[:, 2] == close(slow[:, 0] * 2 ** slow[:, 2], 1e-13)


@two_samples
@every_side
@pytest.mark.parametrize("values", [3, 6, 10**6])
def test_two_samples_against_enumeration(statistic, alternative, values):
    def highest(x, y):
        counts = [(int((x <= t).sum()), int((y <= t).sum())) for t in pooled]
        greater = [statistic.score(i, j, m, n) for i, j in counts]
        less = [statistic.score(j, i, n, m) for i, j in counts]
        return max({"greater": greater, "less": less}.get(alternative, greater + less))

    for seed, (m, n) in enumerate([(1, 6), (4, 6), (7, 3)]):
        pooled = np.random.default_rng(seed).integers(values, size=m + n).astype(float)
        x, y = np.split(pooled, [m])
        choices = map(list, itertools.combinations(range(m + n), m))
        scores = [highest(pooled[chosen], np.delete(pooled, chosen)) for chosen in choices]
        result = run(statistic, alternative, x, y)
        assert result.statistic == close(float(scores[0]), 1e-15)
        assert_certified(result.probability, mpq(sum(s >= scores[0] for s in scores), len(scores)))


@two_samples
@every_side
@pytest.mark.parametrize("shift", [0.2, 2])
def test_ranges_on_a_large_lattice(statistic, alternative, shift):
    """Here the lattice prunes, and rescales. The truth is counted in whole numbers."""
    m, n, rng = 170, 230, np.random.default_rng(1)
    x = np.sort(rng.normal(shift if alternative == "less" else -shift, size=m).round(2))
    y = np.sort(rng.normal(size=n).round(2))
    checkpoints = set(np.unique(np.append(x, y), return_counts=True)[1].cumsum().tolist())

    def score(i, j):
        greater, less = statistic.score(i, j, m, n), statistic.score(j, i, n, m)
        return {"greater": greater, "less": less}.get(alternative, max(greater, less))

    reached = max(score(int((x <= t).sum()), int((y <= t).sum())) for t in np.append(x, y))
    counts = [1] + [0] * n
    for i, j in itertools.product(range(m + 1), range(n + 1)):
        leaves = i + j in checkpoints and score(i, j) >= reached
        counts[j] = 0 if leaves else counts[j] + (counts[j - 1] if j else 0)
    truth = 1 - mpq(counts[n], math.comb(m + n, m))
    assert_certified(PathStatistic.test(statistic, x, y, alternative, CallContext())[-1], truth)
    assert_certified(run(statistic, alternative, x, y).probability, truth)


@each(*ONE_SAMPLE.values(), Ratio(), *TWO_SAMPLES.values(), Weighted())
@every_side
def test_a_batch_against_single_calls(statistic, alternative):
    rng = np.random.default_rng(2)
    rows = [rng.random(size) ** power for size, power in [(3, 1), (9, 1), (9, 30), (5, 0.1)]]
    rows[1][4] = math.nan
    others = [rng.random(6)] if isinstance(statistic, PathStatistic) else []
    for nan_policy, ranks in [("omit", None), ("propagate", None), ("omit", (2, -1))]:
        options = {"nan_policy": nan_policy, "ranks": ranks}
        batch = run(statistic, alternative, rows, *others, axis=-1, **options)
        singles = [run(statistic, alternative, row, *others, **options) for row in rows]
        for field in ("statistic", "pvalue", "statistic_location", "statistic_sign"):
            np.testing.assert_array_equal(
                getattr(batch, field), [getattr(r, field) for r in singles]
            )
        opened = pickle.loads(pickle.dumps((batch, singles[0])))
        np.testing.assert_array_equal(opened[0].pvalue, batch.pvalue)
        assert opened[1].probability.interval == singles[0].probability.interval


@one_sample
@every_side
@pytest.mark.parametrize("ranks", [None, (2, 4)])
def test_the_band_against_the_test(statistic, alternative, ranks):
    band = gof.confidence_band(6, 0.3, kind=statistic, alternative=alternative, ranks=ranks)
    assert band.attained.value == close(0.3, 1e-10)
    x = np.sort(np.random.default_rng(3).random((12, 6)))
    leaves = ((x < band.lower) | (x > band.upper)).any(axis=1)
    assert 0 < leaves.sum() < len(x)
    assert (leaves == (run(statistic, alternative, x, axis=1, ranks=ranks).pvalue < 0.3)).all()


@pytest.mark.parametrize("kind", [*SHAPES, Ratio(0.5)], ids=str)
def test_a_stored_band_keeps_its_parameters(kind):
    band = gof.confidence_band(5, 0.1, kind=kind)
    opened = pickle.loads(pickle.dumps(band))
    assert (opened.kind, opened.attained) == (getattr(kind, "name", kind), band.attained)
    assert dict(opened._parameters) == ({} if kind in SHAPES else {"shift": 0.5})


def test_critical_scores_are_remembered_for_each_parameter():
    first, second = (gof.confidence_band(5, 0.1, kind=Ratio(shift)) for shift in (0.25, 0.5))
    assert first.critical_value != second.critical_value
    assert second.attained.value == close(0.1, 1e-10)


def test_an_unknown_kind_is_refused():
    with pytest.raises(ValueError, match="kind"):
        gof.confidence_band(5, 0.1, kind="ratio")
