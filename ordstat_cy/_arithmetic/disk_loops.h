/* The vector loops on disks. Lemma K8 of docs/proofs/contour.md proves their radii. */

typedef struct {
    V real_hi, real_lo, imag_hi, imag_lo, radius;
} NAME(Disk);

HELPER NAME(Disk) NAME(load_disk)(const Disks *x, int at) {
    const NAME(Disk) disk = {V_LOAD(x->real_hi + at), V_LOAD(x->real_lo + at),
                             V_LOAD(x->imag_hi + at), V_LOAD(x->imag_lo + at),
                             V_LOAD(x->radius + at)};
    return disk;
}

HELPER void NAME(store_disk)(Disks *x, int at, NAME(Disk) disk) {
    V_STORE(x->real_hi + at, disk.real_hi), V_STORE(x->real_lo + at, disk.real_lo);
    V_STORE(x->imag_hi + at, disk.imag_hi), V_STORE(x->imag_lo + at, disk.imag_lo);
    V_STORE(x->radius + at, disk.radius);
}

/* |real| + |imaginary|, which is at least the modulus of the centre. */
HELPER V NAME(size_of)(NAME(Disk) x) {
    return V_ADD(V_MAX(x.real_hi, V_SUB(V_SET(0.0), x.real_hi)),
                 V_MAX(x.imag_hi, V_SUB(V_SET(0.0), x.imag_hi)));
}

/* Add a b + c d to the pair (hi, lo), and renormalise it however much has cancelled. */
HELPER void NAME(add_products)(V *hi, V *lo, V a_hi, V a_lo, V b_hi, V b_lo, V c_hi, V c_lo,
                               V d_hi, V d_lo) {
    NAME(pair_mul)(&a_hi, &a_lo, b_hi, b_lo);
    NAME(pair_mul)(&c_hi, &c_lo, d_hi, d_lo);
    const V both = V_ADD(a_hi, c_hi), all = V_ADD(both, *hi);
    const V residual =
        V_ADD(NAME(sum_residual)(a_hi, c_hi, both), NAME(sum_residual)(both, *hi, all));
    const V low = V_ADD(V_ADD(V_ADD(a_lo, c_lo), *lo), residual);
    *hi = V_ADD(all, low), *lo = NAME(sum_residual)(all, low, *hi);
}

/* a b + c. */
HELPER NAME(Disk) NAME(fused)(NAME(Disk) a, NAME(Disk) b, NAME(Disk) c) {
    const V a_size = NAME(size_of)(a), b_size = NAME(size_of)(b), zero = V_SET(0.0);
    const V rounding = V_MADD(V_MADD(a_size, b_size, NAME(size_of)(c)), V_SET(DISK_ROUNDING),
                              V_SET(DISK_UNDERFLOW));
    c.radius = V_MADD(V_ADD(a_size, a.radius), b.radius,
                      V_MADD(b_size, a.radius, V_ADD(c.radius, rounding)));
    NAME(add_products)(&c.real_hi, &c.real_lo, a.real_hi, a.real_lo, b.real_hi, b.real_lo,
                       V_SUB(zero, a.imag_hi), V_SUB(zero, a.imag_lo), b.imag_hi, b.imag_lo);
    NAME(add_products)(&c.imag_hi, &c.imag_lo, a.real_hi, a.real_lo, b.imag_hi, b.imag_lo,
                       a.imag_hi, a.imag_lo, b.real_hi, b.real_lo);
    return c;
}

static TARGET void NAME(multiply_add)(int count, const Disks *a, const Disks *b, const Disks *c,
                                      Disks *out) {
    for (int at = 0; at < count; at += WIDTH)
        NAME(store_disk)(out, at,
                         NAME(fused)(NAME(load_disk)(a, at), NAME(load_disk)(b, at),
                                     NAME(load_disk)(c, at)));
}

/* One step of Horner's scheme: sum x + (hi + lo), for a real coefficient. */
static TARGET void NAME(horner_step)(int count, const Disks *x, double hi, double lo, Disks *sum) {
    const NAME(Disk) coefficient = {V_SET(hi), V_SET(lo), V_SET(0.0), V_SET(0.0), V_SET(0.0)};
    for (int at = 0; at < count; at += WIDTH)
        NAME(store_disk)(
            sum, at, NAME(fused)(NAME(load_disk)(sum, at), NAME(load_disk)(x, at), coefficient));
}
