"""The derivatives of `joint_cdf` in its bounds. docs/proofs/gradient.md derives them."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arithmetic.wide_array import WideArray
from .._engines.faithful.engine import Exits
from .._engines.faithful.error_bound import NEGLIGIBLE_BITS
from .._engines.faithful.routes import boundary_entries
from .._infra.chunked import sort_order
from .._infra.containers import listed
from .._infra.pickling import Stored
from .._infra.progress import CallContext
from .._infra.rationals import to_floats
from .._infra.types import Booleans, CdfFunction, Floats, Indices, Integers, Reals
from .._infra.validation import as_numbers, read_ranks
from .._problem.calling import Function, call_on_floats
from .._problem.cdf import resolve_cdf
from .._problem.grid import Bounds, Grid
from .._problem.parse import ParsedInput, is_single, parse_arguments
from .._problem.positions import Positions, tails
from .._problem.scipy_laws import is_discrete, is_inherited, owner
from .._results.probability import Probability
from .dispatch import compute_probability, warn_if_swapped
from .first_try import is_within_limits, try_gradient_quickly

GRADIENT_BITS = 52  # Lemma G2: pruning takes less than 2**-GRADIENT_BITS of any derivative
GUESS_MARGIN = 16  # for tuning: bits of pruning beyond the guess, which make a second run rare
# For tuning: the share of a tail over which a slope is taken, and how far it may be off.
SLOPE_STEP = 1e-5
SLOPE_RTOL = 1e-3


@dataclasses.dataclass(frozen=True, eq=False)
class Gradient(Stored):
    """A joint probability with its derivatives. It unpacks as ``(probability, upper, lower)``.

    Attributes
    ----------
    probability : Probability
        The certified value of `joint_cdf`.
    upper, lower : ndarray or None
        The derivative in each bound, in the order given, as read-only floats. None for a side that
        was not given.

    See Also
    --------
    joint_cdf_grad : Makes one.

    Examples
    --------
    Both of two uniform points lie at or below b with probability b**2, whose derivative is 2 b.
    The bound of 1 on the smaller point does not bind.

    >>> from ordstat_cy import joint_cdf_grad
    >>> probability, upper, lower = joint_cdf_grad([1, 0.25])
    >>> probability.value, upper.tolist(), lower
    (0.0625, [0.0, 0.5], None)
    """

    __module__ = "ordstat_cy"

    probability: Probability
    upper: Floats | None = dataclasses.field(repr=False)
    lower: Floats | None = dataclasses.field(repr=False)

    def __post_init__(self) -> None:
        for side in (self.upper, self.lower):
            if side is not None:
                side.flags.writeable = False

    def __iter__(self) -> Iterator[Any]:
        return iter((self.probability, self.upper, self.lower))

    def __len__(self) -> int:
        return 3

    def __getitem__(self, index: int) -> Any:
        return tuple(self)[index]


class _Binding(NamedTuple):
    """The bounds of one side that bind: their places in the order of the ranks, and their cuts."""

    places: Indices
    cuts: Indices


def compute_gradient(
    upper: Reals | None,
    lower: Reals | None,
    cdf: CdfFunction | str,
    ranks: Reals | None,
    n: int | None,
    log: bool,
    call: CallContext,
) -> Gradient:
    # A bound method's owner has the density, and the survival function for the upper tail.
    cdf = owner(resolve_cdf("cdf", cdf))
    density = None if cdf is None else _density(cdf)
    upper, lower, ranks = (
        listed(name, x) if isinstance(x, Iterator) else x
        for name, x in (("upper", upper), ("lower", lower), ("ranks", ranks))
    )
    parsed = parse_arguments(upper, lower, cdf, None, ranks, n)
    count = sum(parsed.sizes) if parsed.ranks is None else len(parsed.ranks)
    # Each derivative is fraction * 2**exponent, so that a density can bring it back into range.
    probability, fractions, exponents = _in_positions(parsed, count, log, call)

    sides: list[Floats | None] = []
    for side, given in enumerate((upper, lower)):
        if given is None:
            sides.append(None)
            continue
        fraction, exponent = fractions[side], None if exponents is None else exponents[side]
        if ranks is not None:
            as_given = sort_order(sort_order(read_ranks(ranks, sum(parsed.sizes))))
            fraction, exponent = (
                fraction[as_given],
                None if exponent is None else exponent[as_given],
            )
        if density is not None:
            fraction = fraction * _densities(cdf, density, given, fraction != 0)
        if exponent is not None:
            with np.errstate(over="ignore"):
                fraction = np.ldexp(fraction, exponent)
        sides.append(np.array(fraction.sum()) if is_single(given) else fraction)
    return Gradient(probability, *sides)


def _in_positions(
    parsed: ParsedInput, count: int, log: bool, call: CallContext
) -> tuple[Probability, Floats, NDArray[np.int32] | None]:
    """The derivatives in the cdf's values: a row for each side, in the order of the ranks."""
    n, bounds, probability = sum(parsed.sizes), parsed.bounds, None
    if bounds is not None and bounds.are_float_positions and is_within_limits(n):
        quick = try_gradient_quickly(n, bounds.upper, bounds.lower, parsed.ranks)
        if quick is not None:
            probability, derivatives = quick
            if probability is None or parsed.monotone_envelopes:
                probability = compute_probability(parsed, False, "auto", call)
            return probability, derivatives / probability.value if log else derivatives, None

    probability = compute_probability(parsed, False, "auto", call.part(0, 0.25))
    fractions, exponents = np.zeros((2, count)), np.zeros((2, count), np.int32)
    if not probability:
        warn_if_swapped(parsed)
        if log:
            raise ValueError("the probability is 0, so its logarithm has no derivatives")
    elif bounds is not None:
        found = _by_general_engine(n, bounds, parsed.ranks, probability, log, call.part(0.25, 1))
        for side, (binding, sizes) in enumerate(found):
            fractions[side, binding.places] = sizes.rows[:, 0] * (-1 if side else 1) + 0.0
            exponents[side, binding.places] = np.clip(sizes.rows[:, 2], -(2**12), 2**12)
    return probability, fractions, exponents


