# optimisation: -O2
"""Pair arithmetic on arrays. A row (hi, lo, ex) of an (n, 3) array is one Wide."""

from libc.math cimport fabs

from .._infra.self_check cimport check_build
from .._infra.signals cimport check_signals

import numpy as np

# Lemma E2: no operation on Wides has a larger relative error (32 u**2).
OPERATION_ERROR = 2.0 ** -101
# No term of `run_totals` or `cumulative` passes through more additions. They are 2 log2(count) deep
# at most, and no array has 2**40 rows.
SUM_DEPTH = 80

# `powers` steps from one power to the next at most this often before it starts afresh.
cdef enum:
    CHAIN = 64
POWER_CHAIN = CHAIN

cdef double U = 2.0 ** -53


cdef Wide wide_sum(const Wide* terms, Py_ssize_t count) noexcept nogil:
    """A balanced sum: a term passes through ceil(log2(count)) additions at most."""
    if count <= 1:
        return terms[0] if count else wide_zero()
    cdef Py_ssize_t half = count // 2
    return wide_add(wide_sum(terms, half), wide_sum(terms + half, count - half))


cdef Wide wide_power(Wide base, int64_t exponent) noexcept nogil:
    """Charged `exponent` operations, as any tree of products is. 0**0 is 1."""
    cdef Wide result = wide_one()
    while exponent > 0:
        if exponent & 1:
            result = wide_mul(result, base)
        base = wide_mul(base, base)
        exponent >>= 1
    return result


