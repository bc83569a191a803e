/* A tile in Lange and Rump's pairs, with an exponent for each term. Part of convolve.h. */

/* (sum, low) += scale * (a, e) * (b, f), as one pair product and one pair sum.
 * scale is 0 or a power of two, and every number stands for a non-negative one. */
HELPER void NAME(add_term)(V *sum, V *low, V a, V e, V b, V f, V scale) {
    V p = V_MUL(a, b);
#ifdef COUNTING
    if (p * scale != 0) *low = MAX(*low, e + f + 1) + 1; /* adding zero is exact */
    *sum += p * scale;
#else
    V t = V_RESIDUAL(a, b, p);
    V g = WIDTH > 1 ? V_MADD(a, f, V_MADD(b, e, t)) /* fused: two roundings */
                    : V_ADD(t, V_ADD(V_MUL(a, f), V_MUL(b, e)));
    p = V_MUL(p, scale);
    V s = V_ADD(*sum, p);
    t = V_SUB(V_MIN(*sum, p), V_SUB(s, V_MAX(*sum, p))); /* Fast2Sum, with its operands ordered */
    *low = V_ADD(*low, V_MADD(g, scale, t));
    *sum = s;
#endif
}

/* The exponents of term j. A term lies in [2**e, 2**(e + 2)). */
HELPER V NAME(exponents)(const ConvolutionArgs *pass, int64_t at, int64_t j, int v) {
    return V_ADD(V_LOAD(pass->source.ex + (at - j * pass->source_stride + v * WIDTH)),
                 V_SET(pass->weights.ex[j - pass->first_term]));
}

/* A lane with no term yet has the peak -inf, and finds nothing negligible. */
HELPER int NAME(negligible)(const ConvolutionArgs *pass, const Tile *tile, int64_t at, int64_t j,
                            V *peak) {
    int lanes = tile->spare;
    EACH(v)
        lanes |= V_LESS(V_ADD(NAME(exponents)(pass, at, j, v), V_SET(pass->cutoff - 1)), peak[v])
                 << v * WIDTH;
    return lanes == ALL_LANES;
}

/* Find each lane's largest exponent, and a range whose ends are negligible or the last terms there
 * are. Returns 0 if the tile needs a source that may not be used. */
static NEVER_INLINE TARGET int NAME(find_terms)(const ConvolutionArgs *pass, const TileBlock *block,
                                                const Tile *tile, Range *range, V *peak) {
    const int64_t at = block->source + tile->total * pass->source_stride;
    int64_t from = CLAMP(range->from, tile->min_term, tile->limit);
    int64_t to = CLAMP(range->to, from, tile->limit);
    int clean = tile->spare;
    V top[PARTS];
    EACH(v) peak[v] = top[v] = V_SET(-INFINITY);
    if (tile->min_term > tile->max_term) {
        range->from = 0, range->to = -1;
        return 1;
    }
    if (tile->limit < tile->min_term) return 0;

#define RAISE_PEAK(j) \
    EACH(v) top[v] = V_MAX(top[v], NAME(exponents)(pass, at, j, v))
    for (int64_t j = from; j <= to; j++) RAISE_PEAK(j);
    for (; from > tile->min_term && !NAME(negligible)(pass, tile, at, from, top); from--)
        RAISE_PEAK(from - 1);
    for (; to < tile->max_term && !NAME(negligible)(pass, tile, at, to, top); to++) {
        if (to == tile->limit) return 0;
        RAISE_PEAK(to + 1);
    }
#undef RAISE_PEAK
    EACH(v) clean |= V_LESS(top[v], V_SET(INVALID_EXPONENT / 2)) << v * WIDTH;
    if (clean != ALL_LANES) return 0;

    /* An end moves in only from one negligible term to the next: it may itself be the peak. */
    if (NAME(negligible)(pass, tile, at, from, top))
        while (from < to && NAME(negligible)(pass, tile, at, from + 1, top)) from++;
    if (NAME(negligible)(pass, tile, at, to, top))
        while (from < to && NAME(negligible)(pass, tile, at, to - 1, top)) to--;
    EACH(v) peak[v] = top[v];
    range->from = from, range->to = to;
    range->core_from = from + (to - from) / 4, range->core_to = from + (to - from) / 2;
    return 1;
}

static NEVER_INLINE TARGET void NAME(pairs_tile)(const ConvolutionArgs *pass,
                                                 const TileBlock *block, const Tile *tile,
                                                 const Range *range, const V *peak,
                                                 const WideColumns *out) {
    const int64_t at = block->source + tile->total * pass->source_stride;
    V sum[PARTS], low[PARTS], offset[PARTS];
    EACH(v) {
        sum[v] = low[v] = V_SET(0.0);
        offset[v] = V_SUB(V_SET(TWO_52 + 1023), V_MAX(peak[v], V_SET(-1e300)));
    }
    /* The largest j goes first, so term j passes through at most j + 1 sums. */
    for (int64_t j = range->to; j >= range->from; j--)
        EACH(v) {
            const int64_t p = at - j * pass->source_stride + v * WIDTH, w = j - pass->first_term;
            /* 2**(exponent - peak), or 0 where that is below 2**-1022 */
            V biased = V_MAX(V_ADD(NAME(exponents)(pass, at, j, v), offset[v]), V_SET(TWO_52));
            NAME(add_term)(&sum[v], &low[v], V_LOAD(pass->source.hi + p),
                           V_LOAD(pass->source.lo + p), V_SET(pass->weights.hi[w]),
                           V_SET(pass->weights.lo[w]), V_SHIFT_UP(biased));
        }
    EACH(v) NAME(put)(out, v, sum[v], low[v], peak[v]);
}
