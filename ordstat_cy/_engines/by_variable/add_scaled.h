/* The vector loop of the recursion, in terms of the operations of _arithmetic/simd/. */

/* 2**difference for a difference <= 0, but at least 2**-200, which keeps subnormals away. */
HELPER V NAME(alignment)(V difference) {
    return V_SHIFT_UP(V_ADD(V_MAX(difference, V_SET(-200.0)), V_SET(TWO_52 + 1023)));
}

/* Renormalise (hi + lo) * 2**ex, exactly. The three arrays hi, lo and ex lie `stride` apart. */
HELPER void NAME(store_wide)(double *target, int64_t stride, V hi, V lo, V ex) {
    NAME(renormalise)(&hi, &lo);
    NAME(rescale)(&hi, &lo, &ex);
    V_STORE(target, hi);
    V_STORE(target + stride, lo);
    V_STORE(target + 2 * stride, ex);
}

/* target[i] += mass source[i], for the whole vectors below `length`; returns how many that did.
 * The caller says if the target `is_zero`. Lemma V2: the product has k = 3 and the sum k = 4, so
 * the two together are within 24 u**2, and count as one operation on Wides. */
static TARGET int64_t NAME(add_scaled)(double *target, const double *source, int64_t stride,
                                       int64_t length, const double *mass, int is_zero) {
    const V mass_hi = V_SET(mass[0]), mass_lo = V_SET(mass[1]), mass_ex = V_SET(mass[2]);
    int64_t i = 0;
    for (; i + WIDTH <= length; i += WIDTH) {
        V term_hi = V_LOAD(source + i), term_lo = V_LOAD(source + stride + i);
        NAME(pair_mul)(&term_hi, &term_lo, mass_hi, mass_lo);
        const V term_ex = V_ADD(V_LOAD(source + 2 * stride + i), mass_ex);
        if (is_zero) {
            NAME(store_wide)(target + i, stride, term_hi, term_lo, term_ex);
            continue;
        }
        const V old_ex = V_LOAD(target + 2 * stride + i), ex = V_MAX(term_ex, old_ex);
        const V finite_ex = V_MAX(ex, V_SET(-1e300)); /* zero has the exponent -inf */
        const V term_scale = NAME(alignment)(V_SUB(term_ex, finite_ex));
        const V old_scale = NAME(alignment)(V_SUB(old_ex, finite_ex));
        const V a = V_MUL(term_hi, term_scale), b = V_MUL(V_LOAD(target + i), old_scale);
        const V sum = V_ADD(a, b), rest = V_SUB(V_MIN(a, b), V_SUB(sum, V_MAX(a, b)));
        const V lows = V_MADD(V_LOAD(target + stride + i), old_scale, V_MUL(term_lo, term_scale));
        NAME(store_wide)(target + i, stride, sum, V_ADD(rest, lows), ex);
    }
    return i;
}
