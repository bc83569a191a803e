/* The data of the strip's vector loops, and those loops for each instruction set. */
#include "_arithmetic/simd/vector.h"

/* For correctness: adding and subtracting this rounds to a multiple of 2**-26. */
#define COARSE_SPLITTER (1.5 * TWO_52 / 67108864)

/* A number is coarse + fine, and `whole` is that sum rounded. Each part has a plane of its own. */
enum { COARSE, FINE, WHOLE };

typedef struct {
    double *at;
    int64_t move;  /* from one term to the next */
    int64_t plane; /* from one part to the next */
} Terms;

typedef struct {
    void (*binomials)(Terms table, int terms, int64_t columns, const double *trials,
                      const double *odds);
    void (*average)(Terms weights, Terms source, int terms, int coarse_terms, int64_t lanes,
                    double *target);
    void (*plain_average)(Terms weights, Terms source, int terms, int64_t lanes, double *target);
} StripBackend;

#define SIMD_BODY "_engines/strip/sums.h"
#include "_arithmetic/simd/each_backend.h"

#define STRIP_BACKEND(name) {binomials_##name, average_##name, plain_average_##name}

static const StripBackend *usable_strip_backend(int index) {
    RETURN_USABLE_BACKEND(StripBackend, STRIP_BACKEND);
}
