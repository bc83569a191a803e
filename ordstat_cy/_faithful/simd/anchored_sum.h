/* A tile from tilted doubles: the core of the terms is summed onto an anchor, and their tails in
 * plain doubles. Part of convolve.h; docs/proofs/engine.md bounds the error.
 *
 * The choice of tilt and constants affects speed alone. A number that is too large for a double
 * becomes infinite, and fails the checks. One that is too small is off by less than 2**-1021, and a
 * term by less than 2**5, which is nothing beside a sum above SMALLEST_SUM. */

#define SMALLEST_SUM 1e70 /* for correctness */
#define LARGEST_SUM 1e300
#define CENTRE 300 /* for tuning: the exponent that sources and kernel are brought near */

/* TILE numbers times 2**(bias - 2**52 - 1023). */
HELPER void NAME(to_doubles)(const WideColumns *numbers, int64_t at, const V *bias, double *hi,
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
HELPER double NAME(choose_tilt)(const ConvolutionArgs *pass, const TileBlock *block,
                                const Tile *tile, int64_t from, int64_t to) {
    const int64_t lane = (tile->first_lane + tile->last_lane) / 2;
    const int64_t total = tile->total + pass->single * lane;
    const int64_t a = source_near(pass, block, lane, total - to);
    const int64_t b = source_near(pass, block, lane, total - from);
    const int64_t at = block->source + (pass->single ? 0 : lane);

    double rise =
        pass->weights.ex[to - pass->first_term] - pass->weights.ex[from - pass->first_term];
    if (b > a)
        rise = pass->source.ex[at + b * pass->source_stride] -
               pass->source.ex[at + a * pass->source_stride];
    rise /= (double)MAX(b > a ? b - a : to - from, 1);
    return fabs(rise) < 1e6 ? (rise + 1.5 * TWO_52) - 1.5 * TWO_52 : 0;
}

/* Prepare this tile and those below, for terms near the range. Returns 0 if those are too many. */
static NEVER_INLINE TARGET int NAME(tilt)(const ConvolutionArgs *pass, const TileBlock *block,
                                          const Tile *tile, const Range *range, Tilted *tilted) {
    const int64_t from = CLAMP(range->from, tile->min_term, tile->limit);
    const int64_t to = CLAMP(range->to, from, tile->limit), middle = (from + to) / 2;
    const int64_t margin = 8 + (to - from) / 8, single = pass->single, lanes = block->lanes;
    const int64_t overhang = (TILE - 1) * single; /* of the last lane's total over the first's */
    if (tile->limit < tile->min_term || to - from + 4 * margin >= WINDOW) return 0;
    const double tilt = tilted->tilt = NAME(choose_tilt)(pass, block, tile, from, to);
    V bias[PARTS];

    tilted->from = MAX(from - 3 * margin, pass->first_term); /* lower tiles tend to lower j */
    tilted->to = MIN(MIN(to + margin, pass->last_term), tile->total + overhang - pass->safe);
    const double terms = (double)(tilted->to - tilted->from + 1);
    tilted->tail_share = MIN(pass->plain_budget / (terms + 6), 1.0 / 1024);
    tilted->core_share = tilted->tail_share / (3 + terms / 32);

    const double weight_shift = pass->weights.ex[middle - pass->first_term] - CENTRE;
    for (int64_t j = tilted->from; j <= tilted->to; j += TILE) {
        EACH(v)
            bias[v] = V_MADD(V_ADD(V_LOAD(lane_numbers + v * WIDTH), V_SET((double)(j - middle))),
                             V_SET(-tilt), V_SET(TWO_52 + 1023 - weight_shift));
        NAME(to_doubles)(&pass->weights, j - pass->first_term, bias,
                         tilted->weight_hi + (j - tilted->from),
                         tilted->weight_lo + (j - tilted->from));
    }

    /* The rows that hold a source for some lane. Their other lanes read the padding, and a row of
     * zeros at each end lets two tiles share one range of terms. */
    int64_t lowest = block->bottom - tilted->to, highest = tile->total - tilted->from;
    const int64_t left = source_near(pass, block, 0, -UNLIMITED) - overhang;
    lowest = MAX(lowest, MIN(left, source_near(pass, block, lanes - 1, -UNLIMITED)));
    highest = MIN(highest, MAX(source_near(pass, block, 0, UNLIMITED),
                               source_near(pass, block, lanes - 1, UNLIMITED)));
    tilted->base = lowest;

    /* shift[c] is the exponent that lane c's source would have at the base, less CENTRE. */
    for (int c = 0; c < TILE; c++) {
        const int64_t lane = single ? 0 : CLAMP(c, tile->first_lane, tile->last_lane);
        const int64_t row = source_near(pass, block, lane, tile->total - middle);
        const double ex = pass->source.ex[block->source + row * pass->source_stride + lane];
        tilted->shift[c] =
            (fabs(ex) < 1e15 ? ex : 0) - CENTRE + tilt * (double)(lowest - row + (single ? c : 0));
    }
    for (int64_t total = lowest;; total = MIN(total + (single ? TILE : 1), highest)) {
        const int64_t index = (total - lowest) * (single ? 1 : TILE);
        EACH(v)
            bias[v] = V_SUB(V_SET(TWO_52 + 1023 - tilt * (double)(total - lowest)),
                            V_LOAD(tilted->shift + v * WIDTH));
        NAME(to_doubles)(&pass->source, block->source + total * pass->source_stride, bias,
                         tilted->source_hi + index, tilted->source_lo + index);
        if (total < highest) continue;
        for (int c = 0; c < TILE; c++) {
            tilted->source_hi[c - TILE] = tilted->source_hi[index + TILE + c] = 0;
            tilted->source_lo[c - TILE] = tilted->source_lo[index + TILE + c] = 0;
        }
        break;
    }
    for (int c = 0; c < TILE; c++) tilted->shift[c] += weight_shift - tilt * (double)middle;
    return 1;
}

/* Neighbouring tiles lie side by side once tilted, so `count` of them are one run of vectors. */
#define RUN(v) V_FOR(int v = 0; v < count * PARTS; v++)
#define SOURCE(part, j, v) V_LOAD(terms.source_##part + ((v) * WIDTH - (j) * step))
#define WEIGHT(part, j) V_SET(terms.weight_##part[(j) - terms.first])

/* sum += terms `to` down to `from`, in plain doubles. */
HELPER void NAME(add_plain)(Terms terms, int count, int64_t step, int64_t from, int64_t to,
                            V *sum) {
    for (int64_t j = to; j >= from; j--)
        RUN(v) sum[v] = V_MADD(SOURCE(hi, j, v), WEIGHT(hi, j), sum[v]);
}

#ifdef COUNTING
/* The k of a sum that starts with that k and takes these terms; -1 stands for an exact zero. */
static double count_terms(Terms terms, int64_t step, int64_t from, int64_t to, int v, double k) {
    for (int64_t j = to; j >= from; j--)
        if (SOURCE(hi, j, v) != 0) k = MAX(k, SOURCE(lo, j, v) + WEIGHT(lo, j) + 1) + (k >= 0);
    return k;
}
#endif

/* Whether term j is below the bound in every lane that is not spare. */
HELPER int NAME(is_below)(Terms terms, int count, int64_t step, int64_t j, const V *bound,
                          int lanes) {
    RUN(v) lanes |= V_LESS(V_MUL(SOURCE(hi, j, v), WEIGHT(hi, j)), bound[v]) << v * WIDTH;
    return lanes == (1 << count * TILE) - 1;
}

/* One tile, or two of which the lower comes first. Returns 0 if it declines, having changed nothing
 * but `out`. `narrow` lets the range shrink. */
HELPER int NAME(anchored)(const ConvolutionArgs *pass, const Tilted *tilted, const Tile *tiles,
                          Range *range, int narrow, const WideColumns *out, int count,
                          int64_t step) {
    const Tile *upper = tiles + count - 1;
    const int64_t at = (tiles->total - tilted->base) * step;
    const Terms terms = {tilted->source_hi + at, tilted->source_lo + at, tilted->weight_hi,
                         tilted->weight_lo, tilted->from};
    const int spare = tiles->spare | upper->spare << (count - 1) * TILE;
    const int64_t min_term = MIN(tiles->min_term, upper->min_term),
                  max_term = MAX(tiles->max_term, upper->max_term);
    const int64_t first = MAX(min_term, tilted->from);
    const int64_t last = MIN(MIN(max_term, MIN(tiles->usable, upper->usable)), tilted->to);
    int64_t a = CLAMP(range->core_from, first, last), b = CLAMP(range->core_to, a, last);
    V rough[2 * PARTS], bound[2 * PARTS], tails[2 * PARTS], sum[2 * PARTS], low[2 * PARTS];
    int lanes = spare;
    if (first > last || tiles->min_term > tiles->max_term || upper->min_term > upper->max_term)
        return 0;

#define BELOW(j) NAME(is_below)(terms, count, step, j, bound, spare)
#define TAKE(j)                                                       \
    RUN(v) {                                                          \
        rough[v] = V_MADD(SOURCE(hi, j, v), WEIGHT(hi, j), rough[v]); \
        bound[v] = V_MUL(rough[v], V_SET(tilted->core_share));        \
    }
    /* The core: the terms that plain doubles would not hold well enough. It holds each lane's peak,
     * so the terms fall away on both sides of it. */
    RUN(v) rough[v] = tails[v] = low[v] = V_SET(0.0);
    NAME(add_plain)(terms, count, step, a, b, rough);
    RUN(v) bound[v] = V_MUL(rough[v], V_SET(tilted->core_share));
    for (; a > first && !BELOW(a - 1); a--) TAKE(a - 1);
    for (; b < last && !BELOW(b + 1); b++) TAKE(b + 1);
    if (narrow) {
        while (a < b && BELOW(a)) a++;
        while (a < b && BELOW(b)) b--;
    }

    /* The tails end at a negligible term, or at the last there is. */
    int64_t from = CLAMP(range->from, first, a), to = CLAMP(range->to, b, last);
    RUN(v) bound[v] = V_MUL(rough[v], V_SET(pass->edge_share));
    for (; from > min_term && !BELOW(from); from--)
        if (from == first) return 0;
    for (; to < max_term && !BELOW(to); to++)
        if (to == last) return 0;
    if (narrow) {
        while (from < a && BELOW(from + 1)) from++;
        while (to > b && BELOW(to - 1)) to--;
    }
#undef BELOW
#undef TAKE
    NAME(add_plain)(terms, count, step, b + 1, to, tails);
    NAME(add_plain)(terms, count, step, from, a - 1, tails);

    /* The sum stays between the anchor and twice it, so the differences of its values are exact. */
    RUN(v) sum[v] = V_ADD(rough[v], rough[v]);
    for (int64_t j = b; j >= a; j--)
        RUN(v) {
            const V x = SOURCE(hi, j, v), w = WEIGHT(hi, j);
            V next, rest;
            if (WIDTH > 1) { /* fused */
                next = V_MADD(x, w, sum[v]);
                rest = V_MADD(x, w, V_SUB(sum[v], next));
            } else {
                const V product = V_MUL(x, w);
                next = V_ADD(product, sum[v]);
                rest = V_ADD(V_ADD(product, V_SUB(sum[v], next)), V_RESIDUAL(x, w, product));
            }
            low[v] = V_ADD(low[v], V_MADD(x, WEIGHT(lo, j), V_MADD(SOURCE(lo, j, v), w, rest)));
            sum[v] = next;
        }

    RUN(v) {
        const V rise = V_SET(tilted->tilt * (double)(tiles[v / PARTS].total - tilted->base));
        sum[v] = V_SUB(sum[v], V_ADD(rough[v], rough[v]));
        low[v] = V_ADD(low[v], tails[v]);
        /* A NaN fails each of these. */
        lanes |= (V_LESS(V_SET(SMALLEST_SUM), rough[v]) &
                  V_LESS(V_ADD(sum[v], low[v]), V_SET(LARGEST_SUM)) &
                  V_LESS(tails[v], V_MUL(rough[v], V_SET(tilted->tail_share))))
                 << v * WIDTH;
#ifdef COUNTING
        const double core = count_terms(terms, step, a, b, v, -1);
        const double tail =
            count_terms(terms, step, from, a - 1, v, count_terms(terms, step, b + 1, to, v, -1));
        sum[v] += low[v];
        low[v] = MAX(core, tail) + (tail >= 0);
#endif
        NAME(put)(out + v / PARTS, v % PARTS, sum[v], low[v],
                  V_ADD(V_LOAD(tilted->shift + v % PARTS * WIDTH), rise));
    }
    if (lanes != (1 << count * TILE) - 1) return 0;
    range->from = from, range->core_from = a, range->core_to = b, range->to = to;
    return 1;
}

/* With the count and the step as constants, each case gets loops of its own. */
static NEVER_INLINE TARGET int NAME(anchored_tiles)(const ConvolutionArgs *pass,
                                                    const Tilted *tilted, const Tile *tiles,
                                                    Range *range, int narrow,
                                                    const WideColumns *out, int count) {
    if (count == 1)
        return NAME(anchored)(pass, tilted, tiles, range, narrow, out, 1, pass->single ? 1 : TILE);
    if (pass->single) return NAME(anchored)(pass, tilted, tiles, range, narrow, out, 2, 1);
    return NAME(anchored)(pass, tilted, tiles, range, narrow, out, 2, TILE);
}

#undef RUN
#undef SOURCE
#undef WEIGHT
