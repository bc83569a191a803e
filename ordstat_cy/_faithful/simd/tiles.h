/* The arguments of a convolution, and how its outputs are cut into tiles. */
#ifndef ORDSTAT_TILES_H
#define ORDSTAT_TILES_H

#include "vector.h"

#define ROWS 64 /* for tuning: the most tiles in a block */

/* For correctness. */
#define WINDOW 3072           /* the most terms that the anchored sum takes */
#define INVALID_EXPONENT 1e18 /* the exponent of an entry that a jump could not compute */
#define UNLIMITED (INT64_C(1) << 60)

/* Numbers (hi + lo) * 2**ex, with 1 <= hi < 2 and |lo| <= u or as (0, 0, -inf), in three arrays. */
typedef struct {
    double *hi, *lo, *ex;
} WideColumns;

/* One convolution along one axis. The output with total t is the sum over j of kernel[j] times the
 * source with total t - j and the same counts on the other axes. */
typedef struct {
    WideColumns source, target, weights;
    int64_t source_stride, target_stride; /* from one total to the next, along the axis */
    int64_t first_term, last_term;        /* the j that can occur; the kernel starts at the first */
    int64_t low, high, bottom, top;       /* the source's counts on this axis, and its totals */
    int64_t safe;                         /* sources with a lower total may not be used */
    int64_t slope;                        /* of the count on this axis, from lane to lane */
    int single;                           /* one group: the lanes are successive totals */
    int last;                             /* the last axis of a step */
    int parallel;                         /* other threads work on this convolution too */
    double cutoff;                        /* a term this many bits below the peak ends the sum */
    double edge_share;                    /* 2**(2 - cutoff) */
    double plain_budget;                  /* the error allowed to terms in plain doubles, over u */
} ConvolutionArgs;

/* Up to ROWS tiles that read nearly the same sources. In the tile at total t, lane c has the count
 * t - others + slope c on the axis, and lies at target + t target_stride + c. */
typedef struct {
    int64_t source, target, others, lanes;
    int64_t low, high;   /* the counts on the axis that are wanted */
    int64_t bottom, top; /* lane 0's total in the lowest tile and in the highest */
    int64_t top_reach;   /* out: the largest j kept in the highest tile */
    int64_t unsafe;      /* out: the highest total that could not be computed, or -1 */
} TileBlock;

/* A range of terms, and the core of it that is summed in pairs. */
typedef struct {
    int64_t from, core_from, core_to, to;
} Range;

/* One tile. Its lanes have terms only from least to most, and may use none beyond `usable`. */
typedef struct {
    int64_t total, first_lane, last_lane, min_term, max_term, usable;
    int64_t limit; /* the lesser of most and usable */
    int spare;     /* a bit for each lane that is not wanted */
} Tile;

/* Sources and kernel as plain doubles: each is divided by 2**(tilt * index + a constant), which
 * leaves every product with the same exponent as the others of its output. */
typedef struct {
    double *source_hi, *source_lo, *weight_hi, *weight_lo;
    int64_t base, from, to; /* the total of the first source, and the terms at hand */
    double tilt, shift[TILE], core_share, tail_share;
} Tilted;

/* The tilted factors of one tile's terms: its sources for j = 0, and the kernel from j = first. */
typedef struct {
    const double *source_hi, *source_lo, *weight_hi, *weight_lo;
    int64_t first;
} Terms;

/* The doubles of scratch that `convolve` needs for kernels of so many terms. */
#define SOURCE_ROOM(terms) (TILE * (MIN(terms, WINDOW) + ROWS + 4))
#define WEIGHT_ROOM(terms) (MIN(terms, WINDOW) + 2 * TILE)
#define SCRATCH(terms) (2 * (SOURCE_ROOM(terms) + WEIGHT_ROOM(terms)))

typedef struct {
    const char *name;
    void (*convolve)(const ConvolutionArgs *pass, TileBlock *block, Range *guess, double *scratch);
    void (*poisson_weights)(const double *mass, const WideColumns *inverse_factorials, int64_t from,
                            int64_t to, const WideColumns *out);
    double (*peak)(int64_t rounds);
    int (*is_sound)(void);
} SimdBackend;

