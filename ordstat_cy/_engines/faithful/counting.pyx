# optimisation: -O0
"""The backend that counts Lange and Rump's k through the real evaluation, for the tests.

It is a module of its own so that the build need not optimise it.
"""

from ..._infra.self_check cimport check_build


cdef extern from "_engines/faithful/simd/counting.h":
    const SimdBackend counting


cdef const SimdBackend* counting_backend() noexcept:
    return &counting


check_build(__name__, NULL)
