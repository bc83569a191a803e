"""The band of a picture: whole, or known at a few thousand ranks for a very large sample."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .. import gof
from .._infra import ExactValues, Floats, Integers
from .._infra.types import Booleans, CdfFunction
from .._problem import quantiles_of, tails
from .._problem.jumps import one_sided_limits
from ._canvas import band_label

Rescaling = tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]  # lower edges, upper ones

LARGEST_EXACT = 20_000  # larger samples are thinned, and get an extrapolated band

# Ranks that can be told apart: neighbours differ by this share of the way from the nearer end, or
# of the whole sample, whichever is less. On a log or a linear axis, that is under a pixel.
RELATIVE_SPACING = 0.01
ABSOLUTE_SPACING = 0.001


def visible_ranks(n: int) -> Integers:
    if n <= LARGEST_EXACT:
        return np.arange(1, n + 1)
    near_end = np.geomspace(1, n / 2, math.ceil(math.log(n) / RELATIVE_SPACING))
    evenly = np.linspace(1, n / 2, round(0.5 / ABSOLUTE_SPACING))
    half = np.concatenate([near_end, evenly]).round().astype(np.int64)
    return np.union1d(half, n + 1 - half)


def cdf_at(null: CdfFunction, x: Floats) -> tuple[Floats, Floats]:
    """The null's cdf just before sorted points, and at them."""
    if null is None or not len(x):
        return (np.clip(x, 0, 1),) * 2
    starts = np.flatnonzero(np.append(True, x[1:] != x[:-1]))
    before, at, _ = one_sided_limits("cdf", null, ExactValues(x[starts], False))
    counts = np.diff(starts, append=len(x))
    return tails(before)[0].repeat(counts), tails(at)[0].repeat(counts)


@dataclasses.dataclass(frozen=True)
class WholeBand:
    """A `Band`, with its edges on the scale of the picture's sample."""

    band: gof.Band
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, band: gof.Band, rescale: Rescaling | None = None) -> "WholeBand":
        # A rank that is not bounded inherits from its neighbours.
        lower, upper = np.maximum.accumulate(band.lower), np.minimum.accumulate(band.upper[::-1])
        if rescale is None:
            return cls(band, lower, upper[::-1])
        return cls(band, rescale[0](lower), rescale[1](upper[::-1]))

    @property
    def label(self) -> str:
        return band_label(self.band.level)

    def edges(self, ranks: Integers) -> tuple[Floats, Floats]:
        return self.lower[ranks - 1], self.upper[ranks - 1]

    def outside(self, sample: Floats) -> tuple[Booleans, Booleans]:
        """Which sorted points lie below the band, and which above."""
        bounded = np.full(len(sample), self.band.ranks is None)
        if self.band.ranks is not None:
            bounded[self.band.ranks - 1] = True
        return (
            bounded & (self.band.alternative != "less") & (sample < self.lower),
            bounded & (self.band.alternative != "greater") & (sample > self.upper),
        )

    def counts(self, points: Floats) -> tuple[Floats, Floats]:
        """The fewest and the most observations before each point and up to it, in turn."""
        return counts_up_to(self.upper, points), counts_up_to(self.lower, points)


@dataclasses.dataclass(frozen=True)
class SparseBand:
    """An extrapolated band for the uniform, at the visible ranks and interpolated between them.

    Its half-width grows as the root of the rank, so interpolation moves it by about
    RELATIVE_SPACING**2 / 32 of itself. That is far less than the extrapolation does.
    """

    null: CdfFunction
    ranks: Integers
    lower: Floats
    upper: Floats
    label: str

    def edges(self, ranks: Integers) -> tuple[Floats, Floats]:
        lower, upper = (np.interp(ranks, self.ranks, side) for side in (self.lower, self.upper))
        return quantiles_of("cdf", self.null, lower), quantiles_of("cdf", self.null, upper)

    def outside(self, sample: Floats) -> tuple[Booleans, Booleans]:
        before, at = cdf_at(self.null, sample)
        ranks = np.arange(1.0, len(sample) + 1)
        return (
            at < np.interp(ranks, self.ranks, self.lower),
            before > np.interp(ranks, self.ranks, self.upper),
        )

    def counts(self, points: Floats) -> tuple[Floats, Floats]:
        positions = np.column_stack(cdf_at(self.null, points)).ravel()
        fewest, most = (
            np.floor(np.interp(positions, side, self.ranks, left=0))
            for side in (self.upper, self.lower)
        )
        return fewest, most


def counts_up_to(values: Floats, points: Floats) -> Floats:
    """How many sorted values lie before each point and up to it, in turn: a staircase's corners."""
    counts = [values.searchsorted(points, "left"), values.searchsorted(points, "right")]
    return np.column_stack(counts).ravel().astype(float)
