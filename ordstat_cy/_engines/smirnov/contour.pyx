# optimisation: -O2
"""The law of the Kolmogorov-Smirnov statistic by a contour integral, at a cost that n hardly moves.

P(D >= t / n) is n! / n**n times the coefficient of w**n in exp(n w) R(w), by Durbin's generating
function. The trapezoid rule on a circle |w| = exp(-depth) gives that coefficient, and only a few
dozen nodes next to the real axis matter. docs/proofs/contour.md has R and the lemmas.
"""

from libc.math cimport (
    INFINITY, M_LN2, M_PI, asin, ceil, exp, expm1, floor, hypot, log, pow, sin, sqrt,
)

from ..._arithmetic.backend cimport chosen_backend
from ..._arithmetic.disks cimport (
    MOST_DISKS,
    Disks,
    Lanes,
    exponential,
    exponential_series,
    fill,
    multiply_add,
    open_lanes,
    reciprocal,
    set_disk,
    size_at,
)
from ..._arithmetic.pair cimport (
    Wide, fast_two_sum, pair_div, pair_mul, power_of_two, wide_div, wide_from, wide_mul,
)
from ..._arithmetic.points cimport accurate_sum, wide_of, wide_root, wide_times
from ..._arithmetic.rounding cimport CONTOUR_INTEGRAL
from ..._infra.fast_paths cimport Accuracy
from ..._infra.self_check cimport check_build

import gmpy2

from ..._arithmetic import pair
from ..._infra.runtime import DefaultRounding

cdef double OPERATION_ERROR = pair.OPERATION_ERROR

# For tuning.
cdef Accuracy ACCURACY = Accuracy("contour", 76)  # that the nodes aim at
cdef Accuracy FEWEST_STEPS = Accuracy("contour steps", 26)  # of t; the other roots fall as 6**-t
cdef int64_t FEWEST_POINTS = 200
cdef double LEAST_DEPTH = 5  # over sqrt(n); a shallower circle needs more nodes
cdef double FAR_SIDE = 90  # where t g exceeds this, the second side only doubles the first

# For correctness.
cdef double WIDEST_ANGLE = 1.2  # Lemma K10
cdef double LIBRARY_ERROR = 2.0 ** -48  # of a few of the maths library's functions in a row

cdef enum:
    STIRLING_TERMS = 5

cdef Pair LN_2, TWO_PI
cdef Pair stirling[STIRLING_TERMS]  # ln n! - ln(sqrt(2 pi n) (n / e)**n), in odd powers of 1 / n


cdef Pair nearest_pair(value):
    return Pair(value, value - float(value))


cdef int fill_stirling() except -1:
    for index, denominator in enumerate((12, -360, 1260, -1680, 1188)):
        stirling[index] = nearest_pair(1 / gmpy2.mpfr(denominator))
    return 0


with DefaultRounding(), gmpy2.context(precision=160):
    LN_2, TWO_PI = nearest_pair(gmpy2.const_log2()), nearest_pair(2 * gmpy2.const_pi())
    fill_stirling()


# The rule has `nodes` nodes, of which those from 0 to `kept` - 1 and their conjugates are summed.
cdef struct Circle:
    double n
    double t
    bint two_sided
    double depth
    double nodes
    int kept
    double shift  # the terms are scaled by 2**-shift


cdef inline Pair product(Pair x, Pair y) noexcept nogil:
    x = pair_mul(x, y)
    return fast_two_sum(x.hi, x.lo)


cdef inline Pair quotient(Pair x, double y) noexcept nogil:
    x = pair_div(x, Pair(y, 0))
    return fast_two_sum(x.hi, x.lo)


cdef inline double depth_of(double g) noexcept nogil:
    """-ln w, for the w whose root is g."""
    return log(expm1(g) / g)


cdef inline double depth_slope(double g) noexcept nogil:
    return 0.5 + g / 12 if g < 1e-3 else -1 / expm1(-g) - 1 / g


cdef double root_below(double depth) noexcept nogil:
    """At most the real root g at this depth (Lemma K11)."""
    cdef double sure = 24 * depth / (6 + sqrt(36 + 24 * depth)), g = sure
    if depth < 1e-3:
        return sure
    for _ in range(3):
        g -= (depth_of(g) - depth) / depth_slope(g)
    g -= 8 * LIBRARY_ERROR * (1 + g)
    return g if depth_of(g) + LIBRARY_ERROR * (1 + g) <= depth else sure


