import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats
from truth import close

from ordstat_cy import gof, multitest, plot


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(ax, label):
    return [line.get_xydata() for line in ax.lines if line.get_label() == label]


@pytest.mark.parametrize("function", [plot.qq, plot.ecdf])
def test_points_outside_the_band_are_marked(function):
    x = np.append(stats.norm.ppf(np.arange(1, 30) / 31), 9.0)
    ax = pyplot.subplots()[1]
    assert function(x, stats.norm(), ax=ax) is ax
    [outside] = drawn(ax, "Outside the band")
    assert len(outside) == 1
    assert 9.0 in outside
    edge = ax.collections[0].get_paths()[0].vertices
    assert np.isin(gof.confidence_band(30, 0.05, cdf=stats.norm()).lower, edge).all()


@pytest.mark.parametrize("function", [plot.qq, plot.ecdf])
@pytest.mark.parametrize("kind", ["ell", "ks"])
def test_the_log_view_survives_zeros(function, kind):
    ax = function([0, 1e-12, 0.4, 0.6, 1], log10=True, kind=kind)
    ax.figure.canvas.draw()
    assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()
    assert any(np.isclose(line.get_xydata(), 12).any() for line in ax.lines)


@pytest.mark.parametrize("m", [10, 1000])
def test_fdp_marks_the_fdr(m):
    critical = multitest.critical_values("bh", m, 0.2)
    ax = plot.fdp(multitest.rejection_law(critical, multitest.z_test(1, 5), m0=m // 2))
    assert drawn(ax, "FDR = 0.1")[0][0, 0] == close(0.1, 1e-12)
    heights = [bar.get_height() for bar in ax.patches] or ax.lines[0].get_ydata()
    assert abs(sum(heights) - 1) <= 1e-3


def test_bad_input():
    with pytest.raises(ValueError, match=r"x\[0\] is NaN"):
        plot.qq([np.nan])
    with pytest.raises(TypeError, match="RejectionLaw"):
        plot.fdp([0.1])
