"""Behaviour inside other programs: threads, signals, forks, limits and floating-point state."""

import concurrent.futures
import ctypes
import ctypes.util
import os
import platform
import shutil
import sys
import threading
from pathlib import Path

import cases
import numpy as np
import pytest
import threadpoolctl

import ordstat_cy
from ordstat_cy import ProblemTooLarge, gof, joint_cdf, joint_cdf_table, multitest, recursions
from ordstat_cy._infra import progress as _call

linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc, fork or signals")
unsanitized = pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="ASan manages the memory")
known_fenv = pytest.mark.skipif(
    (platform.libc_ver()[0], platform.machine()) != ("glibc", "x86_64"), reason="knows this fenv_t"
)

LONG_CALLS = {
    "one group": "o.joint_cdf(np.minimum(np.arange(10**6) / 10**6 + 0.002, 1), progress=hook)",
    "two groups": "o.joint_cdf_table(line, groups=[(600, None)] * 2, progress=hook)",
    "exact": "o.joint_cdf(np.arange(1, 4001) / 4001, method='exact', progress=hook)",
    "search": "o.gof.local_level(30_000, 0.1, progress=hook)",
}


def test_import_is_light(python):
    program = """
        import sys, ordstat_cy
        ordstat_cy.joint_cdf([0.5]), ordstat_cy.gof, ordstat_cy.multitest, ordstat_cy.plot
        print([name for name in ("scipy.stats", "matplotlib", "tqdm") if name in sys.modules])
    """
    assert python(program) == "[]"


def test_an_unbuilt_folder_says_what_to_do(python, tmp_path):
    (tmp_path / "ordstat_cy").mkdir()
    shutil.copy(Path(ordstat_cy.__file__), tmp_path / "ordstat_cy")
    program = """
        import sys
        sys.meta_path[:] = [f for f in sys.meta_path if "editable" not in repr(f)]
        try:
            import ordstat_cy
        except ImportError as error:
            print(error)
    """
    assert "pip install -e ." in python(program)


def test_calls_from_several_python_threads():
    def work(n):
        return joint_cdf(*cases.ks_bounds(n, 0.05), groups=[(n - n % 7, None), (n % 7, None)])

    sizes = range(300, 900, 50)
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, sizes)) == list(map(work, sizes))


def test_the_gil_is_released():
    """With switching put off, the other thread runs only if the engine lets go."""
    upper, ran, go = cases.ks_bounds(50_000, 0.01)[0], [], threading.Event()
    fractions = []
    other = threading.Thread(target=lambda: go.wait() and ran.append(len(fractions)))
    other.start()

    def progress(fraction):
        fractions.append(fraction)
        if 0 < fraction < 1:
            go.set()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        joint_cdf(upper, threads=1, progress=progress)
    finally:
        sys.setswitchinterval(interval)
        go.set()
        other.join()
    assert fractions[ran[0] - 1] < 1


@linux
@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_the_work_and_frees_it(python, name):
    program = f"""
        import os, signal, numpy as np, ordstat_cy as o
        def resident():
            return int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        def hook(fraction):
            seen.extend([fraction] * (fraction > 0))
            if len(seen) == 1:
                signal.setitimer(signal.ITIMER_REAL, 0.01)
        signal.signal(signal.SIGALRM, signal.default_int_handler)  # what Ctrl-C runs
        sizes, line = [], np.arange(1, 1201) / 1200
        for _ in range(4):
            seen = []
            try:
                {LONG_CALLS[name]}
            except KeyboardInterrupt:
                assert max(seen) < 0.9
                sizes.append(resident())
        freed = sizes[-1] - sizes[1] < 5e7 or "ASAN_OPTIONS" in os.environ
        print(len(sizes), o.joint_cdf([0.25, 0.5]), freed)
    """
    assert python(program, MALLOC_MMAP_THRESHOLD_="131072") == "4 0.1875 True"


@linux
@pytest.mark.parametrize(
    "loop",
    [
        "_pair.factorials(n)",
        "_pair.cumulative(rows)",
        "_pair.combine('/', rows, rows)",
        "_pair.gathered(rows, np.arange(n))",
        "_step.inverse_factorials(rows)",
        "_plan.guess_bits(means, least, most)",
        "_plan.Plan([n], rows, least, most, means[None] / n, n, 99, False, 80)",
    ],
)
def test_ctrl_c_is_heard_inside_the_long_loops(python, loop):
    """One of the delays ends inside the loop, and then the traceback shows that it listened."""
    program = f"""
        import signal, traceback, numpy as np
        from ordstat_cy._arithmetic import pair as _pair
        from ordstat_cy._faithful import plan as _plan
        from ordstat_cy._faithful import convolve as _step
        n = 2 * 10**6
        rows, means = np.ones((n, 3)), np.arange(n + 1.0)
        least, most = np.arange(n + 1), np.full(n + 1, n)
        def handler(*_):
            if armed:
                armed.pop()
                raise KeyboardInterrupt
        signal.signal(signal.SIGALRM, handler)
        for delay in (0.001, 0.003, 0.01, 0.03, 0.1, 0.3):
            try:
                armed = [True]
                signal.setitimer(signal.ITIMER_REAL, delay)
                {loop}
                armed = []
            except KeyboardInterrupt:
                if "signals.pxd" in traceback.format_exc():
                    print("heard")
                    break
    """
    assert python(program) == "heard"


