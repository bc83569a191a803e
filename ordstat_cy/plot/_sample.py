"""From the arguments of `qq` and `ecdf` to a sorted sample, its null and its band."""

import functools
import math
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .. import gof
from .._infra import Floats, as_numbers, option, to_floats, warn
from .._infra.guards import UsageWarning
from .._infra.types import CdfFunction, Real, Reals
from .._problem import is_discrete, lower_edges, upper_edges, warn_if_fitted, warn_if_tied
from .._problem.cdf import resolve_function
from ._canvas import band_label
from ._limits import LARGEST_EXACT, Rescaling, SparseBand, WholeBand, cdf_at, visible_ranks

BandOption: TypeAlias = gof.Band | bool | None
MissingValues: TypeAlias = Literal["raise", "omit"]

SMALLEST_PVALUE = 1e-300  # any smaller one has probably underflowed, and is off the scale


class Sample(NamedTuple):
    """In the log10 view the values and the band are on the uniform scale, and `null` is None."""

    values: Floats
    null: CdfFunction
    limits: WholeBand | SparseBand | None


def sorted_values(x: Reals, nan_policy: MissingValues) -> Floats:
    omit = option("nan_policy", nan_policy, ("raise", "omit")) == "omit"
    values = to_floats(as_numbers("x", x, allow_nan=omit).values)
    values.sort()
    values = values[: values.searchsorted(math.nan)]  # which sorts last
    if not len(values):
        raise ValueError("x has no observations")
    return values


def read_null(cdf: CdfFunction | str, band: BandOption, values: Floats) -> CdfFunction:
    """The null that was given, or else that of a ready band."""
    if not (band is None or isinstance(band, bool | gof.Band)):
        raise TypeError(f"band must be a gof.Band, False or None; got {band!r:.60}")
    if isinstance(band, gof.Band):
        if len(band.lower) != len(values):
            raise ValueError(f"x has {len(values)} values, but band is for {len(band.lower)}")
        cdf = band.cdf if cdf is None else cdf
    if cdf is None and (values[0] < 0 or values[-1] > 1):
        warn(
            "x has values outside [0, 1], but no cdf was given, so the null is uniform on [0, 1]. "
            "Pass the null as cdf; or, for values of -log10 p, use qq with neglog10_input=True.",
            UsageWarning,
        )
    return resolve_function("cdf", cdf)


def with_band(
    values: Floats, null: CdfFunction, band: BandOption, alpha: Real, kind: Any, log10: bool
) -> Sample:
    """The sample on the scale of the picture, with the band that is to be drawn."""
    sample = _scaled(values, null, band, alpha, kind, log10)
    if sample.limits is not None:
        warn_if_fitted(values, null)
        if getattr(band, "grid", None) is None and (values[1:] == values[:-1]).any():
            warn_if_tied(values, null, bool(np.any(sample.limits.outside(sample.values))))
    return sample


def _scaled(
    values: Floats, null: CdfFunction, band: BandOption, alpha: Real, kind: Any, log10: bool
) -> Sample:
    rescale: Rescaling | None = None
    if isinstance(band, gof.Band) and band.cdf is None and null is not None and not log10:
        rescale = functools.partial(lower_edges, null), functools.partial(upper_edges, null)
    if log10:
        values = to_pvalues(null, values)
        if isinstance(band, gof.Band) and band.cdf is not None:
            rescale = (functools.partial(to_pvalues, null),) * 2
        null = None
    n = len(values)
    if isinstance(band, gof.Band):
        return Sample(values, null, WholeBand.of(band, rescale))
    if band is False:
        return Sample(values, null, None)
    if n <= LARGEST_EXACT:
        return Sample(
            values, null, WholeBand.of(gof.confidence_band(n, alpha, kind=kind, cdf=null))
        )
    ranks = visible_ranks(n)
    lower, upper = gof.band_edges(n, alpha, ranks, kind=kind, method="extrapolated")
    label = band_label(1 - float(alpha), approximate=True)
    return Sample(values, null, SparseBand(null, ranks, lower, upper, label))


def to_pvalues(null: CdfFunction, x: Floats) -> Floats:
    """The null's cdf at sorted points, for the log10 view."""
    if is_discrete(null):
        raise ValueError(f"the log10 view needs a continuous cdf; got {null!r:.60}")
    return np.maximum.accumulate(cdf_at(null, x)[1])


def minus_log10(p: Floats) -> Floats:
    """-log10 p, and infinity for what is off the scale."""
    logs = -np.log10(np.maximum(p, SMALLEST_PVALUE))
    logs[p < SMALLEST_PVALUE] = math.inf
    return logs
