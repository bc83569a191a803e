# optimisation: -O1
"""A switch and a counter for each fast path, so that tests can hold it against its slow twin.

The module that owns a fast path makes a `FastPath` on import. It takes the path only while
`enabled` is true, and says when it has: by `ran()` in Cython, and by `note()` in Python.

An `Accuracy` is the number of bits that a compiled route aims for. The tests lower it until what
the route drops is large enough to see, and check that its error bound still holds.
"""

cimport cython

from .self_check cimport check_build

import contextlib

REGISTRY = {}
ACCURACIES = {}


@cython.final
cdef class FastPath:
    def __init__(self, str name):
        self.name, self.enabled = name, True
        REGISTRY[name] = self

    def note(self):
        self.ran()


@contextlib.contextmanager
def switched(str name, bint enabled):
    """Turn one path on or off for every thread, and count its uses from 0."""
    cdef FastPath path = REGISTRY[name]
    before = path.enabled, path.counting
    path.enabled, path.counting, path.count = enabled, True, 0
    try:
        yield path
    finally:
        path.enabled, path.counting = before


@cython.final
cdef class Accuracy:
    def __init__(self, str name, double bits):
        self.bits = bits
        ACCURACIES[name] = self


@contextlib.contextmanager
def reduced(str name, double bits):
    """Set one accuracy for every thread."""
    cdef Accuracy accuracy = ACCURACIES[name]
    before, accuracy.bits = accuracy.bits, bits
    try:
        yield
    finally:
        accuracy.bits = before


check_build(__name__, NULL)
