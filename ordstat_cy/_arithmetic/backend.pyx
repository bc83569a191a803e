# optimisation: -O1
"""The one choice of instruction set for the vector loops.

A *backend* is an index among the instruction sets that this CPU can run, the fastest first. Each
module with vector loops compiles them for all, and looks up its own by that index.
"""

from libc.stdlib cimport getenv

from .._infra.self_check cimport check_build

from .._infra.runtime import environment


cdef extern from "_arithmetic/simd/vector.h" nogil:
    ctypedef const char* BackendName
    const BackendName* usable_backend_name(int index)


def usable_backends():
    names = []
    while usable_backend_name(len(names)) != NULL:
        names.append(usable_backend_name(len(names))[0].decode())
    return names


cpdef int chosen_backend() except -1:
    """The one that ORDSTAT_CY_SIMD names, or else the fastest."""
    if getenv("ORDSTAT_CY_SIMD") == NULL:  # as os.environ would take a microsecond
        return 0
    name, names = environment("ORDSTAT_CY_SIMD"), usable_backends()
    if name and name not in names:
        raise ValueError(f"ORDSTAT_CY_SIMD is {name!r}; on this CPU it must be one of {names}")
    return names.index(name) if name else 0


check_build(__name__, NULL)
