# Bounds on the tails of a sum of independent 0-1 variables.

from libc.math cimport sqrt


cdef inline double bernstein_radius(double variance, double bits) noexcept nogil:
    """By Bernstein's inequality, the sum exceeds its mean by this, or falls short of it by this,
    each with probability at most 2**-bits.

    The two added 1s cover the rounding of the mean and of the variance, which are good to 2**-40
    of n < 2**27.
    """
    cdef double log_inverse_p = bits * 0.6932  # ln 2, rounded up
    cdef double square = log_inverse_p * log_inverse_p / 9 + 2 * log_inverse_p * (variance + 1)
    return log_inverse_p / 3 + sqrt(square) + 1
