/* The weights of a convolution, mass**j / j!. Part of convolve.h. */

/* out[j - min_term] = mass**j / j! for min_term <= j <= max_term, and up to TILE - 1 entries
 * beyond. mass is a Wide. Lemma E12 charges the power j operations, and the last product one. */
static TARGET void NAME(poisson_weights)(const double *mass, const WideColumns *inverse_factorials,
                                         int64_t min_term, int64_t max_term,
                                         const WideColumns *out) {
    static const double lane_bit[3][TILE] = {
        {0, 1, 0, 1, 0, 1, 0, 1}, {0, 0, 1, 1, 0, 0, 1, 1}, {0, 0, 0, 0, 1, 1, 1, 1}};
    V hi[PARTS], lo[PARTS], ex[PARTS];
    V factor_hi = V_SET(mass[0]), factor_lo = V_SET(mass[1]), factor_ex = V_SET(0.0);
    V mass_ex = V_SET(mass[2]);

    /* Lane c starts as mass**(min_term + c). */
    EACH(v) {
        hi[v] = V_SET(1.0);
        lo[v] = V_SET(0.0);
        ex[v] = V_MUL(V_ADD(V_LOAD(lane_numbers + v * WIDTH), V_SET((double)min_term)), mass_ex);
    }
    V square_hi = factor_hi, square_lo = factor_lo, square_ex = factor_ex;
    for (int64_t rest = min_term; rest > 0; rest >>= 1) {
        if (rest & 1)
            EACH(v) {
                NAME(multiply)(&hi[v], &lo[v], square_hi, square_lo);
                ex[v] = V_ADD(ex[v], square_ex);
            }
        NAME(multiply)(&square_hi, &square_lo, square_hi, square_lo);
        square_ex = V_ADD(square_ex, square_ex);
        NAME(rescale)(&square_hi, &square_lo, &square_ex);
    }
    for (int bit = 0; bit < 3; bit++) {
        EACH(v) {
            V chosen = V_LOAD(lane_bit[bit] + v * WIDTH);
            NAME(multiply)(&hi[v], &lo[v], V_MADD(chosen, factor_hi, V_SUB(V_SET(1.0), chosen)),
                           V_MUL(chosen, factor_lo));
        }
        NAME(multiply)(&factor_hi, &factor_lo, factor_hi, factor_lo);
    }
    factor_ex = V_MUL(mass_ex, V_SET((double)TILE));

    for (int64_t j = min_term; j <= max_term; j += TILE)
        EACH(v) {
            int64_t at = j + v * WIDTH;
            V h = hi[v], l = lo[v], e = V_ADD(ex[v], V_LOAD(inverse_factorials->ex + at));
            NAME(multiply)(&h, &l, V_LOAD(inverse_factorials->hi + at),
                           V_LOAD(inverse_factorials->lo + at));
            NAME(rescale)(&h, &l, &e);
#ifdef COUNTING
            l = 1; /* a renormalised pair is the sum of two inputs */
#endif
            V_STORE(out->hi + (at - min_term), h);
            V_STORE(out->lo + (at - min_term), l);
            V_STORE(out->ex + (at - min_term), e);
            NAME(multiply)(&hi[v], &lo[v], factor_hi, factor_lo);
            ex[v] = V_ADD(ex[v], factor_ex);
            /* hi grows by less than 2**8 a round */
            if (((j - min_term) & (32 * TILE - 1)) == 31 * TILE)
                NAME(rescale)(&hi[v], &lo[v], &ex[v]);
        }
}
