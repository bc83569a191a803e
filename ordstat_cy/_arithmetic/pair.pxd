# Error-free transformations, Lange and Rump's pairs, and pairs with an exponent of their own.
# u = 2**-53. Everything assumes rounding to nearest; docs/proofs/engine.md has the lemmas.

from libc.math cimport INFINITY, frexp, ldexp
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy


cdef struct Pair:
    double hi
    double lo


# (hi + lo) * 2**ex with 1 <= hi < 2 and |lo| <= u, or zero as (0, 0, -inf). ex is a whole number.
cdef struct Wide:
    double hi
    double lo
    double ex


cdef inline Pair two_sum(double a, double b) noexcept nogil:
    """hi = fl(a + b) and hi + lo = a + b exactly, barring overflow."""
    cdef double s = a + b
    cdef double moved = s - a
    return Pair(s, (a - (s - moved)) + (b - moved))


cdef inline Pair fast_two_sum(double a, double b) noexcept nogil:
    """As two_sum, given |a| >= |b|."""
    cdef double s = a + b
    return Pair(s, b - (s - a))


cdef inline Pair split(double a) noexcept nogil:
    """hi + lo = a exactly, and each has at most 26 bits. Needs |a| < 2**995."""
    cdef double c = 134217729.0 * a
    cdef double hi = c - (c - a)
    return Pair(hi, a - hi)


cdef inline Pair two_product(double a, double b) noexcept nogil:
    """hi = fl(a b) and hi + lo = a b exactly, barring under- and overflow. Needs no FMA."""
    cdef Pair x = split(a)
    cdef Pair y = split(b)
    cdef double p = a * b
    return Pair(p, (((x.hi * y.hi - p) + x.hi * y.lo) + x.lo * y.hi) + x.lo * y.lo)


cdef inline Pair pair_add(Pair x, Pair y) noexcept nogil:
    """Lemma E1: for operands of one sign, k = max(kx, ky) + 1."""
    cdef Pair s = two_sum(x.hi, y.hi)
    return Pair(s.hi, s.lo + (x.lo + y.lo))


cdef inline Pair pair_mul(Pair x, Pair y) noexcept nogil:
    """Lemma E1: k = kx + ky + 1."""
    cdef Pair p = two_product(x.hi, y.hi)
    return Pair(p.hi, p.lo + (x.hi * y.lo + y.hi * x.lo))


cdef inline Pair pair_div(Pair x, Pair y) noexcept nogil:
    """Lemma E1: k = kx + ky + 2."""
    cdef double c = x.hi / y.hi
    cdef Pair p = two_product(c, y.hi)
    cdef double residual = (x.hi - p.hi) - p.lo  # exact
    return Pair(c, ((residual + x.lo) - c * y.lo) / (y.hi + y.lo))


cdef inline double power_of_two(int64_t e) noexcept nogil:
    """2**e for -1022 <= e <= 1023."""
    cdef uint64_t bits = (<uint64_t>(e + 1023)) << 52
    cdef double value
    memcpy(&value, &bits, 8)
    return value


cdef inline Wide wide_zero() noexcept nogil:
    return Wide(0.0, 0.0, -INFINITY)


cdef inline Wide wide_one() noexcept nogil:
    return Wide(1.0, 0.0, 0.0)


cdef inline Wide normalise(Pair x, double ex) noexcept nogil:
    """The same number as a Wide. Needs |lo| <= hi, with hi zero or in [2**-1000, 2**1000]."""
    cdef uint64_t bits
    if x.hi == 0:
        return wide_zero()
    x = fast_two_sum(x.hi, x.lo)
    memcpy(&bits, &x.hi, 8)
    cdef int64_t e = <int64_t>(bits >> 52) - 1023
    cdef double scale = power_of_two(-e)
    return Wide(x.hi * scale, x.lo * scale, ex + e)


cdef inline Wide wide_from(Pair x) noexcept nogil:
    """As normalise, for any finite hi >= 0, subnormals included."""
    cdef int e
    cdef double hi
    if 1e-290 < x.hi < 1e290:
        return normalise(x, 0.0)
    hi = frexp(x.hi, &e)
    return normalise(Pair(hi, ldexp(x.lo, -e)), e)


# Lemma E2: each of the next three has a relative error of at most OPERATION_ERROR.

cdef inline Wide wide_add(Wide x, Wide y) noexcept nogil:
    if x.ex < y.ex:
        x, y = y, x
    if y.hi == 0 or x.ex - y.ex > 200:
        return x
    cdef double scale = power_of_two(<int64_t>(y.ex - x.ex))
    return normalise(pair_add(Pair(x.hi, x.lo), Pair(y.hi * scale, y.lo * scale)), x.ex)


cdef inline Wide wide_mul(Wide x, Wide y) noexcept nogil:
    return normalise(pair_mul(Pair(x.hi, x.lo), Pair(y.hi, y.lo)), x.ex + y.ex)


cdef inline Wide wide_div(Wide x, Wide y) noexcept nogil:
    """Needs y > 0."""
    return normalise(pair_div(Pair(x.hi, x.lo), Pair(y.hi, y.lo)), x.ex - y.ex)


cdef inline double wide_to_double(Wide x) noexcept nogil:
    """The high part alone. Needs x < 2**1024."""
    if x.ex < -1022:
        return 0.0 if x.ex < -1080 else ldexp(x.hi, <int>x.ex)
    return x.hi * power_of_two(<int64_t>x.ex)


cdef inline Wide* rows(const double[:, ::1] array) noexcept nogil:
    """An array of shape (n, 3) as n Wides."""
    return <Wide*>&array[0, 0] if array.shape[0] else NULL


cdef Wide wide_sum(const Wide* terms, Py_ssize_t count) noexcept nogil
cdef Wide wide_power(Wide base, int64_t exponent) noexcept nogil
cdef int running_sums(Wide* terms, Py_ssize_t count, Py_ssize_t stride) except -1 nogil
