/* What the vector loops of the beta law take and give. */
#ifndef ORDSTAT_LANES_H
#define ORDSTAT_LANES_H

#include <stdint.h>

/* The loops over binomial terms work on this many at a time, one to a lane. */
#define LANES 16

/* A Wide in each lane. */
typedef struct {
    double hi[LANES], lo[LANES], ex[LANES];
} WideLanes;

/* P(Binomial(n, x) >= a) in each lane, as its first term times a series. See Lemma R1. */
typedef struct {
    double n, a[LANES];
    WideLanes x, y, constant; /* y = 1 - x, and the constant is a C(n, a) */
    double pair_limit, limit; /* terms are pairs down to the first, and doubles to the second */
    WideLanes tail;           /* this and the rest are results */
    double series[LANES];     /* the tail over its first term */
    double rest[LANES];       /* the part of the series that was summed in doubles */
    double last[LANES];       /* the last term that was summed */
    double pair_terms, double_terms;
} BinomialTails;

typedef struct {
    void (*powers)(const WideLanes *x, const double *a, const WideLanes *y, const double *b,
                   WideLanes *out);
    void (*binomial_tails)(BinomialTails *tails);
} VectorLoops;

#endif
