/* The loops of a deduction, for a panel of TILE columns. Part of convolve.h, in the notation of
 * terms.h, with c = 4 and with the output before its deduction in the place of R.
 *
 * An exit row times the weights of group 0 is a stage, whose row j has j more points in that group.
 * The stage is convolved along the columns with the weights of group 1. Both are tilted as the
 * outputs are. The exponents bound every term beforehand, and say which terms matter. */

#ifndef ORDSTAT_DEDUCTION_H
#define ORDSTAT_DEDUCTION_H

/* Stretch a range of terms over those that have a bit in a mask, whose first stands for `first`. */
static ALWAYS_INLINE void cover(uint64_t mask, int64_t first, int64_t *min, int64_t *max) {
    if (!mask) return;
#ifdef __GNUC__
    const int lowest = __builtin_ctzll(mask), highest = 63 - __builtin_clzll(mask);
#else
    int lowest = 0, highest = 63;
    while (!(mask >> lowest & 1)) lowest++;
    while (!(mask >> highest & 1)) highest--;
#endif
    *min = MIN(*min, first + lowest), *max = first + highest;
}

#endif

/* The exponent that tilts a number of this total, plus `offset`. */
HELPER V NAME(panel_bias)(const Panel *panel, int64_t total, double offset, int v) {
    return V_SUB(V_SET(offset - panel->tilt * (double)total), V_LOAD(panel->shift + v * WIDTH));
}

/* Start each sum at its anchor, twice the tilted output. A spare lane reads the padding. */
HELPER void NAME(set_anchors)(const DeductionArgs *args, Panel *panel) {
    const WideColumns target = args->target;
    for (int64_t first = panel->min_total, run = 0; first <= panel->max_total; first += RUN_TILES) {
        double lanes[WIDTH], least = INFINITY;
        V least_of_lane = V_SET(INFINITY);
        for (int64_t total = first; total < first + RUN_TILES; total++)
            EACH(v) {
                const int64_t at = args->origin + total * args->stride + panel->column + v * WIDTH;
                const int64_t i = (total - panel->min_total) * TILE + v * WIDTH;
                V anchor = V_SET(0.0);
                if (total <= panel->max_total) {
                    const V ex =
                        V_ADD(V_LOAD(target.ex + at), NAME(panel_bias)(panel, total, 0, v));
                    anchor = V_MUL(V_LOAD(target.hi + at),
                                   NAME(power_of_two)(V_ADD(ex, V_SET(TWO_52 + 1024))));
                    /* An infinite exponent becomes NaN, which V_MIN passes over. */
                    least_of_lane = V_MIN(V_ADD(ex, V_SUB(ex, ex)), least_of_lane);
                }
                V_STORE(panel->anchor + i, anchor), V_STORE(panel->sum + i, anchor);
                V_STORE(panel->low + i, V_SET(0.0)), V_STORE(panel->tails + i, V_SET(0.0));
            }
        V_STORE(lanes, least_of_lane);
        for (int c = 0; c < WIDTH; c++) least = MIN(least, lanes[c]);
        panel->least[run++] = least;
    }
}

