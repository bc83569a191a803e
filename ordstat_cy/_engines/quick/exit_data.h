/* What the vector loops that sum first exits take and give. */
#ifndef ORDSTAT_EXIT_DATA_H
#define ORDSTAT_EXIT_DATA_H

#include "_arithmetic/simd/vector.h"
#include "_numerics/lanes.h"

#define MOST_TERMS 128 /* of a step; as many zeros lie before the entries */
#define MOST_EXITS 48 /* that one step has above a limit */

/* Up to TILE steps. Step s convolves the entries with scale[s] (n mass[s])**j / j!. */
typedef struct {
    double hi[MOST_TERMS][TILE], lo[MOST_TERMS][TILE];
    double mass_hi[TILE], mass_lo[TILE], scale[TILE];
    int core_terms[TILE], terms[TILE]; /* those that are summed in pairs, and all that are kept */
} Weights;

/* In each lane, the exits of one cut from some count up, which leaves `left` points. */
typedef struct {
    double hi[MOST_EXITS][LANES], lo[MOST_EXITS][LANES];
    double left[LANES];
    double rest_hi[LANES], rest_lo[LANES];     /* n times the mass after the cut */
    double factor_hi[LANES], factor_lo[LANES]; /* with a power, the weight of the first exit */
    double sum_hi[LANES], sum_lo[LANES];       /* of all the exits that have been weighed */
} ExitLanes;

#endif
