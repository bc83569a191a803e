/* One step of Pascal's triangle, in place: entry i gains scale[i] times entry i - 1, for i from
 * `first` to `last`. Each scale is a power of two, so this is one sum of Lange and Rump's pairs.
 * Whole tiles are treated, so that most loads and all stores are aligned. */
static TARGET void NAME(next_diagonal)(double *hi, double *lo, const double *scale, int64_t first,
                                       int64_t last) {
    for (int64_t at = last - last % TILE; at + TILE > first; at -= TILE) {
        V new_hi[PARTS], new_lo[PARTS];
        EACH(v) {
            int64_t i = at + v * WIDTH;
            V a = V_LOAD(hi + i), b = V_MUL(V_LOAD(scale + i), V_LOAD(hi + i - 1));
            V lows = V_ADD(V_LOAD(lo + i), V_MUL(V_LOAD(scale + i), V_LOAD(lo + i - 1)));
            new_hi[v] = V_ADD(a, b);
            new_lo[v] = V_ADD(NAME(sum_residual)(a, b, new_hi[v]), lows);
        }
        EACH(v) {
            V_STORE(hi + at + v * WIDTH, new_hi[v]);
            V_STORE(lo + at + v * WIDTH, new_lo[v]);
        }
    }
}
