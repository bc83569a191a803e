/* The vector loops of the beta law, for one instruction set. A pair here is renormalised, and an
 * "operation" has a relative error of at most OPERATION_ERROR. */

/* The base if `exponent` has the bit `place`, which is its highest and is cleared; or else 1. */
HELPER void NAME(factor)(const WideLanes *base, int at, V *exponent, double place, V *hi, V *lo) {
    V bit = V_MIN(V_MAX(V_SUB(*exponent, V_SET(place - 1)), V_SET(0.0)), V_SET(1.0));
    *exponent = V_SUB(*exponent, V_MUL(bit, V_SET(place)));
    *hi = V_ADD(V_MUL(bit, V_LOAD(base->hi + at)), V_SUB(V_SET(1.0), bit));
    *lo = V_MUL(bit, V_LOAD(base->lo + at));
}

/* x**a y**b for positive bases and whole exponents. As a tree of products, a + b operations. */
static TARGET void NAME(powers)(const WideLanes *x, const double *a, const WideLanes *y,
                                const double *b, WideLanes *out) {
    V hi[LANES / WIDTH], lo[LANES / WIDTH], ex[LANES / WIDTH];
    V a_left[LANES / WIDTH], b_left[LANES / WIDTH];
    double largest = 0, place = 1;
    for (int lane = 0; lane < LANES; lane++) largest = MAX(largest, MAX(a[lane], b[lane]));
    while (2 * place <= largest) place *= 2;
    EACH_LANE(v) {
        hi[v] = V_SET(1.0);
        lo[v] = ex[v] = V_SET(0.0);
        a_left[v] = V_LOAD(a + v * WIDTH);
        b_left[v] = V_LOAD(b + v * WIDTH);
    }
    for (; place >= 1; place /= 2) EACH_LANE(v) {
            V x_hi, x_lo, y_hi, y_lo;
            NAME(factor)(x, v * WIDTH, &a_left[v], place, &x_hi, &x_lo);
            NAME(factor)(y, v * WIDTH, &b_left[v], place, &y_hi, &y_lo);
            NAME(multiply)(&x_hi, &x_lo, y_hi, y_lo);
            NAME(multiply)(&hi[v], &lo[v], hi[v], lo[v]);
            NAME(multiply)(&hi[v], &lo[v], x_hi, x_lo);
            ex[v] = V_ADD(ex[v], ex[v]);
            NAME(rescale)(&hi[v], &lo[v], &ex[v]);
        }
    EACH_LANE(v) {
        int at = v * WIDTH;
        V of_x = V_MUL(V_LOAD(a + at), V_LOAD(x->ex + at));
        V of_y = V_MUL(V_LOAD(b + at), V_LOAD(y->ex + at));
        V_STORE(out->hi + at, hi[v]);
        V_STORE(out->lo + at, lo[v]);
        V_STORE(out->ex + at, V_ADD(ex[v], V_ADD(of_x, of_y)));
    }
}

