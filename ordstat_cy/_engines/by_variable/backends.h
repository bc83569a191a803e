/* The recursion's vector loop, for each instruction set. */
#define SIMD_BODY "_engines/by_variable/add_scaled.h"
#include "_arithmetic/simd/each_backend.h"

typedef struct {
    int64_t (*add_scaled)(double *target, const double *source, int64_t stride, int64_t length,
                          const double *mass, int is_zero);
} ChainBackend;

#define CHAIN_BACKEND(name) {add_scaled_##name}

static const ChainBackend *usable_chain_backend(int index) {
    RETURN_USABLE_BACKEND(ChainBackend, CHAIN_BACKEND);
}
