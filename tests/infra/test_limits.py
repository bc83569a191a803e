"""Limits on work and memory: our own, the process's, and its control groups'."""

import itertools
import math
import os
import sys

import numpy as np
import pytest

from ordstat_cy import ProblemTooLarge, gof, joint_cdf, joint_cdf_table, multitest, plot
from ordstat_cy._infra import cgroups, limits

linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc, fork or signals")
unsanitized = pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="ASan manages the memory")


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


HUGE = np.broadcast_to(0.5, 10**12)
COLUMN, ROW = np.full((10**6, 1, 1), 0.5), np.full((10**6, 1), 0.25)


@pytest.mark.parametrize(
    "call",
    [
        lambda: joint_cdf(HUGE),
        lambda: joint_cdf(HUGE.reshape(10**6, -1), axis=1),
        lambda: joint_cdf(np.empty((10**12, 0)), axis=1),
        lambda: joint_cdf(COLUMN, ROW, axis=-1),
        lambda: joint_cdf(range(10**30)),
        lambda: joint_cdf(0.5, ranks=range(1, 10**12), n=10**12),
        lambda: gof.ks_test(HUGE),
        lambda: gof.ks_test(range(10**12), "norm"),
        lambda: gof.ks_sf(HUGE, 10),
        lambda: gof.ks_sf(ROW, np.ones(10**6)),
        lambda: gof.ks_isf(ROW, np.ones(10**6)),
        lambda: gof.ks_2samp(COLUMN, ROW, axis=-1),
        lambda: gof.ks_2samp(range(10**12), [1], axis=-1),
        lambda: gof.ecdf_band([1, 2]).lower(HUGE),
        lambda: gof.confidence_band(5, 0.1, grid=range(10**12)),
        lambda: multitest.reject(HUGE, "bh"),
        lambda: plot.qq(HUGE),
    ],
)
def test_input_that_stands_for_more_than_would_fit_is_refused(call):
    with pytest.raises(ProblemTooLarge, match="bytes of memory"):
        call()


def test_an_endless_iterator_is_refused(monkeypatch):
    monkeypatch.setenv("ORDSTAT_CY_MAX_MEMORY", "2e7")
    with pytest.raises(ProblemTooLarge, match="upper, with"):
        joint_cdf(itertools.repeat(0.5))


def test_too_many_bounds_are_refused_before_they_are_merged(monkeypatch):
    monkeypatch.setattr("ordstat_cy._problem.grid.merge_bounds", None)
    with pytest.raises(ProblemTooLarge, match="K_MAX"):
        joint_cdf(np.linspace(0.1, 1, 14 * 10**6))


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


@linux
@unsanitized
def test_a_workers_stack_may_be_larger_than_the_cap(python):
    program = CAPPED.format("np.arange(1, 121) / 128", 10**9, "groups=[(60, None)] * 2, threads=2")
    assert python(program, OMP_STACKSIZE="4G") == python(program) != "refused"


# The process's groups, the mounts, the files under them, and the memory and quota that follow.
CONTROL_GROUPS = {
    "version 2, with the limits on an ancestor": (
        "0::/slurm/job/step",
        ["/ {}/all rw - cgroup2 cgroup2 rw"],
        {
            "all/slurm/memory.max": "9000000",
            "all/slurm/job/memory.max": "5000000",
            "all/slurm/job/cpu.max": "250000 100000",
            "all/slurm/job/step/memory.max": "max",
            "all/slurm/job/step/cpu.max": "max 100000",
            "all/slurm/other/memory.max": "1",
        },
        (5_000_000, 2.5),
    ),
    "version 1": (
        "4:memory:/a\n3:cpuset:/c\n2:cpu,cpuacct:/b\n0::/",
        [
            "/ {}/m rw shared:1 - cgroup cgroup rw,memory",
            "/ {}/c rw - cgroup cgroup rw,cpu,cpuacct",
        ],
        {
            "m/a/memory.limit_in_bytes": "7000000",
            "c/cpu.cfs_quota_us": "-1",
            "c/cpu.cfs_period_us": "100000",
            "c/b/cpu.cfs_quota_us": "50000",
            "c/b/cpu.cfs_period_us": "100000",
        },
        (7_000_000, 0.5),
    ),
    "a container that mounts its own group": (
        "4:memory:/docker/x/inner",
        ["/docker/x {}/m rw - cgroup cgroup rw,memory"],
        {"m/memory.limit_in_bytes": "8000000", "m/inner/memory.limit_in_bytes": "6000000"},
        (6_000_000, math.inf),
    ),
    "names with a space and a backslash": (
        r"0::/a\x2db.scope/inner",
        [r"/a\134x2db.scope {}/my\040groups rw - cgroup2 cgroup2 rw"],
        {"my groups/inner/memory.max": "4000000"},
        (4_000_000, math.inf),
    ),
    "none": ("", [], {}, (math.inf, math.inf)),
}


@linux
@pytest.mark.parametrize("name", CONTROL_GROUPS)
def test_the_limits_of_every_enclosing_control_group_count(name, tmp_path, monkeypatch):
    groups, mounts, files, expected = CONTROL_GROUPS[name]
    mountinfo = "\n".join("30 20 0:1 " + mount.format(tmp_path) for mount in mounts)
    for path, text in (files | {"cgroup": groups, "mountinfo": mountinfo}).items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    monkeypatch.setattr(cgroups, "PROCESS", tmp_path)
    assert (cgroups.memory_limit(), cgroups.cpu_quota()) == expected
    if files:
        with pytest.raises(ProblemTooLarge, match="bytes of memory"):
            limits.check_cost("this", 0, 10**7)
