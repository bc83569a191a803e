"""Storing a band's null distribution, as far as that can be done safely.

A stored band answers from the null's values at its edges, which it keeps. The distribution itself
is only carried along for the attribute `cdf`. SciPy's are stored by their public names and their
parameters, since their pickles name private classes and do not always come back as the same law.
"""

import contextlib
import inspect
import pickle
from typing import Any, NoReturn

import numpy as np
import scipy

from ..._problem import is_frozen, is_scipys_own, owner, scipy_classes, takes_parameters

Recipe = dict[str, Any]  # of builtins alone


class LostNull:
    """Stands for a null distribution that could not be stored."""

    def __call__(self, x: object) -> NoReturn:
        raise LookupError(
            "this band was stored without its null distribution, which could not be pickled "
            "safely. Its own methods still work; anything else needs the distribution passed again."
        )

    def __repr__(self) -> str:
        return "<a null distribution that was not stored>"


def recipe_of(cdf: object) -> Recipe:
    """How to make this cdf again. It is empty if there is no safe way."""
    with contextlib.suppress(Exception):  # pickling runs the user's code, and may raise anything
        if scipy_classes(owner(cdf)):
            if not is_scipys_own(owner(cdf)):
                return {}
            return _scipy_recipe(owner(cdf)) | {"method": owner(cdf) is not cdf}
        if isinstance(cdf, np.ufunc) and getattr(scipy.special, name := cdf.__name__, None) is cdf:
            return {"special": name}  # pickle would name any module that has imported it
        pickled = pickle.dumps(cdf)
        if not (isinstance(cdf, LostNull) or b"scipy.stats._" in pickled):
            return {"pickled": pickled}
    return {}


def from_recipe(recipe: Recipe) -> object:
    with contextlib.suppress(Exception):  # such as a function whose module is gone
        if "pickled" in recipe:
            return pickle.loads(recipe["pickled"])
        if "special" in recipe:
            return getattr(scipy.special, recipe["special"])
        if "name" in recipe:
            from scipy import stats

            law = getattr(stats, recipe["name"])
            for args, keywords in recipe["calls"]:
                law = law(*args, **keywords)
            for name, value in recipe.get("settings", {}).items():
                setattr(law.dist, name, value)  # a frozen law has its own copy
            return law.cdf if recipe["method"] else law
    return LostNull()


def _scipy_recipe(law: Any) -> Recipe:
    """A name in `scipy.stats`, and the calls that lead from it to this law."""
    from scipy import stats

    if is_frozen(law):
        recipe = _scipy_recipe(law.dist)
        keywords = {name: _plain(value) for name, value in law.kwds.items()}
        calls = [*recipe["calls"], (list(map(_plain, law.args)), keywords)]
        return recipe | {"calls": calls, "settings": _settings(law.dist)}
    if takes_parameters(law):
        if type(law).__name__ == "rv_sample":
            values = {"values": (_plain(law.xk), _plain(law.pk))}
            return {"name": "rv_discrete", "calls": [([], values)]}
        name = law.name
        if type(law) is type(getattr(stats, name, None)):
            return {"name": name, "calls": []}
    elif type(law).__module__.startswith("scipy.") and not hasattr(law, "components"):
        for kind in type(law).__mro__:
            if getattr(stats, kind.__name__, None) is kind:
                parameters = inspect.signature(kind.__init__).parameters.values()
                names = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
                values = {name: _plain(getattr(law, name)) for name in names}
                return {"name": kind.__name__, "calls": [([], values)]}
    raise TypeError("scipy.stats has no name for this distribution")


def _settings(law: object) -> dict[str, Any]:
    """The options that its class declares, such as `levy_stable.parameterization`."""
    declared = vars(type(law)).items()
    names = [
        name for name, x in declared if name[0] != "_" and isinstance(x, str | int | float | None)
    ]
    return {name: _plain(getattr(law, name)) for name in names}


def _plain(value: object) -> Any:
    return np.asarray(value).tolist()
