/* One convolution, in terms of the vector operations of vector.h.
 *
 * A tile is summed in one of two ways. pair_sum.h takes any input: it is Lange and Rump's
 * arithmetic with an exponent for each term. anchored_sum.h needs a third of the operations,
 * and declines a tile whenever one of its conditions fails. */

/* (hi + lo) * 2**ex with hi scaled into [1, 2). Exact. */
HELPER void NAME(rescale)(V *hi, V *lo, V *ex) {
    V scale = V_INVERSE(*hi);
    *ex = V_ADD(*ex, V_SUB(V_FIELD(*hi), V_SET(TWO_52 + 1023)));
    *hi = V_MUL(*hi, scale);
    *lo = V_MUL(*lo, scale);
}

/* Renormalise (sum + low) * 2**ex, exactly, into part v of a tile. */
HELPER void NAME(put)(const WideColumns *out, int v, V sum, V low, V ex) {
#ifdef COUNTING
    V hi = sum, lo = 0;
    NAME(rescale)(&hi, &lo, &ex);
    lo = low;
#else
    V hi = V_ADD(sum, low), lo = V_SUB(low, V_SUB(hi, sum));
    NAME(rescale)(&hi, &lo, &ex);
#endif
    V_STORE(out->hi + v * WIDTH, hi);
    V_STORE(out->lo + v * WIDTH, lo);
    V_STORE(out->ex + v * WIDTH, ex);
}

#include "anchored_sum.h"
#include "poisson_weights.h"
#include "pair_sum.h"
#include "self_check.h"

/* One tile by whatever way works. Returns 0 if it needs a source that may not be used.
 * `rest` counts down the tiles before tilting is tried again, and is -1 while a tilt is ready. */
HELPER int NAME(any_tile)(const ConvolutionArgs *pass, const TileBlock *block, const Tile *tile,
                          Range *range, Tilted *tilted, int *rest, const WideColumns *out) {
    V peak[PARTS];
    if (*rest < 0 && NAME(anchored_tiles)(pass, tilted, tile, range, 1, out, 1)) return 1;
    if (!NAME(find_terms)(pass, block, tile, range, peak)) return 0;
    if (*rest > 0) {
        --*rest;
    } else if (NAME(tilt)(pass, block, tile, range, tilted) &&
               NAME(anchored_tiles)(pass, tilted, tile, range, 1, out, 1)) {
        *rest = -1;
        return 1;
    } else {
        *rest = 3; /* for tuning */
    }
    NAME(pairs_tile)(pass, block, tile, range, peak, out);
    return 1;
}

/* A block, from its highest tile down. `guess` is a range to try first, if it is not empty; the
 * highest tile's range is left in it. */
static TARGET void NAME(convolve)(const ConvolutionArgs *pass, TileBlock *block, Range *guess,
                                  double *scratch) {
    const int64_t terms = MAX(pass->last_term - pass->first_term + 1, 0);
    const int64_t rise = pass->single ? TILE : 1;
    const Interior interior = interior_of(pass, block);
    double partial[2][3][TILE];
    Range range = *guess;
    Tilted tilted;
    int rest = 0, turn = 0, count;
    tilted.source_hi = scratch + TILE, tilted.source_lo = tilted.source_hi + SOURCE_ROOM(terms);
    tilted.weight_hi = scratch + 2 * SOURCE_ROOM(terms);
    tilted.weight_lo = tilted.weight_hi + WEIGHT_ROOM(terms);
    block->unsafe = -1;

    for (int64_t total = block->top; total >= block->bottom; total -= count * rise) {
        /* This tile is tiles[1], and the one below it, if there is one, is tiles[0]. */
        Tile tiles[2];
        WideColumns out[2];
        count = total - rise >= block->bottom ? 2 : 1;
        UNROLLED for (int i = 0; i < 2; i++) {
            if (i + count < 2) continue;
            find_tile(pass, block, &interior, total - (1 - i) * rise, tiles + i);
            out[i] =
                numbers_at(&pass->target, block->target + tiles[i].total * pass->target_stride);
            if (pass->parallel && !pass->single) claim_tile(out + i, -4 * pass->target_stride);
            if (tiles[i].spare)
                out[i].hi = partial[i][0], out[i].lo = partial[i][1], out[i].ex = partial[i][2];
        }
        if (total == block->top && range.from <= range.to)
            rest = -NAME(tilt)(pass, block, tiles + 1, &range, &tilted);

        if (block->unsafe >= 0 || rest >= 0 || count == 1 ||
            !NAME(anchored_tiles)(pass, &tilted, tiles, &range, turn++ % 2 == 0, out, 2)) {
            count = 1;
            if (block->unsafe < 0 &&
                !NAME(any_tile)(pass, block, tiles + 1, &range, &tilted, &rest, out + 1))
                block->unsafe = total + pass->single * tiles[1].last_lane;
            if (block->unsafe >= 0 && pass->last) return;
            for (int c = 0; c < TILE && block->unsafe >= 0; c++)
                out[1].hi[c] = 1, out[1].lo[c] = 0, out[1].ex[c] = INVALID_EXPONENT;
        }
        if (total == block->top) block->top_reach = range.to, *guess = range;
        for (int i = 2 - count; i < 2; i++) {
            if (!tiles[i].spare) continue;
            const WideColumns to =
                numbers_at(&pass->target, block->target + tiles[i].total * pass->target_stride);
            for (int64_t c = tiles[i].first_lane; c <= tiles[i].last_lane; c++)
                to.hi[c] = out[i].hi[c], to.lo[c] = out[i].lo[c], to.ex[c] = out[i].ex[c];
        }
    }
}

/* Plain multiply-adds on registers, 12 WIDTH a round: what the benchmark holds the backend against.
 * Returns how many it did. */
static TARGET double NAME(peak)(int64_t rounds) {
    static volatile double opaque = 0.5;
    double lanes[WIDTH];
    V x[12], half = V_SET(opaque);
    for (int i = 0; i < 12; i++) x[i] = V_SET(opaque + i);
    for (int64_t r = 0; r < rounds; r++)
        for (int i = 0; i < 12; i++) x[i] = V_MADD(x[i], half, half);
    for (int i = 1; i < 12; i++) x[0] = V_ADD(x[0], x[i]);
    V_STORE(lanes, x[0]);
    return lanes[0] > 0 ? 12.0 * WIDTH * (double)rounds : 0;
}
