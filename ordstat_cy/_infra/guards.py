"""The edge of a public call: its floating-point state, and where its warnings point."""

import functools
import sys
import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from .runtime import DefaultRounding

P = ParamSpec("P")
R = TypeVar("R")


class UsageWarning(UserWarning):
    """A call is legal, but is almost surely a slip. Its result is unchanged.

    The text names the likely cause and the call that was probably meant. It is constant, so a loop
    shows it once.
    """

    __module__ = "ordstat_cy"


def default_fp_state(function: Callable[P, R]) -> Callable[P, R]:
    """Run a public function with default rounding, and put the caller's state back afterwards."""

    @functools.wraps(function)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> R:
        with DefaultRounding(), np.errstate(under="ignore"):
            return function(*args, **kwargs)

    return guarded


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("ordstat_cy."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
