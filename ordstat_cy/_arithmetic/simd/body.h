/* A module's vector loops for the instruction set that was just defined, with what they all use. */
#include "pairs.h"
#include "self_check.h"
#include SIMD_BODY
#include "undefine.h"
