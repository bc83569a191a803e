# optimisation: -O3
"""The SIMD backends: the vector loops for each instruction set, and the choice among them."""

from .counting cimport counting_backend

from ..._arithmetic import pair
from ..._infra.runtime import DefaultRounding, environment


cdef extern from "_engines/faithful/simd/backends.h" nogil:
    const SimdBackend* usable_backend(int index)


def usable_backends():
    """The names of the backends that this CPU can run, the fastest first."""
    names = []
    while usable_backend(len(names)) != NULL:
        names.append(usable_backend(len(names)).name.decode())
    return names


def chosen_backend():
    """The backend that ORDSTAT_CY_SIMD names, or else the fastest."""
    name = environment("ORDSTAT_CY_SIMD")
    if not name:
        return USABLE[0]
    if name not in USABLE:
        raise ValueError(f"ORDSTAT_CY_SIMD is {name!r}; on this CPU it must be one of {USABLE}")
    return name


def check_arithmetic():
    """Refuse a build whose compiler fused, reordered or widened the error-free transformations."""
    x, small = 1 + 2.0 ** -30, 2.0 ** -60
    sound = {
        "two_sum": pair.transform("two_sum", small, x) == (x, small),
        "fast_two_sum": pair.transform("fast_two_sum", x, small) == (x, small),
        "two_product": pair.transform("two_product", x, x) == (1 + 2.0 ** -29, small),
    }
    for index, name in enumerate(USABLE):
        sound[f"the {name} backend"] = usable_backend(index).is_sound()
    if not all(sound.values()):
        raise ImportError(
            "ordstat_cy was compiled with floating-point operations fused or reordered, so it can "
            f"prove nothing. Wrong: {', '.join(name for name in sound if not sound[name])}. "
            "Build it again without options such as -ffast-math, -ffp-contract=fast or /fp:fast."
        )


cdef list USABLE = usable_backends()
with DefaultRounding():
    check_arithmetic()


cdef const SimdBackend* backend_named(str name) except NULL:
    return counting_backend() if name == "counting" else usable_backend(USABLE.index(name))