def _by_general_engine(
    n: int,
    bounds: Bounds,
    ranks: Integers | None,
    probability: Probability,
    log: bool,
    call: CallContext,
) -> list[tuple[_Binding, WideArray]]:
    """For each side, the bounds that bind and the sizes of their derivatives."""
    grid = bounds.grid((n,), ranks)
    ranks = np.arange(1, n + 1) if ranks is None else ranks
    upper = _binding(grid, bounds.upper, ranks, grid.min_count, -1)
    lower = _binding(grid, bounds.lower, ranks - 1, grid.max_count, 1)
    cuts = np.append(upper.cuts, lower.cuts)
    ranks = np.append(ranks[upper.places], ranks[lower.places])
    if not len(cuts):
        return []
    scale = WideArray.factorial(n)
    if log:
        row = [2 * probability.mantissa, 0.0, probability.exponent - 1]
        scale /= WideArray(np.array([row]), 0.0)

    # Lemma G2: a derivative is a density of n points, and loses up to 2 n times the pruned mass.
    spare_bits = GRADIENT_BITS + math.log2(2 * n)
    log2_p = probability.log / math.log(2)
    deepest = NEGLIGIBLE_BITS + spare_bits - log * log2_p
    guess = _rarest_count_bits(n, grid.positions[0][cuts], ranks) - log2_p + spare_bits
    cells, last = grid.cells(), len(grid.min_count) - 1
    depths = sorted({min(guess, deepest), deepest})
    for depth, part in zip(depths, (call.part(0, 0.9), call.part(0.9, 1)), strict=False):
        forward, backward = boundary_entries(cells, depth + math.log2(n) + GUESS_MARGIN, part)
        before, after = (
            _entries(forward, cuts, ranks - 1),
            _entries(backward, last - cuts, n - ranks),
        )
        sizes = before * after * scale  # Lemma G1
        pruned = max(forward.q.log2_abs_error, backward.q.log2_abs_error) + 1
        if pruned + spare_bits <= sizes.rows[:, 2].min() + log * log2_p:
            break
    return [(upper, sizes[: len(upper.cuts)]), (lower, sizes[len(upper.cuts) :])]


