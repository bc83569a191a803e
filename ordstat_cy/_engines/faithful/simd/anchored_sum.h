/* A run of tiles from tilted doubles: the core of the terms is summed onto an anchor, and their
 * tails in plain doubles. Part of convolve.h, in the notation of terms.h, with c = ANCHOR_BOUND. */

/* For correctness: the anchor is so many times a part of R, which keeps c within ANCHOR_BOUND. */
#define ANCHOR_FACTOR 16.0

/* Whether term j is below -minus_bound in every lane. A NaN counts as below: if such a term is
 * kept, the tile is declined. */
HELPER int NAME(is_below)(Terms terms, int count, int64_t j, const V *minus_bound) {
    V excess = V_SET(-1.0);
    RUN(v) excess = V_MAX(V_MADD(SOURCE(hi, j, v), WEIGHT(hi, j), minus_bound[v]), excess);
    return V_LESS(excess, V_SET(0.0)) == (1 << WIDTH) - 1;
}

/* Vector v of a run: infinite in the spare lanes, and 0 in the others. */
HELPER V NAME(infinite_if_spare)(const Run *run, int v) {
    static const double gap[3 * TILE] = {EIGHT(INFINITY), EIGHT(0), EIGHT(INFINITY)};
    const double *lanes = gap + v % PARTS * WIDTH;
    return V_ADD(V_LOAD(lanes + TILE - run->min_lane[v / PARTS]),
                 V_LOAD(lanes + 2 * TILE - 1 - run->max_lane[v / PARTS]));
}

/* The sums of a run, as sum + low. Returns 0 if it declines. The range grows as far as it must, and
 * `narrow` lets it shrink too. */
HELPER int NAME(sum_run)(const ConvolutionArgs *args, const Tilted *tilted, Terms terms, int count,
                         const Run *run, TermRange *range, int narrow, V *sum, V *low) {
    const int64_t min_at_hand = MAX(run->min_term, tilted->min_term);
    const int64_t max_at_hand = MIN(run->max_term, tilted->max_term);
    V rough[RUN_TILES * PARTS], minus_bound[RUN_TILES * PARTS], tails[RUN_TILES * PARTS];
    if (min_at_hand > max_at_hand) return 0;

#define BELOW(j) NAME(is_below)(terms, count, j, minus_bound)
#define SET_BOUND(ratio) \
    RUN(v) minus_bound[v] = V_MUL(rough[v], V_SET(-(ratio)))
    /* The core: the terms that plain doubles would not hold well enough. `rough` is the plain sum
     * of a sample of them. A spare lane's is infinite, so all its terms are below any bound. */
    int64_t core_min = CLAMP(range->core_min, min_at_hand, max_at_hand);
    int64_t core_max = CLAMP(range->core_max, core_min, max_at_hand);
    const int64_t spacing = MIN(((core_max - core_min) >> 2) + 1, range->max_spacing);
    /* For tuning: tails that start from terms of this size nearly always pass. Without a sample, as
     * after a run that did not, the guess at their length is the most that it could be. */
    const int64_t tail_terms =
        range->max_spacing > 1 ? (range->max - range->min) / 2 + 2 : max_at_hand - min_at_hand;
    const double core_ratio =
        largest_tail_ratio(args->plain_budget, tail_terms * (tail_terms + 64) / 24 + 6);
    if (run->spare) {
        RUN(v) rough[v] = NAME(infinite_if_spare)(run, v);
    } else {
        RUN(v) rough[v] = V_SET(0.0);
    }
    for (int64_t j = core_min; j <= core_max; j += spacing)
        NAME(add_plain)(terms, count, j, j, rough);
    SET_BOUND(core_ratio * (double)spacing);
    while (core_min > min_at_hand && !BELOW(core_min - 1)) {
        core_min--;
        NAME(add_plain)(terms, count, core_min, core_min, rough);
        SET_BOUND(core_ratio);
    }
    while (core_max < max_at_hand && !BELOW(core_max + 1)) {
        core_max++;
        NAME(add_plain)(terms, count, core_max, core_max, rough);
        SET_BOUND(core_ratio);
    }
    if (narrow) {
        while (core_min < core_max && BELOW(core_min)) core_min++;
        while (core_min < core_max && BELOW(core_max)) core_max--;
    }

    /* Lemma E7: each tail ends with a term below end_ratio R, or with the last there is. */
    int64_t min_term = CLAMP(range->min, min_at_hand, core_min);
    int64_t max_term = CLAMP(range->max, core_max, max_at_hand);
    SET_BOUND(args->end_ratio);
    for (; min_term > run->min_term && !BELOW(min_term); min_term--)
        if (min_term == min_at_hand) return 0;
    for (; max_term < run->max_term && !BELOW(max_term); max_term++)
        if (max_term == max_at_hand) return 0;
    if (narrow) {
        while (min_term < core_min && BELOW(min_term + 1)) min_term++;
        while (max_term > core_max && BELOW(max_term - 1)) max_term--;
    }
#undef BELOW
#undef SET_BOUND

    /* L terms with the sum T: their low parts are left out, 2 u T, and the products and sums are
     * rounded, L u T. */
    RUN(v) tails[v] = low[v] = V_SET(0.0);
    NAME(add_plain)(terms, count, core_max + 1, max_term, tails);
    NAME(add_plain)(terms, count, min_term, core_min - 1, tails);
    RUN(v) sum[v] = rough[v] = V_MUL(rough[v], V_SET(ANCHOR_FACTOR));
    NAME(add_core)(terms, count, core_min, core_max, sum, low);

    const double tail_ratio =
        largest_tail_ratio(args->plain_budget, (max_term - min_term) - (core_max - core_min));
    uint32_t passed = run->spare;
    RUN(v) {
        passed |= NAME(finish)(&sum[v], &low[v], rough[v], tails[v], tail_ratio) << v * WIDTH;
#ifdef COUNTING
        const double core = count_terms(terms, core_min, core_max, v, -1);
        const double upper_tail = count_terms(terms, core_max + 1, max_term, v, -1);
        const double tail = count_terms(terms, min_term, core_min - 1, v, upper_tail);
        sum[v] += tails[v];
        low[v] = MAX(core, tail) + (tail >= 0);
#endif
    }
    if (passed != UINT32_MAX >> (32 - count * TILE)) {
        range->max_spacing = 1; /* the sample may have missed the large terms */
        return 0;
    }
    range->min = min_term, range->max = max_term;
    range->core_min = core_min, range->core_max = core_max;
    return 1;
}

