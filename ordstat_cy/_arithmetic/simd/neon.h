/* The vector operations in NEON, which every 64-bit ARM processor has, with FMA. */

#define TARGET
#define WIDTH 2
#define V float64x2_t
#define V_FOR UNROLLED for
#define V_SET vdupq_n_f64
#define V_LOAD vld1q_f64
#define V_STORE vst1q_f64
#define V_STORE_EXCEPT STORE_LANE_BY_LANE
#define V_ADD vaddq_f64
#define V_SUB vsubq_f64
#define V_MUL vmulq_f64
#define V_DIV vdivq_f64
/* Not NEON's own maximum and minimum, which differ from the other backends' on a NaN. */
#define V_MAX neon_max
#define V_MIN neon_min
#define V_MADD(a, b, c) vfmaq_f64(c, a, b)
#define V_RESIDUAL(a, b, product) vfmaq_f64(vnegq_f64(product), a, b)
#define V_LESS(a, b) neon_lane_bits(vcltq_f64(a, b))
#define V_SHIFT_UP(x) vreinterpretq_f64_u64(vshlq_n_u64(vreinterpretq_u64_f64(x), 52))
#define V_FIELD(x)         \
    vreinterpretq_f64_u64( \
        vorrq_u64(vshrq_n_u64(vreinterpretq_u64_f64(x), 52), vdupq_n_u64(bits_of(TWO_52))))
#define V_INVERSE(x)                                         \
    vreinterpretq_f64_u64(                                   \
        vsubq_u64(vdupq_n_u64(UINT64_C(0x7fe0000000000000)), \
                  vandq_u64(vreinterpretq_u64_f64(x), vdupq_n_u64(EXPONENT_BITS))))
