"""Reading a discrete SciPy distribution at its atoms alone."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from .._infra.rationals import to_floats
from .._infra.types import Booleans, ExactArray, Floats
from .scipy_laws import WithParameters, is_frozen, is_scipys_own, owner, scipy_elementwise

# A number and an atom that went through different roundings are one point if they are this close,
# relative to the terms of the sum atom = k + loc: a few units in the last place.
SAME_POINT_RTOL = 2.0**-50

LONGEST_SUM = 2**14  # for tuning: the masses that SciPy may add up for one value of a cdf


class NumberedAtoms:
    """A discrete SciPy distribution as a law on whole numbers, which number its atoms.

    Between atoms SciPy's cdfs may interpolate or give NaN, and subtracting `loc` may round a point
    to the wrong side of its atom. So they are only ever called at an atom, and without `loc`.
    Given as its `cdf` method, a distribution is read through that method alone, and `sf` is None.
    """

    def __init__(self, cdf: object) -> None:
        law = owner(cdf)
        self._shapes: tuple[Any, ...] = ()
        self._keywords: dict[str, Any] = {}
        self._has_sf, self._loc, self.whole_law = law is cdf, 0.0, law
        # A frozen law with methods of its own is called through them, and so with its `loc`.
        self._is_overridden = is_frozen(law) and not (
            type(law) is WithParameters
            or (type(law).__module__.startswith("scipy.") and {"cdf", "sf"}.isdisjoint(vars(law)))
        )
        if is_frozen(law):
            count, self._keywords = law.dist.numargs, dict(law.kwds)
            loc = law.args[count] if len(law.args) > count else self._keywords.pop("loc", 0)
            law, self._shapes, self._loc = law.dist, law.args[:count], float(loc)
        self._law = law
        self._listed: Floats | None = np.asarray(law.xk, float) if hasattr(law, "xk") else None

    def place(self, numbers: Floats) -> Floats:
        """Where these atoms lie."""
        if self._listed is None:
            return numbers + self._loc
        return self._listed[np.clip(numbers, 0, len(self._listed) - 1).astype(int)] + self._loc

    def ends(self) -> Floats:
        """The numbers of the first atom and of the last, which may be infinite."""
        if self._listed is not None:
            return np.array([0.0, len(self._listed) - 1])
        return np.array(self._law.support(*self._shapes, **self._keywords), float)

    def nearest(self, points: Floats) -> Floats:
        """The number of the atom nearest to each point. Without a list, any whole number is one."""
        if self._listed is None:
            return np.round(points - self._loc)
        midpoints = self._listed[:-1] / 2 + self._listed[1:] / 2 + self._loc
        return np.minimum(midpoints.searchsorted(points), len(self._listed) - 1.0)

    def has_mass(self, numbers: Floats) -> Booleans:
        """False outside the support, and for a listed atom whose mass is 0."""
        first, last = self.ends()
        inside = (first <= numbers) & (numbers <= last) & np.isfinite(numbers)
        if self._listed is not None:
            inside[inside] = np.asarray(self._law.pk)[numbers[inside].astype(int)] > 0
        return inside

    def around(self, x: ExactArray, *, rounded: bool = False) -> tuple[Floats, Floats]:
        """The numbers of the last atom before each x, and of the last one at or before it.

        An x within rounding of an atom is on it, if the atoms are themselves rounded sums, or if
        the caller says that x may be `rounded`.
        """
        points = to_floats(x)
        nearest = self.nearest(points)
        rounded = (rounded or self._loc % 1 != 0) if self._listed is None else self._loc != 0
        atoms = self.place(nearest)
        before, at = nearest - (x <= atoms), nearest - (x < atoms)
        if rounded:
            with np.errstate(invalid="ignore"):  # an infinite x is on no atom
                slack = SAME_POINT_RTOL * np.maximum(np.abs(atoms), abs(self._loc))
                on = np.abs(points - atoms) <= slack
            before, at = np.where(on, nearest - 1, before), np.where(on, nearest, at)
        return before, at

    def cdf(self, numbers: Floats) -> Floats:
        return self._at("cdf", numbers)

    @property
    def sf(self) -> Callable[[Floats], Floats] | None:
        if not self._has_sf:
            return None
        return functools.partial(self._at, "sf" if hasattr(self._law, "sf") else "ccdf")

    def _at(self, name: str, numbers: Floats) -> Floats:
        points, index = np.unique(numbers, return_inverse=True)
        if self._listed is not None:
            padded = np.concatenate([[-math.inf], self._listed])
            points = padded[np.clip(points + 1, 0, len(self._listed)).astype(int)]
        if self._is_overridden:
            if self._loc % 1 or (self._loc and self._listed is not None):  # keep right of the atom
                points = points + SAME_POINT_RTOL * np.maximum(
                    np.abs(points.clip(-1e300)), abs(self._loc)
                )
            return getattr(self.whole_law, name)(points + self._loc)[index]
        method = getattr(self._law, name)
        if type(self._law).__name__ == "zipf_gen" and is_scipys_own(self._law):
            method = functools.partial(_zipf_tail, method, name == "cdf")
        values = scipy_elementwise(lambda k: method(k, *self._shapes, **self._keywords), points)
        return values[index]


def _zipf_tail(summed: Callable[..., Floats], below: bool, k: Floats, a: float) -> Floats:
    """SciPy sums the masses up to each atom. Far out, Hurwitz's zeta function does it at once."""
    far = np.isfinite(k) & (k > LONGEST_SUM)
    values = np.array(summed(np.where(far, 1, k), a), float)
    above = scipy.special.zeta(a, k[far] + 1) / scipy.special.zeta(a, 1)
    values[far] = 1 - above if below else above
    return values
