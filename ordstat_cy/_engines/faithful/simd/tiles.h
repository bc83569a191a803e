/* The arguments of a convolution, and how its outputs are cut into tiles.
 *
 * A tile is TILE outputs that lie side by side in memory, one to a lane. With one group they have
 * successive totals, and with several they share a total. A block is up to BLOCK_TILES tiles, each
 * right above the one before, and a run is a few of these that are summed at once. Every range
 * min_x to max_x includes both its ends. */
#ifndef ORDSTAT_TILES_H
#define ORDSTAT_TILES_H

#include "_arithmetic/simd/vector.h"

/* For tuning. */
#define BLOCK_TILES 128
#define LONGEST_RUN 4
#define MAX_SPACING 8 /* of the terms that are sampled for an anchor */

/* For correctness. */
#define MOST_TILTED_TERMS 3072 /* of an anchored sum; Lemma E7 needs no more than these */
#define ANCHOR_BOUND 18        /* the c of Lemma E5, outside a walk */
#define SMALLEST_SUM 1e70      /* of an anchored sum, by Lemma E5 */
#define LARGEST_SUM 1e299
#define LARGEST_TAIL_RATIO 0x1p-10
#define UNLIMITED (INT64_C(1) << 60)

/* Numbers (hi + lo) * 2**ex, with 1 <= hi < 2 and |lo| <= u or as (0, 0, -inf), in three arrays. */
typedef struct {
    double *hi, *lo, *ex;
} WideColumns;

/* One convolution along one group's axis. Term j of the output with total t is weight j times the
 * source with total t - j and the same points in the other groups. */
typedef struct {
    WideColumns source, target, weights;
    int64_t source_stride, target_stride; /* from one total to the next, along the axis */
    int64_t min_term, max_term;           /* the j that can occur; `weights` starts at min_term */
    int64_t min_points, max_points;       /* of the sources, on this axis */
    int64_t min_total, max_total;         /* of the sources */
    int64_t slope;                        /* of the points on this axis, from lane to lane */
    int one_group;
    int may_anchor;      /* if not, every tile is summed in pairs */
    double cutoff;       /* a term whose exponent is this far below the peak's ends the sum */
    double end_ratio;    /* 2**(2 - cutoff), the r of Lemma E7 */
    double plain_budget; /* the error allowed to the terms in plain doubles, over u */
} ConvolutionArgs;

/* In the tile at total t, lane c has t - others + slope c points on the axis, and lies at
 * target + t target_stride + c. */
typedef struct {
    int64_t source, target, others, lanes;
    int64_t min_points, max_points; /* of the outputs that are wanted */
    int64_t min_total, max_total;   /* lane 0's, in the lowest tile and in the highest */
    int anchored, in_pairs; /* the backend reports whether any tile was summed in that way */
} TileBlock;

/* The terms that a sum keeps, and the core of them, which needs more than plain doubles. */
typedef struct {
    int64_t min, core_min, core_max, max;
    int64_t max_spacing; /* of the sample for the anchor */
} TermRange;

/* Tiles that share one TermRange, from the lowest up. */
typedef struct {
    int64_t total;                                    /* lane 0's, in the lowest */
    int64_t min_term, max_term;                       /* no lane has a term outside these */
    uint32_t spare;                                   /* a bit for each lane that is not wanted */
    int min_lane[LONGEST_RUN], max_lane[LONGEST_RUN]; /* the wanted ones */
} Run;

/* For correctness, by Lemma E5: L terms in plain doubles are off by (L + 3) u of their sum. */
static ALWAYS_INLINE double largest_tail_ratio(double plain_budget, int64_t terms) {
    return MIN(plain_budget / (double)(terms + 3), LARGEST_TAIL_RATIO);
}

/* Sources and weights as plain doubles: each is divided by 2**(tilt * index + a constant), which
 * leaves all the terms of an output with one scale. */
typedef struct {
    double *source_hi, *source_lo, *weight_hi, *weight_lo;
    int64_t min_total;          /* of the sources at hand */
    int64_t min_term, max_term; /* of the weights at hand */
    double tilt;
    double shift[TILE]; /* the exponent of the scale in each lane, at min_total */
} Tilted;

/* The tilted factors of a run's terms: its sources for j = 0, and the weights from min_term on. */
typedef struct {
    const double *source_hi, *source_lo, *weight_hi, *weight_lo;
    int64_t stride, weight_stride; /* from one term to the next */
    int64_t min_term;
} Terms;

/* A walk holds at most so many rows, with WALK_PADDING zeros at each end, and a step of it has at
 * most so many terms. */
