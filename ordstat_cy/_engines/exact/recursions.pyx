# optimisation: -O1
"""The exact recursions, on gmpy2's numbers.

Each takes either `mpq`s, or `mpz`s that stand for fractions with one denominator for each group.
Every term is homogeneous in each group's values, so integers need no normalising until the end.
"""

from cpython.exc cimport PyErr_CheckSignals
from gmpy2 cimport import_gmpy2, mpq, mpz

from ..._infra.self_check cimport check_build

from gmpy2 import comb, divexact

import_gmpy2()


cdef inline object divided(object number, object divisor):
    """The quotient, which is known to be exact."""
    return number / divisor if type(number) is mpq else divexact(number, divisor)


def bolshev_rows(list first, list second, Py_ssize_t n1, Py_ssize_t n2, report):
    """Yield C(m, i2) Psi(m - i2, i2) for m = 0, ..., len(first), as a list over the possible i2.

    Such a list holds coefficients of P_m(s), the one-group Psi for the bounds first + s second.
    Bolshev's identity at x = 0 reads P_m = -sum over k < m of T_k, where
    T_k = C(m, k) P_k (-first[k] - s second[k])**(m - k). Each T_k is carried from m - 1 to m.
    """
    cdef Py_ssize_t m, k, i, low, high, old_low = 0, old_high = 0, n = len(first)
    cdef list terms = [], old, new, total = [mpz(1)]
    yield total
    for m in range(1, n + 1):
        terms.append(total)
        low, high = max(0, m - n1), min(m, n2)
        total = [mpz(0)] * (high - low + 1)
        for k in range(m):
            PyErr_CheckSignals()
            a, b, divisor = first[k] * -m, second[k] * -m, mpz(m - k)
            old, new = terms[k], []
            for i in range(low, high + 1):
                if i > old_high:
                    term = old[i - 1 - old_low] * b
                elif i == old_low:
                    term = old[0] * a
                else:
                    term = old[i - old_low] * a + old[i - 1 - old_low] * b
                term = divided(term, divisor)
                new.append(term)
                total[i - low] -= term
            terms[k] = new
        old_low, old_high = low, high
        report((<double>m / n) ** 3)
        yield total


cdef dict spread(dict state, Py_ssize_t axis, mass, Py_ssize_t size, min_count, max_count):
    """Let points of one group fall in a cell, for totals between least and most."""
    cdef dict out = {}
    cdef Py_ssize_t j, start, stop, count
    cdef tuple counts, before, after
    for counts, term in state.items():
        count, total = counts[axis], sum(counts)
        start = max(min_count - total, 0)
        stop = min(size - count, max_count - total) if mass else min(0, max_count - total)
        if start > stop:
            continue
        before, after = counts[:axis], counts[axis + 1:]
        if start:
            term = term * comb(count + start, start) * mass ** start
        for j in range(start, stop + 1):
            PyErr_CheckSignals()
            if j > start:
                term = divided(term * (mass * (count + j)), j)
            key = before + (count + j,) + after
            out[key] = out[key] + term if key in out else term
    return out


def noe_entries(list masses, tuple sizes, list min_count, list max_count, bint every_entry, report):
    """Psi by count vector: of all the points, or with `every_entry` of every part of them.

    masses[g][c] belongs to the cell between cuts c and c + 1. Entries left out are 0.
    """
    cdef Py_ssize_t cut, axis, cells = len(min_count) - 1, last = len(sizes) - 1
    cdef dict table = {}, state = {(0,) * len(sizes): mpz(1)}
    for cut in range(cells + 1):
        for axis in range(last + 1 if cut else 0):
            lowest = min_count[cut] if axis == last and not every_entry else 0
            state = spread(state, axis, masses[axis][cut - 1], sizes[axis], lowest, max_count[cut])
        for counts in [counts for counts in state if sum(counts) < min_count[cut]]:
            value = state.pop(counts)
            if every_entry:
                table[counts] = value
        report(<double>cut / max(cells, 1))
    return table | state


check_build(__name__, NULL)