/* Fill `largest` for the stage's rows from max_j down to min_j, and tilt group 1's weights. */
HELPER void NAME(bound_exit)(Panel *panel, const ExitRow *exiting, int64_t min_j, int64_t max_j) {
    const double tilt = panel->tilt;
    const double *ex = exiting->entries.ex + (panel->column - max_j - exiting->min_column);
    const double *falling = exiting->falling + (DEDUCTION_ROWS - 1 - max_j);
    const int64_t rows = max_j - min_j + 1;
    double padded[TILE + PANEL_ROOM], *const single = padded + TILE;
    V bias[PARTS];
    for (int64_t p = 0; p < rows; p += WIDTH) {
        V largest = V_SET(-INFINITY);
        UNROLLED for (int c = 0; c < TILE; c++) {
            largest = V_MAX(V_SUB(V_LOAD(ex + (p + c)), V_SET(panel->shift[c])), largest);
        }
        const V totals = V_SUB(V_SET((double)(exiting->total + max_j - p)), V_LOAD(lane_numbers));
        V_STORE(single + p, V_MADD(totals, V_SET(-tilt), V_ADD(largest, V_LOAD(falling + p))));
    }
    V_FOR(int c = 0; c < TILE; c += WIDTH) {
        V_STORE(padded + c, V_SET(-INFINITY));
        V_STORE(single + (rows + c), V_SET(-INFINITY));
        V_STORE(single + (rows + TILE + c), V_SET(-INFINITY));
    }
    for (int64_t j = 0; j <= exiting->max_term[1]; j += TILE) {
        EACH(v) {
            bias[v] =
                V_MUL(V_ADD(V_LOAD(lane_numbers + v * WIDTH), V_SET((double)j)), V_SET(-tilt));
            V_STORE(panel->weight_ex + (j + v * WIDTH),
                    V_ADD(V_LOAD(exiting->weights[1].ex + (j + v * WIDTH)), bias[v]));
            bias[v] = V_ADD(bias[v], V_SET(TWO_52 + 1023));
        }
        NAME(to_doubles)(exiting->weights[1], j, bias, panel->weight_hi + j, panel->weight_lo + j);
    }
    for (int64_t p = 0; p < rows + RUN_TILES - 1; p += WIDTH) {
        V largest = V_LOAD(single + p);
        V_FOR(int i = 1; i < RUN_TILES; i++) largest = V_MAX(V_LOAD(single + (p - i)), largest);
        V_STORE(panel->largest + p, largest);
    }
}

/* Row j of the stage: one product of Lemma E2, or 0 if the exit has no such row. */
HELPER void NAME(stage_row)(Panel *panel, const ExitRow *exiting, int64_t j, int exists) {
    const int64_t at = panel->column - j - exiting->min_column;
    const WideColumns entries = exiting->entries, weights = exiting->weights[0];
    EACH(v) {
        V hi = V_SET(0.0), lo = V_SET(0.0);
        if (exists) {
            const V bias =
                NAME(panel_bias)(panel, exiting->total + j, TWO_52 + 1023 + weights.ex[j], v);
            const V scale = NAME(power_of_two)(V_ADD(V_LOAD(entries.ex + (at + v * WIDTH)), bias));
            hi = V_LOAD(entries.hi + (at + v * WIDTH));
#ifdef COUNTING
            hi *= weights.hi[j];
#else
            lo = V_LOAD(entries.lo + (at + v * WIDTH));
            NAME(multiply)(&hi, &lo, V_SET(weights.hi[j]), V_SET(weights.lo[j]));
#endif
            hi = V_MUL(hi, scale), lo = V_MUL(lo, scale);
        }
        V_STORE(panel->stage_hi + (j * TILE + v * WIDTH), hi);
        V_STORE(panel->stage_lo + (j * TILE + v * WIDTH), lo);
    }
}

