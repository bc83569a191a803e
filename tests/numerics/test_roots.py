import math

import pytest
from gmpy2 import mpq
from truth import close

from ordstat_cy._infra import CallContext
from ordstat_cy._numerics import find_root, logit


def search(function, guess, smooth, limits=(-50, 50)):
    """The root, and the number of evaluations."""
    tried = []

    def counted(x, _call):
        tried.append(x)
        return function(x)

    root = find_root(counted, guess, 1.0, limits, CallContext(), tolerance=1e-13, smooth=smooth)
    assert all(limits[0] <= x <= limits[1] for x in tried)
    return root, len(tried)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("guess", [-40, 0.9, 1.3, 30])
@pytest.mark.parametrize(
    "function",
    [
        lambda x: math.exp(x) - math.e,
        lambda x: math.atan(20 * (x - 1)),
        lambda x: math.log(x) if x > 0 else -math.inf,
        lambda x: max(x - 1, 5 * (x - 1)),
        lambda x: 1.0 if x > 1 else -1.0,
    ],
)
def test_awkward_functions(function, guess, smooth):
    assert search(function, guess, smooth)[0] == close(1, 1e-12)


@pytest.mark.parametrize("smooth", [False, True])
def test_a_root_beyond_the_limits(smooth):
    assert search(lambda x: x - 9, 0, smooth, (-1, 2))[0] == 2


def test_interpolation_saves_evaluations():
    def nearly_linear(x):
        return (x - 1) * (1.05 + 0.01 * math.sin(x))

    (root, few), (_, many) = (search(nearly_linear, 1.1, smooth) for smooth in (True, False))
    assert root == close(1, 1e-13)
    assert few <= 4 < many


def test_logit_at_both_ends():
    tiny = mpq(1, 10**400)
    assert logit(1 - tiny) == -logit(tiny) == close(400 * math.log(10), 1e-15)
    assert (logit(mpq(0)), logit(mpq(1, 2)), logit(mpq(1))) == (-math.inf, 0, math.inf)
