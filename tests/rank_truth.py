"""Independent truth for Berk-Jones and higher criticism, in mpmath's numbers."""

import mpmath
from gmpy2 import mpq

from ordstat_cy import crossing_probability, gof


def as_mpq(x):
    sign, mantissa, exponent, _ = x._mpf_
    return (-1) ** sign * mpq(mantissa) * mpq(2) ** exponent


def beta_cdf(n, i, x, y):
    """P(U_(i) <= x) for y = 1 - x, as a binomial tail in mpmath's numbers."""
    term = total = mpmath.binomial(n, i) * x**i * y ** (n - i)
    for j in range(i, n):
        term *= x / y * (n - j) / (j + 1)
        total += term
        if term < total * mpmath.eps:
            break
    return total


def beta_quantile(n, i, level):
    """By Newton's method on the log of the cdf in log x, which is concave, from the left."""
    x = (level / mpmath.binomial(n, i)) ** (mpmath.mpf(1) / i)
    while True:
        cdf = beta_cdf(n, i, x, 1 - x)
        slope = i * mpmath.binomial(n, i) * x**i * (1 - x) ** (n - i) / cdf
        step = mpmath.log(level / cdf) / slope
        x *= mpmath.exp(step)
        if abs(step) < 1e-40:
            return as_mpq(x)


def criticism_root(n, i, score):
    """The u at which sqrt(n) (i / n - u) = score sqrt(u (1 - u))."""
    with mpmath.workprec(2400):  # so that the plain formula can cancel
        c = mpmath.mpf(score)
        root = (2 * i + c * c - c * mpmath.sqrt(c * c + mpmath.mpf(4) * i * (n - i) / n)) / 2
        u = root / (n + c * c)
    return as_mpq(+u)


def true_pvalue(test, result, alternative, ranks):
    """By the exact engine, from bounds that are good to 200 bits."""
    n = result.n
    ranks = ranks or range(1, n + 1)
    with mpmath.workprec(240):
        if test is gof.berk_jones_test:
            level = mpmath.mpf(result.statistic)
            if level < 2.0**-1022:
                level = mpmath.exp(result.log_statistic)
            level /= 2 if alternative == "two-sided" else 1
        bound = {
            i: beta_quantile(n, i, level)
            if test is gof.berk_jones_test
            else criticism_root(n, i, result.statistic)
            for i in {*ranks, *(n + 1 - i for i in ranks)}
        }
    upper = None if alternative == "greater" else [1 - bound[n + 1 - i] for i in ranks]
    lower = None if alternative == "less" else [bound[i] for i in ranks]
    return crossing_probability(upper, lower, ranks=ranks, n=n, method="exact").exact
