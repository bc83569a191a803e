"""Recognising SciPy's distributions, and reading the discrete ones at their atoms alone.

SciPy has two families. The old one (`rv_continuous`, `rv_discrete`) has `sf`, `ppf` and `isf`, and
is "frozen" by a call with its parameters. The new one (`Normal`, `Binomial`, `Mixture`) has `ccdf`,
`icdf` and `iccdf`. Classes are known by their names, so that SciPy's statistics need not be
imported until a user has done so.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .._infra.chunked import in_chunks
from .._infra.rationals import to_floats
from .._infra.types import Booleans, ExactArray, Floats

OLD_FAMILY = frozenset({"rv_continuous", "rv_discrete"})
DISCRETE = frozenset({"rv_discrete", "DiscreteDistribution"})
CONTINUOUS = frozenset({"rv_continuous", "ContinuousDistribution", "Mixture"})

# A number and an atom that went through different roundings are one point if they are this close,
# relative to the terms of the sum atom = k + loc: a few units in the last place.
SAME_POINT_RTOL = 2.0**-50


def scipy_classes(thing: object) -> frozenset[str]:
    """The names of the SciPy classes of which this is an instance."""
    kind: type = type(thing)
    return _scipy_bases(kind)


@functools.lru_cache(256)
def _scipy_bases(kind: type) -> frozenset[str]:
    return frozenset(base.__name__ for base in kind.__mro__ if base.__module__.startswith("scipy."))


def owner(cdf: object) -> Any:
    """The object whose `cdf` method this is. Anything else is its own owner."""
    return getattr(cdf, "__self__", cdf) if getattr(cdf, "__name__", None) == "cdf" else cdf


def is_frozen(law: object) -> bool:
    """Whether this is a distribution of the old family, with its parameters."""
    return "rv_frozen" in scipy_classes(law)


def _unfrozen(cdf: object) -> object:
    law = owner(cdf)
    return law.dist if is_frozen(law) else law


def is_discrete(cdf: object) -> bool:
    """Whether this is a discrete SciPy distribution, or the `cdf` method of one."""
    return not DISCRETE.isdisjoint(scipy_classes(_unfrozen(cdf)))


def is_continuous(cdf: object) -> bool:
    """Whether this is known to have no atom: None, or a continuous law of SciPy's own or its `cdf`.

    A user's subclass is not, since that is also how people write a mixed law.
    """
    if cdf is None:
        return True
    law = _unfrozen(cdf)
    own = type(law).__module__.startswith("scipy.")
    return own and not CONTINUOUS.isdisjoint(scipy_classes(law))


def takes_parameters(law: object) -> bool:
    """Whether this is a distribution of the old family that is not frozen."""
    return not OLD_FAMILY.isdisjoint(scipy_classes(law))


def named_law(name: str, label: str) -> Any:
    """The distribution of the old family that `scipy.stats` holds under this label."""
    from scipy import stats

    law = getattr(stats, label, None)
    if not takes_parameters(law):
        raise ValueError(
            f"{name} is {label!r:.60}, which names no distribution of scipy.stats, as 'norm' and "
            "'poisson' do"
        )
    return law


def check_one_distribution(name: str, cdf: object) -> None:
    """SciPy would pair arrays of parameters with the bounds, one to each."""
    law = owner(cdf)
    if takes_parameters(law):
        if law.numargs:
            raise TypeError(
                f"{name} is {law.name} without its parameters ({law.shapes}): pass "
                f"scipy.stats.{law.name}({law.shapes}) with their values"
            )
        return
    if is_frozen(law) and all(
        isinstance(value, int | float) for value in (*law.args, *law.kwds.values())
    ):
        return
    support = getattr(cdf, "support", None)
    if callable(support) and (shape := np.shape(support()[0])):
        raise ValueError(f"{name} has parameters of shape {shape}; it must be one distribution")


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
        self._has_sf, self._loc = law is cdf, 0.0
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
        return self._at(self._law.cdf, numbers)

    @property
    def sf(self) -> Callable[[Floats], Floats] | None:
        if not self._has_sf:
            return None
        return functools.partial(self._at, getattr(self._law, "sf", None) or self._law.ccdf)

    def _at(self, method: Callable[..., Floats], numbers: Floats) -> Floats:
        points, index = np.unique(numbers, return_inverse=True)
        if self._listed is not None:
            padded = np.concatenate([[-math.inf], self._listed])
            points = padded[np.clip(points + 1, 0, len(self._listed)).astype(int)]
        return scipy_elementwise(lambda k: method(k, *self._shapes, **self._keywords), points)[
            index
        ]


def scipy_elementwise(function: Callable[..., Any], *arrays: Floats) -> Any:
    """Call a ufunc or a SciPy method, in pieces. An underflow or overflow in a tail is no error."""
    with np.errstate(all="ignore"):
        try:
            return in_chunks(function, *arrays)
        except special.SpecialFunctionError:  # setting SciPy's error state costs more than a retry
            with special.errstate(all="ignore"):  # type: ignore[arg-type]
                return in_chunks(function, *arrays)
