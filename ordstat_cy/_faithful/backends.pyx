"""The SIMD backends: the vector loops for each instruction set, and the choice among them."""

from .counting cimport counting_backend

import os


cdef extern from "_faithful/simd/backends.h" nogil:
    const SimdBackend* usable_backend(int index)


def usable_backends():
    """The names of the backends that this CPU can run, the fastest first."""
    names = []
    while usable_backend(len(names)) != NULL:
        names.append(usable_backend(len(names)).name.decode())
    return names


def chosen_backend():
    """The backend that ORDSTAT_CY_SIMD names, or else the fastest."""
    name = os.environ.get("ORDSTAT_CY_SIMD")
    if not name:
        return USABLE[0]
    if name not in USABLE:
        raise ValueError(f"ORDSTAT_CY_SIMD is {name!r}; on this CPU it must be one of {USABLE}")
    return name


cdef list USABLE = usable_backends()


cdef const SimdBackend* backend_named(str name) except NULL:
    return counting_backend() if name == "counting" else usable_backend(USABLE.index(name))
