"""The warnings about a sample and its null: calls that are legal, but seldom what was meant."""

from .._infra.guards import UsageWarning, warn
from .cdf import is_function
from .scipy_laws import is_frozen, owner
from .slip_checks import Slip

TWO_SAMPLES = "To compare two samples, call ks_2samp(x, y)."

# A call gets the first of these that applies.
USAGE_WARNINGS = {
    Slip.SECOND_SAMPLE: (
        "cdf is an array or an empirical cdf, and is taken as the null's exact cdf, not as a "
        f"second sample. {TWO_SAMPLES}"
    ),
    Slip.OUTSIDE_UNIT: (
        "x has values outside [0, 1], but with no cdf the null is uniform on [0, 1]. Pass the "
        "null, as in cdf='norm'; and for -log10 p-values, pass 10**-x."
    ),
    Slip.FITTED: (
        "the null has the sample's own mean and standard deviation. The p-value is for a null that "
        "was fixed in advance, and is far too large for a fitted one: use "
        "scipy.stats.goodness_of_fit."
    ),
    Slip.ON_EDGE: (
        "x has a value at which the null's cdf is exactly 0 or 1, and that alone makes the p-value "
        "0. Rounded p-values do this. If only small values are evidence, pass "
        "alternative='greater'; a value of exactly 0 needs its unrounded digits."
    ),
}

# The classes of statsmodels and SciPy that hold a sample's empirical cdf.
EMPIRICAL_CDFS = {"ECDF", "ECDFDiscrete", "ECDFResult", "EmpiricalDistributionFunction"}


class TiesWarning(RuntimeWarning):
    """The sample has equal values, which a continuous null cannot produce.

    The p-value is still that of a continuous null. Under a null with atoms, `ks_test` is exact if
    it is given a discrete SciPy distribution, or a callable and its `atoms`.

    See Also
    --------
    ks_test : Exact under discrete and mixed nulls.
    ks_2samp : Exact with ties, so it never gives this warning.

    Examples
    --------
    Data that were rounded on purpose need no reminder:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", TiesWarning)
    ...     ks_test([0.2, 0.2, 0.7]).n
    3
    """


def warn_of(slips: int) -> None:
    """Give the warnings for these `Slip` bits."""
    if slips & Slip.TIES:
        warn(
            "x has ties, but the p-value is for a continuous null. For a null with atoms, ks_test "
            "takes a discrete SciPy distribution, or a callable and its atoms.",
            TiesWarning,
        )
    for slip, message in USAGE_WARNINGS.items():
        if slips & slip:
            warn(message, UsageWarning)
            return


def looks_like_a_sample(cdf: object) -> bool:
    """Whether this is an array, or an empirical cdf or its method."""
    return not is_function(cdf) or type(getattr(cdf, "__self__", cdf)).__name__ in EMPIRICAL_CDFS


def location_and_scale(cdf: object) -> tuple[float, float]:
    """Of a frozen SciPy distribution. For any other null, those of a standardised sample."""
    law = owner(cdf)
    if not is_frozen(law):
        return 0.0, 1.0
    given = dict(zip(("loc", "scale"), law.args[law.dist.numargs :], strict=False), **law.kwds)
    return float(given.get("loc", 0)), float(given.get("scale", 1))
