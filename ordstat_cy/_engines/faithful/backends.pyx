# optimisation: -O3
"""The general engine's vector loops, for each instruction set."""

from ..._infra.self_check cimport check_build
from .counting cimport counting_backend


cdef extern from "_engines/faithful/simd/backends.h" nogil:
    const SimdBackend* usable_backend(int index)
    bint loops_are_sound()

COUNTING = -1  # the backend that counts k, for the tests


cdef const SimdBackend* loops_of(int backend) noexcept:
    return counting_backend() if backend < 0 else usable_backend(backend)


check_build(__name__, loops_are_sound)
