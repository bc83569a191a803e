/* The lattice's vector loop, for each instruction set. */
#define SIMD_BODY "_engines/lattice/pascal.h"
#include "_arithmetic/simd/each_backend.h"

typedef void (*PascalStep)(double *hi, double *lo, const double *scale, int64_t first,
                           int64_t last);

#define PASCAL_STEP(name) next_diagonal_##name

static const PascalStep *usable_pascal_step(int index) {
    RETURN_USABLE_BACKEND(PascalStep, PASCAL_STEP);
}
