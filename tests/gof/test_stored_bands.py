"""A stored band answers the same, whatever its null was."""

import copy
import pickle
import statistics
import sys

import numpy as np
import pytest
from scipy import special, stats
from truth import close

from ordstat_cy import gof, multitest

KEPT = {
    "frozen": lambda: stats.gamma(2, scale=np.float64(3)),
    "not frozen": lambda: stats.norm,
    "method": lambda: stats.poisson(3, loc=1).cdf,
    "listed": lambda: stats.rv_discrete(values=([0.5, 2], [0.25, 0.75]))(1),
    "ufunc": lambda: special.ndtr,
    "object": lambda: statistics.NormalDist(1, 2),
    "ours": lambda: multitest.z_test(1, 2),
}
LOST = {
    "lambda": lambda: lambda t: np.where(t < 0, 0, np.minimum(0.5 + t / 2, 1)),
    "histogram": lambda: stats.rv_histogram(([1, 3], [0, 1, 2])),
}
if hasattr(stats, "Binomial"):
    KEPT["new"] = lambda: stats.Normal(mu=1.0, sigma=2.0)
    KEPT["new and discrete"] = lambda: stats.Binomial(n=9, p=0.3)
    LOST["transformed"] = lambda: 2 * stats.Normal(mu=1.0, sigma=2.0)
    LOST["mixture"] = lambda: stats.Mixture([stats.Normal(mu=1.0), stats.Normal(mu=4.0)])


def answers(band):
    powers = band.attained, band.power(band.cdf), band.power(groups=[(6, None), (2, stats.norm(1))])
    return [(power.value, power.interval) for power in powers], band.contains(band.upper)


@pytest.mark.parametrize("options", [{}, {"ranks": [2, 5]}, {"grid": [0, 0.5, 2]}])
@pytest.mark.parametrize("name", KEPT | LOST)
def test_a_stored_band_answers_the_same(name, options):
    null = (KEPT | LOST)[name]()
    band = gof.confidence_band(8, 0.2, cdf=null, **options)
    data = pickle.dumps(pickle.loads(pickle.dumps(band)))
    assert b"scipy.stats" not in data
    assert b"ordstat_cy.gof._" not in data
    stored = pickle.loads(data)
    assert answers(stored) == answers(band)
    function = getattr(stored.cdf, "cdf", stored.cdf)
    if name in KEPT:
        assert function(0.75) == getattr(null, "cdf", null)(0.75)
    else:
        with pytest.raises(LookupError, match="stored without its null"):
            function(0.75)
    assert copy.deepcopy(band).cdf is null


def test_a_band_opens_after_its_function_is_gone(monkeypatch):
    module = type(sys)("a_script")
    exec("def square(t): return t * t", vars(module))
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "a_script", module)
        data = pickle.dumps(gof.confidence_band(5, 0.1, cdf=module.square))
    assert pickle.loads(data).power().value == close(0.1, 1e-12)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("kind", ["ell", "ks", "higher-criticism"])
def test_format_1_with_a_null_that_came_back_as_another_law(kind, alternative):
    null = statistics.NormalDist(1, 2)
    band = gof.confidence_band(20, 0.05, kind=kind, cdf=null, alternative=alternative)
    names = ["lower", "upper", "level", "alpha", "kind", "alternative", "critical_value"]
    for restored in (null, statistics.NormalDist()):
        fields = {name: getattr(band, name) for name in names} | {"cdf": restored}
        stored = gof.Band.__new__(gof.Band)
        stored.__setstate__({"format": 1, "fields": fields})
        assert stored.power().value == close(0.05, 1e-11)
        assert (stored.cdf is restored) == (restored is null)
