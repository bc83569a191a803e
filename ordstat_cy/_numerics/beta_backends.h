/* The vector loops of the beta law, compiled for each instruction set. */
#include "_arithmetic/simd/vector.h"
#include "lanes.h"

#define EACH_LANE(v) V_FOR(int v = 0; v < LANES / WIDTH; v++)

#define SIMD_BODY "_numerics/beta_loops.h"
#include "_arithmetic/simd/each_backend.h"

#define LOOPS(name) {powers_##name, binomial_tails_##name}

static const VectorLoops *usable_loops(int index) { RETURN_USABLE_BACKEND(VectorLoops, LOOPS); }
