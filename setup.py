"""Build the Cython extensions. docs/platforms.md lists the switches read here."""

import multiprocessing
import os
import re
import sys
import tempfile
from pathlib import Path

import gmpy2
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

PACKAGE = Path("ordstat_cy")
CHECKED = os.environ.get("ORDSTAT_CY_BOUNDSCHECK") == "1"
OPENMP = os.environ.get("ORDSTAT_CY_OPENMP")  # "1" demands it, "0" forbids it, unset probes
JOBS = min(os.cpu_count() or 1, 8)
OPENMP_PROBE = """
#include <omp.h>
int main(void) {
    int n = 0;
#pragma omp parallel reduction(+ : n)
    n += omp_get_thread_num();
    return n < 0;
}
"""
# Dismissing the idle workers makes a fork safe with gcc's libgomp, if it is new enough to do that.
PAUSE_PROBE = """
#include <omp.h>
#if defined(__clang__) || !defined(__GNUC__)
#error "not gcc"
#endif
int main(void) { return omp_pause_resource_all(omp_pause_soft); }
"""

# Cython's support for memoryviews, compiled once and not in each module that uses them.
SHARED_UTILITY = "ordstat_cy._infra.cython_utility"


def optimisation(source: Path) -> str:
    """The level that a module's first line asks for. Optimising is slow, so each gets only what it
    gains from: -O0 for tests alone, -O1 if its time is spent in Python, in GMP or in the system,
    and -O3 for vector loops, of which the portable ones are left to the compiler to vectorise.
    """
    found = re.match(r"# optimisation: (-O[0-3])\n", source.read_text(encoding="utf-8"))
    if found is None:
        raise SystemExit(f"{source} must start with a line such as '# optimisation: -O2'")
    return found[1]


SOURCES = {".".join(path.with_suffix("").parts): path for path in sorted(PACKAGE.rglob("*.pyx"))}
LEVELS = {name: optimisation(path) for name, path in SOURCES.items()} | {SHARED_UTILITY: "-O1"}


class BuildExtensions(build_ext):
    """Add the flags that the proofs depend on, and OpenMP where it works."""

    def build_extensions(self) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        # For correctness: a fused or reordered operation breaks the error-free transformations.
        # These come after CFLAGS, so they win.
        # Before 2022, MSVC fuses even under /fp:precise, and only a pragma forbids it.
        strict = ["-fno-fast-math", "-ffp-contract=off"]
        if msvc:
            strict = ["/fp:precise", f"/FI{(PACKAGE / '_infra' / 'unfused.h').resolve()}"]
        compile_flags, link_flags = self.openmp_flags(msvc)
        for extension in self.extensions:
            level = ["/O2"] if msvc else ["-O1"] if CHECKED else [LEVELS[extension.name], "-g0"]
            extension.extra_compile_args += strict + level + compile_flags
            extension.extra_link_args += link_flags
        # Set here and not as an option of setup(), which an editable build drops.
        self.parallel = self.parallel or JOBS
        # The longest goes first, so that no core is left to finish it alone.
        self.extensions.sort(key=lambda extension: "-O3" not in extension.extra_compile_args)
        super().build_extensions()

    def openmp_flags(self, msvc: bool) -> tuple[list[str], list[str]]:
        candidates: list[tuple[list[str], list[str]]] = [(["-fopenmp"], ["-fopenmp"])]
        if msvc:
            candidates = [(["/openmp"], [])]
        elif sys.platform == "darwin":
            candidates.append((["-Xpreprocessor", "-fopenmp"], ["-lomp"]))
        if OPENMP != "0":
            for compile_flags, link_flags in candidates:
                if self.can_build(OPENMP_PROBE, compile_flags, link_flags):
                    if self.can_build(PAUSE_PROBE, compile_flags, link_flags):
                        return [*compile_flags, "-DORDSTAT_OMP_PAUSE"], link_flags
                    return compile_flags, link_flags
        if OPENMP == "1":
            raise SystemExit("ORDSTAT_CY_OPENMP=1, but the compiler cannot build OpenMP programs")
        print("ordstat_cy: building without OpenMP; calls will use one thread", file=sys.stderr)
        return [], []

    def can_build(self, program: str, compile_flags: list[str], link_flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(program)
            try:
                objects = self.compiler.compile(
                    [str(source)], output_dir=folder, extra_postargs=compile_flags
                )
                self.compiler.link_executable(
                    objects, "probe", output_dir=folder, extra_postargs=link_flags
                )
            except (CompileError, LinkError):
                return False
        return True


# gmpy2's folder holds its .pxd and headers. Nothing links GMP: that would load a second copy.
GMPY2 = Path(gmpy2.__file__).parent
setup(
    cmdclass={"build_ext": BuildExtensions},
    ext_modules=cythonize(
        [
            Extension(
                name,
                [source.as_posix()],
                include_dirs=[str(PACKAGE), str(GMPY2)],
                depends=[header.as_posix() for header in sorted(PACKAGE.rglob("*.h"))],
            )
            for name, source in SOURCES.items()
        ]
        + [Extension(SHARED_UTILITY, ["ordstat_cy/_infra/cython_utility.c"])],
        shared_utility_qualified_name=SHARED_UTILITY,
        build_dir="build/checked" if CHECKED else "build/cython",
        # Any other way to start a worker would run this file again.
        nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
        include_path=[str(GMPY2.parent)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "binding": False,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "autotestdict": False,
        },
    ),
)
