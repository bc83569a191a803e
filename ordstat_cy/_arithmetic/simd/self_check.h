/* A check that the compiler has left the error-free transformations as they were written. */

/* Whether a product and a sum of known operands give their known parts. */
static TARGET int NAME(is_sound)(void) {
    /* volatile, so that the compiler cannot work the answers out by other rules */
    static volatile double near_one = 1 + 0x1p-30, small = 0x1p-60, minus_square = -(1 + 0x1p-29);
    const V x = V_SET(near_one), y = V_SET(small), square = V_MUL(x, x), sum = V_ADD(x, y);
    const V unfused = V_ADD(V_MUL(V_SET(near_one), V_SET(near_one)), V_SET(minus_square));
    double found[3][WIDTH];
    V_STORE(found[0], V_RESIDUAL(x, x, square));
    V_STORE(found[1], V_SUB(y, V_SUB(sum, x)));
    V_STORE(found[2], unfused);
    for (int c = 0; c < WIDTH; c++)
        if (found[0][c] != small || found[1][c] != small || found[2][c] != 0) return 0;
    return 1;
}
