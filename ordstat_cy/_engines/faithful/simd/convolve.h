/* One convolution, in terms of the vector operations of vector.h.
 *
 * A tile is summed in one of two ways. pair_sum.h takes any input: it is Lange and Rump's
 * arithmetic with an exponent for each term. anchored_sum.h needs a third of the operations,
 * and declines a tile whenever one of its conditions fails. */

/* For tuning: the tiles whose sums fit into this instruction set's registers. */
#define RUN_TILES (WIDTH == TILE ? LONGEST_RUN : 2)

/* Renormalise (sum + low) * 2**ex, exactly, and store it, except in the `spare` lanes. */
HELPER void NAME(put)(WideColumns out, int64_t at, uint32_t spare, V sum, V low, V ex) {
#ifdef COUNTING
    V hi = sum, lo = 0;
    NAME(rescale)(&hi, &lo, &ex);
    lo = low;
#else
    V hi = sum, lo = low;
    NAME(renormalise)(&hi, &lo);
    NAME(rescale)(&hi, &lo, &ex);
#endif
    V_STORE_EXCEPT(out.hi + at, hi, spare);
    V_STORE_EXCEPT(out.lo + at, lo, spare);
    V_STORE_EXCEPT(out.ex + at, ex, spare);
}

#include "terms.h"

#include "anchored_sum.h"
#include "inflow.h"
#include "pair_sum.h"
#include "poisson_weights.h"
#include "tilt.h"
#include "walk.h"

#include "deduction.h"

/* A block, from its highest tile down. `guess` is a range to try first, if it is not empty; the
 * highest tile's range is left in it. */
static TARGET void NAME(convolve)(const ConvolutionArgs *args, TileBlock *block, TermRange *guess,
                                  double *scratch) {
    const int64_t terms = MAX(args->max_term - args->min_term + 1, 0), height = tile_height(args);
    const int64_t room = SOURCE_ROOM(terms, args->one_group),
                  rise = block->max_total - block->min_total;
    TermRange range = *guess;
    range.max_spacing = MAX_SPACING;
    Run run;
    Tilted tilted;
    V peak[PARTS];
    int is_tilted = 0, run_length = RUN_TILES, runs = 0;
    int tiles_before_retry = 0; /* after a fresh tilt was declined */
    int tiles = (int)(args->one_group ? rise / TILE : rise) + 1;

    scratch += -((uintptr_t)scratch / sizeof(double)) % TILE; /* so no tile straddles cache lines */
    tilted.source_hi = scratch + OVERRUN, tilted.source_lo = tilted.source_hi + room;
    tilted.weight_hi = scratch + 2 * room, tilted.weight_lo = tilted.weight_hi + WEIGHT_ROOM(terms);
    block->anchored = block->in_pairs = 0;
    if (range.min <= range.max && args->may_anchor) {
        find_run(args, block, block->max_total, 1, &run);
        is_tilted = NAME(tilt)(args, block, &run, &range, &tilted);
    }

    for (int64_t total = block->max_total; tiles > 0;) {
        const int count = is_tilted ? MIN(run_length, tiles) : 1;
        const int64_t max_spacing = range.max_spacing;
        find_run(args, block, total, count, &run);

        if (is_tilted &&
            NAME(anchored_run)(args, block, &tilted, &run, count, &range, runs++ % 2 == 0)) {
            block->anchored = 1, run_length = MIN(2 * run_length, RUN_TILES);
        } else if (is_tilted && range.max_spacing < max_spacing) {
            continue;
        } else if (count > 1) {
            run_length = 1;
            continue;
        } else {
            NAME(find_terms)(args, block, &run, &range, peak);
            range.max_spacing = 1; /* for the first sum from a fresh range */
            is_tilted = args->may_anchor && tiles_before_retry == 0 &&
                        NAME(tilt)(args, block, &run, &range, &tilted) &&
                        NAME(anchored_run)(args, block, &tilted, &run, 1, &range, 1);
            if (is_tilted) {
                block->anchored = 1, run_length = RUN_TILES, range.max_spacing = max_spacing;
            } else {
                NAME(pair_tile)(args, block, &run, &range, peak);
                block->in_pairs = 1;
                tiles_before_retry = tiles_before_retry ? tiles_before_retry - 1 : 3; /* tuning */
            }
        }
        if (total == block->max_total) keep_range(guess, &range);
        total -= count * height, tiles -= count;
    }
}

#undef RUN_TILES
#undef RUN
#undef SOURCE
#undef WEIGHT
