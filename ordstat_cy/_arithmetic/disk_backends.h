/* The vector loops on disks, for each instruction set. */
#include "_arithmetic/disks.h"
#include "_arithmetic/simd/vector.h"

/* For correctness, by Lemma K8. */
#define DISK_ROUNDING (16 / (TWO_52 * TWO_52)) /* 2**-100 */
#define DISK_UNDERFLOW 1e-200

typedef struct {
    void (*multiply_add)(int count, const Disks *a, const Disks *b, const Disks *c, Disks *out);
    void (*horner_step)(int count, const Disks *x, double hi, double lo, Disks *sum);
} DiskBackend;

#define SIMD_BODY "_arithmetic/disk_loops.h"
#include "_arithmetic/simd/each_backend.h"

#define DISK_BACKEND(name) {multiply_add_##name, horner_step_##name}

static const DiskBackend *usable_disk_backend(int index) {
    RETURN_USABLE_BACKEND(DiskBackend, DISK_BACKEND);
}
