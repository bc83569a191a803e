/* The loops of a walk, whose entries stay tilted doubles from step to step. Part of convolve.h, in
 * the notation of terms.h, with c = 4. Row i stands for its pair times 2**(shift + tilt i). */

static TARGET void NAME(start_walk)(const WideColumns *q, int64_t at, int64_t rows, double shift,
                                    double tilt, double *hi, double *lo) {
    V bias[PARTS];
    for (int64_t i = 0; i < rows; i += TILE) {
        EACH(v)
            bias[v] = V_MADD(V_LOAD(lane_numbers + v * WIDTH), V_SET(-tilt),
                             V_SET(TWO_52 + 1023 - (shift + tilt * (double)i)));
        NAME(to_doubles)(*q, at + i, bias, hi + i, lo + i);
    }
}

static TARGET void NAME(end_walk)(const WideColumns *q, int64_t at, int64_t rows, double shift,
                                  double tilt, const double *hi, const double *lo) {
    for (int64_t i = 0; i < rows; i += WIDTH) {
        const V ex = V_MADD(V_LOAD(lane_numbers), V_SET(tilt), V_SET(shift + tilt * (double)i));
        NAME(put)(*q, at + i, ALL_LANES << MIN(rows - i, TILE), V_LOAD(hi + i), V_LOAD(lo + i), ex);
    }
}

/* mass**j / j! for j < terms, rounded up to an even number. Lemma E12 charges as it does for
 * poisson_weights. The even and the odd powers are two chains, which the processor can overlap. */
static TARGET void NAME(walk_weights)(const double *mass_hi, const double *mass_lo,
                                      const WideColumns *inverse_factorials, int64_t terms,
                                      WalkWeights *out) {
    for (int lane = 0; lane < TILE; lane += WIDTH) {
        V power_hi[2] = {V_SET(1.0), V_LOAD(mass_hi + lane)};
        V power_lo[2] = {V_SET(0.0), V_LOAD(mass_lo + lane)};
        V square_hi = power_hi[1], square_lo = power_lo[1];
        NAME(multiply)(&square_hi, &square_lo, square_hi, square_lo);
        for (int64_t even = 0; even < terms; even += 2)
            V_FOR(int odd = 0; odd < 2; odd++) {
                const int64_t j = even + odd;
                const double scale =
                    double_of(bits_of(inverse_factorials->ex[j] + TWO_52 + 1023) << 52);
                V hi = power_hi[odd], lo = power_lo[odd];
                NAME(multiply)(&hi, &lo, V_SET(inverse_factorials->hi[j] * scale),
                               V_SET(inverse_factorials->lo[j] * scale));
#ifdef COUNTING
                lo = 1; /* a renormalised pair is the sum of two inputs */
#endif
                V_STORE(out->hi[j] + lane, hi);
                V_STORE(out->lo[j] + lane, lo);
                NAME(multiply)(&power_hi[odd], &power_lo[odd], square_hi, square_lo);
            }
    }
}

/* `count` tiles of outputs from the given one on. Returns whether Lemmas E5 and E7 hold. */
HELPER int NAME(walk_run)(const WalkStep *step, int64_t first, int count) {
    const int64_t wanted = MIN(step->outputs - first, count * TILE);
    const int64_t lowest = step->rise + first, highest = lowest + wanted - 1;
    const int64_t above = MAX(highest - (step->sources - 1), 0);
    const int64_t min_term = MAX(lowest - (step->sources - 1), 0);
    const int64_t max_term = MIN(step->terms - 1 + above, highest);
    const int64_t core_max = MIN(step->core_terms - 1 + above, highest);
    const Terms terms = {step->source_hi + lowest,
                         step->source_lo + lowest,
                         step->weight_hi,
                         step->weight_lo,
                         1,
                         TILE,
                         0};
    V anchor[RUN_TILES * PARTS], tails[RUN_TILES * PARTS];
    V sum[RUN_TILES * PARTS], low[RUN_TILES * PARTS];

    /* The anchor is thrice a part of R, so the running sum stays below 4 R. */
    RUN(v) anchor[v] = tails[v] = low[v] = V_SET(0.0);
    NAME(add_plain)(terms, count, min_term, MIN(step->anchor_terms - 1 + above, core_max), anchor);
    NAME(add_plain)(terms, count, core_max + 1, max_term, tails);
    RUN(v) sum[v] = anchor[v] = V_MUL(anchor[v], V_SET(3.0));
    NAME(add_core)(terms, count, min_term, core_max, sum, low);

    const double tail_ratio = largest_tail_ratio(step->plain_budget, max_term - core_max);
    const V last_weight = V_SET(max_term < highest ? terms.weight_hi[max_term * TILE] : 0.0);
    uint32_t passed = (uint32_t)(UINT64_MAX << wanted);
    RUN(v) {
        const uint32_t sound = NAME(finish)(&sum[v], &low[v], anchor[v], tails[v], tail_ratio);
        const V last_term = V_MUL(SOURCE(hi, max_term, v), last_weight);
        passed |= (sound & V_LESS(last_term, V_MUL(sum[v], V_SET(step->end_ratio)))) << v * WIDTH;
#ifdef COUNTING
        const double tail = count_terms(terms, core_max + 1, max_term, v, -1);
        sum[v] += tails[v];
        low[v] = MAX(count_terms(terms, min_term, core_max, v, -1), tail) + (tail >= 0);
#endif
        NAME(renormalise)(&sum[v], &low[v]);
        V_STORE(step->target_hi + (first + v * WIDTH), sum[v]);
        V_STORE(step->target_lo + (first + v * WIDTH), low[v]);
    }
    return passed == UINT32_MAX;
}

/* Returns 0 if it declines. Otherwise the outputs are followed by WALK_PADDING zeros. */
static TARGET int NAME(walk_step)(const WalkStep *step) {
    for (int64_t first = 0, count; first < step->outputs; first += count * TILE) {
        int passed;
        count = (step->outputs - first + TILE - 1) / TILE;
        /* The lowest outputs have the fewest terms, so a short run loses the least there. */
        if (count > RUN_TILES) count = first ? RUN_TILES : 2;
        switch (count) { /* as a constant, each count gets loops of its own */
#if RUN_TILES == 4
        case 4: passed = NAME(walk_run)(step, first, 4); break;
        case 3: passed = NAME(walk_run)(step, first, 3); break;
#endif
        case 2: passed = NAME(walk_run)(step, first, 2); break;
        default: passed = NAME(walk_run)(step, first, 1);
        }
        if (!passed) return 0;
    }
    V_FOR(int c = 0; c < WALK_PADDING; c += WIDTH) {
        V_STORE(step->target_hi + (step->outputs + c), V_SET(0.0));
        V_STORE(step->target_lo + (step->outputs + c), V_SET(0.0));
    }
    return 1;
}
