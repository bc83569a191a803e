/* The counting backend runs the portable evaluation, but `lo` carries Lange and Rump's k. */
#include "tiles.h"

#define COUNTING
#define NAME(f) f##_counting
#include "_arithmetic/simd/portable.h"
#include "_arithmetic/simd/pairs.h"
#define renormalise_counting(hi, lo) ((void)0) /* which leaves k as it is */
#include "convolve.h"
#include "_arithmetic/simd/undefine.h"

static const SimdBackend counting = BACKEND(counting);
