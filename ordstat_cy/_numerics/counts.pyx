# optimisation: -O2
"""Loops over counts: which are likely, their binomial probabilities, and means of their ratios.

docs/proofs/multiple-tests.md has the proofs.
"""

cimport cython
from libc.stdint cimport int64_t

from .._arithmetic.pair cimport (
    Pair,
    Wide,
    rows,
    running_sums,
    wide_add,
    wide_div,
    wide_from,
    wide_mul,
    wide_power,
    wide_to_double,
    wide_zero,
)
from .._infra.self_check cimport check_build
from .._infra.signals cimport check_signals
from .tail_bounds cimport Binomial, is_remote

import numpy as np

from .._arithmetic import pair
from .._arithmetic.wide_array import WideArray

cdef Binomial NO_POINTS = Binomial(0, 0.5, 0.5)


cdef inline Binomial binomial(
    int64_t n, const double[:, ::1] p, const double[:, ::1] q, Py_ssize_t i
) noexcept nogil:
    return Binomial(n, wide_to_double(rows(p)[i]), wide_to_double(rows(q)[i]))


@cython.final
cdef class Group:
    """So many points, with their chance to lie in the cell after, up to, and beyond each cut."""

    def __init__(self, int64_t size, cells):
        self.size, self.cell_rows = size, cells.rows
        self.error = cells.error + pair.SUM_DEPTH * pair.OPERATION_ERROR
        cdef Py_ssize_t i, count = self.cell_rows.shape[0]
        before, after = np.empty((2, count + 1, 3))
        cdef Wide* up_to = rows(before)
        cdef Wide* beyond = rows(after)
        up_to[0] = beyond[count] = wide_zero()
        for i in range(count):
            up_to[i + 1] = beyond[i] = rows(self.cell_rows)[i]
        running_sums(up_to + 1, count, 1)
        running_sums(beyond + count - 1, count, -1)
        self.before, self.after = WideArray(before, self.error), WideArray(after, self.error)
        self.after_rows = after


def likely_rejections(first, second, double bits):
    """The fewest and most rejections of a step-up test that are worth listing, for two `Group`s.

    R falls short with chance at most 2**-bits, and each critical value above the range is passed
    with at most that chance.
    """
    cdef const double[:, ::1] p0 = first.before.rows, q0 = first.after.rows
    cdef const double[:, ::1] p1 = second.before.rows, q1 = second.after.rows
    cdef int64_t n0 = first.size, n1 = second.size, k = n0 + n1
    cdef int64_t stride = (k + 1) // 2
    while stride:
        # Counts only grow, so one bound serves the ranks from k - stride + 1 to k.
        if is_remote(k - stride + 1, True, binomial(n0, p0, q0, k), binomial(n1, p1, q1, k), bits):
            k -= stride
            stride = min(stride, k)
        else:
            stride //= 2
        check_signals(k)
    most = k
    while k > 0:
        if is_remote(k - 1, False, binomial(n0, p0, q0, k), binomial(n1, p1, q1, k), bits):
            break
        check_signals(k)
        k -= 1
    return k, most


def likely_counts(
    const int64_t[::1] trials, const double[:, ::1] p, const double[:, ::1] q, double bits
):
    """For each binomial law, a window whose sides are each left with chance 2**-bits at most.

    The search starts from the window before, so it is quick if neighbours are alike.
    """
    array = np.empty((2, trials.shape[0]), np.int64)
    cdef int64_t[:, ::1] window = array
    cdef int64_t low = 0, high = 0, mean
    cdef Py_ssize_t i
    cdef Binomial law
    for i in range(trials.shape[0]):
        check_signals(i)
        law = binomial(trials[i], p, q, i)
        mean = min(<int64_t>(law.n * law.p), trials[i])
        low, high = min(low, mean) if i else mean, min(max(high, mean), trials[i])
        while high > mean and is_remote(high, True, law, NO_POINTS, bits):
            high -= 1
        while high < trials[i] and not is_remote(high + 1, True, law, NO_POINTS, bits):
            high += 1
        while low < mean and is_remote(low, False, law, NO_POINTS, bits):
            low += 1
        while low > 0 and not is_remote(low - 1, False, law, NO_POINTS, bits):
            low -= 1
        window[0, i], window[1, i] = low, high
    return array


def binomial_runs(
    const int64_t[:] trials, const int64_t[:] firsts, const int64_t[:] lengths,
    const double[:, ::1] successes, const double[:, ::1] failures,
    const double[:, ::1] factorials, const double[:, ::1] inverses,
):
    """Run i lists so many binomial probabilities, from the count firsts[i] up (Lemma M5)."""
    array = np.empty((np.asarray(lengths).sum(), 3))
    cdef Wide* out = rows(array)
    cdef const Wide* inverse = rows(inverses)
    cdef Py_ssize_t run, at = 0
    cdef int64_t n, count
    cdef Wide p, q, odds, rest = wide_zero()
    with nogil:
        for run in range(trials.shape[0]):
            n, p, q = trials[run], rows(successes)[run], rows(failures)[run]
            odds = wide_div(p, q) if q.hi else wide_zero()
            for count in range(firsts[run], firsts[run] + lengths[run]):
                check_signals(at)
                if count == firsts[run] or q.hi == 0:
                    rest = wide_mul(wide_power(p, count), wide_power(q, n - count))
                    rest = wide_mul(rest, rows(factorials)[n])
                else:
                    rest = wide_mul(rest, odds)
                out[at] = wide_mul(rest, wide_mul(inverse[count], inverse[n - count]))
                at += 1
    return array


def sum_of_ratios(const double[:, ::1] chances, const int64_t[:] tops, const int64_t[:] bottoms):
    """The sum of chance * top / bottom, for positive bottoms, in len(chances) + 2 operations.

    Neighbours with one bottom share a division.
    """
    cdef Py_ssize_t i, count = chances.shape[0]
    cdef Wide total = wide_zero(), run = wide_zero()
    with nogil:
        for i in range(count):
            check_signals(i)
            run = wide_add(run, wide_mul(rows(chances)[i], wide_from(Pair(tops[i], 0))))
            if i + 1 == count or bottoms[i + 1] != bottoms[i]:
                total = wide_add(total, wide_div(run, wide_from(Pair(bottoms[i], 0))))
                run = wide_zero()
    return np.array([[total.hi, total.lo, total.ex]])


check_build(__name__, NULL)
