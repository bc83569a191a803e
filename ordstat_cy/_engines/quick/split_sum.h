/* The vector loops of the quick route, in terms of the operations of _arithmetic/simd/.
 * docs/proofs/quick-route.md proves the bounds that stand beside them. u is 2**-53. */

/* The weights scale rate**j / j! of TILE steps, one step to a lane. */
static TARGET void NAME(split_weights)(StepBatch *batch, const double *inverse_factorials) {
    int split_terms = 0, terms = 0;
    for (int s = 0; s < batch->count; s++) {
        split_terms = MAX(split_terms, batch->split_terms[s]);
        terms = MAX(terms, batch->terms[s]);
    }
    for (int lane = 0; lane < batch->count; lane += WIDTH) {
        /* The rate is n times the mass, whose two parts may nearly cancel. */
        const V mass = V_LOAD(batch->mass_hi + lane), n = V_SET(batch->n), a = V_MUL(mass, n);
        const V b = V_MADD(V_LOAD(batch->mass_lo + lane), n, V_RESIDUAL(mass, n, a));
        const V rate_hi = V_ADD(a, b), rate_lo = NAME(sum_residual)(a, b, rate_hi);
        V power_hi = V_LOAD(batch->scale + lane), power_lo = V_SET(0.0), charge = V_SET(0.0);
        int j = 0;
        for (; j < split_terms; j++) { /* in pairs, with k <= 2 j + 1 */
            V hi = V_SET(inverse_factorials[2 * j]), lo = V_SET(inverse_factorials[2 * j + 1]);
            NAME(pair_mul)(&hi, &lo, power_hi, power_lo);
            const V head = V_SUB(V_ADD(hi, V_SET(WEIGHT_SPLITTER)), V_SET(WEIGHT_SPLITTER));
            const V rest = V_ADD(V_SUB(hi, head), lo); /* rounded once */
            V_STORE(batch->head[j] + lane, head);
            V_STORE(batch->rest[j] + lane, rest);
            V_STORE(batch->whole[j] + lane, V_ADD(hi, lo)); /* rounded once */
            charge = V_MADD(V_MAX(rest, V_SUB(V_SET(0.0), rest)), V_SET(j + 5.0), charge);
            NAME(pair_mul)(&power_hi, &power_lo, rate_hi, rate_lo);
        }
        V_STORE(batch->rest_charge + lane, charge);
        /* In plain doubles: the d-th of these, from d = 0, is good to (2 d + 3) u. */
        for (power_hi = V_ADD(power_hi, power_lo); j < terms; j++) {
            V_STORE(batch->whole[j] + lane, V_MUL(power_hi, V_SET(inverse_factorials[2 * j])));
            power_hi = V_MUL(power_hi, rate_hi);
        }
    }
}

#define EACH_OUTPUT(v) V_FOR(int v = 0; v < tiles * PARTS; v++)
#define SOURCE(part, j, v) V_LOAD(source + (part * stride + (v) * WIDTH - (j)))

/* So many tiles of outputs of step s, of which those from `wanted` on are set to zero.
 * Each sum runs from the largest j down, so term j passes through j + 1 additions at most. */
