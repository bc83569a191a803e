"""Ctrl-C, and exceptions from the user's own functions."""

import sys

import numpy as np
import pytest

from ordstat_cy import joint_cdf

linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc, fork or signals")


LONG_CALLS = {
    "one group": "o.joint_cdf(np.minimum(np.arange(10**6) / 10**6 + 0.002, 1), progress=hook)",
    "two groups": "o.joint_cdf_table(line, groups=[(600, None)] * 2, progress=hook)",
    "exact": "o.joint_cdf(np.arange(1, 4001) / 4001, method='exact', progress=hook)",
    "search": "o.gof.local_level(30_000, 0.1, progress=hook)",
}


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
        o._infra.runtime.POLL_INTERVAL = 0.005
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
        "pair.factorials(n)",
        "pair.cumulative(rows)",
        "pair.combine('/', rows, rows)",
        "pair.gathered(rows, np.arange(n))",
        "convolve.inverse_factorials(rows)",
        "plan.guess_bits(np.ones(1), means[None], *limits)",
        "plan.Plan([n], rows, *limits, means[None] / n, n, 99, False, False, True, 80)",
    ],
)
def test_ctrl_c_is_heard_inside_the_long_loops(python, loop):
    """One of the delays ends inside the loop, and then the traceback shows that it listened."""
    program = f"""
        import signal, traceback, numpy as np
        from ordstat_cy._arithmetic import pair
        from ordstat_cy._engines.faithful import convolve, plan
        n = 2 * 10**6
        rows, means = np.ones((n, 3)), np.arange(n + 1.0)
        limits = np.arange(n + 1), np.full(n + 1, n)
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
