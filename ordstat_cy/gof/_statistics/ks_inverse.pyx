# optimisation: -O2
"""The critical values of ks.py for levels that are floats, without Python.

It takes the steps of `KolmogorovSmirnov.search` and `find_root`, and so gives their bits. Brent's
method is SciPy's, through its interface for Cython. That is looked up on first use, so that SciPy's
optimisers are needed neither to build nor to import.
"""

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport NAN, copysign, exp, expm1, fabs, floor, frexp, log, log1p, nextafter, sqrt
from libc.stdint cimport int64_t

from ..._arithmetic.backend cimport chosen_backend
from ..._arithmetic.pair cimport Pair, fast_two_sum, pair_div, two_sum
from ..._arithmetic.points cimport accurate_sum
from ..._arithmetic.rounding cimport Rounded, logarithm
from ..._engines.smirnov.sums cimport Steps
from ..._infra.batches cimport run_batch
from ..._infra.fast_paths cimport FastPath
from ..._infra.self_check cimport check_build
from ..._problem.sides cimport BOTH
from .ks_kernel cimport ks_probability

from ..._numerics import roots

ctypedef double (*Function)(double, void*) noexcept nogil
ctypedef double (*Brent)(Function, double, double, void*, double, double, int, void*) noexcept nogil

cdef FastPath COMPILED_SEARCH = FastPath("compiled KS quantiles")

cdef double LONGEST_STEP = roots.LONGEST_STEP, HUGE = roots.HUGE, TOLERANCE = 4e-16
cdef double FARTHEST = 30  # for tuning: beyond this logit, a pair holds too little of d or 1 - d


cdef struct Search:
    int backend
    int64_t n
    int sides
    bint likely
    double target
    bint failed
    double known[2][2]  # the last two points, and their values


cdef inline Pair steps_at(const Search* search, double x) noexcept nogil:
    """n d, for the d that has the logit x between its least value and 1."""
    cdef double least = 0.5 if search.sides == BOTH else 0
    cdef Pair share = pair_div(two_sum(search.n, -least), two_sum(1, exp(-x)))
    return accurate_sum(fast_two_sum(share.hi, share.lo), Pair(least, 0))


cdef inline double logit_from(double log_p) noexcept nogil:
    return min(max(log_p - log(-expm1(log_p)), -HUGE), HUGE)


cdef double excess(double x, void* context) noexcept nogil:
    """The logit of the p-value, less the target. A failure gives 0, which ends any search."""
    cdef Search* search = <Search*>context
    cdef Rounded found
    cdef int i
    for i in range(2):
        if search.known[i][0] == x:
            return search.known[i][1]
    cdef Pair t = steps_at(search, x)
    cdef double whole = floor(t.hi + 0.5)
    cdef Steps steps = Steps(<int64_t>whole, two_sum(t.hi - whole, t.lo))
    if not (fabs(x) < FARTHEST and fabs(steps.part.hi) < 0.5 and ks_probability(
        search.backend, search.n, steps, search.sides, not search.likely, &found
    )):
        search.failed = True
        return 0
    cdef double odds = logit_from(found.log)
    search.known[0][0], search.known[0][1] = search.known[1][0], search.known[1][1]
    search.known[1][0], search.known[1][1] = x, (-odds if search.likely else odds) - search.target
    return search.known[1][1]


cdef double bracketed_root(Brent brent, Search* search, double x, double slope) noexcept nogil:
    cdef double overshoot = 1.02, value = excess(x, search), step, length, following, later
    cdef double report[8]  # room for what SciPy says of its search
    while value != 0:
        step = -overshoot * value / slope
        length = max(fabs(step), TOLERANCE, nextafter(fabs(x), HUGE) - fabs(x))
        following = x + copysign(min(length, LONGEST_STEP * overshoot), step)
        later = excess(following, search)
        if (later > 0) != (value > 0):
            return brent(excess, x, following, search, TOLERANCE, 1e-15, 500, report)
        if (later - value) / (following - x) * slope > 0:
            slope = (later - value) / (following - x)
        x, value, overshoot = following, later, overshoot * 1.3
    return x


cdef double critical_value(Brent brent, int backend, double p, int64_t n, int sides) noexcept nogil:
    """For 0 < p < 1. NaN if the law was not sure at some step."""
    cdef int exponent
    cdef double mantissa = frexp(min(p, 1 - p), &exponent)
    cdef double smaller = logit_from(logarithm(mantissa, exponent, 0.5))
    cdef Search search
    search.backend, search.n, search.sides, search.failed = backend, n, sides, False
    search.likely, search.target = p > 0.5, -smaller if p > 0.5 else smaller
    search.known[0][0] = search.known[1][0] = NAN
    cdef double minus_log_p = log1p(exp(smaller)) - (0 if search.likely else smaller)
    cdef double guess = min(sqrt((minus_log_p + (0.69 if sides == BOTH else 0)) / (2.0 * n)), 0.9)
    cdef double root = bracketed_root(
        brent, &search, log(max(guess, 1e-300) / (1 - guess)),
        -3.0 if search.likely else -(2 * minus_log_p + 1),
    )
    if search.failed:
        return NAN
    cdef Pair d = pair_div(steps_at(&search, root), Pair(n, 0))
    COMPILED_SEARCH.ran()
    return d.hi + d.lo


cdef struct Batch:
    Brent brent
    int backend
    int sides
    const double* p
    const int64_t* n
    double* out


cdef void solve_one(void* context, Py_ssize_t index, int _thread) noexcept nogil:
    cdef const Batch* batch = <Batch*>context
    if batch.n[index] and 0 < batch.p[index] < 1:
        batch.out[index] = critical_value(
            batch.brent, batch.backend, batch.p[index], batch.n[index], batch.sides
        )


cdef Brent scipys_brent() except? NULL:
    """NULL unless it has the signature that SciPy documents."""
    from scipy.optimize.cython_optimize import _zeros

    capsule = getattr(_zeros, "__pyx_capi__", {}).get("brentq")
    if capsule is None:
        return NULL
    cdef bytes signature = PyCapsule_GetName(capsule)
    if b"callback_type, double, double, void *, double, double, int, " not in signature:
        return NULL
    return <Brent>PyCapsule_GetPointer(capsule, signature)


def try_each(const double[::1] p, const int64_t[::1] n, int sides, double[::1] out, call):
    """The d with P(D >= d) = p, for each entry whose n is not 0. `out` comes filled with NaN, and
    stays so where Python must find it.
    """
    cdef Batch batch
    if p.shape[0] and COMPILED_SEARCH.enabled:
        batch = Batch(scipys_brent(), chosen_backend(), sides, &p[0], &n[0], &out[0])
        if batch.brent != NULL:
            run_batch(solve_one, &batch, p.shape[0], call.threads, call.report)


check_build(__name__, NULL)
