/* Compile the header that SIMD_BODY names once for each instruction set. */
#include "vector.h"

#define NAME(f) f##_portable
#include "portable.h"
#include SIMD_BODY
#include "undefine.h"

#ifdef SIMD_X86
#define NAME(f) f##_avx2
#include "avx2.h"
#include SIMD_BODY
#include "undefine.h"

#define NAME(f) f##_avx512
#include "avx512.h"
#include SIMD_BODY
#include "undefine.h"
#endif

#ifdef SIMD_NEON
#define NAME(f) f##_neon
#include "neon.h"
#include SIMD_BODY
#include "undefine.h"
#endif

#undef SIMD_BODY
