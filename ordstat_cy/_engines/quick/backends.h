/* The data of the quick route's vector loops, and those loops for each instruction set. */
#include "_arithmetic/simd/vector.h"

/* For correctness. Adding and subtracting a splitter rounds to a multiple of 2**-25 or of 2**-28,
 * so the product of two such heads is a multiple of 2**-53. */
#define ENTRY_SPLITTER (1.5 * TWO_52 / 33554432)
#define WEIGHT_SPLITTER (1.5 * TWO_52 / 268435456)
#define MAX_TERMS 64 /* of a step; as many zeros lie before the entries */

/* For tuning: the tiles that are summed side by side. */
#define GROUP_TILES (WIDTH >= 8 ? 4 : WIDTH >= 2 ? WIDTH / 2 : 1)

/* An entry is head + rest, and `whole` is that sum rounded. Each has an array of its own. */
enum { HEAD, REST, WHOLE };

/* Of one step: its entries for the lowest count and for the highest. */
typedef struct {
    int drops_lowest; /* in: set that entry to zero once it is read */
    double lowest, highest;
} EdgeEntries;

/* Where a run of steps reads and writes. Each points at the entry of the lowest count. */
typedef struct {
    double *source, *target;
    double *between[2]; /* take turns to hold the states between the steps */
    int64_t stride;     /* from one of the three arrays to the next */
    int64_t written;    /* beyond so many entries, the source holds what earlier steps left */
    EdgeEntries *edges; /* one for each step, or NULL */
} Buffers;

typedef struct {
    int64_t rise; /* of the lowest count */
    int64_t outputs;
} Step;

/* Up to TILE steps. Step s convolves the entries with scale[s] (n mass[s])**j / j!. */
typedef struct {
    double head[MAX_TERMS][TILE], rest[MAX_TERMS][TILE], whole[MAX_TERMS][TILE];
    double mass_hi[TILE], mass_lo[TILE], scale[TILE];
    double rest_charge[TILE];           /* out: the sum over j of (j + 5) |rest[j]| */
    int split_terms[TILE], terms[TILE]; /* the weights that are split, and all that are kept */
    double n;
    int count;
    char padding[52]; /* to whole cache lines */
} StepBatch;

typedef struct {
    void (*split_weights)(StepBatch *batch, const double *inverse_factorials);
    void (*take_steps)(const StepBatch *batch, const Step *steps, const Buffers *buffers);
} QuickBackend;

static const double ones_then_zeros[2 * TILE] = {1, 1, 1, 1, 1, 1, 1, 1};

static ALWAYS_INLINE void read_edges(double *entries, int64_t stride, int64_t count,
                                     EdgeEntries *edges) {
    edges->lowest = entries[WHOLE * stride], edges->highest = entries[WHOLE * stride + count - 1];
    if (edges->drops_lowest)
        entries[HEAD * stride] = entries[REST * stride] = entries[WHOLE * stride] = 0;
}

#define SIMD_BODY "_engines/quick/split_sum.h"
#include "_arithmetic/simd/each_backend.h"

#define QUICK_BACKEND(name) {split_weights_##name, take_steps_##name}

static inline const QuickBackend *usable_quick_backend(int index) {
    RETURN_USABLE_BACKEND(QuickBackend, QUICK_BACKEND);
}
