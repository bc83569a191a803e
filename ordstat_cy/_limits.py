"""Refusing, before the work starts, what could not finish or fit."""

import contextlib
import math
import os
import sys
from pathlib import Path

WORK_VARIABLE = "ORDSTAT_CY_MAX_WORK"
MEMORY_VARIABLE = "ORDSTAT_CY_MAX_MEMORY"
DEFAULT_WORK = 2e12
WORK_PER_SECOND = 1e9  # nominal: one unit of work is one pair multiply-add, or about a nanosecond
UNCHECKED_MEMORY = 2**23  # the system is not asked about less than this


class ProblemTooLarge(ValueError):
    """The problem could not finish, fit in memory or be certified. Nothing was computed."""

    __module__ = "ordstat_cy"


def check_cost(what: str, work: float, memory: float, advice: str = "") -> None:
    """Raise ProblemTooLarge if the estimated work or bytes are over their limits."""
    limit = _setting(MEMORY_VARIABLE)
    if limit is None:
        limit = _memory_at_hand() if memory > UNCHECKED_MEMORY else math.inf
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


def _setting(name: str) -> float | None:
    text = os.environ.get(name)
    if not text:
        return None
    with contextlib.suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise ValueError(f"{name} must be a positive number such as 1e10, or inf; got {text!r}")


def _memory_at_hand() -> float:
    """Three quarters of the least of: the machine's memory, its cgroup's, and this process's."""
    if sys.platform == "win32":
        return 2.0**33
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    limits = [page * os.sysconf("SC_PHYS_PAGES")]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    for kind, column in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        cap = resource.getrlimit(kind)[0]
        if cap != resource.RLIM_INFINITY:
            with contextlib.suppress(OSError):
                cap -= page * int(Path("/proc/self/statm").read_text().split()[column])
            limits.append(max(cap, 0))
    return 0.75 * min(limits)
