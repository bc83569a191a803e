/* The vector operations in AVX-512F. */

#define TARGET TARGET_FOR("avx512f,prfchw")
#define WIDTH 8
#define V __m512d
#define V_FOR UNROLLED for
#define V_SET _mm512_set1_pd
#define V_LOAD _mm512_loadu_pd
#define V_STORE _mm512_storeu_pd
#define V_STORE_EXCEPT(p, x, spare) _mm512_mask_storeu_pd(p, (__mmask8)~(spare), x)
#define V_ADD _mm512_add_pd
#define V_SUB _mm512_sub_pd
#define V_MUL _mm512_mul_pd
#define V_DIV _mm512_div_pd
#define V_MAX _mm512_max_pd
#define V_MIN _mm512_min_pd
#define V_MADD _mm512_fmadd_pd
#define V_RESIDUAL _mm512_fmsub_pd
#define V_LESS(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define V_SHIFT_UP(x) _mm512_castsi512_pd(_mm512_slli_epi64(_mm512_castpd_si512(x), 52))
#define V_FIELD(x)                                                                     \
    _mm512_castsi512_pd(_mm512_or_si512(_mm512_srli_epi64(_mm512_castpd_si512(x), 52), \
                                        _mm512_castpd_si512(V_SET(TWO_52))))
#define V_INVERSE(x)                                    \
    _mm512_castsi512_pd(_mm512_sub_epi64(               \
        _mm512_set1_epi64(INT64_C(0x7fe0000000000000)), \
        _mm512_and_si512(_mm512_castpd_si512(x), _mm512_set1_epi64(EXPONENT_BITS))))
