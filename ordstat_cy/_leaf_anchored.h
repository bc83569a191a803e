/* A tile from tilted doubles: the core of the terms is summed onto an anchor, and their tails in
 * plain doubles. Part of _leaf_body.h; docs/guarantee.md bounds the error.
 *
 * The choice of tilt and constants affects speed alone. A number that is too large for a double
 * becomes infinite, and fails the checks. One that is too small is off by less than 2**-1021, and a
 * term by less than 2**5, which is nothing beside a sum above SMALLEST_SUM. */

#define SMALLEST_SUM 1e70 /* for correctness */
#define LARGEST_SUM 1e300
#define CENTRE 300 /* for tuning: the exponent that sources and kernel are brought near */

/* TILE numbers times 2**(bias - 2**52 - 1023). */
HELPER void NAME(to_doubles)(const Numbers *numbers, int64_t at, const V *bias, double *hi,
                             double *lo) {
    EACH(v) {
        V biased = V_ADD(V_LOAD(numbers->ex + (at + v * WIDTH)), bias[v]);
        V scale = V_SHIFT_UP(V_MIN(V_MAX(biased, V_SET(TWO_52)), V_SET(TWO_52 + 2047)));
        V_STORE(hi + v * WIDTH, V_MUL(V_LOAD(numbers->hi + (at + v * WIDTH)), scale));
#ifdef COUNTING
        scale = 1;
#endif
        V_STORE(lo + v * WIDTH, V_MUL(V_LOAD(numbers->lo + (at + v * WIDTH)), scale));
    }
}

/* The whole slope of the sources' exponents under a tile's terms, or else of the kernel's. */
HELPER double NAME(choose_tilt)(const Pass *pass, const Bundle *bundle, const Tile *tile,
                                int64_t from, int64_t to) {
    const int64_t lane = (tile->first_lane + tile->last_lane) / 2;
    const int64_t total = tile->total + pass->single * lane;
    const int64_t a = source_near(pass, bundle, lane, total - to);
    const int64_t b = source_near(pass, bundle, lane, total - from);
    const int64_t at = bundle->source + (pass->single ? 0 : lane);
    double rise = pass->kernel.ex[to - pass->first_term] - pass->kernel.ex[from - pass->first_term];
    if (b > a)
        rise = pass->source.ex[at + b * pass->source_stride] -
               pass->source.ex[at + a * pass->source_stride];
    rise /= (double)MAX(b > a ? b - a : to - from, 1);
    return fabs(rise) < 1e6 ? (rise + 1.5 * TWO_52) - 1.5 * TWO_52 : 0;
}

/* Prepare this tile and those below it, for terms near the range. Returns 0 if they are too many. */
static NEVER_INLINE TARGET int NAME(tilt)(const Pass *pass, const Bundle *bundle, const Tile *tile,
                                          const Range *range, Tilted *tilted) {
    const int64_t from = CLAMP(range->from, tile->least, tile->limit);
    const int64_t to = CLAMP(range->to, from, tile->limit), middle = (from + to) / 2;
    const int64_t margin = 8 + (to - from) / 8, single = pass->single, lanes = bundle->lanes;
    if (tile->limit < tile->least || to - from + 4 * margin >= WINDOW) return 0;
    const double tilt = tilted->tilt = NAME(choose_tilt)(pass, bundle, tile, from, to);
    V bias[PARTS];

    tilted->from = MAX(from - 3 * margin, pass->first_term); /* lower tiles tend to lower j */
    tilted->to = MIN(MIN(to + margin, pass->last_term), tile->total + 7 * single - pass->safe);
    const double terms = (double)(tilted->to - tilted->from + 1);
    tilted->tail_share = MIN(pass->plain_budget / (terms + 6), 1.0 / 1024);
    tilted->core_share = tilted->tail_share / (3 + terms / 32);

    const double kernel_shift = pass->kernel.ex[middle - pass->first_term] - CENTRE;
    for (int64_t j = tilted->from; j <= tilted->to; j += TILE) {
        EACH(v)
            bias[v] = V_MADD(V_ADD(V_LOAD(lane_numbers + v * WIDTH), V_SET((double)(j - middle))),
                             V_SET(-tilt), V_SET(TWO_52 + 1023 - kernel_shift));
        NAME(to_doubles)(&pass->kernel, j - pass->first_term, bias,
                         tilted->kernel_hi + (j - tilted->from),
                         tilted->kernel_lo + (j - tilted->from));
    }

    /* The rows that hold a source for some lane. Their other lanes read the padding. */
    int64_t lowest = bundle->bottom - tilted->to, highest = tile->total - tilted->from;
    const int64_t left = source_near(pass, bundle, 0, -UNLIMITED) - 7 * single;
    lowest = MAX(lowest, MIN(left, source_near(pass, bundle, lanes - 1, -UNLIMITED)));
    highest = MIN(highest, MAX(source_near(pass, bundle, 0, UNLIMITED),
                               source_near(pass, bundle, lanes - 1, UNLIMITED)));
    tilted->base = lowest;

    /* shift[c] is the exponent that lane c's source would have at the base, less CENTRE. */
    for (int c = 0; c < TILE; c++) {
        const int64_t lane = single ? 0 : CLAMP(c, tile->first_lane, tile->last_lane);
        const int64_t near = source_near(pass, bundle, lane, tile->total - middle);
        const double ex = pass->source.ex[bundle->source + near * pass->source_stride + lane];
        tilted->shift[c] = (fabs(ex) < 1e15 ? ex : 0) - CENTRE +
                           tilt * (double)(lowest - near + (single ? c : 0));
    }
    for (int64_t total = lowest;; total = MIN(total + (single ? TILE : 1), highest)) {
        const int64_t index = (total - lowest) * (single ? 1 : TILE);
        EACH(v)
            bias[v] = V_SUB(V_SET(TWO_52 + 1023 - tilt * (double)(total - lowest)),
                            V_LOAD(tilted->shift + v * WIDTH));
        NAME(to_doubles)(&pass->source, bundle->source + total * pass->source_stride, bias,
                         tilted->source_hi + index, tilted->source_lo + index);
        if (total >= highest) break;
    }
    for (int c = 0; c < TILE; c++) tilted->shift[c] += kernel_shift - tilt * (double)middle;
    return 1;
}