cdef double log_height(const Circle* circle, double depth) noexcept nogil:
    """At least ln |exp(n (w - 1)) R(w) / w**n| on the circle of this depth (Lemma K11)."""
    cdef double decay = circle.t * root_below(depth)
    cdef double total = circle.n * (expm1(-depth) + depth) - decay
    if circle.two_sided:
        total += M_LN2 - log(-expm1(-decay))
    return total + LIBRARY_ERROR * (circle.n * depth + decay + 1)


cdef bint choose_circle(Circle* circle) noexcept nogil:
    """All here is for tuning, but for the limit on the angle."""
    cdef double n = circle.n, d = circle.t / n, root = sqrt(n), x = d * root, g = 4 * d
    for _ in range(8 if d > 1e-3 else 0):  # to the saddle point
        g *= d / (depth_slope(g) * -expm1(-depth_of(g)))
    cdef double saddle = depth_of(g) if d > 1e-3 else g / 2 + g * g / 24
    circle.depth = max(saddle, LEAST_DEPTH / root)
    # The terms cancel as far as the circle misses the saddle, and a p near 1 needs its complement.
    cdef double reach = circle.depth * root, miss = reach - saddle * root
    cdef double digits = ACCURACY.bits * M_LN2 + log(root) + min(1.25 / (x * x), 10.0)
    cdef double spacing = miss + sqrt(2 * (miss * miss + digits))
    if reach * reach < 2 * digits:  # the larger circle of the bound is then the unit circle
        spacing = max(spacing, 1.04 * (digits + 2 * x * x + 3) / reach)
    circle.nodes = ceil(spacing * root)
    cdef double sine = sqrt((digits + miss * miss / 2) / (2 * n * exp(-circle.depth)))
    if not sine < sin(WIDEST_ANGLE / 2 - 0.05):
        return False
    circle.kept = <int>ceil(asin(sine) * circle.nodes / M_PI)
    circle.shift = floor(log_height(circle, circle.depth) / M_LN2)
    return circle.kept <= MOST_DISKS and 2 * M_PI * circle.kept <= WIDEST_ANGLE * circle.nodes


cdef double aliased(const Circle* circle, double depth) noexcept nogil:
    """Lemma K12: the other coefficients on one side, by Cauchy's estimate at another depth."""
    cdef double fall = circle.nodes * abs(depth - circle.depth) * (1 - LIBRARY_ERROR)
    return exp(log_height(circle, depth) - circle.shift * M_LN2 - fall) / -expm1(-fall)


cdef double left_out(const Circle* circle) noexcept nogil:
    """Lemma K12: the most by which the mean over the kept nodes misses the scaled coefficient."""
    cdef double gap = circle.nodes / circle.n, sine = sin(M_PI * circle.kept / circle.nodes)
    cdef double fall = 2 * circle.n * exp(-circle.depth) * sine * sine
    cdef double skipped = exp(log_height(circle, circle.depth) - circle.shift * M_LN2 - fall)
    cdef double higher = aliased(circle, max(circle.depth - gap, circle.depth / 32))
    return skipped + higher + aliased(circle, circle.depth + gap)


cdef void guess_root(const Disks* w, const Disks* log_w, int i, Disks* g) noexcept nogil:
    """By Newton's method on w (exp(g) - 1) = g, from the root of ln w + g / 2 + g**2 / 24."""
    cdef double a = 36 - 24 * log_w.real_hi[i], b = -24 * log_w.imag_hi[i]
    cdef double x = sqrt((hypot(a, b) + a) / 2), y = b / (2 * x), sine, norm, real, imag
    x -= 6
    if x * x + y * y < 1e-6:  # that is good already, and these steps would lose digits
        a, b = log_w.real_hi[i], log_w.imag_hi[i]
        x = -2 * a - (a * a - b * b) / 3 - a * (a * a - 3 * b * b) / 9
        y = -2 * b - 2 * a * b / 3 - b * (3 * a * a - b * b) / 9
    else:
        for _ in range(2 if x * x + y * y < 0.5 else 4):
            sine = sin(y / 2)
            a, b = expm1(x), sin(y)
            a, b = a - 2 * (1 + a) * sine * sine, (1 + a) * b  # exp(g) - 1
            a, b = w.real_hi[i] * a - w.imag_hi[i] * b, w.real_hi[i] * b + w.imag_hi[i] * a
            real, imag = a + w.real_hi[i] - 1, b + w.imag_hi[i]  # the derivative
            a, b, norm = a - x, b - y, 1 / (real * real + imag * imag)
            x, y = x - (a * real + b * imag) * norm, y - (b * real - a * imag) * norm
    set_disk(g, i, Pair(x, 0), Pair(y, 0), 0)


