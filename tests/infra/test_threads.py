"""Threads and forks inside another program."""

import concurrent.futures
import sys
import threading

import cases
import pytest
import threadpoolctl

import ordstat_cy
from ordstat_cy import joint_cdf
from ordstat_cy._infra import runtime

linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc, fork or signals")


def test_calls_from_several_python_threads():
    def work(n):
        return joint_cdf(*cases.ks_bounds(n, 0.05), groups=[(n - n % 7, None), (n % 7, None)])

    sizes = range(300, 900, 50)
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, sizes)) == list(map(work, sizes))


def test_the_gil_is_released(quick_polls):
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


@pytest.mark.parametrize(
    ("text", "size"),
    [("4G", 2**32), (" 10 m ", 10 * 2**20), ("512", 2**19), ("9000B", 9000), ("x", 0)],
)
def test_the_stack_size_is_read_as_openmp_reads_it(monkeypatch, text, size):
    monkeypatch.setenv("OMP_STACKSIZE", text)
    assert runtime.worker_stack_size() == size


def test_a_cpu_quota_limits_the_threads(python):
    program = """
        from ordstat_cy._infra import cgroups, runtime
        cgroups.cpu_quota = lambda: 0.5
        print(runtime.thread_count(None), runtime.thread_count(8))
    """
    assert python(program) == "1 1"
