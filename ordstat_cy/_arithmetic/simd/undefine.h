/* Forget one instruction set's vector operations, before the next defines them. */

#undef NAME
#undef TARGET
#undef WIDTH
#undef V
#undef V_FOR
#undef V_SET
#undef V_LOAD
#undef V_STORE
#undef V_STORE_EXCEPT
#undef V_ADD
#undef V_SUB
#undef V_MUL
#undef V_DIV
#undef V_MAX
#undef V_MIN
#undef V_MADD
#undef V_RESIDUAL
#undef V_LESS
#undef V_SHIFT_UP
#undef V_FIELD
#undef V_INVERSE
