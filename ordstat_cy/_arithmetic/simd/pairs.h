/* Vectors of pairs, in terms of the operations of vector.h. pair.pxd has the same for one pair.
 * Lemmas E1 and E2 of docs/proofs/engine.md bound their errors. */

/* The same sum, with |lo| <= u hi. Exact. */
HELPER void NAME(renormalise)(V *hi, V *lo) {
    const V sum = V_ADD(*hi, *lo);
    *lo = V_SUB(*lo, V_SUB(sum, *hi));
    *hi = sum;
}

/* The same (hi + lo) * 2**ex, with a positive hi scaled into [1, 2). Exact. */
HELPER void NAME(rescale)(V *hi, V *lo, V *ex) {
    const V scale = V_INVERSE(*hi);
    *ex = V_ADD(*ex, V_SUB(V_FIELD(*hi), V_SET(TWO_52 + 1023)));
    *hi = V_MUL(*hi, scale);
    *lo = V_MUL(*lo, scale);
}

/* What rounding took from sum = a + b. Exact. */
HELPER V NAME(sum_residual)(V a, V b, V sum) {
    const V moved = V_SUB(sum, a);
    return V_ADD(V_SUB(a, V_SUB(sum, moved)), V_SUB(b, moved));
}

/* The sum of two pairs of one sign, not renormalised: k = max(k1, k2) + 1. */
HELPER void NAME(pair_add)(V *hi, V *lo, V other_hi, V other_lo) {
    const V sum = V_ADD(*hi, other_hi);
    *lo = V_ADD(NAME(sum_residual)(*hi, other_hi, sum), V_ADD(*lo, other_lo));
    *hi = sum;
}

/* The product, not renormalised: k = k1 + k2 + 1. */
HELPER void NAME(pair_mul)(V *hi, V *lo, V other_hi, V other_lo) {
    const V p = V_MUL(*hi, other_hi);
    *lo = V_ADD(V_RESIDUAL(*hi, other_hi, p), V_MADD(*hi, other_lo, V_MUL(other_hi, *lo)));
    *hi = p;
}

/* The product of two renormalised pairs, renormalised: one operation. */
HELPER void NAME(multiply)(V *hi, V *lo, V other_hi, V other_lo) {
    NAME(pair_mul)(hi, lo, other_hi, other_lo);
    NAME(renormalise)(hi, lo);
}

/* Their quotient, by one rounded reciprocal: one operation. */
HELPER void NAME(divide)(V *hi, V *lo, V other_hi, V other_lo) {
    const V inverse = V_DIV(V_SET(1.0), other_hi);
    const V q = V_MUL(*hi, inverse), p = V_MUL(q, other_hi);
    const V remainder = V_SUB(V_SUB(*hi, p), V_RESIDUAL(q, other_hi, p));
    *lo = V_MUL(V_ADD(remainder, V_SUB(*lo, V_MUL(q, other_lo))), inverse);
    *hi = q;
    NAME(renormalise)(hi, lo);
}
