"""Recognising SciPy's distributions, and what users have made of them.

SciPy has two families. The old one (`rv_continuous`, `rv_discrete`) has `sf`, `ppf` and `isf`, and
is "frozen" by a call with its parameters. The new one (`Normal`, `Binomial`, `Mixture`) has `ccdf`,
`icdf` and `iccdf`. Classes are known by their names, so that SciPy's statistics need not be
imported until a user has done so.
"""

import functools
import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from .._infra.chunked import in_chunks
from .._infra.types import Floats

OLD_FAMILY = frozenset({"rv_continuous", "rv_discrete"})
DISCRETE = frozenset({"rv_discrete", "DiscreteDistribution"})
CONTINUOUS = frozenset({"rv_continuous", "ContinuousDistribution", "Mixture"})
DEFINING_METHODS = frozenset({"cdf", "_cdf", "sf", "_sf", "ccdf", "_pdf", "_pmf", "_get_support"})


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


class WithParameters:
    """A distribution of the old family with its parameters, as a frozen one is.

    SciPy freezes by building the distribution anew, which is slow and loses whatever was set on it.
    This calls the very object that the user passed.
    """

    def __init__(self, dist: Any, args: tuple[object, ...]) -> None:
        self.dist, self.args = dist, args
        self.kwds: dict[str, object] = {}

    def cdf(self, x: Any) -> Any:
        return self.dist.cdf(x, *self.args)

    def sf(self, x: Any) -> Any:
        return self.dist.sf(x, *self.args)

    def ppf(self, q: Any) -> Any:
        return self.dist.ppf(q, *self.args)

    def support(self) -> Any:
        return self.dist.support(*self.args)


def is_frozen(law: object) -> bool:
    """Whether this is a distribution of the old family, with its parameters."""
    return "rv_frozen" in scipy_classes(law) or type(law) is WithParameters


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
    return not CONTINUOUS.isdisjoint(scipy_classes(_unfrozen(cdf))) and is_scipys_own(owner(cdf))


def is_scipys_own(law: Any) -> bool:
    """Whether this distribution runs SciPy's code alone, so that a shortcut may stand in for it."""
    kind = type(law)
    if kind is not WithParameters and (
        not kind.__module__.startswith("scipy.")
        or "<locals>" in kind.__qualname__  # `make_distribution` wraps a user's methods so
        or not DEFINING_METHODS.isdisjoint(getattr(law, "__dict__", ()))
    ):
        return False
    if is_frozen(law):
        return is_scipys_own(law.dist)
    if takes_parameters(law):  # one that is cut short has an atom at the cut
        usual: Any = getattr(sys.modules[kind.__module__], kind.__name__.removesuffix("_gen"), None)
        return type(usual) is not kind or (usual.a, usual.b) == (law.a, law.b)
    parts = [law._dist] if hasattr(law, "_dist") else getattr(law, "components", ())
    return all(map(is_scipys_own, parts))


def is_inherited(law: Any, *names: str) -> bool:
    """Whether a user overrode the cdf and not these methods, which may then be another law's."""
    cdf, other = _depth_of(law, ("cdf",)), _depth_of(law, names)
    if cdf == other and is_frozen(law):
        return is_inherited(law.dist, *names)
    return cdf < other


def _depth_of(law: object, names: tuple[str, ...]) -> float:
    """How far up from the object itself one of these methods, or its hook, is a user's own."""
    wanted = {form.format(name) for name in names for form in ("{}", "_{}", "_{}_formula")}
    ours = (WithParameters.__module__, "scipy.")
    bases = (base for base in type(law).__mro__ if not base.__module__.startswith(ours))
    scopes = [getattr(law, "__dict__", {}), *map(vars, bases)]
    return next((i for i, scope in enumerate(scopes) if not wanted.isdisjoint(scope)), math.inf)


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
    support = getattr(law, "support", None)
    if callable(support) and (shape := np.shape(support()[0])):
        raise ValueError(f"{name} has parameters of shape {shape}; it must be one distribution")


def scipy_elementwise(function: Callable[..., Any], *arrays: Floats) -> Any:
    """Call a ufunc or a SciPy method, in pieces. An underflow or overflow in a tail is no error."""
    with np.errstate(all="ignore"):
        try:
            return in_chunks(function, *arrays)
        except (
            scipy.special.SpecialFunctionError
        ):  # setting SciPy's error state costs more than a retry
            with scipy.special.errstate(all="ignore"):  # type: ignore[arg-type]
                return in_chunks(function, *arrays)