#define SOURCE(part, j, v) V_LOAD(tilted->source_##part + (at - (j) * step + (v) * WIDTH))
#define KERNEL(part, j) V_SET(tilted->kernel_##part[(j) - tilted->from])

/* sum += terms `to` down to `from`, in plain doubles. */
HELPER void NAME(add_plain)(const Tilted *tilted, int64_t at, int64_t step, int64_t from,
                            int64_t to, V *sum) {
    V odd[PARTS];
    EACH(v) odd[v] = V_SET(0.0);
    int64_t j = to;
    for (; j > from; j -= 2) EACH(v) {
            sum[v] = V_MADD(SOURCE(hi, j, v), KERNEL(hi, j), sum[v]);
            odd[v] = V_MADD(SOURCE(hi, j - 1, v), KERNEL(hi, j - 1), odd[v]);
        }
    if (j == from) EACH(v) sum[v] = V_MADD(SOURCE(hi, j, v), KERNEL(hi, j), sum[v]);
    EACH(v) sum[v] = V_ADD(sum[v], odd[v]);
}

#ifdef COUNTING
/* The k of what `add_plain` returns; -1 stands for an exact zero. */
#define COUNT_TERM(k, j) \
    if (SOURCE(hi, j, v) != 0) k = MAX(k, SOURCE(lo, j, v) + KERNEL(lo, j) + 1) + (k >= 0)
#define COUNT_SUM(a, b) (MAX(a, b) + (a >= 0 && b >= 0))
static double count_plain(const Tilted *tilted, int64_t at, int64_t step, int64_t from, int64_t to,
                          int v, double k) {
    double odd = -1;
    for (int64_t j = to; j >= from; j -= 2) COUNT_TERM(k, j);
    for (int64_t j = to - 1; j >= from; j -= 2) COUNT_TERM(odd, j);
    return COUNT_SUM(k, odd);
}
#endif

/* Whether term j is below the bound in every lane that is wanted. */
HELPER int NAME(is_below)(const Tilted *tilted, int64_t at, int64_t step, int64_t j, const V *bound,
                          int lanes) {
    EACH(v) lanes |= V_LESS(V_MUL(SOURCE(hi, j, v), KERNEL(hi, j)), bound[v]) << v * WIDTH;
    return lanes == ALL_LANES;
}