#define BACKEND(name) {#name, convolve_##name, poisson_weights_##name, peak_##name, is_sound_##name}

static ALWAYS_INLINE WideColumns numbers_at(const WideColumns *numbers, int64_t at) {
    WideColumns there = {numbers->hi + at, numbers->lo + at, numbers->ex + at};
    return there;
}

/* Ask early for the cache lines of a tile that will be written: another core may hold them. */
static ALWAYS_INLINE void claim_tile(const WideColumns *here, int64_t distance) {
#ifdef __GNUC__
    const uintptr_t first = (uintptr_t)(8 * distance), last = first + 8 * (TILE - 1);
    const uintptr_t arrays[3] = {(uintptr_t)here->hi, (uintptr_t)here->lo, (uintptr_t)here->ex};
    UNROLLED for (int i = 0; i < 3; i++) {
        __builtin_prefetch((void *)(arrays[i] + first), 1);
        __builtin_prefetch((void *)(arrays[i] + last), 1);
    }
#endif
}

static ALWAYS_INLINE Tile tile_at(const ConvolutionArgs *pass, const TileBlock *block,
                                  int64_t total) {
    const int64_t count = total - block->others, slope = pass->slope;
    int64_t a = 0, b = block->lanes - 1;
    Tile tile;
    if (slope > 0) a = MAX(a, block->low - count), b = MIN(b, block->high - count);
    if (slope < 0) a = MAX(a, count - block->high), b = MIN(b, count - block->low);
    tile.total = total, tile.first_lane = a, tile.last_lane = b;
    tile.spare = ALL_LANES ^ ((2 << b) - (1 << a));
    tile.min_term = MAX(count + MIN(slope * a, slope * b) - pass->high, total - pass->top);
    tile.min_term = MAX(tile.min_term, pass->first_term);
    tile.max_term = count + MAX(slope * a, slope * b) - pass->low;
    tile.max_term =
        MIN(MIN(tile.max_term, total + pass->single * b - pass->bottom), pass->last_term);
    tile.usable = total + pass->single * a - pass->safe;
    tile.limit = MIN(tile.max_term, tile.usable);
    return tile;
}

/* A shortcut to `tile_at` for the tiles that want all their block's lanes, from bottom to top. */
typedef struct {
    int64_t bottom, top, min_term, max_term,
        usable; /* the last three are offsets from a tile's total */
} Interior;

static ALWAYS_INLINE Interior interior_of(const ConvolutionArgs *pass, const TileBlock *block) {
    const int64_t b = block->lanes - 1, spread = pass->slope * b;
    const int64_t left = MIN(spread, 0) - block->others, right = MAX(spread, 0) - block->others;
    Interior interior;
    interior.bottom = block->low - left, interior.top = block->high - right;
    interior.min_term = MAX(left - pass->high, -pass->top);
    interior.max_term = MIN(right - pass->low, pass->single * b - pass->bottom);
    interior.usable = -pass->safe;
    return interior;
}

static ALWAYS_INLINE void find_tile(const ConvolutionArgs *pass, const TileBlock *block,
                                    const Interior *interior, int64_t total, Tile *tile) {
    if (total < interior->bottom || total > interior->top) {
        *tile = tile_at(pass, block, total);
        return;
    }
    tile->total = total, tile->first_lane = 0, tile->last_lane = block->lanes - 1;
    tile->spare = ALL_LANES >> block->lanes << block->lanes;
    tile->min_term = MAX(total + interior->min_term, pass->first_term);
    tile->max_term = MIN(total + interior->max_term, pass->last_term);
    tile->usable = total + interior->usable;
    tile->limit = MIN(tile->max_term, tile->usable);
}

/* The total nearest to the given one at which a lane has a source that may be used. If it has none,
 * the nearest at which another lane of the block has: there it reads the padding. */
static ALWAYS_INLINE int64_t source_near(const ConvolutionArgs *pass, const TileBlock *block,
                                         int64_t lane, int64_t total) {
    const int64_t others = pass->single ? 0 : block->others - pass->slope * lane;
    total = CLAMP(total, pass->low + others, pass->high + others);
    return CLAMP(total, MAX(pass->bottom, pass->safe), pass->top);
}

#endif