cdef void find_roots(
    const Lanes* lanes, const Disks* log_w, const Disks* w, const Disks* w_less_one, Disks* g
) noexcept nogil:
    """One step of Newton's method on w (exp(g) - 1) / g = 1, whose error Lemma K13 bounds."""
    cdef Disks series, excess, step, inverse
    cdef double curvature, length
    cdef bint is_near
    cdef int i
    for i in range(lanes.count):
        guess_root(w, log_w, i, g)
    exponential_series(lanes, g, 2, &series)
    multiply_add(lanes, g, &series, &lanes.zero, &excess)  # (exp(g) - 1) / g - 1
    multiply_add(lanes, &series, &lanes.minus_one, &excess, &inverse)
    multiply_add(lanes, w, &inverse, w, &inverse)  # the derivative
    reciprocal(lanes, &inverse, &inverse)
    multiply_add(lanes, w, &excess, w_less_one, &step)
    multiply_add(lanes, &step, &inverse, &lanes.zero, &step)
    for i in range(lanes.count):
        length = size_at(&step, i)
        curvature = exp(size_at(g, i) + 1) / 3 * size_at(&inverse, i)
        is_near = curvature * length <= 0.125 and length <= 0.5
        step.radius[i] += curvature * length * length if is_near else INFINITY
    multiply_add(lanes, &step, &lanes.minus_one, g, g)


cdef void add_other_roots(
    const Circle* circle, const Lanes* lanes, const Disks* w_less_one, const Disks* shifted_root,
    double* radii,
) noexcept nogil:
    """Lemma K10, as a share of exp(-t g). `shifted_root` is w + g - 1."""
    cdef double angle = 2 * M_PI * circle.kept / circle.nodes, modulus
    cdef double nearest = 2 * M_PI - (angle - exp(-circle.depth) * sin(angle))
    cdef int i
    for i in range(lanes.count):
        modulus = hypot(1 + shifted_root.real_hi[i], shifted_root.imag_hi[i])
        modulus = (modulus + shifted_root.radius[i]) * (1 + LIBRARY_ERROR)
        radii[i] += (
            size_at(w_less_one, i) * pow(modulus / nearest, min(circle.t, 300.0))
            if modulus < 4 and circle.t >= 2 else INFINITY
        )


cdef void add_second_side(
    const Lanes* lanes, const Disks* exponent, const Disks* exact_residue, Disks* residue
) noexcept nogil:
    """From e_t to R, both over exp(-t g). `residue` has the other roots in its radius."""
    cdef Disks decay, far, top, bottom
    cdef int i
    if exponent.real_hi[0] < -FAR_SIDE:
        for i in range(lanes.count):
            set_disk(&decay, i, Pair(0, 0), Pair(0, 0), 2 * exp(exponent.real_hi[i] / 2) ** 2)
            decay.radius[i] += 1e-300 if exponent.radius[i] < 0.25 else INFINITY
    else:
        exponential(lanes, exponent, &decay)
    multiply_add(lanes, exact_residue, &decay, &lanes.zero, &far)  # e_2t, over exp(-t g)
    for i in range(lanes.count):
        far.radius[i] += residue.radius[i]
    multiply_add(lanes, &decay, &lanes.minus_one, &lanes.zero, &decay)
    multiply_add(lanes, &decay, &far, &lanes.one, &bottom)
    reciprocal(lanes, &bottom, &bottom)
    fill(lanes, Pair(2, 0), 0, &top)
    multiply_add(lanes, &decay, residue, &top, &top)
    multiply_add(lanes, &far, &lanes.minus_one, &lanes.zero, &far)
    multiply_add(lanes, residue, &top, &far, &top)
    multiply_add(lanes, &top, &bottom, &lanes.zero, residue)


cdef void fill_log_factor(const Circle* circle, const Lanes* lanes, Disks* out) noexcept nogil:
    """Stirling's series, whose next term bounds its error, less the logarithm of the scale."""
    cdef Pair total = Pair(0, 0), scale = product(LN_2, Pair(-circle.shift, 0))
    cdef int j
    for j in range(STIRLING_TERMS - 1, -1, -1):
        total = accurate_sum(quotient(quotient(total, circle.n), circle.n), stirling[j])
    cdef double radius = 0.002 * pow(circle.n, -11) + 4 * OPERATION_ERROR * (abs(scale.hi) + 1)
    fill(lanes, accurate_sum(quotient(total, circle.n), scale), radius, out)