cdef int running_sums(Wide* terms, Py_ssize_t count, Py_ssize_t stride) except -1 nogil:
    """Running sums in place, by a scan that is 2 log2(count) additions deep."""
    cdef Py_ssize_t i
    if count < 2:
        return 0
    for i in range(1, count, 2):
        check_signals(i)
        terms[i * stride] = wide_add(terms[i * stride], terms[(i - 1) * stride])
    running_sums(terms + stride, count // 2, 2 * stride)
    for i in range(2, count, 2):
        check_signals(i - 1)
        terms[i * stride] = wide_add(terms[i * stride], terms[(i - 1) * stride])
    return 0


cdef Pair difference(Pair x, Pair y) noexcept nogil:
    """x - y within 3 u**2, however much cancels."""
    cdef double part[4]
    cdef Pair s
    cdef int i
    part[0], part[1], part[2], part[3] = -y.lo, x.lo, -y.hi, x.hi
    # Each sweep keeps the exact sum, and moves it toward the last two parts.
    while True:
        for i in range(3):
            s = two_sum(part[i], part[i + 1])
            part[i], part[i + 1] = s.lo, s.hi
        if fabs(part[2]) <= 2 * U * fabs(part[3]) and (
            fabs(part[0]) + fabs(part[1]) <= 2 * U * U * fabs(part[3])
        ):
            return Pair(part[3], part[2])


def differences(const double[:, :] hi, const double[:, :] lo):
    """The rises along each row of hi + lo, each within OPERATION_ERROR. lo may be None."""
    cdef Py_ssize_t row, i, count = hi.shape[1] - 1
    array = np.empty((hi.shape[0] * count, 3))
    cdef Wide* out = rows(array)
    cdef Pair rise
    for row in range(hi.shape[0]):
        for i in range(count):
            check_signals(row * count + i)
            if lo is None:
                rise = two_sum(hi[row, i + 1], -hi[row, i])
            else:
                rise = difference(
                    Pair(hi[row, i + 1], lo[row, i + 1]), Pair(hi[row, i], lo[row, i])
                )
            out[row * count + i] = wide_from(rise)
    return array


def normalised(const double[:] hi, const double[:] lo, const double[:] ex):
    """(hi + lo) * 2**ex exactly, given |lo| <= hi."""
    cdef Py_ssize_t i
    array = np.empty((hi.shape[0], 3))
    cdef Wide* out = rows(array)
    for i in range(hi.shape[0]):
        check_signals(i)
        out[i] = wide_from(Pair(hi[i], lo[i]))
        out[i].ex += ex[i]
    return array


def gathered(const double[:, :] source, const int64_t[:] places):
    """source[places], or a contiguous copy if places is None."""
    cdef Py_ssize_t i, at, count = source.shape[0] if places is None else places.shape[0]
    array = np.empty((count, 3))
    cdef Wide* out = rows(array)
    for i in range(count):
        check_signals(i)
        at = i if places is None else checked(places[i], source.shape[0])
        out[i] = Wide(source[at, 0], source[at, 1], source[at, 2])
    return array


cdef inline Py_ssize_t checked(int64_t place, Py_ssize_t count) except -1:
    if not 0 <= place < count:
        raise IndexError(f"there is no row {place} among {count}")
    return place


def combine(str operator, const double[:, ::1] left, const double[:, ::1] right):
    """Elementwise "+", "*" or "/"; a single row broadcasts. x / 0 is 0."""
    cdef Py_ssize_t i, a = left.shape[0] != 1, b = right.shape[0] != 1
    cdef Py_ssize_t count = left.shape[0] if a else right.shape[0]
    cdef int kind = "+*/".index(operator)
    if a and b and left.shape[0] != right.shape[0]:
        raise ValueError(f"cannot combine {left.shape[0]} rows with {right.shape[0]}")
    array = np.empty((count, 3))
    cdef Wide* out = rows(array)
    cdef Wide* x = rows(left)
    cdef Wide* y = rows(right)
    with nogil:
        for i in range(count):
            check_signals(i)
            if kind == 0:
                out[i] = wide_add(x[a * i], y[b * i])
            elif kind == 1:
                out[i] = wide_mul(x[a * i], y[b * i])
            else:
                out[i] = wide_div(x[a * i], y[b * i]) if y[b * i].hi else wide_zero()
    return array


def powers(const double[:, ::1] bases, const int64_t[::1] exponents):
    """Elementwise powers, each charged exponent + 2 POWER_CHAIN operations.

    Runs of one base with exponents that move by one cost one operation a row.
    """
    cdef Py_ssize_t i
    cdef int chain = 0
    cdef int64_t move
    array = np.empty((bases.shape[0], 3))
    cdef Wide* out = rows(array)
    cdef Wide* x = rows(bases)
    with nogil:
        for i in range(bases.shape[0]):
            check_signals(i)
            move = 2
            if i and chain < CHAIN and x[i].hi and (
                x[i].hi == x[i - 1].hi and x[i].lo == x[i - 1].lo and x[i].ex == x[i - 1].ex
            ):
                move = exponents[i] - exponents[i - 1]
            chain += 1
            if move == 0:
                out[i] = out[i - 1]
            elif move == 1:
                out[i] = wide_mul(out[i - 1], x[i])
            elif move == -1:
                out[i] = wide_div(out[i - 1], x[i])
            else:
                out[i] = wide_power(x[i], exponents[i])
                chain = 0
    return array


def factorials(Py_ssize_t n):
    """0!, ..., n!; j! is charged j operations."""
    cdef Py_ssize_t j
    array = np.empty((n + 1, 3))
    cdef Wide* out = rows(array)
    with nogil:
        out[0] = wide_one()
        for j in range(1, n + 1):
            check_signals(j)
            out[j] = normalise(
                pair_mul(Pair(out[j - 1].hi, out[j - 1].lo), Pair(j, 0.0)), out[j - 1].ex
            )
    return array


def factorial(Py_ssize_t n):
    """n! alone, as an array of one. It is charged n operations, and takes fewer."""
    cdef Py_ssize_t j
    cdef double factors = 1  # as many as a double holds exactly
    cdef Wide product = wide_one()
    for j in range(1, n + 1):
        check_signals(j)
        factors *= j
        if j == n or factors * (j + 1) >= 2.0 ** 53:
            product = normalise(
                pair_mul(Pair(product.hi, product.lo), Pair(factors, 0.0)), product.ex
            )
            factors = 1
    return np.array([[product.hi, product.lo, product.ex]])


def run_totals(const double[:, ::1] terms, const int64_t[::1] edges):
    """The sums of terms[edges[i]:edges[i + 1]]."""
    cdef Py_ssize_t i
    array = np.empty((edges.shape[0] - 1, 3))
    cdef Wide* out = rows(array)
    cdef Wide* x = rows(terms)
    with nogil:
        for i in range(edges.shape[0] - 1):
            check_signals(i)
            out[i] = wide_sum(x + edges[i], edges[i + 1] - edges[i]) if x else wide_zero()
    return array


def cumulative(terms):
    """Running sums."""
    array = np.array(terms, order="C")
    running_sums(rows(array), len(array), 1)
    return array


def transform(str name, double a, double b):
    """One error-free transformation on its own, for the tests."""
    cdef Pair result
    if name == "two_product":
        result = two_product(a, b)
    else:
        result = {"two_sum": two_sum(a, b), "fast_two_sum": fast_two_sum(a, b)}[name]
    return result.hi, result.lo


def pair_operation(str operator, tuple x, tuple y):
    """One of Lange and Rump's "+", "*" and "/" on its own, for the tests."""
    cdef Pair a = Pair(x[0], x[1]), b = Pair(y[0], y[1])
    cdef Pair result = {"+": pair_add(a, b), "*": pair_mul(a, b), "/": pair_div(a, b)}[operator]
    return result.hi, result.lo


check_build(__name__, NULL)
