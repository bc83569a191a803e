/* The vector loops that sum first exits. docs/proofs/small-probabilities.md proves their bounds. An
 * entry is a renormalised pair, whose low part lies `stride` after its high part. */

/* The weights of TILE steps, one step to a lane: in pairs with k <= 2 j + 1, then renormalised. */
static TARGET void NAME(make_weights)(Weights *weights, double n,
                                      const double *inverse_factorials) {
    int terms = 0;
    for (int s = 0; s < TILE; s++) terms = MAX(terms, weights->terms[s]);
    V rate_hi[PARTS], rate_lo[PARTS], power_hi[PARTS], power_lo[PARTS];
    EACH(v) {
        rate_hi[v] = V_LOAD(weights->mass_hi + v * WIDTH);
        rate_lo[v] = V_LOAD(weights->mass_lo + v * WIDTH);
        NAME(multiply)(&rate_hi[v], &rate_lo[v], V_SET(n), V_SET(0.0));
        power_hi[v] = V_LOAD(weights->scale + v * WIDTH), power_lo[v] = V_SET(0.0);
    }
    for (int j = 0; j < terms; j++)
        EACH(v) {
            V hi = V_SET(inverse_factorials[2 * j]), lo = V_SET(inverse_factorials[2 * j + 1]);
            NAME(multiply)(&hi, &lo, power_hi[v], power_lo[v]);
            V_STORE(weights->hi[j] + v * WIDTH, hi), V_STORE(weights->lo[j] + v * WIDTH, lo);
            NAME(pair_mul)(&power_hi[v], &power_lo[v], rate_hi[v], rate_lo[v]);
        }
}

#define EACH_OUTPUT(v) V_FOR(int v = 0; v < tiles * PARTS; v++)
#define SOURCE(j, v) V_LOAD(source + ((v) * WIDTH - (j)))

/* So many tiles of outputs of step s. The core is summed twice: first in doubles, to find an anchor
 * that is twice as large, and then onto that anchor, which makes each rounding easy to recover. */
HELPER void NAME(anchored_tiles)(const Weights *weights, int s, const double *source,
                                 double *target, int64_t stride, const int tiles) {
    V tail[GROUP_TILES * PARTS], anchor[GROUP_TILES * PARTS];
    V sum[GROUP_TILES * PARTS], low[GROUP_TILES * PARTS];
    int64_t j = weights->terms[s] - 1;
    EACH_OUTPUT(v) tail[v] = anchor[v] = low[v] = V_SET(0.0);
    for (; j >= weights->core_terms[s]; j--)
        EACH_OUTPUT(v) tail[v] = V_MADD(SOURCE(j, v), V_SET(weights->hi[j][s]), tail[v]);
    for (; j >= 0; j--)
        EACH_OUTPUT(v) anchor[v] = V_MADD(SOURCE(j, v), V_SET(weights->hi[j][s]), anchor[v]);
    EACH_OUTPUT(v) sum[v] = anchor[v] = V_ADD(anchor[v], anchor[v]);
    for (j = weights->core_terms[s] - 1; j >= 0; j--) {
        const V weight = V_SET(weights->hi[j][s]), weight_lo = V_SET(weights->lo[j][s]);
        EACH_OUTPUT(v) {
            V entry = SOURCE(j, v);
            KEEP_VECTOR(entry);
            const V next = V_MADD(entry, weight, sum[v]);
            V lost = V_MADD(entry, weight, V_SUB(sum[v], next));
            if (WIDTH == 1) lost = V_ADD(lost, V_RESIDUAL(entry, weight, V_MUL(entry, weight)));
            lost = V_MADD(SOURCE(j - stride, v), weight, lost);
            low[v] = V_ADD(low[v], V_MADD(entry, weight_lo, lost));
            sum[v] = next;
        }
    }
    EACH_OUTPUT(v) {
        const V core = V_SUB(sum[v], anchor[v]), rest = V_ADD(low[v], tail[v]);
        const V hi = V_ADD(core, rest);
        V_STORE(target + v * WIDTH, hi);
        V_STORE(target + (stride + v * WIDTH), NAME(sum_residual)(core, rest, hi));
    }
}

#undef EACH_OUTPUT
#undef SOURCE

/* The source holds `held` entries, and the first output lies `rise` above the first of them. */
static TARGET void NAME(take_step)(const Weights *weights, int s, double *source, double *target,
                                   int64_t stride, int64_t held, int64_t rise, int64_t outputs) {
    for (int64_t at = held; at < rise + outputs + TILE; at += TILE)
        EACH(v) {
            V_STORE(source + (at + v * WIDTH), V_SET(0.0));
            V_STORE(source + (stride + at + v * WIDTH), V_SET(0.0));
        }
#define SUM(tiles)                                                              \
    NAME(anchored_tiles)(weights, s, source + (rise + at), target + at, stride, \
                         MIN(tiles, GROUP_TILES))
    for (int64_t at = 0, tiles; at < outputs; at += tiles * TILE) {
        const int64_t left = (outputs - at + TILE - 1) / TILE;
        tiles = left <= GROUP_TILES ? left : MIN(GROUP_TILES, (left + 1) / 2);
        if (GROUP_TILES >= 4 && tiles == 4)
            SUM(4);
        else if (GROUP_TILES >= 3 && tiles == 3)
            SUM(3);
        else if (GROUP_TILES >= 2 && tiles == 2)
            SUM(2);
        else
            SUM(1);
    }
#undef SUM
}

/* Add each lane's exits to its sum. One more point before the cut multiplies an exit's weight by
 * left / rest, so Horner's scheme serves: k <= 4 terms. */
static TARGET void NAME(weigh_exits)(ExitLanes *exits, int terms, const WideLanes *powers) {
    for (int at = 0; at < LANES; at += WIDTH) {
        V hi = V_LOAD(exits->hi[terms - 1] + at), lo = V_LOAD(exits->lo[terms - 1] + at);
        V inverse_hi = V_SET(1.0), inverse_lo = V_SET(0.0);
        if (terms > 1)
            NAME(divide)(&inverse_hi, &inverse_lo, V_LOAD(exits->rest_hi + at),
                         V_LOAD(exits->rest_lo + at));
        for (int m = terms - 2; m >= 0; m--) {
            V ratio_hi = V_SUB(V_LOAD(exits->left + at), V_SET((double)m)), ratio_lo = V_SET(0.0);
            NAME(pair_mul)(&ratio_hi, &ratio_lo, inverse_hi, inverse_lo);
            NAME(pair_mul)(&hi, &lo, ratio_hi, ratio_lo);
            NAME(pair_add)(&hi, &lo, V_LOAD(exits->hi[m] + at), V_LOAD(exits->lo[m] + at));
        }
        NAME(renormalise)(&hi, &lo);
        NAME(multiply)(&hi, &lo, V_LOAD(powers->hi + at), V_LOAD(powers->lo + at));
        NAME(multiply)(&hi, &lo, V_LOAD(exits->factor_hi + at), V_LOAD(exits->factor_lo + at));
        NAME(pair_add)(&hi, &lo, V_LOAD(exits->sum_hi + at), V_LOAD(exits->sum_lo + at));
        NAME(renormalise)(&hi, &lo);
        V_STORE(exits->sum_hi + at, hi), V_STORE(exits->sum_lo + at, lo);
    }
}
