# Every compiled module calls `check_build` on import, with the check of its vector loops if it has
# any. The function is inline, so that it is compiled with that module's own options.

from .runtime cimport os_fp_default, os_fp_restore, os_fp_save, os_fp_state

ctypedef bint (*LoopCheck)() noexcept nogil


cdef inline int check_build(module, LoopCheck loops_are_sound) except -1:
    """Refuse a build whose compiler fused, reordered or widened floating-point operations."""
    cdef os_fp_state saved
    # The compiler must not work the answers out by other rules.
    cdef volatile double near_one = 1 + 2.0 ** -30, small = 2.0 ** -60, square = 1 + 2.0 ** -29
    cdef volatile bint is_sound
    os_fp_save(&saved)
    os_fp_default()
    cdef double x = near_one, y = small
    is_sound = y - ((x + y) - x) == small and near_one * near_one - square == 0 and (
        loops_are_sound == NULL or loops_are_sound()
    )
    os_fp_restore(&saved)
    if not is_sound:
        raise ImportError(
            f"{module} was compiled with floating-point operations fused or reordered, so it can "
            "prove nothing. Build it again without options such as -ffast-math, "
            "-ffp-contract=fast or /fp:fast."
        )
    return 0