#define WALK_ROWS 256
#define WALK_PADDING (TILE * LONGEST_RUN)
#define WALK_TERMS 128

/* The tilted weights of TILE steps of a walk, one step to a lane. */
typedef struct {
    double hi[WALK_TERMS][TILE], lo[WALK_TERMS][TILE];
} WalkWeights;

/* One step of a walk. Term j of output i is weight j times source `rise` + i - j. */
typedef struct {
    const double *source_hi, *source_lo, *weight_hi, *weight_lo;
    double *target_hi, *target_lo;
    int64_t sources, rise, outputs;
    /* The terms that set the anchor, those of the core, and all. An output above the highest source
     * takes as many more of each as it lies rows above. */
    int64_t anchor_terms, core_terms, terms;
    double end_ratio, plain_budget; /* as in ConvolutionArgs */
} WalkStep;

/* A deduction spans at most so many totals, from its lowest exit to its highest output. */
#define DEDUCTION_ROWS 128
#define EXIT_PADDING (2 * TILE)


/* A row of two groups that broke a limit, with the weights of the cells after its cut. A column is
 * the entries with one i_0. */
typedef struct {
    WideColumns entries; /* from min_column on, with EXIT_PADDING zeros at each end */
    int64_t total, min_column, max_column;
    WideColumns weights[2];
    int64_t max_term[2];
    /* The exponents of weights[0], from DEDUCTION_ROWS - 1 down, and then TILE times -inf. */
    double falling[DEDUCTION_ROWS + TILE];
} ExitRow;

/* The output with the total t in column i lies at origin + t stride + i. */
typedef struct {
    WideColumns target;
    int64_t origin, stride;
    int64_t min_total, max_total, min_points[2], max_points[2]; /* of the outputs */
    const ExitRow *exits;
    int64_t exit_count;
    /* A term is dropped, or summed in plain doubles, if it is below 2**these times its output. */
    double drop_exponent, core_exponent;
} DeductionArgs;

#define PANEL_ROOM (DEDUCTION_ROWS + 3 * TILE)

/* The output with the total t in lane c is a tilted number times 2**(shift[c] + tilt t). */
typedef struct {
    int64_t column, min_total, max_total;
    double tilt, shift[TILE];
    double *anchor, *sum, *low, *tails; /* a tile for each row, from min_total up */
    double *stage_hi, *stage_lo;        /* and one for each j, from 1 - LONGEST_RUN up */
    double least[DEDUCTION_ROWS];       /* the least tilted exponent of the outputs of each run */
    /* For the current exit: group 1's weights, tilted, with their exponents. */
    double weight_hi[PANEL_ROOM], weight_lo[PANEL_ROOM], weight_ex[PANEL_ROOM];
    /* For falling j: the largest tilted exponent in the stage's rows j to j + RUN_TILES - 1. */
    double largest[PANEL_ROOM];
} Panel;

/* The entry with one point fewer in some group: how far before it lies, and that group's mass. */
typedef struct {
    int64_t distance;
    double mass_hi, mass_ex;
} Neighbour;

/* The doubles of scratch that `convolve` needs for so many weights. The tiles of a run share their
 * terms, so they read up to OVERRUN numbers beyond the sources at each end, and find zeros. */
#define OVERRUN (TILE * (LONGEST_RUN - 1))
#define SOURCE_TILES(terms, one_group) ((one_group) ? (terms) / TILE : (terms))
#define SOURCE_ROOM(terms, one_group)                                                    \
    (TILE * (SOURCE_TILES(MIN(terms, MOST_TILTED_TERMS), one_group) + BLOCK_TILES + 4) + \
     2 * OVERRUN)
#define WEIGHT_ROOM(terms) (MIN(terms, MOST_TILTED_TERMS) + 2 * TILE)
#define SCRATCH(terms, one_group) (2 * (SOURCE_ROOM(terms, one_group) + WEIGHT_ROOM(terms)) + TILE)

typedef struct {
    void (*convolve)(const ConvolutionArgs *args, TileBlock *block, TermRange *guess,
                     double *scratch);
    void (*poisson_weights)(const double *mass, const WideColumns *inverse_factorials,
                            int64_t min_term, int64_t max_term, const WideColumns *out);
    double (*largest_inflow)(const WideColumns *q, int64_t at, int64_t length,
                             const Neighbour *neighbours, int count);
    void (*start_walk)(const WideColumns *q, int64_t at, int64_t rows, double shift, double tilt,
                       double *hi, double *lo);
    void (*walk_weights)(const double *mass_hi, const double *mass_lo,
                         const WideColumns *inverse_factorials, int64_t terms, WalkWeights *out);
    int (*walk_step)(const WalkStep *step);
    void (*end_walk)(const WideColumns *q, int64_t at, int64_t rows, double shift, double tilt,
                     const double *hi, const double *lo);
    void (*find_remainders)(const DeductionArgs *args, Panel *panel);
    void (*put_remainders)(const DeductionArgs *args, const Panel *panel);
} SimdBackend;

