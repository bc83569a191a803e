# optimisation: -O1
"""Checking the commonest input in one pass: NumPy takes microseconds to start each of its own."""

from cpython.buffer cimport PyBUF_CONTIG, PyBUF_STRIDED_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.float cimport PyFloat_AS_DOUBLE
from libc.string cimport memcpy

from .self_check cimport check_build

import numpy as np

cdef enum:
    FEW_ITEMS = 65536

cdef object ndarray = np.ndarray, empty = np.empty, float64 = np.dtype(np.float64)


def checked_floats(given):
    """A new array, with 0.0 for -0.0, if this is a plain array of floats with no NaN, or a
    list of such floats and small ints. Else None.
    """
    cdef Py_buffer source, target
    cdef Py_ssize_t i, count
    cdef double x = 0
    cdef bint is_list = type(given) is list, plain = True
    if not (is_list or (type(given) is ndarray and given.dtype is float64 and given.ndim == 1)):
        return None
    count = len(given)
    if count > FEW_ITEMS and not is_list and given.strides[0] == 0:
        return None  # a broadcast array, which may not fit
    result = empty(count)
    PyObject_GetBuffer(result, &target, PyBUF_CONTIG)
    cdef double* out = <double*>target.buf
    PyBuffer_Release(&target)
    if is_list:
        for i in range(count):
            item = (<list>given)[i]
            if isinstance(item, float):
                x = PyFloat_AS_DOUBLE(item)
            elif type(item) is int and -2**30 < item < 2**30:
                x = item
            else:
                return None
            out[i], plain = x + 0.0, plain & (x == x)
    else:
        PyObject_GetBuffer(given, &source, PyBUF_STRIDED_RO)
        for i in range(count):
            memcpy(&x, <char*>source.buf + i * source.strides[0], sizeof(double))
            out[i], plain = x + 0.0, plain & (x == x)
        PyBuffer_Release(&source)
    return result if plain else None


check_build(__name__, NULL)