/* Needs x <= a / n or so, where the terms fall from the first. Lemma R1 counts the errors. */
static TARGET void NAME(binomial_tails)(BinomialTails *t) {
    V odds_hi[LANES / WIDTH], odds_lo[LANES / WIDTH], term_hi[LANES / WIDTH],
        term_lo[LANES / WIDTH];
    V sum_hi[LANES / WIDTH], sum_lo[LANES / WIDTH], rest[LANES / WIDTH], count[LANES / WIDTH];
    V zero = V_SET(0.0), one = V_SET(1.0), n = V_SET(t->n);
    double b[LANES], pair_terms = 0, double_terms = 0;
    int going = t->pair_limit < 1;

    EACH_LANE(v) {
        int at = v * WIDTH;
        /* Odds below 2**-200 are raised to that, which keeps clear of slow subnormals. */
        V shift = V_MAX(V_SUB(V_LOAD(t->x.ex + at), V_LOAD(t->y.ex + at)), V_SET(-200.0));
        V scale = V_SHIFT_UP(V_ADD(V_MIN(shift, V_SET(200.0)), V_SET(TWO_52 + 1023)));
        odds_hi[v] = V_MUL(V_LOAD(t->x.hi + at), scale);
        odds_lo[v] = V_MUL(V_LOAD(t->x.lo + at), scale);
        NAME(divide)(&odds_hi[v], &odds_lo[v], V_LOAD(t->y.hi + at), V_LOAD(t->y.lo + at));
        term_hi[v] = sum_hi[v] = one;
        term_lo[v] = sum_lo[v] = rest[v] = zero;
        count[v] = V_LOAD(t->a + at);
        V_STORE(b + at, V_SUB(n, count[v]));
    }
    for (; going; pair_terms++) {
        going = 0;
        EACH_LANE(v) {
            V ratio_hi = V_MAX(V_SUB(n, count[v]), zero), ratio_lo = zero;
            count[v] = V_ADD(count[v], one);
            NAME(divide)(&ratio_hi, &ratio_lo, count[v], zero);
            NAME(multiply)(&ratio_hi, &ratio_lo, odds_hi[v], odds_lo[v]);
            NAME(multiply)(&term_hi[v], &term_lo[v], ratio_hi, ratio_lo);
            /* The sum is at least the term, so this is a fast two-sum, and one operation. */
            V s = V_ADD(sum_hi[v], term_hi[v]);
            sum_lo[v] = V_ADD(V_SUB(term_hi[v], V_SUB(s, sum_hi[v])), V_ADD(sum_lo[v], term_lo[v]));
            sum_hi[v] = s;
            NAME(renormalise)(&sum_hi[v], &sum_lo[v]);
            going |= V_LESS(V_SET(t->pair_limit), term_hi[v]);
        }
    }
    for (going = 1; going; double_terms += 2) {
        going = 0;
        EACH_LANE(v) { /* two terms for one division: eight roundings, and two in the sum */
            V left = V_MAX(V_SUB(n, count[v]), zero), next = V_ADD(count[v], one);
            count[v] = V_ADD(next, one);
            V shared = V_DIV(V_MUL(odds_hi[v], left), V_MUL(next, count[v]));
            V first = V_MUL(term_hi[v], V_MUL(shared, count[v]));
            V onward = V_MUL(odds_hi[v], V_MAX(V_SUB(left, one), zero));
            term_hi[v] = V_MUL(term_hi[v], V_MUL(shared, onward));
            rest[v] = V_ADD(rest[v], V_ADD(first, term_hi[v]));
            going |= V_LESS(V_SET(t->limit), term_hi[v]);
        }
    }
    t->pair_terms = pair_terms;
    t->double_terms = double_terms;

    NAME(powers)(&t->x, t->a, &t->y, b, &t->tail);
    EACH_LANE(v) {
        int at = v * WIDTH;
        V hi = V_ADD(sum_hi[v], rest[v]);
        V lo = V_ADD(NAME(sum_residual)(sum_hi[v], rest[v], hi), sum_lo[v]);
        NAME(renormalise)(&hi, &lo);
        V ex = V_ADD(V_LOAD(t->tail.ex + at), V_LOAD(t->constant.ex + at));
        V_STORE(t->series + at, hi);
        V_STORE(t->rest + at, rest[v]);
        V_STORE(t->last + at, term_hi[v]);
        NAME(divide)(&hi, &lo, V_LOAD(t->a + at), zero);
        NAME(multiply)(&hi, &lo, V_LOAD(t->constant.hi + at), V_LOAD(t->constant.lo + at));
        NAME(multiply)(&hi, &lo, V_LOAD(t->tail.hi + at), V_LOAD(t->tail.lo + at));
        NAME(rescale)(&hi, &lo, &ex);
        V_STORE(t->tail.hi + at, hi);
        V_STORE(t->tail.lo + at, lo);
        V_STORE(t->tail.ex + at, ex);
    }
}
