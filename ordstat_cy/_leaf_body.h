/* The leaf itself, in terms of the vector operations that _leaf.h defines before each include.
 *
 * A tile is summed in one of two ways. _leaf_pairs.h takes any input: it is Lange and Rump's
 * arithmetic with an exponent for each term. _leaf_anchored.h needs a quarter of the operations,
 * and declines a tile whenever one of its conditions fails. */

#define PARTS (TILE / WIDTH)
#define EACH(v) for (int v = 0; v < PARTS; v++)
#define HELPER static ALWAYS_INLINE TARGET

/* (hi + lo) * 2**ex with hi scaled into [1, 2). Exact. */
HELPER void NAME(rescale)(V *hi, V *lo, V *ex) {
    V scale = V_INVERSE(*hi);
    *ex = V_ADD(*ex, V_SUB(V_FIELD(*hi), V_SET(TWO_52 + 1023)));
    *hi = V_MUL(*hi, scale);
    *lo = V_MUL(*lo, scale);
}

/* Renormalise (sum + low) * 2**ex, exactly, into part v of a tile. */
HELPER void NAME(put)(const Numbers *out, int v, V sum, V low, V ex) {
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

#include "_leaf_anchored.h"
#include "_leaf_kernel.h"
#include "_leaf_pairs.h"

/* A bundle, from its highest tile down. `guess` is a range to try first, if it is not empty; the
 * highest tile's range is left in it. */
static TARGET void NAME(convolve)(const Pass *shared, Bundle *bundle, Range *guess,
                                  double *scratch) {
    const Pass local = *shared, *pass = &local; /* stores to the target cannot alias a copy */
    const int64_t terms = MAX(pass->last_term - pass->first_term + 1, 0);
    double hi[TILE], lo[TILE], ex[TILE];
    Range range = *guess;
    Tilted tilted;
    int ready = 0, rest = 0, turn = 0;
    tilted.source_hi = scratch, tilted.source_lo = scratch + SOURCE_ROOM(terms);
    tilted.kernel_hi = tilted.source_lo + SOURCE_ROOM(terms);
    tilted.kernel_lo = tilted.kernel_hi + KERNEL_ROOM(terms);
    bundle->unsafe = -1;

    for (int64_t total = bundle->top; total >= bundle->bottom; total -= pass->single ? TILE : 1) {
        const Tile tile = tile_at(pass, bundle, total);
        const int64_t at = bundle->target + total * pass->target_stride;
        const int first = total == bundle->top;
        Numbers out = {hi, lo, ex};
        if (!tile.spare) {
            out.hi = pass->target.hi + at, out.lo = pass->target.lo + at;
            out.ex = pass->target.ex + at;
        }
        if (first && range.from <= range.to) ready = NAME(tilt)(pass, bundle, &tile, &range, &tilted);

        if (bundle->unsafe < 0 &&
            !(ready && NAME(anchored_tile)(pass, &tilted, &tile, &range, turn++ % 4 == 0, &out))) {
            V peak[PARTS];
            if (!NAME(find_terms)(pass, bundle, &tile, &range, peak)) {
                bundle->unsafe = total + pass->single * tile.last_lane;
                if (pass->last) return;
            } else {
                const Range found = range;
                ready = --rest < 0 && NAME(tilt)(pass, bundle, &tile, &range, &tilted) &&
                        NAME(anchored_tile)(pass, &tilted, &tile, &range, 1, &out);
                if (!ready) {
                    range = found;
                    NAME(pairs_tile)(pass, bundle, &tile, &range, peak, &out);
                    if (rest < 0) rest = 3; /* for tuning: tiles until the next try */
                }
            }
        }
        if (bundle->unsafe >= 0)
            for (int c = 0; c < TILE; c++) out.hi[c] = 1, out.lo[c] = 0, out.ex[c] = POISON;
        if (first) bundle->top_reach = range.to, *guess = range;
        if (tile.spare)
            for (int64_t c = tile.first_lane; c <= tile.last_lane; c++) {
                pass->target.hi[at + c] = hi[c];
                pass->target.lo[at + c] = lo[c];
                pass->target.ex[at + c] = ex[c];
            }
    }
}

/* Plain multiply-adds on registers, 12 WIDTH a round: what the benchmark holds the leaf against.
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

#undef PARTS
#undef EACH
#undef HELPER

#ifdef LAST_USE
#undef LAST_USE
#undef NAME
#undef TARGET
#undef WIDTH
#undef V
#undef V_SET
#undef V_LOAD
#undef V_STORE
#undef V_ADD
#undef V_SUB
#undef V_MUL
#undef V_MAX
#undef V_MIN
#undef V_MADD
#undef V_RESIDUAL
#undef V_LESS
#undef V_SHIFT_UP
#undef V_FIELD
#undef V_INVERSE
#endif
