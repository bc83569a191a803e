/* What every vector loop shares, and which instruction sets this compiler and CPU have.
 *
 * The header of each instruction set defines, on vectors V of WIDTH doubles:
 *   arithmetic   V_ADD V_SUB V_MUL V_DIV V_MAX V_MIN, and V_MADD(a, b, c) = a b + c, which is
 *                fused unless WIDTH is 1. V_MAX and V_MIN give their second operand if either is
 *                NaN.
 *   V_STORE_EXCEPT  V_STORE, but not of the lanes that have a bit in its third operand
 *   V_RESIDUAL   a b - fl(a b), exactly
 *   V_LESS       a bit for each lane where a < b
 *   V_SHIFT_UP   the low 12 bits moved into the exponent field
 *   V_FIELD      2**52 + the exponent field
 *   V_INVERSE    2**-e for a lane in [2**e, 2**(e + 1))
 *   V_FOR        a loop over the vectors of a tile */
#ifndef ORDSTAT_VECTOR_H
#define ORDSTAT_VECTOR_H

#include <math.h>
#include <stdint.h>
#include <string.h>

/* For correctness: loops work on this many numbers at a time, and storage is padded by as much. */
#define TILE 8

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define EXPONENT_BITS INT64_C(0x7ff0000000000000)
#define TWO_52 4503599627370496.0
#define ALL_LANES ((1 << TILE) - 1)
#define EIGHT(x) x, x, x, x, x, x, x, x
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

/* For speed: keep a value in a register. Left to itself, gcc loads a vector again for each use, and
 * addresses it by an index, and each of these takes x86 an operation more. */
#if defined(__GNUC__) && !defined(__clang__) && defined(__x86_64__) && defined(__OPTIMIZE__)
#define KEEP_VECTOR(x) \
    if (WIDTH > 1) __asm__("" : "+v"(x))
#define KEEP_POINTER(p) __asm__("" : "+r"(p))
#else
#define KEEP_VECTOR(x) ((void)0)
#define KEEP_POINTER(p) ((void)0)
#endif

static const double lane_numbers[TILE] = {0, 1, 2, 3, 4, 5, 6, 7};

#define PARTS (TILE / WIDTH)
#define EACH(v) V_FOR(int v = 0; v < PARTS; v++)
#define HELPER static ALWAYS_INLINE TARGET

/* V_STORE_EXCEPT for an instruction set that has no quick masked store. */
#define STORE_LANE_BY_LANE(p, x, spare)                 \
    do {                                                \
        double lanes[WIDTH];                            \
        if (((spare) & ((1 << WIDTH) - 1)) == 0) {      \
            V_STORE(p, x);                              \
            break;                                      \
        }                                               \
        V_STORE(lanes, x);                              \
        for (int c = 0; c < WIDTH; c++)                 \
            if (!((spare) >> c & 1)) (p)[c] = lanes[c]; \
    } while (0)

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

#elif defined(__aarch64__) || defined(_M_ARM64)
#include <arm_neon.h>
#define SIMD_NEON 1

static ALWAYS_INLINE int neon_lane_bits(uint64x2_t mask) {
    static const uint64_t bit[2] = {1, 2};
    return (int)vaddvq_u64(vandq_u64(mask, vld1q_u64(bit)));
}

static ALWAYS_INLINE float64x2_t neon_max(float64x2_t a, float64x2_t b) {
    return vbslq_f64(vcgtq_f64(a, b), a, b);
}

static ALWAYS_INLINE float64x2_t neon_min(float64x2_t a, float64x2_t b) {
    return vbslq_f64(vcltq_f64(a, b), a, b);
}
#endif

/* A function body that returns the index-th backend that this CPU can run, the fastest first, or
 * NULL past the last. ENTRY(name) is the initialiser of a backend's table of functions. */
#define OFFER(Table, ENTRY, name, usable)            \
    {                                                \
        static const Table table = ENTRY(name);      \
        if ((usable) && index-- == 0) return &table; \
    }
#ifdef SIMD_X86
#define RETURN_USABLE_BACKEND(Table, ENTRY) \
    OFFER(Table, ENTRY, avx512, HAS_AVX512) \
    OFFER(Table, ENTRY, avx2, HAS_AVX2)     \
    OFFER(Table, ENTRY, portable, 1)        \
    return NULL
#elif defined(SIMD_NEON)
#define RETURN_USABLE_BACKEND(Table, ENTRY) \
    OFFER(Table, ENTRY, neon, 1)            \
    OFFER(Table, ENTRY, portable, 1)        \
    return NULL
#else
#define RETURN_USABLE_BACKEND(Table, ENTRY) \
    OFFER(Table, ENTRY, portable, 1)        \
    return NULL
#endif

typedef const char *BackendName;
#define BACKEND_NAME(name) #name

static inline const BackendName *usable_backend_name(int index) {
    RETURN_USABLE_BACKEND(BackendName, BACKEND_NAME);
}

#endif