class Mine(ValueError):
    pass


@pytest.mark.parametrize("method", ["faithful", "exact"])
def test_users_exceptions_come_through_intact(method):
    error = Mine("mine")

    def fail(value):
        raise error

    def fail_later(fraction):
        if fraction > 0:
            raise error

    upper = np.arange(1, 601) / 1024
    for options in ({"cdf": fail}, {"progress": fail_later, "groups": [(560, None), (40, None)]}):
        with pytest.raises(Mine) as caught:
            joint_cdf(upper, method=method, **options)
        assert caught.value is error


@pytest.mark.parametrize(
    "call",
    [
        lambda hook: joint_cdf_table(
            np.arange(1, 801) / 800, groups=[(400, None)] * 2, threads=1, progress=hook
        ),
        lambda hook: joint_cdf(np.arange(1, 101) / 100, method="exact", progress=hook),
        lambda hook: gof.local_level(5000, 0.05, progress=hook),
        lambda hook: gof.ks_isf(0.05, 20_000, progress=hook),
        lambda hook: recursions.bolshev([0.5] * 4, [0.5] * 4, 2, 2, progress=hook),
        lambda hook: recursions.steck([0.5] * 4, None, 4, 0, progress=hook),
        lambda hook: recursions.noe([0.5] * 4, [0.5] * 4, 2, 2, progress=hook),
        lambda hook: multitest.aorc_beta(10, 0.05, progress=hook),
        lambda hook: multitest.sample_size(
            lambda n: multitest.z_test(1, n), [0.05], 0.9, m0=0, progress=hook
        ),
    ],
)
def test_progress_rises_from_zero_to_one(call):
    seen = []
    call(seen.append)
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)
    assert len(set(seen)) > 2


def test_the_bar_shows_when_asked_or_in_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr(_call, "BAR_DELAY", 0)
    for progress, terminal, shown in ((True, 0, 1), (None, 0, 0), (None, 1, 1), (False, 1, 0)):
        monkeypatch.setattr(sys.stderr, "isatty", lambda terminal=terminal: terminal)
        joint_cdf([0.5], progress=progress)
        assert ("ordstat_cy" in capsys.readouterr().err) == shown


def test_the_bar_shows_while_a_cdf_is_evaluated(capsys, monkeypatch):
    def alternative(t):
        monkeypatch.setattr(_call, "BAR_DELAY", 0)
        return multitest.z_test(1, 9)(t)

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    multitest.rejection_law(np.arange(10_000) / 10_000, alternative, m0=1)
    assert "ordstat_cy" in capsys.readouterr().err


def test_a_deeper_rerun_has_progress_left():
    """The far tails of an array need a second, longer run."""
    seen = []
    law = multitest.rejection_law([0.25] * 500, np.sqrt, pi0=0.5, progress=seen.append)
    assert law.pmf([0], [499])[0] > 0
    assert any(0.2 < fraction < 0.9 for fraction in seen)


@linux
def test_a_forked_child_works_after_the_parent_used_threads(python):
    program = """
        import multiprocessing, numpy as np, ordstat_cy as o
        def work(_):
            return o.joint_cdf(np.arange(1, 301) / 512, groups=[(150, None)] * 2, threads=2)
        expected = work(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map_async(work, range(2)).get(120) == [expected] * 2, work(0) == expected)
    """
    assert python(program) == "True True"


@linux
def test_threadpoolctl_and_the_environment_limit_us(python):
    with threadpoolctl.threadpool_limits(1):
        assert ordstat_cy.build_info()["threads"] == 1
    program = """
        import os, numpy as np, ordstat_cy as o
        before = len(os.listdir("/proc/self/task"))
        o.joint_cdf(np.arange(1, 301) / 512, groups=[(150, None)] * 2)
        print(len(os.listdir("/proc/self/task")) - before)
    """
    assert python(program, OMP_NUM_THREADS="1") == "0"


@known_fenv
@pytest.mark.parametrize("bits", [0x8040, 0x2000, 0x4000, 0x6000])
def test_foreign_floating_point_state_changes_nothing_and_is_kept(bits):
    """The bits set flush-to-zero and each rounding mode in the SSE control register."""
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    tiny, linear = np.arange(1, 9) * 5e-324, np.arange(1, 201) / 300
    band, alternative = cases.ks_bounds(2000, 0.02), multitest.z_test(1, 3)

    def results():
        table = joint_cdf_table(linear, groups=[(100, None), (100, alternative)], threads=2)
        found = [
            joint_cdf(tiny),
            joint_cdf(*band),
            joint_cdf(tiny[:1], method="exact"),
            table[99, 7],
        ]
        found += [gof.ks_sf(0.1, 30), multitest.rejection_law(linear, alternative, m0=9).fdr()]
        return [(p.__getstate__(), p.log10, repr(p)) for p in found], table.logs.tobytes()

    def in_a_new_thread():  # so that its OpenMP workers are born with the foreign state
        state = (ctypes.c_uint32 * 8)()
        libm.fegetenv(state)
        state[7] = wanted = state[7] | bits
        libm.fesetenv(state)
        found = results()
        libm.fegetenv(state)
        return found, state[7] & 0xFFC0 == wanted & 0xFFC0

    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        assert pool.submit(in_a_new_thread).result() == (results(), True)


