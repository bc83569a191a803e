/* The vector operations in plain C, right with or without a hardware FMA. */

#define TARGET
#define WIDTH 1
#define V double
#define V_FOR for /* left whole, for the compiler to vectorise */
#define V_SET(x) (x)
#define V_LOAD(p) (*(p))
#define V_STORE(p, x) (*(p) = (x))
#define V_STORE_EXCEPT(p, x, spare) ((spare) & 1 ? 0 : (*(p) = (x)))
#define V_ADD(a, b) ((a) + (b))
#define V_SUB(a, b) ((a) - (b))
#define V_MUL(a, b) ((a) * (b))
#define V_DIV(a, b) ((a) / (b))
#define V_MAX MAX
#define V_MIN MIN
#define V_MADD(a, b, c) ((a) * (b) + (c))
#define V_RESIDUAL product_residual
#define V_LESS(a, b) ((a) < (b))
#define V_SHIFT_UP(x) double_of(bits_of(x) << 52)
#define V_FIELD(x) double_of(bits_of(x) >> 52 | bits_of(TWO_52))
#define V_INVERSE(x) double_of(INT64_C(0x7fe0000000000000) - (bits_of(x) & EXPONENT_BITS))
