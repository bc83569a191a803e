/* The vector operations in AVX2, with FMA. */

#define TARGET TARGET_FOR("avx2,fma,prfchw")
#define WIDTH 4
#define V __m256d
#define V_FOR UNROLLED for
#define V_SET _mm256_set1_pd
#define V_LOAD _mm256_loadu_pd
#define V_STORE _mm256_storeu_pd
#define V_STORE_EXCEPT STORE_LANE_BY_LANE
#define V_ADD _mm256_add_pd
#define V_SUB _mm256_sub_pd
#define V_MUL _mm256_mul_pd
#define V_DIV _mm256_div_pd
#define V_MAX _mm256_max_pd
#define V_MIN _mm256_min_pd
#define V_MADD _mm256_fmadd_pd
#define V_RESIDUAL _mm256_fmsub_pd
#define V_LESS(a, b) _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ))
#define V_SHIFT_UP(x) _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(x), 52))
#define V_FIELD(x) \
    _mm256_or_pd(_mm256_castsi256_pd(_mm256_srli_epi64(_mm256_castpd_si256(x), 52)), V_SET(TWO_52))
#define V_INVERSE(x)                                     \
    _mm256_castsi256_pd(_mm256_sub_epi64(                \
        _mm256_set1_epi64x(INT64_C(0x7fe0000000000000)), \
        _mm256_and_si256(_mm256_castpd_si256(x), _mm256_set1_epi64x(EXPONENT_BITS))))
