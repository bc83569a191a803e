/* The data of the quick route's vector loops, and those loops for each instruction set. */
#include "_faithful/simd/vector.h"

/* For correctness. Adding and subtracting a splitter rounds to a multiple of 2**-25 or of 2**-28,
 * so the product of two such heads is a multiple of 2**-53. */
#define ENTRY_SPLITTER (1.5 * TWO_52 / 33554432)
#define WEIGHT_SPLITTER (1.5 * TWO_52 / 268435456)
#define MAX_TERMS 56 /* of a step; so many zeros lie before the entries */

/* For tuning: the tiles that are summed side by side. */
#define GROUP_TILES (WIDTH >= 8 ? 4 : WIDTH >= 2 ? WIDTH / 2 : 1)

/* For speed: else gcc loads a vector again for each product, and most such loads span two lines. */
#if defined(__GNUC__) && defined(__x86_64__)
#define KEEP_IN_REGISTER(x) \
    if (WIDTH > 1) __asm__("" : "+v"(x))
#else
#define KEEP_IN_REGISTER(x)
#endif

/* An entry is head + rest, and `whole` is that sum rounded. Each has an array of its own. */
enum { HEAD, REST, WHOLE };

typedef struct {
    double *entries, *spare; /* the lowest count first */
    int64_t stride;          /* from one of the three arrays to the next */
    int64_t written;         /* beyond so many entries lies what earlier steps left */
} SplitState;

typedef struct {
    int split_terms, terms; /* weights before the first are split, and from the second dropped */
    int64_t rise;           /* of the lowest count */
    int64_t outputs;
} Step;

/* Up to TILE steps. Step s convolves the entries with scale[s] rate[s]**j / j!. */
typedef struct {
    double head[MAX_TERMS][TILE], rest[MAX_TERMS][TILE], whole[MAX_TERMS][TILE];
    double rate_hi[TILE], rate_lo[TILE], scale[TILE];
    double rest_charge[TILE]; /* out: the sum over j of (j + 5) |rest[j]| */
    Step steps[TILE];
    int count;
} StepBatch;

typedef struct {
    const char *name;
    void (*advance)(StepBatch *batch, const double (*inverse_factorials)[2], SplitState *state);
} QuickBackend;

static const double ones_then_zeros[2 * TILE] = {1, 1, 1, 1, 1, 1, 1, 1};

#define SIMD_BODY "_quick/split_sum.h"
#include "_faithful/simd/each_backend.h"

#define QUICK_BACKEND(name) {#name, advance_##name}

static const QuickBackend *usable_quick_backend(int index) {
    RETURN_USABLE_BACKEND(QuickBackend, QUICK_BACKEND);
}
