import io

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import special, stats
from truth import close

from ordstat_cy import UsageWarning, gof, multitest, plot
from ordstat_cy.plot import _limits, _sample


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(ax, label):
    return [line.get_xydata() for line in ax.lines if line.get_label() == label]


def entries(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def spread(n):
    return np.arange(1, n + 1) / (n + 1)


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
def test_zeros_do_not_flatten_the_log_view(function, kind):
    ax = function([0, 1e-320, 1e-12, 0.4, 0.6, 1], log10=True, kind=kind)
    ax.figure.canvas.draw()
    assert 12 < np.abs([*ax.get_xlim(), *ax.get_ylim()]).max() < 15
    assert "Off the scale" in entries(ax)
    assert any(np.isclose(line.get_xydata(), 12).any() for line in ax.lines)


@pytest.mark.parametrize("m", [10, 1000])
def test_fdp_marks_the_fdr(m):
    critical = multitest.critical_values("bh", m, 0.2)
    ax = plot.fdp(multitest.rejection_law(critical, multitest.z_test(1, 5), m0=m // 2))
    assert drawn(ax, "FDR = 0.1")[0][0, 0] == close(0.1, 1e-12)
    heights = [bar.get_height() for bar in ax.patches] or ax.lines[0].get_ydata()
    assert abs(sum(heights) - 1) <= 1e-3


def test_fdp_takes_a_correlated_law():
    critical = multitest.critical_values("bh", 10, 0.2)
    law = multitest.correlated_law(critical, multitest.z_test(1, 5), 0.3, m0=5)
    ax = plot.fdp(law)
    values, chances = ax.lines[0].get_data()
    assert values @ chances == close(law.fdr(), 1e-4)
    assert drawn(ax, f"FDR = {law.fdr():.3g}")[0][0, 0] == law.fdr()


def test_values_of_minus_log10_p():
    p = np.append(1e-9, spread(20))
    direct, logs = plot.qq(p, log10=True), plot.qq(-np.log10(p), neglog10_input=True)
    for label in ("Sample", "Outside the band"):
        assert drawn(logs, label)[0] == close(drawn(direct, label)[0], 1e-14)
    assert drawn(plot.qq([0.3, 500], neglog10_input=True), "Outside the band")[0][0, 1] == 500


@pytest.mark.parametrize("function", [plot.qq, plot.ecdf])
def test_chains_get_their_own_colours_and_share_a_band(function):
    ax = pyplot.subplots()[1]
    for chain in range(4):
        function(spread(40) ** (chain + 1), ax=ax, label=f"chain {chain}")
    colours = {line.get_color() for line in ax.lines if line.get_label().startswith("chain")}
    assert len(colours - {ax.lines[-1].get_color()}) == 4
    assert len(ax.collections) == 1
    shared = {"Outside the band", "95% band"} | ({"Null"} if function is plot.ecdf else set())
    assert entries(ax)[:4] == [f"chain {chain}" for chain in range(4)]
    assert sorted(entries(ax)[4:]) == sorted(shared)
    function(spread(9), ax=ax, c="k")  # another size needs another band
    assert (len(ax.collections), entries(ax).count("95% band")) == (2, 1)
    assert ax.lines[-1].get_color() == "k"
    ax.clear()
    assert len(function(spread(40), ax=ax).collections) == 1


@pytest.mark.parametrize("function", [plot.qq, plot.ecdf])
@pytest.mark.parametrize("log10", [False, True])
def test_ready_bands(function, log10):
    null, x = stats.norm(5), np.append([0, 2, np.nan], 5 + special.ndtri(spread(28)))
    options = {"log10": log10, "nan_policy": "omit"}
    [expected] = drawn(function(x, null, alpha=0.1, **options), "Outside the band")
    for cdf, own in ((None, null), (null, null), (null, None)):
        ax = function(x, cdf, band=gof.confidence_band(30, 0.1, cdf=own), **options)
        assert drawn(ax, "Outside the band")[0] == close(expected, 1e-12)
        assert "90% band" in entries(ax)
    top = gof.confidence_band(30, 0.1, cdf=null, ranks=(-5, -1))
    assert not drawn(function(x, band=top, **options), "Outside the band")
    assert not function(x, null, band=False, **options).collections


def test_the_difference_on_a_grid():
    x, null = [0] * 12 + [1, 1, 2, 3], stats.randint(0, 4)
    band = gof.confidence_band(16, 0.05, cdf=null, grid=range(4))
    for options in ({"cdf": null, "grid": range(4)}, {"band": band}):
        ax = plot.ecdf(x, difference=True, **options)
        assert drawn(ax, "Sample")[0].tolist() == [[0, 0.5], [1, 0.375], [2, 0.1875], [3, 0]]
        assert drawn(ax, "Outside the band")[0][:, 0].tolist() == [0, 1]
        corners = ax.collections[0].get_paths()[0].vertices.tolist()
        assert [0, band.max_count[0] / 16 - 0.25] in corners


def test_the_difference_under_a_discrete_null_is_flat_between_atoms():
    [path] = drawn(plot.ecdf([0, 0, 0, 1], stats.bernoulli(0.5), difference=True), "Sample")
    assert path.tolist() == [[0, 0], [0, 0.25], [1, 0.25], [1, 0]]


def test_a_large_sample_is_thinned_but_for_the_points_outside():
    n = 50_000
    p = np.random.default_rng(0).random(n)
    p[:2000] **= 3
    ax = plot.qq(p, log10=True)
    ax.figure.savefig(io.BytesIO())
    assert "95% band (approximate)" in entries(ax)
    assert len(drawn(ax, "Sample")[0]) < 6000
    # The truth takes every rank's own beta p-value.
    level, ranks = gof.local_level(n, 0.05, method="extrapolated"), np.arange(1, n + 1)
    tails = special.betainc(ranks, n + 1 - ranks, np.sort(p))
    tails, logs = 2 * np.minimum(tails, 1 - tails), -np.log10(np.sort(p))
    marked = np.isin(logs, drawn(ax, "Outside the band")[0][:, 1])
    assert marked.sum() > 5000
    assert marked[tails < 0.999 * level].all()
    assert not marked[tails > 1.001 * level].any()


@pytest.mark.parametrize("function", [plot.qq, plot.ecdf])
@pytest.mark.parametrize("null", [stats.norm(3), stats.poisson(3)], ids=["smooth", "atoms"])
def test_the_thinned_picture_matches_the_whole_one(function, null, monkeypatch):
    x = np.random.default_rng(0).poisson(3.2, 1500) if hasattr(null, "pmf") else None
    x = np.random.default_rng(0).normal(3.1, size=1500) if x is None else x
    whole = function(x, null)
    for module in (_limits, _sample):
        monkeypatch.setattr(module, "LARGEST_EXACT", 1000)
    thinned = function(x, null)
    assert "95% band (approximate)" in entries(thinned)
    np.testing.assert_allclose(
        *(drawn(ax, "Outside the band") for ax in (thinned, whole)), atol=1e-4
    )
    np.testing.assert_allclose(thinned.dataLim.extents, whole.dataLim.extents, atol=1e-6)


def test_the_band_of_an_unknown_cdf():
    x = [0.1, 0.2, 0.2, 0.9]
    ax = plot.ecdf_band(x, 0.1, support=(0, 1), label="first")
    band = gof.ecdf_band(x, 0.1, support=(0, 1))
    corners = ax.collections[0].get_paths()[0].vertices.tolist()
    assert all([t, edge(t)] in corners for t in (0, *x, 1) for edge in (band.lower, band.upper))
    assert [0.2, 0.75] in drawn(ax, "first")[0].tolist()


def test_labels_are_valid_tex():
    with matplotlib.rc_context({"text.usetex": True}):
        for function in (plot.qq, plot.ecdf, plot.ecdf_band):
            ax = function([0.0, 0.5])
            assert r"95\% band" in entries(ax)
            texts = [*entries(ax), ax.get_xlabel(), ax.get_ylabel()]
            assert not set("".join(texts).replace(r"\%", "")) & set("%_^#&<>")


@pytest.mark.parametrize("function", [plot.qq, plot.ecdf])
@pytest.mark.parametrize("log10", [False, True])
def test_data_outside_the_unit_interval_with_no_null(function, log10):
    with pytest.warns(UsageWarning, match="neglog10_input") as caught:
        function([0.3, 7.2], log10=log10)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: plot.qq([np.nan]), ValueError, r"x\[0\] is NaN"),
        (lambda: plot.qq([np.nan], nan_policy="omit"), ValueError, "no observations"),
        (lambda: plot.qq([-2.0], neglog10_input=True), ValueError, "never negative"),
        (lambda: plot.qq([2.0], "norm", neglog10_input=True), ValueError, "take no cdf"),
        (lambda: plot.qq([1], stats.poisson(1), log10=True), ValueError, "continuous cdf"),
        (lambda: plot.qq([0.5], band=0.95), TypeError, "band must be"),
        (lambda: plot.qq([0.5], band=gof.confidence_band(2, 0.1)), ValueError, "band is for 2"),
        (lambda: plot.ecdf([0.5], difference=True, log10=True), ValueError, "not both"),
        (lambda: plot.ecdf([0.5], grid=[], band=False), ValueError, "no points"),
        (lambda: plot.fdp([0.1]), TypeError, "RejectionLaw"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
    assert not pyplot.get_fignums()


def test_laws_on_a_shared_axis_are_not_cut_off():
    axes = pyplot.subplots(1, 2, sharey=True)[1]
    for m0, ax in zip((15, 0), axes, strict=True):
        critical = multitest.critical_values("bh", 30, 0.3)
        plot.fdp(multitest.rejection_law(critical, multitest.z_test(1, 9), m0=m0), ax=ax)
    assert axes[0].get_ylim()[0] == 0 and axes[0].get_ylim()[1] > 1


@pytest.mark.parametrize("draw", [plot.qq, plot.ecdf])
def test_a_marker_may_be_given_by_its_vertices(draw):
    triangle = np.array([[-1, -1], [1, -1], [0, 1]])
    assert "Outside the band" in entries(draw([1e-9, 0.3, 0.6], marker=triangle))
