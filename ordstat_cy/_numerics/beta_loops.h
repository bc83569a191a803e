/* The vector loops of the tests, for one instruction set. A pair here is renormalised, and an
 * "operation" has a relative error of at most OPERATION_ERROR. */

#if WIDTH == 8
#define LANE_DIV _mm512_div_pd
#elif WIDTH == 4
#define LANE_DIV _mm256_div_pd
#elif WIDTH == 2
#define LANE_DIV vdivq_f64
#else
#define LANE_DIV(a, b) ((a) / (b))
#endif

/* One operation. */
HELPER void NAME(times)(V *hi, V *lo, V other_hi, V other_lo) {
    V p = V_MUL(*hi, other_hi);
    V g = V_ADD(V_RESIDUAL(*hi, other_hi, p), V_ADD(V_MUL(*hi, other_lo), V_MUL(other_hi, *lo)));
    *hi = V_ADD(p, g);
    *lo = V_SUB(g, V_SUB(*hi, p));
}

/* One operation. */
HELPER void NAME(over)(V *hi, V *lo, V other_hi, V other_lo) {
    V inverse = LANE_DIV(V_SET(1.0), other_hi);
    V q = V_MUL(*hi, inverse), p = V_MUL(q, other_hi);
    V remainder = V_SUB(V_SUB(*hi, p), V_RESIDUAL(q, other_hi, p));
    V g = V_MUL(V_ADD(remainder, V_SUB(*lo, V_MUL(q, other_lo))), inverse);
    *hi = V_ADD(q, g);
    *lo = V_SUB(g, V_SUB(*hi, q));
}

/* Bring a positive pair into [1, 2), exactly. */
HELPER void NAME(to_unit)(V *hi, V *lo, V *ex) {
    V scale = V_INVERSE(*hi);
    *ex = V_ADD(*ex, V_SUB(V_FIELD(*hi), V_SET(TWO_52 + 1023)));
    *hi = V_MUL(*hi, scale);
    *lo = V_MUL(*lo, scale);
}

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
            NAME(times)(&x_hi, &x_lo, y_hi, y_lo);
            NAME(times)(&hi[v], &lo[v], hi[v], lo[v]);
            NAME(times)(&hi[v], &lo[v], x_hi, x_lo);
            ex[v] = V_ADD(ex[v], ex[v]);
            NAME(to_unit)(&hi[v], &lo[v], &ex[v]);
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
        NAME(over)(&odds_hi[v], &odds_lo[v], V_LOAD(t->y.hi + at), V_LOAD(t->y.lo + at));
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
            NAME(over)(&ratio_hi, &ratio_lo, count[v], zero);
            NAME(times)(&ratio_hi, &ratio_lo, odds_hi[v], odds_lo[v]);
            NAME(times)(&term_hi[v], &term_lo[v], ratio_hi, ratio_lo);
            /* The sum is at least the term, so this is a fast two-sum, and one operation. */
            V s = V_ADD(sum_hi[v], term_hi[v]);
            V g = V_ADD(V_SUB(term_hi[v], V_SUB(s, sum_hi[v])), V_ADD(sum_lo[v], term_lo[v]));
            sum_hi[v] = V_ADD(s, g);
            sum_lo[v] = V_SUB(g, V_SUB(sum_hi[v], s));
            going |= V_LESS(V_SET(t->pair_limit), term_hi[v]);
        }
    }
    for (going = 1; going; double_terms += 2) {
        going = 0;
        EACH_LANE(v) { /* two terms for one division: eight roundings, and two in the sum */
            V left = V_MAX(V_SUB(n, count[v]), zero), next = V_ADD(count[v], one);
            count[v] = V_ADD(next, one);
            V shared = LANE_DIV(V_MUL(odds_hi[v], left), V_MUL(next, count[v]));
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
        V s = V_ADD(sum_hi[v], rest[v]), moved = V_SUB(s, sum_hi[v]);
        V g = V_ADD(V_SUB(sum_hi[v], V_SUB(s, moved)), V_SUB(rest[v], moved));
        g = V_ADD(g, sum_lo[v]);
        V hi = V_ADD(s, g), lo = V_SUB(g, V_SUB(hi, s));
        V ex = V_ADD(V_LOAD(t->tail.ex + at), V_LOAD(t->constant.ex + at));
        V_STORE(t->series + at, hi);
        V_STORE(t->rest + at, rest[v]);
        V_STORE(t->last + at, term_hi[v]);
        NAME(over)(&hi, &lo, V_LOAD(t->a + at), zero);
        NAME(times)(&hi, &lo, V_LOAD(t->constant.hi + at), V_LOAD(t->constant.lo + at));
        NAME(times)(&hi, &lo, V_LOAD(t->tail.hi + at), V_LOAD(t->tail.lo + at));
        NAME(to_unit)(&hi, &lo, &ex);
        V_STORE(t->tail.hi + at, hi);
        V_STORE(t->tail.lo + at, lo);
        V_STORE(t->tail.ex + at, ex);
    }
}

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
            V s = V_ADD(a, b), moved = V_SUB(s, a);
            V residual = V_ADD(V_SUB(a, V_SUB(s, moved)), V_SUB(b, moved));
            V lows = V_ADD(V_LOAD(lo + i), V_MUL(V_LOAD(scale + i), V_LOAD(lo + i - 1)));
            new_hi[v] = s;
            new_lo[v] = V_ADD(residual, lows);
        }
        EACH(v) {
            V_STORE(hi + at + v * WIDTH, new_hi[v]);
            V_STORE(lo + at + v * WIDTH, new_lo[v]);
        }
    }
}

#undef LANE_DIV
