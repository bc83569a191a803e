/* The strip's vector loops, in terms of the operations of _arithmetic/simd/. They work on
 * whole tiles. Lemma M3 of docs/proofs/multiple-tests.md has the bounds that stand beside them. */

#define PART(terms, part, j, v) \
    ((terms).at + (part) * (terms).plane + (j) * (terms).move + first + (v) * WIDTH)

HELPER V NAME(coarse_part)(V x) {
    return V_SUB(V_ADD(x, V_SET(COARSE_SPLITTER)), V_SET(COARSE_SPLITTER));
}

/* Fill each column with a binomial law. On entry, its term 0 is a pair in the first two planes.
 * odds[2 j] + odds[2 j + 1] is p / (q (j + 1)). */
static TARGET void NAME(binomials)(Terms table, int terms, int64_t columns, const double *trials,
                                   const double *odds) {
    for (int64_t first = 0; first < columns; first += TILE) {
        V hi[PARTS], lo[PARTS];
        EACH(v) {
            hi[v] = V_LOAD(PART(table, COARSE, 0, v));
            lo[v] = V_LOAD(PART(table, FINE, 0, v));
        }
        for (int j = 0; j < terms; j++) {
            const V odds_hi = V_SET(odds[2 * j]), odds_lo = V_SET(odds[2 * j + 1]);
            EACH(v) {
                const V coarse = NAME(coarse_part)(hi[v]);
                V_STORE(PART(table, COARSE, j, v), coarse);
                V_STORE(PART(table, FINE, j, v), V_ADD(V_SUB(hi[v], coarse), lo[v])); /* rounded */
                V_STORE(PART(table, WHOLE, j, v), hi[v]);

                /* Two products of pairs, with k = 4 in all, and an exact renormalisation. */
                const V left = V_SUB(V_LOAD(trials + first + v * WIDTH), V_SET((double)j));
                V ratio_hi = odds_hi, ratio_lo = odds_lo;
                NAME(pair_mul)(&ratio_hi, &ratio_lo, left, V_SET(0.0));
                NAME(multiply)(&hi[v], &lo[v], ratio_hi, ratio_lo);
            }
        }
    }
}

/* In each lane, the sum of weight j times source j. The target has the planes of the source.
 * Sums run from the largest j down, so term j passes through j + 2 additions at most. */
static TARGET void NAME(average)(Terms weights, Terms source, int terms, int coarse_terms,
                                 int64_t lanes, double *target) {
    for (int64_t first = 0; first < lanes; first += TILE) {
        V exact[PARTS], by_fine_weight[PARTS], by_fine_source[PARTS];
        int j = terms - 1;
        EACH(v) exact[v] = by_fine_weight[v] = by_fine_source[v] = V_SET(0.0);
        for (; j >= coarse_terms; j--) { /* the coarse weights are 0, so the fine ones are whole */
            EACH(v) {
                const V weight = V_LOAD(PART(weights, FINE, j, v));
                by_fine_weight[v] =
                    V_MADD(V_LOAD(PART(source, COARSE, j, v)), weight, by_fine_weight[v]);
                by_fine_source[v] =
                    V_MADD(V_LOAD(PART(source, FINE, j, v)), weight, by_fine_source[v]);
            }
        }
        for (; j >= 0; j--) {
            EACH(v) {
                const V coarse = V_LOAD(PART(source, COARSE, j, v));
                exact[v] = V_MADD(coarse, V_LOAD(PART(weights, COARSE, j, v)), exact[v]);
                by_fine_weight[v] =
                    V_MADD(coarse, V_LOAD(PART(weights, FINE, j, v)), by_fine_weight[v]);
                by_fine_source[v] = V_MADD(V_LOAD(PART(source, FINE, j, v)),
                                           V_LOAD(PART(weights, WHOLE, j, v)), by_fine_source[v]);
            }
        }
        EACH(v) {
            const V rest = V_ADD(by_fine_weight[v], by_fine_source[v]);
            const V coarse = NAME(coarse_part)(V_ADD(exact[v], rest));
            V_STORE(target + first + v * WIDTH, coarse);
            V_STORE(target + source.plane + first + v * WIDTH,
                    V_ADD(V_SUB(exact[v], coarse), rest)); /* rounded once */
        }
    }
}

/* The same in plain doubles. The first plane of the source and of the target is the whole. */
static TARGET void NAME(plain_average)(Terms weights, Terms source, int terms, int64_t lanes,
                                       double *target) {
    for (int64_t first = 0; first < lanes; first += TILE) {
        V sum[PARTS];
        EACH(v) sum[v] = V_SET(0.0);
        for (int j = terms - 1; j >= 0; j--) {
            EACH(v) {
                const V whole = V_LOAD(PART(source, COARSE, j, v));
                sum[v] = V_MADD(whole, V_LOAD(PART(weights, WHOLE, j, v)), sum[v]);
            }
        }
        EACH(v) V_STORE(target + first + v * WIDTH, sum[v]);
    }
}

#undef PART