cdef void fill_terms(const Circle* circle, const Lanes* lanes, Pair t, Disks* terms) noexcept nogil:
    """exp(n (w - 1 - ln w)) R(w) at each node, times the factor of `fill_log_factor`."""
    cdef Disks log_w, bend, w, w_less_one, g, exponent, exact_residue, residue, work
    cdef Pair angle, spacing = quotient(TWO_PI, circle.nodes)
    cdef int i
    for i in range(lanes.count):
        angle = product(spacing, Pair(min(i, circle.kept - 1), 0))
        set_disk(&log_w, i, Pair(-circle.depth, 0), angle, 3 * OPERATION_ERROR * angle.hi)
    exponential_series(lanes, &log_w, 2, &bend)
    multiply_add(lanes, &bend, &log_w, &lanes.zero, &bend)
    multiply_add(lanes, &bend, &log_w, &lanes.zero, &bend)  # w - 1 - ln w
    multiply_add(lanes, &bend, &lanes.one, &log_w, &w_less_one)
    multiply_add(lanes, &w_less_one, &lanes.one, &lanes.one, &w)
    find_roots(lanes, &log_w, &w, &w_less_one, &g)

    # Lemma K10: e_t is (1 - w) / (w + g - 1) times exp(-t g), but for the other roots.
    multiply_add(lanes, &w_less_one, &lanes.one, &g, &work)
    reciprocal(lanes, &work, &residue)
    multiply_add(lanes, &residue, &w_less_one, &lanes.zero, &residue)
    multiply_add(lanes, &residue, &lanes.minus_one, &lanes.zero, &exact_residue)
    residue = exact_residue
    add_other_roots(circle, lanes, &w_less_one, &work, residue.radius)
    fill(lanes, Pair(-t.hi, -t.lo), 2 * OPERATION_ERROR * t.hi, &work)
    multiply_add(lanes, &work, &g, &lanes.zero, &exponent)
    if circle.two_sided:
        add_second_side(lanes, &exponent, &exact_residue, &residue)

    fill(lanes, Pair(circle.n, 0), 0, &work)
    multiply_add(lanes, &work, &bend, &exponent, &exponent)
    fill_log_factor(circle, lanes, &work)
    multiply_add(lanes, &exponent, &lanes.one, &work, &exponent)
    exponential(lanes, &exponent, terms)
    multiply_add(lanes, terms, &residue, &lanes.zero, terms)


cdef bint contour_integral(
    int backend, int64_t n, Pair t, bint two_sided, Enclosure* out
) noexcept nogil:
    """P(D >= t / n), for a t within two operations. False where the method does not apply."""
    cdef Circle circle = Circle(n, t.hi, two_sided, 0, 0, 0, 0)
    if not (n >= FEWEST_POINTS and FEWEST_STEPS.bits <= t.hi <= n // 2 and choose_circle(&circle)):
        return False
    if not circle.shift > -power_of_two(36):  # for correctness: its rounding is then of first order
        return False
    cdef Lanes lanes
    cdef Disks terms
    open_lanes(&lanes, backend, circle.kept)
    fill_terms(&circle, &lanes, t, &terms)

    cdef Pair total = Pair(0, 0)
    cdef double weight, radius = 0
    cdef int i
    for i in range(circle.kept - 1, -1, -1):
        weight = 2 if i else 1
        total = accurate_sum(total, Pair(weight * terms.real_hi[i], weight * terms.real_lo[i]))
        radius += weight * terms.radius[i] + OPERATION_ERROR * abs(total.hi)
    # Stirling's series adds less than 1 / (12 n) to the logarithm of what is left out.
    radius += circle.nodes * left_out(&circle) * (1 + 1 / circle.n)
    if not radius < total.hi * power_of_two(-13):
        return False
    cdef Wide factor = wide_div(wide_root(wide_times(wide_from(TWO_PI), n)), wide_of(circle.nodes))
    cdef Wide value = wide_mul(wide_from(total), factor)
    value.ex += circle.shift
    cdef double error = radius / (total.hi - radius) + 5 * OPERATION_ERROR
    out[0] = Enclosure(value, error, 0, 0, circle.kept + 5, n, CONTOUR_INTEGRAL)
    return True


def circle_for(int64_t n, double t, bint two_sided):
    """For the tests: the depth, the nodes, those that are kept, and the bound of Lemma K12."""
    cdef Circle circle = Circle(n, t, two_sided, 0, 0, 0, 0)
    if not choose_circle(&circle):
        return None
    return circle.depth, circle.nodes, circle.kept, left_out(&circle) * 2 ** circle.shift


def unrounded_integral(int64_t n, double t, bint two_sided):
    """For the tests: the enclosure's (hi, lo, ex, error), whether it rounds or not."""
    cdef Enclosure found
    if not contour_integral(chosen_backend(), n, Pair(t, 0), two_sided, &found):
        return None
    return found.value.hi, found.value.lo, found.value.ex, found.error


check_build(__name__, NULL)
