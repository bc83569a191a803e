"""The caller's rounding and flush-to-zero modes change no result, and are put back."""

import concurrent.futures
import ctypes
import platform

import cases
import numpy as np
import pytest

from ordstat_cy import gof, joint_cdf, joint_cdf_table, multitest

# The 32-bit word of glibc's fenv_t that holds the modes (MXCSR or FPCR), and the bits in it that
# flush subnormals to zero, round down, round up and round toward zero.
CONTROL_WORDS = {
    "x86_64": (7, [0x8040, 0x2000, 0x4000, 0x6000]),
    "aarch64": (0, [1 << 24, 2 << 22, 1 << 22, 3 << 22]),
}
WORD, MODES = CONTROL_WORDS.get(platform.machine(), (0, []))
ALL_MODES = int(np.bitwise_or.reduce([0, *MODES]))
pytestmark = pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc" or not MODES, reason="knows only these fenv_t"
)


@pytest.mark.parametrize("bits", MODES)
def test_foreign_floating_point_state_changes_nothing_and_is_kept(bits):
    libm = ctypes.CDLL("libm.so.6")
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
        state[WORD] |= bits
        libm.fesetenv(state)
        found = results()
        libm.fegetenv(state)
        return found, state[WORD] & ALL_MODES

    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        assert pool.submit(in_a_new_thread).result() == (results(), bits)


def test_a_state_that_changes_on_import_or_in_a_callback_changes_nothing(python):
    program = """
        import ctypes, numpy as np
        libm, state = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
        tiny, near_one = np.arange(1, 9) * 5e-324, 1 - np.arange(1, 9) / 1024
        def spoil(x):
            libm.fegetenv(state)
            state[{}] |= {}
            libm.fesetenv(state)
            return x
        import scipy.special, ordstat_cy as o
        spoil(0)
        found = o.multitest.z_test(1, 4).sf(near_one).tobytes()
        print(found.hex(), o.joint_cdf(tiny, cdf=spoil), o.joint_cdf(tiny, progress=spoil))
    """
    assert python(program.format(WORD, ALL_MODES)) == python(program.format(WORD, 0))
