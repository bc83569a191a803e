"""Refusing, before the work starts, what could not finish or fit."""

import contextlib
import math
import os
import sys
from pathlib import Path

from . import cgroups
from .runtime import environment

WORK_VARIABLE = "ORDSTAT_CY_MAX_WORK"
MEMORY_VARIABLE = "ORDSTAT_CY_MAX_MEMORY"
DEFAULT_WORK = 2e12
USABLE_SHARE = 0.75  # of the memory at hand
WORK_PER_SECOND = 1e9  # nominal: one unit of work is one pair multiply-add, or about a nanosecond
UNCHECKED_MEMORY = 2**23  # for tuning: the machine is not asked about less than this

# For the estimate of memory: the bytes of a short mpq, and how many of them an input leads to.
BYTES_PER_RATIONAL = 120
COPIES_OF_A_RATIONAL = 6


class ProblemTooLarge(ValueError):
    """The problem could not finish, fit in memory or be certified."""

    __module__ = "ordstat_cy"


def check_cost(
    what: str, work: float, memory: float, advice: str = "", *, in_gmp: bool = False
) -> None:
    """Raise ProblemTooLarge if the estimated work or bytes are over their limits.

    GMP ends the process when an allocation fails, so memory `in_gmp` is checked however little.
    """
    limit = _setting(MEMORY_VARIABLE)
    if limit is None:
        limit = _machine_memory() if memory > UNCHECKED_MEMORY else math.inf
        if in_gmp or memory > UNCHECKED_MEMORY:
            limit = USABLE_SHARE * min(limit, _process_memory())
    if memory > limit:
        raise ProblemTooLarge(
            f"{what} needs an estimated {memory:.3g} bytes of memory, and the limit is "
            f"{limit:.3g}. Set the environment variable {MEMORY_VARIABLE} to raise it.{advice}"
        )
    limit = _setting(WORK_VARIABLE) or DEFAULT_WORK
    if work > limit:
        raise ProblemTooLarge(
            f"{what} needs an estimated {work:.3g} operations (roughly "
            f"{work / WORK_PER_SECOND:.3g} s), and the limit is {limit:.3g}. "
            f"Set the environment variable {WORK_VARIABLE} to raise it.{advice}"
        )


def check_rationals(what: str, count: int, bits: int = 0) -> None:
    """Before so many numbers, of so many bits in all, become mpqs."""
    memory = COPIES_OF_A_RATIONAL * (BYTES_PER_RATIONAL * count + bits / 8)
    check_cost(f"{what} in rational arithmetic", 0, memory, in_gmp=True)


def _setting(name: str) -> float | None:
    text = environment(name)
    if not text:
        return None
    with contextlib.suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise ValueError(f"{name} must be a positive number such as 1e10, or inf; got {text!r}")


def _machine_memory() -> float:
    """The lesser of the machine's memory and its cgroup's."""
    if sys.platform == "win32":
        return 2.0**33 / USABLE_SHARE
    return min(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), cgroups.memory_limit())


def _process_memory() -> float:
    """What is left under this process's own caps."""
    if sys.platform == "win32":
        return math.inf
    import resource

    left = math.inf
    for kind, column in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        cap = resource.getrlimit(kind)[0]
        if cap != resource.RLIM_INFINITY:
            with contextlib.suppress(OSError):
                pages = int(Path("/proc/self/statm").read_text().split()[column])
                cap -= pages * os.sysconf("SC_PAGE_SIZE")
            left = min(left, max(cap, 0))
    return left