/* A run of a block. Returns 0 if it declines, having written nothing. */
HELPER int NAME(anchored)(const ConvolutionArgs *args, const TileBlock *block, const Tilted *tilted,
                          const Run *run, int count, TermRange *range, int narrow) {
    const int64_t height = tile_height(args), stride = args->one_group ? 1 : TILE;
    const int64_t at = (run->total - tilted->min_total) * stride;
    const Terms terms = {tilted->source_hi + at,
                         tilted->source_lo + at,
                         tilted->weight_hi,
                         tilted->weight_lo,
                         stride,
                         1,
                         tilted->min_term};
    V sum[RUN_TILES * PARTS], low[RUN_TILES * PARTS], ex[PARTS];
    for (int i = 0; i < count; i++) prefetch_beside(args, block, run->total + i, range->core_min);
    if (!NAME(sum_run)(args, tilted, terms, count, run, range, narrow, sum, low)) return 0;

    const WideColumns target = args->target;
    const int64_t out = block->target + run->total * args->target_stride;
    const int64_t out_stride = height * args->target_stride;
    const double rise = tilted->tilt * (double)(run->total - tilted->min_total);
    const V tile_rise = V_SET(tilted->tilt * (double)height);
    const uint32_t spare = run->spare;
    EACH(v) ex[v] = V_ADD(V_LOAD(tilted->shift + v * WIDTH), V_SET(rise));
    RUN(v) {
        NAME(put)(target, out + v / PARTS * out_stride + v % PARTS * WIDTH, spare >> v * WIDTH,
                  sum[v], low[v], ex[v % PARTS]);
        ex[v % PARTS] = V_ADD(ex[v % PARTS], tile_rise);
    }
    return 1;
}

/* With the count as a constant, each case gets loops of its own. */
static NEVER_INLINE TARGET int NAME(anchored_run)(const ConvolutionArgs *args,
                                                  const TileBlock *block, const Tilted *tilted,
                                                  const Run *run, int count, TermRange *range,
                                                  int narrow) {
#if RUN_TILES == 4
    if (count == 4) return NAME(anchored)(args, block, tilted, run, 4, range, narrow);
    if (count == 3) return NAME(anchored)(args, block, tilted, run, 3, range, narrow);
#endif
    if (count == 2) return NAME(anchored)(args, block, tilted, run, 2, range, narrow);
    return NAME(anchored)(args, block, tilted, run, 1, range, narrow);
}