#define BACKEND(name)                                                                   \
    {convolve_##name, poisson_weights_##name, largest_inflow_##name, start_walk_##name, \
     walk_weights_##name, walk_step_##name, end_walk_##name, find_remainders_##name, \
     put_remainders_##name}

/* Field by field: a copy of the whole would wait for the stores of its parts. */
static ALWAYS_INLINE void keep_range(volatile TermRange *copy, const TermRange *range) {
    copy->min = range->min, copy->core_min = range->core_min;
    copy->core_max = range->core_max, copy->max = range->max;
}

/* How far the total rises from one tile of a block to the next. */
static ALWAYS_INLINE int64_t tile_height(const ConvolutionArgs *args) {
    return args->one_group ? TILE : 1;
}

/* The run of `count` tiles whose highest is at the given total. */
static ALWAYS_INLINE void find_run(const ConvolutionArgs *args, const TileBlock *block,
                                   int64_t highest, int count, Run *run) {
    const int64_t height = tile_height(args), lowest = highest - (count - 1) * height;
    const int64_t max_lane = block->lanes - 1, spread = args->slope * max_lane;
    /* The fewest and the most points on the axis in any lane, wanted or not. */
    const int64_t fewest = lowest - block->others + MIN(spread, 0);
    const int64_t most = highest - block->others + MAX(spread, 0);

    run->total = lowest;
    run->min_term = MAX(MAX(fewest - args->max_points, lowest - args->max_total), args->min_term);
    run->max_term = MIN(most - args->min_points, highest + height - 1 - args->min_total);
    run->max_term = MIN(run->max_term, args->max_term);
    run->spare = 0;
    UNROLLED for (int i = 0; i < LONGEST_RUN; i++) {
        run->min_lane[i] = 0, run->max_lane[i] = TILE - 1;
    }
    if (fewest < block->min_points || most > block->max_points || block->lanes < TILE)
        for (int i = 0; i < count; i++) {
            const int64_t points = lowest + i * height - block->others;
            const int64_t lack = block->min_points - points, room = block->max_points - points;
            int64_t a = 0, b = max_lane;
            if (args->slope > 0) a = MAX(a, lack), b = MIN(b, room);
            if (args->slope < 0) a = MAX(a, -room), b = MIN(b, -lack);
            run->min_lane[i] = (int)a, run->max_lane[i] = (int)b;
            run->spare |= (uint32_t)(ALL_LANES ^ ((2 << b) - (1 << a))) << i * TILE;
        }
}

/* The total nearest to the given one at which a lane has a source. If it has none, the nearest at
 * which another lane of the block has: there it reads the padding. */
static ALWAYS_INLINE int64_t source_near(const ConvolutionArgs *args, const TileBlock *block,
                                         int64_t lane, int64_t total) {
    const int64_t others = args->one_group ? 0 : block->others - args->slope * lane;
    total = CLAMP(total, args->min_points + others, args->max_points + others);
    return CLAMP(total, args->min_total, args->max_total);
}

/* Ask early for the cache lines of a number. It need not exist. */
static ALWAYS_INLINE void prefetch_tile(WideColumns numbers, int64_t at) {
#ifdef __GNUC__
#define PREFETCH(array) \
    __builtin_prefetch((void *)((uintptr_t)(array) + (uintptr_t)at * sizeof(double)), 0, 2)
    PREFETCH(numbers.hi), PREFETCH(numbers.lo), PREFETCH(numbers.ex);
#undef PREFETCH
#endif
}

/* With several groups each tile lies in cache lines of its own, which the processor cannot foresee.
 * Ask for those that the next block will read and write at this total. */
static ALWAYS_INLINE void prefetch_beside(const ConvolutionArgs *args, const TileBlock *block,
                                          int64_t total, int64_t typical_term) {
    const int64_t lane = 2 * TILE - 1;
    if (args->one_group) return;
    prefetch_tile(args->target, block->target + total * args->target_stride + lane);
    prefetch_tile(args->source,
                  block->source + (total - typical_term) * args->source_stride + lane);
}

#endif
