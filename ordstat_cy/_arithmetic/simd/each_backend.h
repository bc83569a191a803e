/* Compile the header that SIMD_BODY names once for each instruction set. */
#include "vector.h"

#define NAME(f) f##_portable
#include "portable.h"
#include "body.h"

#ifdef SIMD_X86
#define NAME(f) f##_avx2
#include "avx2.h"
#include "body.h"

#define NAME(f) f##_avx512
#include "avx512.h"
#include "body.h"
#endif

#ifdef SIMD_NEON
#define NAME(f) f##_neon
#include "neon.h"
#include "body.h"
#endif

#undef SIMD_BODY

typedef int (*SelfCheck)(void);
#define SELF_CHECK(name) is_sound_##name

static const SelfCheck *usable_self_check(int index) {
    RETURN_USABLE_BACKEND(SelfCheck, SELF_CHECK);
}

/* Whether this module's loops, for every instruction set that the CPU has, pass the self-check. */
static int loops_are_sound(void) {
    for (int index = 0; usable_self_check(index); index++)
        if (!(*usable_self_check(index))()) return 0;
    return 1;
}
