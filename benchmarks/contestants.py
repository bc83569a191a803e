"""Running us and each peer in a process of its own, for its time, peak memory and result."""

import dataclasses
import functools
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gmpy2
import problems

Timed = Callable[[], Any]  # what a job returns


@dataclasses.dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float  # the process's peak, with its interpreter
    value: Any
    gains: dict[str, float] = dataclasses.field(default_factory=dict)  # of some fast paths


@dataclasses.dataclass(frozen=True)
class Contestant:
    name: str
    run: Callable[..., Run]


@dataclasses.dataclass(frozen=True)
class Comparison:
    """The ratio is the quickest rival's time over ours, and should be at least the target."""

    section: str
    name: str
    ours: Contestant
    rivals: list[Contestant] = dataclasses.field(default_factory=list)
    target: float | None = None
    megabytes: float | None = None  # the most that we should take
    truth: Callable[[], Any] | None = None  # an exact rational, where one is within reach
    same_problem: bool = True  # whether the rivals' values can be compared with ours


# A process starts with its parent's peak memory, so a small launcher stands in between.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print("", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measured(command: list[str], text: str, **environment: str) -> tuple[str, float]:
    """What a command prints for this input, and its peak memory."""
    launched = [sys.executable, "-S", "-c", LAUNCHER, *command]
    output = subprocess.check_output(launched, input=text, text=True, env=os.environ | environment)
    printed, peak = output.rsplit(maxsplit=1)
    return printed, int(peak) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def job(
    job_name: str,
    /,
    *,
    name: str = "ordstat_cy",
    backend: str = "",
    package: Path | None = None,
    **given: Any,
) -> Contestant:
    """One of the functions in jobs.py."""

    def run(*fast_paths: str) -> Run:
        script = str(Path(__file__).with_name("jobs.py"))
        command = [sys.executable, script, job_name, *fast_paths]
        settings = {"ORDSTAT_CY_SIMD": backend} if backend else {}
        settings |= {"PYTHONPATH": str(package)} if package else {}
        printed, megabytes = measured(command, json.dumps(given), **settings)
        return Run(megabytes=megabytes, **json.loads(printed))

    return Contestant(name, run)


def scaled(contestants: list[Contestant], factor: int) -> list[Contestant]:
    """A time that is extrapolated, not measured."""

    def extrapolated(contestant: Contestant) -> Contestant:
        def run() -> Run:
            found = contestant.run()
            return dataclasses.replace(found, seconds=found.seconds * factor)

        return Contestant(f"{contestant.name}, a quarter the size, times {factor}", run)

    return [extrapolated(contestant) for contestant in contestants]


def beside_a_busy_core(contestant: Contestant) -> Contestant:
    def run() -> Run:
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as hog:
            try:
                return contestant.run()
            finally:
                hog.kill()

    return Contestant(contestant.name, run)


def _timed_once(contestant: Contestant) -> Contestant:
    def best() -> Run:
        return min(contestant.run(), contestant.run(), key=lambda run: run.seconds)

    return Contestant(contestant.name, functools.cache(best))


class Peers:
    """The peers that are present. Each method gives a list, which is empty if its peer is not."""

    def __init__(
        self,
        crossprob: Path | None,
        r_library: Path | None,
        bolshev: Path | None,
        release: Path | None = None,
    ) -> None:
        self.folder, self.program, self.release = crossprob, bolshev, release
        self.r_environment = {"RCPP_PARALLEL_NUM_THREADS": "2"}
        self.r_environment |= {"R_LIBS": str(r_library)} if r_library else {}
        self._ordstat: dict[int, list[Contestant]] = {}
        installed: list[str] = []
        if shutil.which("Rscript"):
            command = ["Rscript", "-e", "cat(.packages(all.available = TRUE))"]
            installed = measured(command, "", **self.r_environment)[0].split()
        self.present = {name: name in installed for name in ("OrdStat", "qqconf", "mutoss")}
        self.present["crossing-probability"] = crossprob is not None
        self.present["OrdStatExamples' Bolshev"] = bolshev is not None
        self.present["an earlier release"] = release is not None

    def earlier(self, job_name: str, **given: Any) -> list[Contestant]:
        """One of our jobs, run on another build of the package."""
        found = job(job_name, name="the earlier release", package=self.release, **given)
        return [found] if self.release else []

    def crossprob(self, upper: Any, lower: Any = None) -> list[Contestant]:
        if self.folder is None:
            return []
        bounds = {"upper": upper.tolist(), "lower": None if lower is None else lower.tolist()}
        names = {"ecdf1_new": True} if lower is None else {"ecdf2": True}
        if lower is not None and len(upper) <= 1000:
            names["ecdf2, no FFT"] = False
        return [
            job("crossprob", name=f"crossprob {name}", folder=str(self.folder), fft=fft, **bounds)
            for name, fft in names.items()
        ]

    def ordstat(self, size: int) -> list[Contestant]:
        upper = problems.linear(2 * size)
        call = (
            f"pordstat2(x, function(b) y, {size}, {size}, progress = FALSE)[{size + 1}, {size + 1}]"
        )
        found = self._in_r("OrdStat", call, upper, problems.PAPER_CDF(upper))
        # Every row that rests on this size gets the same time, the better of two.
        return self._ordstat.setdefault(size, [_timed_once(each) for each in found])

    def qqconf_band(self, upper: Any, lower: Any) -> list[Contestant]:
        return self._in_r("qqconf", "1 - get_level_from_bounds_two_sided(y, x)", upper, lower)

    def qqconf_level(self, n: int) -> list[Contestant]:
        call = f'get_bounds_two_sided(0.1, {n}, tol = 1e-10, method = "search")$local_level'
        return self._in_r("qqconf", call)

    def mutoss(self, m: int) -> list[Contestant]:
        return self._in_r("mutoss", f"calculateBetaAdjustment({m}, {m}, 0.05, silent = TRUE)")

    def bolshev(self, n1: int, n2: int) -> list[Contestant]:
        """The program reads n1, n2 and both groups' values. It prints seconds and a fraction."""
        upper = problems.linear(n1 + n2)
        text = " ".join(map(repr, [n1, n2, *upper.tolist(), *problems.PAPER_CDF(upper).tolist()]))

        def run() -> Run:
            printed, megabytes = measured([str(self.program)], text)
            seconds, fraction = printed.split()
            return Run(float(seconds), megabytes, str(gmpy2.mpfr(gmpy2.mpq(fraction), 100)))

        return [Contestant("authors' mpq Bolshev", run)] if self.program else []

    def _in_r(self, package: str, call: str, x: Any = (), y: Any = ()) -> list[Contestant]:
        script = (
            f"suppressMessages(library({package})); v <- scan('stdin', quiet = TRUE); "
            "x <- head(v, length(v) / 2); y <- tail(v, length(v) / 2); began <- Sys.time(); "
            f"value <- {call}; "
            "cat(as.numeric(Sys.time() - began, units = 'secs'), sprintf('%.17g', value))"
        )

        def run() -> Run:
            text = " ".join(float(value).hex() for value in (*x, *y))
            printed, megabytes = measured(["Rscript", "-e", script], text, **self.r_environment)
            seconds, value = printed.split()[-2:]
            return Run(float(seconds), megabytes, value)

        return [Contestant(package, run)] if self.present[package] else []