/* Add what an exit row gives to each of the panel's sums. */
static NEVER_INLINE TARGET void NAME(add_exit)(const DeductionArgs *args, Panel *panel,
                                               const ExitRow *exiting) {
    const int count = RUN_TILES;
    const int64_t min_j = MAX(panel->column - exiting->max_column, 0);
    const int64_t max_j =
        MIN(MIN(panel->column + TILE - 1 - exiting->min_column, exiting->max_term[0]),
            panel->max_total - exiting->total);
    int64_t staged = min_j - count; /* the stage is made as far as the runs ask for it */
    if (min_j > max_j) return;
    NAME(bound_exit)(panel, exiting, min_j, max_j);

    for (int64_t row = 0; row <= panel->max_total - panel->min_total; row += count) {
        /* Term j of the run's lowest tile has the stage's row rise - j. */
        const int64_t rise = panel->min_total + row - exiting->total;
        const int64_t first = MAX(rise - max_j, 0);
        const int64_t last = MIN(rise + count - 1 - min_j, exiting->max_term[1]);
        const double *largest = panel->largest + (max_j - rise);
        /* Three factors in [1, 2) make a term less than 8 times its power of two. */
        const double least = panel->least[row / count] - 3;
        const V dropped = V_SET(least + args->drop_exponent);
        const V plain = V_SET(least + args->core_exponent);
        int64_t min_term = last + 1, max_term = -1, core_min = last + 1, core_max = -1;
        for (int64_t start = first; start <= last; start += 64) {
            const int64_t terms = MIN(last + 1 - start, 64);
            uint64_t kept = 0, core = 0;
            for (int64_t i = 0; i < terms; i += WIDTH) {
                const V ex =
                    V_ADD(V_LOAD(largest + (start + i)), V_LOAD(panel->weight_ex + (start + i)));
                kept |= (uint64_t)V_LESS(dropped, ex) << i;
                core |= (uint64_t)V_LESS(plain, ex) << i;
            }
            cover(kept & UINT64_MAX >> (64 - terms), start, &min_term, &max_term);
            cover(core & UINT64_MAX >> (64 - terms), start, &core_min, &core_max);
        }
        if (min_term > max_term) continue;
        for (; staged < rise + count - 1 - min_term; staged++)
            NAME(stage_row)(panel, exiting, staged + 1, min_j <= staged + 1 && staged < max_j);

        const Terms terms = {panel->stage_hi + rise * TILE,
                             panel->stage_lo + rise * TILE,
                             panel->weight_hi,
                             panel->weight_lo,
                             TILE,
                             1,
                             0};
        V sum[RUN_TILES * PARTS], low[RUN_TILES * PARTS], tails[RUN_TILES * PARTS];
#define KEPT(array, v) (panel->array + (row * TILE + (v)*WIDTH))
        RUN(v) tails[v] = low[v] = V_SET(0.0);
        NAME(add_plain)(terms, count, MAX(core_max + 1, min_term), max_term, tails);
        if (core_min <= core_max) {
            NAME(add_plain)(terms, count, min_term, core_min - 1, tails);
            RUN(v) sum[v] = V_LOAD(KEPT(sum, v));
            NAME(add_core)(terms, count, core_min, core_max, sum, low);
            RUN(v) {
                V_STORE(KEPT(sum, v), sum[v]);
                V_STORE(KEPT(low, v), V_ADD(V_LOAD(KEPT(low, v)), low[v]));
            }
        }
        RUN(v) V_STORE(KEPT(tails, v), V_ADD(V_LOAD(KEPT(tails, v)), tails[v]));
#undef KEPT
    }
}

/* Leave in `sum` and `low` what remains of each tilted output once the exits are taken off. */
static TARGET void NAME(find_remainders)(const DeductionArgs *args, Panel *panel) {
    const WideColumns target = args->target;
    NAME(set_anchors)(args, panel);
    for (int64_t e = 0; e < args->exit_count; e++) NAME(add_exit)(args, panel, args->exits + e);
    for (int64_t total = panel->min_total; total <= panel->max_total; total++)
        EACH(v) {
            const int64_t at = args->origin + total * args->stride + panel->column + v * WIDTH;
            const int64_t i = (total - panel->min_total) * TILE + v * WIDTH;
            const V bias = NAME(panel_bias)(panel, total, 0, v);
            const V anchor = V_LOAD(panel->anchor + i), before = V_MUL(anchor, V_SET(0.5));
            const V scale = NAME(power_of_two)(
                V_ADD(V_ADD(V_LOAD(target.ex + at), bias), V_SET(TWO_52 + 1023)));
            V lo = NAME(scale_low)(V_LOAD(target.lo + at), scale);
#ifndef COUNTING
            lo = V_SUB(V_SUB(lo, V_LOAD(panel->low + i)), V_LOAD(panel->tails + i));
#endif
            /* If anything remains, both differences are exact. */
            V_STORE(panel->sum + i, V_SUB(before, V_SUB(V_LOAD(panel->sum + i), anchor)));
            V_STORE(panel->low + i, lo);
        }
}

/* Untilt the remainders, and write them over the outputs. */
static TARGET void NAME(put_remainders)(const DeductionArgs *args, const Panel *panel) {
    for (int64_t total = panel->min_total; total <= panel->max_total; total++)
        EACH(v) {
            const int64_t at = args->origin + total * args->stride + panel->column + v * WIDTH;
            const int64_t i = (total - panel->min_total) * TILE + v * WIDTH;
            const uint32_t spare = (uint32_t)V_LESS(V_LOAD(args->target.hi + at), V_SET(1.0));
            NAME(put)(args->target, at, spare, V_LOAD(panel->sum + i), V_LOAD(panel->low + i),
                      V_SUB(V_SET(0.0), NAME(panel_bias)(panel, total, 0, v)));
        }
}
