"""The warnings about a sample and its null: calls that are legal, but seldom what was meant."""

import numpy as np

from .._infra.guards import UsageWarning, warn
from .._infra.types import Alternative, CdfFunction, Floats
from .._infra.validation import ExactValues
from .cdf import evaluate_cdf, is_function
from .positions import rise, tails
from .scipy_laws import is_discrete, is_frozen, owner
from .slip_checks import Slip, slips_of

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
    Slip.AT_ZERO: (
        "x has a value at which the null's cdf is exactly 0, and that alone makes the p-value 0. "
        "Rounded p-values do this: such a value needs its unrounded digits."
    ),
    Slip.AT_ONE: (
        "x has a value at which the null's cdf is exactly 1, and that alone makes the p-value 0. "
        "Rounded and discrete p-values do this."
    ),
}
ONLY_SMALL_VALUES = " If only small values are evidence, pass alternative='greater'."

# For tuning. The null can repeat a value if it has this much mass within a few floats of it, and
# ties are heavy if this share of a sample repeats an earlier value.
REPEATABLE_MASS = 2.0**-30
HEAVY_TIES = 0.5
BESIDE_AN_ATOM = 1e-6  # as a share of the atoms' size: single precision leaves less

# The classes of statsmodels and SciPy that hold a sample's empirical cdf.
EMPIRICAL_CDFS = {"ECDF", "ECDFDiscrete", "ECDFResult", "EmpiricalDistributionFunction"}


class TiesWarning(RuntimeWarning):
    """The sample has equal values, which a continuous null cannot produce.

    The p-value is still that of a continuous null. Under a null with atoms, `ks_test` is exact if
    it is given a discrete SciPy distribution, or a callable and its `atoms`. With
    ``alternative="greater"``, ignoring the atoms is merely conservative.

    A band's `contains` and the plots give it if a tied sample leaves the band, and the plots also
    if it is mostly ties.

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


def warn_of(slips: int, alternative: Alternative) -> None:
    """Give a test's warnings for these `Slip` bits."""
    if slips & Slip.TIES:
        effect = (
            "If they come from atoms of the null, as in the p-values of a discrete test, it is "
            "merely conservative."
            if alternative == "greater"
            else "It may be far too small."
        )
        warn(
            f"x has ties, but the p-value is for a continuous null. {effect} For a null with "
            "atoms, ks_test takes a discrete SciPy distribution, or a callable and its atoms.",
            TiesWarning,
        )
    for slip, message in USAGE_WARNINGS.items():
        if slips & slip:
            can_help = slip is Slip.AT_ONE and alternative == "two-sided"
            warn(message + ONLY_SMALL_VALUES * can_help, UsageWarning)
            return


def warn_if_fitted(x: Floats, null: CdfFunction) -> None:
    """For a sorted sample that is held against a band."""
    n = len(x)
    if null is None or is_discrete(null) or not np.isfinite(x[[0, -1]]).all():
        return
    u, places = np.zeros(n), [n // 5, n // 2, n - 1 - n // 5]  # the check looks at no others
    u[places] = tails(evaluate_cdf("cdf", null, ExactValues(x[places], False)).given)[0]
    if slips_of(x, u, *location_and_scale(null)) & Slip.FITTED:
        warn(
            "the null has the sample's own mean and standard deviation. The band is for a null "
            "that was fixed in advance, and is far too wide for a fitted one: use "
            "scipy.stats.goodness_of_fit.",
            UsageWarning,
        )


def warn_if_tied(x: Floats, null: CdfFunction, leaves_band: bool) -> None:
    """For a sorted sample, if ties that the null cannot produce may decide whether it is inside."""
    repeats = x[1:][x[1:] == x[:-1]]
    if not len(repeats) or not (leaves_band or len(repeats) >= HEAVY_TIES * len(x)):
        return
    if not (is_discrete(null) or _can_repeat(null, np.unique(repeats))):
        warn(
            "x has ties, but the band is for a continuous null, and ties alone can take a sample "
            "out of it. For ranks or rounded values, pass their discrete law as cdf, and their "
            "possible values as grid, to confidence_band or plot.ecdf.",
            TiesWarning,
        )


def _can_repeat(null: CdfFunction, points: Floats) -> bool:
    """Whether each of these is an atom, or a float that stands for much of the null's mass."""
    points = points[np.isfinite(points)]
    span = np.maximum(4 * np.spacing(np.abs(points)), 1e-300)
    try:
        before, after = (
            evaluate_cdf("cdf", null, ExactValues(points + side, False)).given
            for side in (-span, span)
        )
    except (ValueError, ArithmeticError, LookupError):  # it is not defined there, or was not stored
        return True
    return bool((rise(before, after) > REPEATABLE_MASS).all())


def warn_of_impossible(points: Floats, atoms: Floats) -> None:
    """For observations that a discrete null cannot produce, and the nearest atom to each."""
    with np.errstate(invalid="ignore"):
        gaps = np.abs(points - atoms)
    size = np.abs(atoms[np.isfinite(atoms)]).max(initial=0) or 1
    if ((gaps > 0) & (gaps <= min(BESIDE_AN_ATOM * size, 0.01))).any():
        warn(
            "x has a value that the null cannot produce, right beside one of its atoms. Rounding "
            "does this, as in single precision, and makes the p-value far too small: round x to "
            "the atoms.",
            UsageWarning,
        )
    elif len(points):
        warn(
            "x has a value that the null cannot produce: it is none of its atoms. That alone "
            "refutes the null, whatever the p-value is.",
            UsageWarning,
        )


def warn_of_parted_ties() -> None:
    warn(
        "the samples differ most between two values that are equal but for rounding, so the "
        "p-value may be far too small. Round both samples alike, as with numpy.round.",
        UsageWarning,
    )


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
