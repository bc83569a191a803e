/* The SIMD backends: one body (convolve.h and its parts), compiled for each instruction set. */
#ifndef ORDSTAT_LEAF_H
#define ORDSTAT_LEAF_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#define ROWS 64 /* for tuning: the most tiles in a block */

/* For correctness. */
#define TILE 8      /* outputs that share one range of terms; storage is padded by as much */
#define WINDOW 3072 /* the most terms that the anchored sum takes */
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
} SimdBackend;

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define EXPONENT_BITS INT64_C(0x7ff0000000000000)
#define TWO_52 4503599627370496.0
#define ALL_LANES ((1 << TILE) - 1)
#define CLAMP(x, low, high) MIN(MAX(x, low), high)

#ifdef _MSC_VER
#define ALWAYS_INLINE __forceinline
#define NEVER_INLINE __declspec(noinline)
#else
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))
#endif

/* For speed: unless a loop over vectors is unrolled early, gcc keeps its arrays in memory, and
 * clears them with a slow string instruction. */
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 8 && defined(__OPTIMIZE__)
#define UNROLLED _Pragma("GCC unroll 16")
#else
#define UNROLLED
#endif

static const double lane_numbers[TILE] = {0, 1, 2, 3, 4, 5, 6, 7};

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

/* Each instruction set defines, on vectors V of WIDTH doubles:
 *   arithmetic   V_ADD V_SUB V_MUL V_MAX V_MIN, and V_MADD(a, b, c) = a b + c, fused or not
 *   V_RESIDUAL   a b - fl(a b), exactly
 *   V_LESS       a bit for each lane where a < b
 *   V_SHIFT_UP   the low 12 bits moved into the exponent field
 *   V_FIELD      2**52 + the exponent field
 *   V_INVERSE    2**-e for a lane in [2**e, 2**(e + 1))
 *   V_FOR        a loop over the vectors of a tile */

/* ---- Portable: plain C, right with or without a hardware FMA. ---- */

static ALWAYS_INLINE uint64_t bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, 8);
    return bits;
}

static ALWAYS_INLINE double double_of(uint64_t bits) {
    double x;
    memcpy(&x, &bits, 8);
    return x;
}

static ALWAYS_INLINE double product_residual(double a, double b, double product) {
#ifdef FP_FAST_FMA
    return fma(a, b, -product);
#else
    double c = 134217729.0 * a, a1 = c - (c - a), a2 = a - a1;
    double d = 134217729.0 * b, b1 = d - (d - b), b2 = b - b1;
    return (((a1 * b1 - product) + a1 * b2) + a2 * b1) + a2 * b2;
#endif
}

#define NAME(f) f##_portable
#define TARGET
#define WIDTH 1
#define V double
#define V_FOR for /* left whole, for the compiler to vectorise */
#define V_SET(x) (x)
#define V_LOAD(p) (*(p))
#define V_STORE(p, x) (*(p) = (x))
#define V_ADD(a, b) ((a) + (b))
#define V_SUB(a, b) ((a) - (b))
#define V_MUL(a, b) ((a) * (b))
#define V_MAX MAX
#define V_MIN MIN
#define V_MADD(a, b, c) ((a) * (b) + (c))
#define V_RESIDUAL product_residual
#define V_LESS(a, b) ((a) < (b))
#define V_SHIFT_UP(x) double_of(bits_of(x) << 52)
#define V_FIELD(x) double_of(bits_of(x) >> 52 | bits_of(TWO_52))
#define V_INVERSE(x) double_of(INT64_C(0x7fe0000000000000) - (bits_of(x) & EXPONENT_BITS))

/* The counting backend runs the same evaluation, but `lo` carries Lange and Rump's k. */
#define COUNTING
#undef NAME
#define NAME(f) f##_counting
#include "convolve.h"
#undef COUNTING
#undef NAME
#define NAME(f) f##_portable
#define LAST_USE
#include "convolve.h"

#if defined(__x86_64__) || defined(_M_X64)
#include <immintrin.h>
#define SIMD_X86 1

