from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from truth import brute_force, close

from ordstat_cy import ProblemTooLarge, joint_cdf_table, recursions

TWINS = [recursions.bolshev, recursions.steck, recursions.noe]


@pytest.mark.parametrize("seed", range(12))
def test_twins_engine_and_brute_force_agree_exactly(seed):
    rng = np.random.default_rng(seed)
    n1, n2 = rng.integers(4, size=2).tolist()
    first = [Fraction(k, 7) for k in sorted(rng.integers(8, size=n1 + n2).tolist())]
    second = [b * b for b in first]
    truth = [
        [
            brute_force(first[: i + j], None, [(i, None), (j, lambda t: t * t)])
            for j in range(n2 + 1)
        ]
        for i in range(n1 + 1)
    ]
    for twin in TWINS:
        assert twin(first, second, n1, n2) == truth
        assert twin(map(mpq, first), map(mpq, second), n1, n2) == truth
    table = joint_cdf_table(first, groups=[(n1, None), (n2, second)], method="exact")
    assert [[table[i, j].exact for j in range(n2 + 1)] for i in range(n1 + 1)] == truth


@pytest.mark.parametrize("twin", TWINS)
@pytest.mark.parametrize("kind", [float, Fraction, mpq])
def test_the_number_type_is_kept(twin, kind):
    psi = twin([kind(0.25), kind(0.5)], [kind(0.5), kind(0.5)], 1, 1)
    assert {type(entry) for row in psi for entry in row} == {type(kind(1))}


def test_floats_show_the_papers_cancellation():
    bounds, truth = [2.0**-10] * 10 + [0.5], 4.331031258938016e-30
    bolshev, steck, noe = (twin(bounds, None, 11, 0)[11][0] for twin in TWINS)
    assert noe == close(truth, 1e-14)
    assert abs(bolshev / truth - 1) > 1e6
    assert abs(steck / truth - 1) > 1e6


@pytest.mark.parametrize("twin", TWINS)
def test_bad_input(twin):
    with pytest.raises(ValueError, match="second has 1 values"):
        twin([0.1, 0.2], [0.1], 1, 1)
    with pytest.raises(ValueError, match=r"first\[1\] is 0.1"):
        twin([0.2, 0.1], None, 2, 0)
    with pytest.raises(ValueError, match="NaN"):
        twin([np.nan], None, 1, 0)
    with pytest.raises(ProblemTooLarge):
        twin([], [], 10**4, 10**4)
