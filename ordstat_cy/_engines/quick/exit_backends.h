/* The vector loops that sum first exits, for each instruction set. */
#include "_engines/quick/exit_data.h"

/* For tuning: the tiles that are summed side by side. */
#define GROUP_TILES (WIDTH >= 8 ? 4 : WIDTH >= 4 ? 2 : 1)

typedef struct {
    void (*make_weights)(Weights *weights, double n, const double *inverse_factorials);
    void (*take_step)(const Weights *weights, int s, double *source, double *target, int64_t stride,
                      int64_t held, int64_t rise, int64_t outputs);
    void (*weigh_exits)(ExitLanes *exits, int terms, const WideLanes *powers);
} ExitBackend;

#define SIMD_BODY "_engines/quick/exit_sum.h"
#include "_arithmetic/simd/each_backend.h"

#define EXIT_BACKEND(name) {make_weights_##name, take_step_##name, weigh_exits_##name}

static inline const ExitBackend *usable_exit_backend(int index) {
    RETURN_USABLE_BACKEND(ExitBackend, EXIT_BACKEND);
}
