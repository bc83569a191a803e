/* Sources and weights as plain doubles, for the anchored sum. Part of convolve.h.
 *
 * Sources fall by about 2**tilt from one total to the next, and so do the weights near the peak of
 * a sum. Taking that slope out of both is exact, and brings them into the range of doubles. The
 * choice of tilt affects speed alone: Lemma E5 says what becomes of a number that does not fit. */

#define CENTRE 300 /* for tuning: the exponent that sources and weights are brought near */

/* 2**(biased - 2**52 - 1023). A power beyond the doubles becomes 0 or infinite. */
HELPER V NAME(power_of_two)(V biased) {
    return V_SHIFT_UP(V_MIN(V_MAX(biased, V_SET(TWO_52)), V_SET(TWO_52 + 2047)));
}

HELPER V NAME(scale_low)(V lo, V scale) {
#ifdef COUNTING
    return lo;
#else
    return V_MUL(lo, scale);
#endif
}

/* TILE numbers times 2**(bias - 2**52 - 1023). */
HELPER void NAME(to_doubles)(WideColumns numbers, int64_t at, const V *bias, double *hi,
                             double *lo) {
    EACH(v) {
        const V scale = NAME(power_of_two)(V_ADD(V_LOAD(numbers.ex + (at + v * WIDTH)), bias[v]));
        V_STORE(hi + v * WIDTH, V_MUL(V_LOAD(numbers.hi + (at + v * WIDTH)), scale));
        V_STORE(lo + v * WIDTH, NAME(scale_low)(V_LOAD(numbers.lo + (at + v * WIDTH)), scale));
    }
}

/* The whole slope of the sources' exponents under a tile's terms, or else of the weights'. */
HELPER double NAME(choose_tilt)(const ConvolutionArgs *args, const TileBlock *block,
                                const Run *tile, int64_t min_term, int64_t max_term) {
    const int64_t lane = (tile->min_lane[0] + tile->max_lane[0]) / 2;
    const int64_t total = tile->total + (args->one_group ? lane : 0);
    const int64_t a = source_near(args, block, lane, total - max_term);
    const int64_t b = source_near(args, block, lane, total - min_term);
    const int64_t at = block->source + (args->one_group ? 0 : lane);

    double rise =
        args->weights.ex[max_term - args->min_term] - args->weights.ex[min_term - args->min_term];
    if (b > a)
        rise = args->source.ex[at + b * args->source_stride] -
               args->source.ex[at + a * args->source_stride];
    rise /= (double)MAX(b > a ? b - a : max_term - min_term, 1);
    const double rounder = 1.5 * TWO_52; /* adding it leaves no fraction */
    return fabs(rise) < 1e6 ? (rise + rounder) - rounder : 0;
}

/* The shift that brings a lane's source for the given term to 2**CENTRE. */
HELPER double NAME(source_shift)(const ConvolutionArgs *args, const TileBlock *block,
                                 const Tilted *tilted, int64_t lane, int64_t total) {
    total = source_near(args, block, lane, total);
    const double ex = args->source.ex[block->source + total * args->source_stride + lane];
    const double finite = fabs(ex) < 1e15 ? ex : 0;
    return finite - CENTRE + tilted->tilt * (double)(tilted->min_total - total);
}

/* Prepare this tile and those below, for terms near the range. Returns 0 if those are too many. */
static NEVER_INLINE TARGET int NAME(tilt)(const ConvolutionArgs *args, const TileBlock *block,
                                          const Run *tile, const TermRange *range, Tilted *tilted) {
    const int64_t min_term = CLAMP(range->min, tile->min_term, tile->max_term);
    const int64_t max_term = CLAMP(range->max, min_term, tile->max_term);
    const int64_t middle = (min_term + max_term) / 2, margin = 8 + (max_term - min_term) / 8;
    const int64_t height = tile_height(args), max_lane = block->lanes - 1;
    if (tile->max_term < tile->min_term || max_term - min_term + 4 * margin >= MOST_TILTED_TERMS)
        return 0;
    const double tilt = tilted->tilt = NAME(choose_tilt)(args, block, tile, min_term, max_term);
    V bias[PARTS], shift[PARTS];

    const int64_t first = MAX(min_term - 3 * margin, args->min_term); /* lower tiles need lower j */
    const int64_t last = MIN(max_term + margin, args->max_term);
    tilted->min_term = first, tilted->max_term = last;

    const WideColumns weights = args->weights, source = args->source;
    const double weight_shift = weights.ex[middle - args->min_term] - CENTRE;
    for (int64_t j = first; j <= last; j += TILE) {
        EACH(v)
            bias[v] = V_MADD(V_ADD(V_LOAD(lane_numbers + v * WIDTH), V_SET((double)(j - middle))),
                             V_SET(-tilt), V_SET(TWO_52 + 1023 - weight_shift));
        NAME(to_doubles)(weights, j - args->min_term, bias, tilted->weight_hi + (j - first),
                         tilted->weight_lo + (j - first));
    }

    /* The totals that hold a source for some lane. Their other lanes read the padding. */
    const int64_t min_source = MIN(source_near(args, block, 0, -UNLIMITED) - (height - 1),
                                   source_near(args, block, max_lane, -UNLIMITED));
    const int64_t max_source =
        MAX(source_near(args, block, 0, UNLIMITED), source_near(args, block, max_lane, UNLIMITED));
    const int64_t min_total = tilted->min_total = MAX(block->min_total - last, min_source);
    const int64_t max_total = MIN(tile->total - first, max_source);

    if (args->one_group) {
        const V common = V_SET(NAME(source_shift)(args, block, tilted, 0, tile->total - middle));
        EACH(v) shift[v] = V_MADD(V_LOAD(lane_numbers + v * WIDTH), V_SET(tilt), common);
    } else {
        for (int c = 0; c < TILE; c++) {
            const int lane = CLAMP(c, tile->min_lane[0], tile->max_lane[0]);
            tilted->shift[c] = NAME(source_shift)(args, block, tilted, lane, tile->total - middle);
        }
        EACH(v) shift[v] = V_LOAD(tilted->shift + v * WIDTH);
    }
    EACH(v)
        V_STORE(tilted->shift + v * WIDTH,
                V_ADD(shift[v], V_SET(weight_shift - tilt * (double)middle)));

    /* One group's last tile of sources overlaps the one before, to stay within the padding. */
    double *const hi = tilted->source_hi, *const lo = tilted->source_lo;
    const int64_t origin = block->source, stride = args->source_stride,
                  spacing = args->one_group ? 1 : TILE;
    int64_t total = min_total, at;
    for (;; total = MIN(total + height, max_total)) {
        const V rise = V_SET(TWO_52 + 1023 - tilt * (double)(total - min_total));
        EACH(v) bias[v] = V_SUB(rise, shift[v]);
        at = (total - min_total) * spacing;
        NAME(to_doubles)(source, origin + total * stride, bias, hi + at, lo + at);
        if (total >= max_total) break;
    }
    V_FOR(int c = 0; c < OVERRUN; c += WIDTH) {
        V_STORE(hi + (c - OVERRUN), V_SET(0.0)), V_STORE(hi + (at + TILE + c), V_SET(0.0));
        V_STORE(lo + (c - OVERRUN), V_SET(0.0)), V_STORE(lo + (at + TILE + c), V_SET(0.0));
    }
    return 1;
}
