"""The limits that Linux control groups put on this process, as Slurm, systemd and Docker do.

A process belongs to one group of each hierarchy, and the limits of all that group's ancestors hold
too. Version 1 has a hierarchy for each controller, and version 2 has one for all.
"""

import contextlib
import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")


def memory_limit() -> float:
    """In bytes; inf if there is none."""
    limits = [math.inf]
    for folder in _folders("memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limits)


def cpu_quota() -> float:
    """The CPU seconds that the process may use in a second; inf if there is no quota."""
    quotas = [math.inf]
    for folder in _folders("cpu"):
        numbers = _numbers(folder / "cpu.max") or (
            _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        )
        if len(numbers) == 2 and min(numbers) > 0:
            quotas.append(numbers[0] / numbers[1])
    return min(quotas)


def _folders(controller: str) -> Iterator[Path]:
    """Those of the process's groups, and of their ancestors, that may hold a controller's files."""
    groups = {}
    for line in _lines(PROCESS / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in _lines(PROCESS / "mountinfo"):
        mount, _, source = (part.split(" ") for part in line.partition(" - "))
        kind, options = source[0], source[-1].split(",")
        if kind not in groups or (kind == "cgroup" and controller not in options):
            continue
        # A container mounts only its own part of the hierarchy.
        root, place = map(_unescaped, mount[3:5])
        names = groups[kind].relative_to(root).parts if groups[kind].is_relative_to(root) else ()
        for depth in range(1 if ".." in names else len(names) + 1):
            yield Path(place, *names[:depth])


def _unescaped(path: str) -> str:
    """In mountinfo a space, a tab, a newline and a backslash stand as three octal digits."""
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), path)


def _lines(path: Path) -> list[str]:
    with contextlib.suppress(OSError):
        return path.read_text(errors="surrogateescape").splitlines()
    return []


def _numbers(path: Path) -> list[int]:
    """The file's whole numbers; none if it is missing or says "max"."""
    with contextlib.suppress(OSError, ValueError):
        return [int(word) for word in path.read_text().split()]
    return []
