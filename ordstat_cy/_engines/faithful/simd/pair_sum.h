/* A tile in Lange and Rump's pairs, with an exponent for each term. Part of convolve.h. */

/* (sum, low) += scale * (a, e) * (b, f), as one pair product and one pair sum of Lemma E1.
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
HELPER V NAME(exponents)(const ConvolutionArgs *args, int64_t at, int64_t j, int v) {
    return V_ADD(V_LOAD(args->source.ex + (at - j * args->source_stride + v * WIDTH)),
                 V_SET(args->weights.ex[j - args->min_term]));
}

/* Lemma E7: whether term j is below end_ratio times the peak, in every lane that is wanted. A lane
 * with no term yet has the peak -inf, and finds nothing negligible. */
HELPER int NAME(negligible)(const ConvolutionArgs *args, const Run *tile, int64_t at, int64_t j,
                            const V *peak) {
    int lanes = (int)tile->spare;
    EACH(v)
        lanes |= V_LESS(V_ADD(NAME(exponents)(args, at, j, v), V_SET(args->cutoff - 1)), peak[v])
                 << v * WIDTH;
    return lanes == ALL_LANES;
}

/* Find each lane's peak, which is its largest exponent, and a range whose ends are negligible or
 * the last terms there are. */
static NEVER_INLINE TARGET void NAME(find_terms)(const ConvolutionArgs *args,
                                                 const TileBlock *block, const Run *tile,
                                                 TermRange *range, V *peak_out) {
    const int64_t at = block->source + tile->total * args->source_stride;
    int64_t min_term = CLAMP(range->min, tile->min_term, tile->max_term);
    int64_t max_term = CLAMP(range->max, min_term, tile->max_term);
    V peak[PARTS];
    EACH(v) peak_out[v] = peak[v] = V_SET(-INFINITY);
    if (tile->min_term > tile->max_term) {
        range->min = 0, range->max = -1;
        return;
    }

#define RAISE_PEAK(j) \
    EACH(v) peak[v] = V_MAX(peak[v], NAME(exponents)(args, at, j, v))
#define NEGLIGIBLE(j) NAME(negligible)(args, tile, at, j, peak)
    for (int64_t j = min_term; j <= max_term; j++) RAISE_PEAK(j);
    for (; min_term > tile->min_term && !NEGLIGIBLE(min_term); min_term--) RAISE_PEAK(min_term - 1);
    for (; max_term < tile->max_term && !NEGLIGIBLE(max_term); max_term++) RAISE_PEAK(max_term + 1);
    /* An end moves in only from one negligible term to the next: it may itself be the peak. */
    if (NEGLIGIBLE(min_term))
        while (min_term < max_term && NEGLIGIBLE(min_term + 1)) min_term++;
    if (NEGLIGIBLE(max_term))
        while (min_term < max_term && NEGLIGIBLE(max_term - 1)) max_term--;
#undef RAISE_PEAK
#undef NEGLIGIBLE
    EACH(v) peak_out[v] = peak[v];
    range->min = min_term, range->max = max_term;
    /* A first guess, which the anchored sum widens. */
    range->core_min = min_term + (max_term - min_term) / 4;
    range->core_max = min_term + (max_term - min_term) / 2;
}

static NEVER_INLINE TARGET void NAME(pair_tile)(const ConvolutionArgs *args, const TileBlock *block,
                                                const Run *tile, const TermRange *range,
                                                const V *peak) {
    const int64_t at = block->source + tile->total * args->source_stride;
    const int64_t out = block->target + tile->total * args->target_stride;
    V sum[PARTS], low[PARTS], offset[PARTS];
    EACH(v) {
        sum[v] = low[v] = V_SET(0.0);
        offset[v] = V_SUB(V_SET(TWO_52 + 1023), V_MAX(peak[v], V_SET(-1e300)));
    }
    /* Lemma E4: the largest j goes first, so term j passes through at most j + 1 sums. */
    for (int64_t j = range->max; j >= range->min; j--)
        EACH(v) {
            const int64_t p = at - j * args->source_stride + v * WIDTH, w = j - args->min_term;
            /* 2**(exponent - peak), or 0 where that is below 2**-1022 */
            V biased = V_MAX(V_ADD(NAME(exponents)(args, at, j, v), offset[v]), V_SET(TWO_52));
            NAME(add_term)(&sum[v], &low[v], V_LOAD(args->source.hi + p),
                           V_LOAD(args->source.lo + p), V_SET(args->weights.hi[w]),
                           V_SET(args->weights.lo[w]), V_SHIFT_UP(biased));
        }
    EACH(v)
        NAME(put)(args->target, out + v * WIDTH, tile->spare >> v * WIDTH, sum[v], low[v], peak[v]);
}
