/* Adding terms of tilted doubles to the sums of a run of tiles. Part of convolve.h.
 *
 * The bounds beside the operations are those of Lemma E5. R is the sum of the core, m the number of
 * its terms, and p = x w one of them, where |x_lo| <= u x and |w_lo| <= u w. A running sum stays
 * between its anchor and twice that, and below c R. */

/* Neighbouring tiles lie side by side once tilted, so `count` of them are one row of vectors. */
#define RUN(v) V_FOR(int v = 0; v < count * PARTS; v++)
#define SOURCE(part, j, v) V_LOAD(terms.source_##part + ((v)*WIDTH - (j)*terms.stride))
#define WEIGHT(part, j) V_SET(terms.weight_##part[((j)-terms.min_term) * terms.weight_stride])

/* sum += the terms from max_term down to min_term, in plain doubles. */
HELPER void NAME(add_plain)(Terms terms, int count, int64_t min_term, int64_t max_term, V *sum) {
    for (int64_t j = max_term; j >= min_term; j--)
        RUN(v) sum[v] = V_MADD(SOURCE(hi, j, v), WEIGHT(hi, j), sum[v]);
}

/* sum + low += term j. */
HELPER void NAME(add_anchored)(Terms terms, int count, int64_t j, V *sum, V *low) {
    const double *hi = terms.source_hi - j * terms.stride, *lo = terms.source_lo - j * terms.stride;
    KEEP_POINTER(hi);
    KEEP_POINTER(lo);
    RUN(v) {
        const V w = WEIGHT(hi, j);
        V x = V_LOAD(hi + v * WIDTH);
        KEEP_VECTOR(x);
        V next, rest; /* sum - next is exact by Sterbenz's lemma, and |rest| <= c u R + u p */
        if (WIDTH > 1) {
            next = V_MADD(x, w, sum[v]);
            rest = V_MADD(x, w, V_SUB(sum[v], next)); /* fused: off by c u^2 R */
        } else {
            const V product = V_MUL(x, w);
            next = V_ADD(product, sum[v]);
            rest = V_ADD(product, V_SUB(sum[v], next));    /* exact: Fast2Sum */
            rest = V_ADD(rest, V_RESIDUAL(x, w, product)); /* off by u^2 (c R + p) */
        }
        rest = V_MADD(x, WEIGHT(lo, j), rest);          /* off by u^2 (c R + 3 p), fused or not */
        rest = V_MADD(V_LOAD(lo + v * WIDTH), w, rest); /* off by u^2 (c R + 4 p) */
        /* x_lo w_lo is left out: u^2 p. |low| <= (c m + 3) u R, so this is off by u times that. */
        low[v] = V_ADD(low[v], rest);
        KEEP_VECTOR(low[v]); /* or gcc spills one of them, with only 16 registers */
        sum[v] = next;
    }
    /* Over the m terms, whose p add up to R: (c m^2 + (3 c + 3) m + 9) u^2 R. */
}

/* sum + low += the terms from max_term down to min_term. Two a turn spare the compiler a copy of
 * each sum. */
HELPER void NAME(add_core)(Terms terms, int count, int64_t min_term, int64_t max_term, V *sum,
                           V *low) {
    int64_t j = max_term;
    for (; WIDTH > 1 && j > min_term; j -= 2) {
        NAME(add_anchored)(terms, count, j, sum, low);
        NAME(add_anchored)(terms, count, j - 1, sum, low);
    }
    for (; j >= min_term; j--) NAME(add_anchored)(terms, count, j, sum, low);
}

/* A bit for each lane whose low part is not a NaN. Without a fused multiply-add, V_RESIDUAL splits
 * its factors. That gives NaN for one above 2**996, even where the product is in range. */
HELPER uint32_t NAME(is_number)(V low) {
    return WIDTH > 1 ? (1u << WIDTH) - 1 : (uint32_t)V_LESS(low, V_SET(INFINITY));
}

/* Take the anchor off a sum, and join the tails to its low part. Returns a bit for each lane in
 * which Lemma E5 holds, so that sum + low is within c (m + 3)^2 u^2 R + (L + 3) u T. */
HELPER uint32_t NAME(finish)(V *sum, V *low, V anchor, V tails, double tail_ratio) {
    *sum = V_SUB(*sum, anchor); /* exact by Sterbenz's lemma, if it comes out below the anchor */
    *low = V_ADD(*low, tails);  /* off by u T + (c m + 3) u^2 R */
    /* The second test gives both T < tail_ratio R and R > SMALLEST_SUM. A NaN fails one of them. */
    return NAME(is_number)(*low) &
           (uint32_t)(V_LESS(*sum, V_MIN(V_SET(LARGEST_SUM), anchor)) &
                      V_LESS(V_ADD(tails, V_SET(SMALLEST_SUM)), V_MUL(*sum, V_SET(tail_ratio))));
}

#ifdef COUNTING
/* The k of a sum that starts with that k and takes these terms; -1 stands for an exact zero. */
static double count_terms(Terms terms, int64_t min_term, int64_t max_term, int v, double k) {
    for (int64_t j = max_term; j >= min_term; j--)
        if (SOURCE(hi, j, v) != 0) k = MAX(k, SOURCE(lo, j, v) + WEIGHT(lo, j) + 1) + (k >= 0);
    return k;
}
#endif