#ifdef _MSC_VER
#include <intrin.h>
#define TARGET_FOR(features)
static int cpu_has(int leaf7_bit, unsigned long long os_state) {
    int basic[4], extended[4];
    __cpuid(basic, 1);
    __cpuidex(extended, 7, 0);
    return (basic[2] >> 12 & 1) && (basic[2] >> 27 & 1) && (extended[1] >> leaf7_bit & 1) &&
           (_xgetbv(0) & os_state) == os_state;
}
#define HAS_AVX2 cpu_has(5, 0x06)
#define HAS_AVX512 cpu_has(16, 0xe6)
#else
#define TARGET_FOR(features) __attribute__((target(features)))
#define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#define HAS_AVX512 __builtin_cpu_supports("avx512f")
#endif

/* ---- AVX2 with FMA ---- */

#define NAME(f) f##_avx2
#define TARGET TARGET_FOR("avx2,fma,prfchw")
#define WIDTH 4
#define V __m256d
#define V_FOR UNROLLED for
#define V_SET _mm256_set1_pd
#define V_LOAD _mm256_loadu_pd
#define V_STORE _mm256_storeu_pd
#define V_ADD _mm256_add_pd
#define V_SUB _mm256_sub_pd
#define V_MUL _mm256_mul_pd
#define V_MAX _mm256_max_pd
#define V_MIN _mm256_min_pd
#define V_MADD _mm256_fmadd_pd
#define V_RESIDUAL _mm256_fmsub_pd
#define V_LESS(a, b) _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ))
#define V_SHIFT_UP(x) _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(x), 52))
#define V_FIELD(x) \
    _mm256_or_pd(_mm256_castsi256_pd(_mm256_srli_epi64(_mm256_castpd_si256(x), 52)), V_SET(TWO_52))
#define V_INVERSE(x)                                     \
    _mm256_castsi256_pd(_mm256_sub_epi64(                \
        _mm256_set1_epi64x(INT64_C(0x7fe0000000000000)), \
        _mm256_and_si256(_mm256_castpd_si256(x), _mm256_set1_epi64x(EXPONENT_BITS))))
#define LAST_USE
#include "convolve.h"

/* ---- AVX-512F ---- */

#define NAME(f) f##_avx512
#define TARGET TARGET_FOR("avx512f,prfchw")
#define WIDTH 8
#define V __m512d
#define V_FOR UNROLLED for
#define V_SET _mm512_set1_pd
#define V_LOAD _mm512_loadu_pd
#define V_STORE _mm512_storeu_pd
#define V_ADD _mm512_add_pd
#define V_SUB _mm512_sub_pd
#define V_MUL _mm512_mul_pd
#define V_MAX _mm512_max_pd
#define V_MIN _mm512_min_pd
#define V_MADD _mm512_fmadd_pd
#define V_RESIDUAL _mm512_fmsub_pd
#define V_LESS(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define V_SHIFT_UP(x) _mm512_castsi512_pd(_mm512_slli_epi64(_mm512_castpd_si512(x), 52))
#define V_FIELD(x)                                                                     \
    _mm512_castsi512_pd(_mm512_or_si512(_mm512_srli_epi64(_mm512_castpd_si512(x), 52), \
                                        _mm512_castpd_si512(V_SET(TWO_52))))
#define V_INVERSE(x)                                    \
    _mm512_castsi512_pd(_mm512_sub_epi64(               \
        _mm512_set1_epi64(INT64_C(0x7fe0000000000000)), \
        _mm512_and_si512(_mm512_castpd_si512(x), _mm512_set1_epi64(EXPONENT_BITS))))
#define LAST_USE
#include "convolve.h"
#endif

#define BACKEND(name) {#name, convolve_##name, poisson_weights_##name, peak_##name}

static const SimdBackend counting_backend = BACKEND(counting);

/* The leaves that this CPU can run, the fastest first; NULL past the last. */
static inline const SimdBackend *usable_backend(int index) {
    static const SimdBackend portable = BACKEND(portable);
#ifdef SIMD_X86
    static const SimdBackend avx2 = BACKEND(avx2), avx512 = BACKEND(avx512);
    if (HAS_AVX512 && index-- == 0) return &avx512;
    if (HAS_AVX2 && index-- == 0) return &avx2;
#endif
    return index == 0 ? &portable : NULL;
}

#endif