@known_fenv
def test_a_state_that_changes_on_import_or_in_a_callback_changes_nothing(python):
    program = """
        import ctypes, ctypes.util, numpy as np
        libm, state = ctypes.CDLL(ctypes.util.find_library("m")), (ctypes.c_uint32 * 8)()
        tiny, near_one = np.arange(1, 9) * 5e-324, 1 - np.arange(1, 9) / 1024
        def spoil(x):
            libm.fegetenv(state)
            state[7] |= {}
            libm.fesetenv(state)
            return x
        import scipy.special, ordstat_cy as o
        spoil(0)
        found = o.multitest.z_test(1, 4).sf(near_one).tobytes()
        print(found.hex(), o.joint_cdf(tiny, cdf=spoil), o.joint_cdf(tiny, progress=spoil))
    """
    assert python(program.format(0xE040)) == python(program.format(0))


def test_limits_refuse_and_can_be_raised(monkeypatch):
    upper = np.arange(1, 200_001) / 200_000
    with pytest.raises(ProblemTooLarge, match=r"estimated .* bytes .* ORDSTAT_CY_MAX_MEMORY"):
        joint_cdf_table(upper, groups=[(100_000, None)] * 2)
    with pytest.raises(ProblemTooLarge):
        joint_cdf(upper[:3000], groups=[(500, None)] * 6)
    with pytest.raises(ProblemTooLarge, match="groups"):
        joint_cdf(upper[:40], groups=[(1, None)] * 40)
    with pytest.raises(ProblemTooLarge, match="K_MAX"):
        joint_cdf([0.5], ranks=[1], n=10**30)
    monkeypatch.setenv("ORDSTAT_CY_MAX_WORK", "1e4")
    with pytest.raises(ProblemTooLarge, match=r"limit is 1e\+04"):
        joint_cdf(upper[:1000])
    monkeypatch.setenv("ORDSTAT_CY_MAX_WORK", "inf")
    assert joint_cdf(upper[:1000]).faithful
    monkeypatch.setenv("ORDSTAT_CY_MAX_WORK", "lots")
    with pytest.raises(ValueError, match="ORDSTAT_CY_MAX_WORK must be"):
        joint_cdf([0.5])


CAPPED = """
    import os, resource, numpy as np, ordstat_cy as o
    from fractions import Fraction
    upper = {}
    used = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    resource.setrlimit(resource.RLIMIT_AS, (used + {}, resource.RLIM_INFINITY))
    try:
        print(o.joint_cdf(upper, {}))
    except (o.ProblemTooLarge, MemoryError):
        print("refused")
"""


@linux
@unsanitized
@pytest.mark.parametrize(
    ("upper", "options"),
    [
        ("np.minimum(np.arange(1000) / 1000 + 0.04, 1)", "threads=2"),
        ("np.arange(1, 121) / 128", "groups=[(60, None)] * 2, threads=2"),
    ],
)
def test_with_no_room_for_a_workers_stack_the_caller_does_the_work(python, upper, options):
    tight, roomy = (python(CAPPED.format(upper, room, options)) for room in (6 * 10**6, 10**9))
    assert tight == roomy != "refused"


@linux
@unsanitized
@pytest.mark.parametrize(
    ("upper", "room", "method"),
    [
        ("np.arange(1, 501) / 1500", 10**6, "exact"),
        ("np.arange(1, 10**5) / 10**5", 7 * 10**6, "exact"),
        ("[Fraction(i, 3**5000) for i in range(1, 9000)]", 5 * 10**6, "faithful"),
    ],
)
def test_gmp_is_never_left_to_run_out_of_memory(python, upper, room, method):
    assert python(CAPPED.format(upper, room, f"method={method!r}")) == "refused"


@linux
@unsanitized
def test_under_a_memory_cap(python):
    program = """
        import os, resource, numpy as np, ordstat_cy as o
        upper = np.arange(1, 6001) / 6000
        o.joint_cdf(upper[:300], groups=[(150, None)] * 2)
        used = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGE_SIZE")
        resource.setrlimit(resource.RLIMIT_AS, (used + 10**8, resource.RLIM_INFINITY))
        def attempt(method):
            try:
                o.joint_cdf_table(upper, groups=[(3000, None)] * 2, method=method)
            except (o.ProblemTooLarge, MemoryError) as error:
                print(type(error).__name__)
        attempt("exact"), attempt("faithful")
        os.environ["ORDSTAT_CY_MAX_MEMORY"] = "inf"
        attempt("faithful")
        print(o.joint_cdf([0.25, 0.5]))
    """
    assert python(program).split() == [
        "ProblemTooLarge",
        "ProblemTooLarge",
        "MemoryError",
        "0.1875",
    ]
