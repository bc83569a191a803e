/* The inflows of Lemma E8, along a line. Part of convolve.h. */

/* The largest among the `length` entries from `at` on. It is infinite if an entry is 0 and a
 * neighbour is not, and a power of two below 2**-100 is raised to that. */
static TARGET double NAME(largest_inflow)(const WideColumns *q, int64_t at, int64_t length,
                                          const Neighbour *neighbours, int count) {
    static const double spoilt[2 * TILE] = {EIGHT(0), EIGHT(NAN)};
    double lanes[WIDTH], result = 0;
    V largest = V_SET(0.0);
    for (int64_t lane = 0; lane < length; lane += WIDTH) {
        const V bias = V_SUB(V_SET(TWO_52 + 1023), V_LOAD(q->ex + (at + lane)));
        /* V_MAX passes over a NaN. That leaves out the lanes beyond the end, and 0 / 0. */
        V sum = V_LOAD(spoilt + (TILE - MIN(length - lane, TILE)));
        for (int g = 0; g < count; g++) {
            const int64_t below = at + lane - neighbours[g].distance;
            V biased = V_ADD(V_ADD(V_LOAD(q->ex + below), V_SET(neighbours[g].mass_ex)), bias);
            biased = V_MIN(V_MAX(biased, V_SET(TWO_52 + 923)), V_SET(TWO_52 + 2047));
            sum = V_MADD(V_MUL(V_LOAD(q->hi + below), V_SET(neighbours[g].mass_hi)),
                         V_SHIFT_UP(biased), sum);
        }
        largest = V_MAX(V_DIV(sum, V_LOAD(q->hi + (at + lane))), largest);
    }
    V_STORE(lanes, largest);
    for (int c = 0; c < WIDTH; c++) result = MAX(result, lanes[c]);
    return result;
}
