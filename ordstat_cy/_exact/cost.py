"""What the exact recursions cost, from formulas that are the same on every machine."""

# The cost model, in units of work: one gmpy2 operation, and a product of two 64-bit limbs.
OPERATION, LIMB = 150.0, 1.4
HOPELESS_BITS = 2.0**34  # near the longest number that GMP can hold


def integer_cost(n: int, bits: int) -> tuple[float, float]:
    """The work to carry one term one step over a common denominator, and a number's bytes."""
    limbs, factor = n * (bits + 1) / 64 + 1, bits / 64
    return 3 * OPERATION + LIMB * 0.6 * limbs * (min(factor, 8 * factor**0.4) + 5), 8 * limbs + 64


def rational_cost(bits: float) -> tuple[float, float]:
    """The same in plain mpq, which pays for a gcd each time but keeps its numbers reduced."""
    return 10 * OPERATION + gcd_cost(bits / 192), bits / 4 + 96


def gcd_cost(limbs: float) -> float:
    return float(OPERATION + 300 * limbs + min(4 * limbs**2, 250 * limbs**1.4))