HELPER void NAME(split_tiles)(const StepBatch *batch, int s, const double *source, int64_t stride,
                              double *target, const int tiles,
                              int64_t wanted) {
    V exact[GROUP_TILES * PARTS], by_weight_rest[GROUP_TILES * PARTS];
    V by_entry_rest[GROUP_TILES * PARTS], tail[GROUP_TILES * PARTS];
    int64_t j = batch->terms[s] - 1;
    EACH_OUTPUT(v) exact[v] = by_weight_rest[v] = by_entry_rest[v] = tail[v] = V_SET(0.0);

    /* Within 11 u of the sum of these weights. */
    for (; j >= batch->split_terms[s]; j--)
        EACH_OUTPUT(v) tail[v] = V_MADD(SOURCE(WHOLE, j, v), V_SET(batch->whole[j][s]), tail[v]);
    for (; j >= 0; j--) {
        const V head = V_SET(batch->head[j][s]), rest = V_SET(batch->rest[j][s]);
        const V whole = V_SET(batch->whole[j][s]);
        EACH_OUTPUT(v) {
            V entry = SOURCE(HEAD, j, v);
            KEEP_VECTOR(entry);
            /* Exact: multiples of u that stay below 1. */
            exact[v] = V_MADD(entry, head, exact[v]);
            /* Within (j + 5) u |rest|, which is `rest_charge`. */
            by_weight_rest[v] = V_MADD(entry, rest, by_weight_rest[v]);
            /* Within (j + 4) u 2**-26 whole. */
            by_entry_rest[v] = V_MADD(SOURCE(REST, j, v), whole, by_entry_rest[v]);
        }
    }

    EACH_OUTPUT(v) {
        V low = V_ADD(V_ADD(tail[v], by_weight_rest[v]), by_entry_rest[v]);
        if (v >= (tiles - 1) * PARTS) {
            const V kept = V_LOAD(ones_then_zeros + (TILE - CLAMP(wanted - v * WIDTH, 0, TILE)));
            exact[v] = V_MUL(exact[v], kept), low = V_MUL(low, kept);
        }
        const V whole = V_ADD(exact[v], low);
        const V head = V_SUB(V_ADD(whole, V_SET(ENTRY_SPLITTER)), V_SET(ENTRY_SPLITTER));
        V_STORE(target + (WHOLE * stride + v * WIDTH), whole);
        V_STORE(target + (HEAD * stride + v * WIDTH), head);
        /* The difference is exact, and the sum is within u 2**-26. */
        V_STORE(target + (REST * stride + v * WIDTH), V_ADD(V_SUB(exact[v], head), low));
    }
}

#undef EACH_OUTPUT
#undef SOURCE

/* So many outputs of step s. With the number of tiles as a constant, the sums stay in registers. */
HELPER void NAME(split_step)(const StepBatch *batch, int s, const double *source, int64_t stride,
                             double *target, int64_t outputs) {
#define SUM(tiles)                                                                      \
    NAME(split_tiles)(batch, s, source + at, stride, target + at, tiles, \
                      outputs - at)
    for (int64_t at = 0, tiles; at < outputs; at += tiles * TILE) {
        const int64_t left = (outputs - at + TILE - 1) / TILE;
        tiles = left <= GROUP_TILES ? left : MIN(GROUP_TILES, (left + 1) / 2);
        if (GROUP_TILES >= 4 && tiles == 4)
            SUM(MIN(4, GROUP_TILES));
        else if (GROUP_TILES >= 3 && tiles == 3)
            SUM(MIN(3, GROUP_TILES));
        else if (GROUP_TILES >= 2 && tiles == 2)
            SUM(MIN(2, GROUP_TILES));
        else
            SUM(1);
    }
#undef SUM
}

/* Take the steps of a batch, each for the counts that `steps` gives. */
static TARGET void NAME(take_steps)(const StepBatch *batch, const Step *steps,
                                    const Buffers *buffers) {
    const int64_t stride = buffers->stride;
    int64_t written = buffers->written;
    double *source = buffers->source;
    for (int s = 0, turn = 0; s < batch->count; s++) {
        const Step step = steps[s];
        const int64_t padded = (step.outputs + TILE - 1) & -TILE;
        double *target = s == batch->count - 1 ? buffers->target : buffers->between[turn];
        for (; written < step.rise + padded; written += TILE) UNROLLED
            for (int part = 0; part < 3; part++)
                EACH(v) V_STORE(source + (part * stride + written + v * WIDTH), V_SET(0.0));
        NAME(split_step)(batch, s, source + step.rise, stride, target, step.outputs);
        if (buffers->edges) read_edges(target, stride, step.outputs, buffers->edges + s);
        source = target, written = padded, turn ^= 1;
    }
}