/* Returns 0 if it declines, having changed nothing but `out`. `narrow` lets the range shrink. */
HELPER int NAME(anchored_tile)(const Pass *pass, const Tilted *tilted, const Tile *tile,
                               Range *range, int narrow, const Numbers *out) {
    const int64_t step = pass->single ? 1 : TILE, at = (tile->total - tilted->base) * step;
    const int64_t first = MAX(tile->least, tilted->from), last = MIN(tile->limit, tilted->to);
    int64_t a = CLAMP(range->core_from, first, last), b = CLAMP(range->core_to, a, last);
    V rough[PARTS], bound[PARTS], tails[PARTS], sum[PARTS], low[PARTS];
    int lanes = 0;
    if (first > last) return 0;

#define BELOW(j) NAME(is_below)(tilted, at, step, j, bound, tile->spare)
#define TAKE(j)                                                       \
    EACH(v) {                                                         \
        rough[v] = V_MADD(SOURCE(hi, j, v), KERNEL(hi, j), rough[v]); \
        bound[v] = V_MUL(rough[v], V_SET(tilted->core_share));        \
    }
    /* The core: the terms that plain doubles would not hold well enough. */
    EACH(v) rough[v] = tails[v] = low[v] = V_SET(0.0);
    NAME(add_plain)(tilted, at, step, a, b, rough);
    EACH(v) bound[v] = V_MUL(rough[v], V_SET(tilted->core_share));
    for (; a > first && !BELOW(a - 1); a--) TAKE(a - 1);
    for (; b < last && !BELOW(b + 1); b++) TAKE(b + 1);
    if (narrow) {
        while (a < b && BELOW(a)) a++;
        while (a < b && BELOW(b)) b--;
    }

    /* The tails end at a negligible term, or at the last there is. */
    int64_t from = CLAMP(range->from, first, a), to = CLAMP(range->to, b, last);
    EACH(v) bound[v] = V_MUL(rough[v], V_SET(pass->edge_share));
    for (; from > tile->least && !BELOW(from); from--)
        if (from == first) return 0;
    for (; to < tile->most && !BELOW(to); to++)
        if (to == last) return 0;
    if (narrow) {
        while (from < a && BELOW(from + 1)) from++;
        while (to > b && BELOW(to - 1)) to--;
    }
#undef BELOW
#undef TAKE
    NAME(add_plain)(tilted, at, step, b + 1, to, tails);
    if (from < a) NAME(add_plain)(tilted, at, step, from, a - 1, tails);

    /* The sum stays between the anchor and twice it, so the differences of its values are exact. */
    EACH(v) sum[v] = V_ADD(rough[v], rough[v]);
    for (int64_t j = b; j >= a; j--) EACH(v) {
            const V x = SOURCE(hi, j, v), w = KERNEL(hi, j);
            V next, rest;
            if (WIDTH > 1) { /* fused */
                next = V_MADD(x, w, sum[v]);
                rest = V_MADD(x, w, V_SUB(sum[v], next));
            } else {
                const V product = V_MUL(x, w);
                next = V_ADD(product, sum[v]);
                rest = V_ADD(V_ADD(product, V_SUB(sum[v], next)), V_RESIDUAL(x, w, product));
            }
            low[v] = V_ADD(low[v], V_MADD(x, KERNEL(lo, j), V_MADD(SOURCE(lo, j, v), w, rest)));
            sum[v] = next;
        }

    const V rise = V_SET(tilted->tilt * (double)(tile->total - tilted->base));
    EACH(v) {
        sum[v] = V_SUB(sum[v], V_ADD(rough[v], rough[v]));
        low[v] = V_ADD(low[v], tails[v]);
        /* A NaN fails each of these. */
        lanes |= (V_LESS(V_SET(SMALLEST_SUM), rough[v]) &
                  V_LESS(V_ADD(sum[v], low[v]), V_SET(LARGEST_SUM)) &
                  V_LESS(tails[v], V_MUL(rough[v], V_SET(tilted->tail_share))))
                 << v * WIDTH;
#ifdef COUNTING
        double core = -1, tail = count_plain(tilted, at, step, b + 1, to, v, -1);
        tail = count_plain(tilted, at, step, from, a - 1, v, tail);
        for (int64_t j = b; j >= a; j--) COUNT_TERM(core, j);
        sum[v] += low[v];
        low[v] = COUNT_SUM(core, tail);
#endif
        NAME(put)(out, v, sum[v], low[v], V_ADD(V_LOAD(tilted->shift + v * WIDTH), rise));
    }
    if ((lanes | tile->spare) != ALL_LANES) return 0;
    range->from = from, range->core_from = a, range->core_to = b, range->to = to;
    return 1;
}

#undef SOURCE
#undef KERNEL
