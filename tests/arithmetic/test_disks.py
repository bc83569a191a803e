import mpmath
import numpy as np
import pytest

from ordstat_cy._arithmetic import disks
from ordstat_cy._arithmetic.backend import chosen_backend

OPERATIONS = {
    "x x - 1": lambda x: x * x - 1,
    "reciprocal": lambda x: 1 / x,
    "series": lambda x: (mpmath.exp(x) - 1 - x) / x**2,
    "exponential": mpmath.exp,
}


def centre(row):
    return mpmath.mpc(mpmath.mpf(row[0]) + row[1], mpmath.mpf(row[2]) + row[3])


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("size", [1e-9, 0.7, 3])
@pytest.mark.parametrize("radius", [0, 1e-25, 1e-4])
def test_a_result_holds_the_value_at_every_point(backend, operation, size, radius):
    rng = np.random.default_rng(0)
    rows = rng.uniform(-size, size, (21, 5)) * (30 if operation == "exponential" else 1)
    rows[:, [1, 3]] *= 2.0**-55 * abs(rows[:, [0, 2]]) / abs(rows).max()
    rows[:, 4] = radius * size
    with mpmath.workprec(300):
        for given, found in zip(rows, disks.apply(operation, chosen_backend(), rows), strict=True):
            for turn in rng.random(4):
                truth = OPERATIONS[operation](centre(given) + given[4] * mpmath.expjpi(2 * turn))
                assert abs(truth - centre(found)) <= found[4] * (1 + 2.0**-10)
            assert radius or found[4] < 2.0**-82 * abs(truth)
