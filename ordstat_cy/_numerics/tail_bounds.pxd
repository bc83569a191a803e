# Bounds on the tails of a sum of independent 0-1 variables.

from libc.math cimport log, log2, sqrt


cdef inline double bernstein_radius(double variance, double bits) noexcept nogil:
    """By Bernstein's inequality, the sum exceeds its mean by this, or falls short of it by this,
    each with probability at most 2**-bits.

    The two added 1s cover the rounding of the mean and of the variance, which are good to 2**-40
    of n < 2**27.
    """
    cdef double log_inverse_p = bits * 0.6932  # ln 2, rounded up
    cdef double square = log_inverse_p * log_inverse_p / 9 + 2 * log_inverse_p * (variance + 1)
    return log_inverse_p / 3 + sqrt(square) + 1


cdef inline double bernstein_exponent(double gap, double variance) noexcept nogil:
    """The same inequality the other way, for guesses: -ln of the chance of passing by `gap`."""
    return gap * gap / (2 * (variance + gap / 3)) if gap > 0 else 0


cdef inline double chernoff_exponent(double count, double mean, double n) noexcept nogil:
    """-ln of Chernoff's bound on the chance that a binomial count lies this far from its mean.

    By Hoeffding's theorem it holds for any such sum with this mean. The guards against a mean of 0
    or n only lower it.
    """
    cdef double total = 0
    if count > 0:
        total += count * log(count / max(mean, 1e-320))
    if count < n:
        total += (n - count) * log((n - count) / max(n - mean, n * 1e-17))
    return min(total, 750 * n)


cdef struct Binomial:
    double n
    double p
    double q  # 1 - p, with its own digits


cdef inline bint is_remote(
    double count, bint upper, Binomial first, Binomial second, double bits
) noexcept nogil:
    """Lemma M1: whether the sum of two counts is `count` or more (if `upper`; else `count` or
    less) with chance at most 2**-bits. This is Chernoff's bound for two laws apart, which is far
    sharper than for their mean where they differ.
    """
    cdef double largest_tilt = 2.0 ** 200  # for correctness
    cdef double n0 = first.n, p0 = first.p, q0 = first.q
    cdef double n1 = second.n, p1 = second.p, q1 = second.q
    # The best tilt x moves the mean to `count`, and solves a x**2 + b x = c. Any other is valid.
    cdef double a = p0 * p1 * (n0 + n1 - count), c = q0 * q1 * count
    cdef double b = p0 * q1 * (n0 - count) + p1 * q0 * (n1 - count)
    cdef double root = sqrt(b * b + 4 * a * c)
    cdef double tilt = 2 * c / (root + b) if b > 0 else (root - b) / (2 * a)
    if upper:
        tilt = max(tilt, 1.0) if tilt < largest_tilt else largest_tilt  # also for NaN
    else:
        tilt = min(tilt, 1.0) if tilt > 1 / largest_tilt else 1 / largest_tilt
    return n0 * log2(q0 + p0 * tilt) + n1 * log2(q1 + p1 * tilt) - count * log2(tilt) < -bits - 1