def _binding(
    grid: Grid, side: Positions | None, counts: Integers, limit: Integers, step: int
) -> _Binding:
    """A bound binds if it sets the limit at its cut, and no neighbouring cut implies that."""
    if side is None:
        return _Binding(np.empty(0, np.intp), np.empty(0, np.intp))
    positions = grid.positions[0]
    cuts = positions.searchsorted(side).clip(1, max(len(positions) - 2, 1))
    binds = (positions[cuts] == side) & (side < 1) & (limit[cuts] == counts)
    binds &= limit[cuts] != limit.take(cuts + step, mode="clip")
    cuts, first = np.unique(cuts[binds], return_index=True)  # of equal bounds on one rank
    return _Binding(np.flatnonzero(binds)[first], cuts)


def _entries(listed: Exits, cuts: Indices, counts: Integers) -> WideArray:
    """The entries at these cuts and counts. Those that were pruned are 0."""
    width = int(max(listed.places.max(initial=0), counts.max())) + 1
    keys, wanted = listed.cuts * width + listed.places, cuts * width + counts
    order = np.append(sort_order(keys), len(keys))
    at = order[keys[order[:-1]].searchsorted(wanted)]
    at[np.append(keys, -1)[at] != wanted] = len(keys)
    return WideArray.joined([listed.q.value, WideArray.of_floats([0.0])])[at]


def _rarest_count_bits(n: int, positions: Positions, counts: Integers) -> float:
    """Roughly -log2 of the least chance that free points have such a count before a position."""
    below, above = (np.maximum(n * tail, 1e-300) for tail in tails(positions))
    before, after = np.maximum(counts - 1, 0.5), np.maximum(n - counts, 0.5)
    return float((before * np.log2(before / below) + after * np.log2(after / above)).max())


def _density(cdf: CdfFunction | str) -> Function:
    density = getattr(cdf, "pdf", None)
    if not callable(density) or is_discrete(cdf):
        raise TypeError(
            f"cdf must be a continuous distribution with a pdf, such as scipy.stats.norm(); "
            f"got {cdf!r:.60}"
        )
    return density


def _densities(law: Any, density: Function, given: Reals, binds: Booleans) -> Floats:
    """The pdf at the bounds that bind, and 0 at the others."""
    points = to_floats(as_numbers("bounds", [given] if is_single(given) else given).values)
    points, values = np.broadcast_to(points, binds.shape)[binds], np.zeros(len(binds))
    if binds.any():
        values[binds] = to_floats(
            as_numbers("cdf.pdf(bounds)", call_on_floats(density, points)).values
        )
    if (values < 0).any():
        raise ValueError(f"cdf.pdf returned {values.min()}; a density cannot be negative")
    if binds.any() and is_inherited(law, "pdf"):
        _check_slopes(law, points, values[binds])
    return values


def _check_slopes(law: Any, points: Floats, densities: Floats) -> None:
    """A pdf that was inherited past a new cdf must be its slope, on one side at least."""
    at = np.asarray(call_on_floats(law.cdf, points))
    rise = SLOPE_STEP * np.minimum(at, 1 - at)
    step = SLOPE_STEP * np.maximum(np.abs(points), 1)  # where the pdf says that the cdf is flat
    np.divide(rise, densities, out=step, where=densities > 0)
    found = [np.abs(call_on_floats(law.cdf, points + side * step) - at) for side in (-1, 1)]
    misses = np.abs(np.array(found) - step * densities).min(axis=0)
    if (misses > SLOPE_RTOL * rise + 2.0**-46 * at).any():
        raise TypeError(
            "cdf overrides its cdf but inherits a pdf that is not its slope: override the pdf too"
        )
