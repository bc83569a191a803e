/* The convolution, compiled for each instruction set. */
#include "tiles.h"

#define SIMD_BODY "_engines/faithful/simd/convolve.h"
#include "_arithmetic/simd/each_backend.h"

static const SimdBackend *usable_backend(int index) { RETURN_USABLE_BACKEND(SimdBackend, BACKEND); }
