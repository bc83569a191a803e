"""The law of the p-value of a z- or t-test when its hypothesis is false."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np
import scipy

from ..._infra import (
    Floats,
    Reals,
    Stored,
    as_numbers,
    default_fp_state,
    flattened,
    in_chunks,
    real_number,
    to_float,
    to_floats,
    whole_number,
)
from .statistics import ShiftedNormal
from .thresholds import quiet_special, thresholds

LARGEST_EFFECT = 1000  # a limit: the grid of `studentised_tail` grows with the shift
LARGEST_SIZE = 2**53
LARGEST_THRESHOLD = 1e300  # for correctness: the grid multiplies a threshold by less than 1e8


class TooFewObservations(ValueError):
    """A t-test with no degrees of freedom."""


@dataclasses.dataclass(frozen=True, repr=False)
class PValueLaw(Stored):
    r"""The law of the p-value of a z- or t-test whose hypothesis is false.

    `z_test` and `t_test` make one. Calling it is calling its `cdf`.

    Parameters
    ----------
    shift : float or tuple of float
        The non-centrality of the statistic, or the values from which it is drawn.
    df : float
        The degrees of freedom. They are infinite for a z-test.
    sides : {1, 2}
        The one-sided test rejects for large statistics.
    weights : tuple of float, optional
        The chance of each shift, if there are several. They sum to 1.

    See Also
    --------
    z_test, t_test : Make one from an effect and a sample size.
    mixture : Mix several laws.

    Notes
    -----
    The statistic is :math:`(Z + \mathrm{shift}) / \sqrt{\chi^2_{df} / df}`. Both tails of the
    p-value's law are good to about 11 digits, however small. They are floats, and not certified.

    Examples
    --------
    With nine observations, a z-test at 0.05 finds an effect of one deviation 85% of the time.

    >>> law = z_test(1, 9)
    >>> print(f"{law(0.05):.4f} {law.sf(0.05):.4f}")
    0.8508 0.1492
    """

    shift: float | tuple[float, ...]
    df: float
    sides: int
    weights: tuple[float, ...] | None = None

    def __repr__(self) -> str:
        shift = repr(self.shift)
        if isinstance(self.shift, tuple):
            shift = f"<{len(self.shift)} from {min(self.shift):.4g} to {max(self.shift):.4g}>"
        return f"PValueLaw(shift={shift}, df={self.df!r}, sides={self.sides!r})"

    def __call__(self, t: Reals) -> Any:
        return self.cdf(t)

    def cdf(self, t: Reals) -> Any:
        """Give the chance that the p-value is at most t: the power of one test at the level t.

        Parameters
        ----------
        t : float or array_like
            The levels.

        Returns
        -------
        float or ndarray
            P(p <= t), in the shape of `t`.

        See Also
        --------
        sf : The complement.

        Examples
        --------
        The power at two levels:

        >>> z_test(1, 9).cdf([0.01, 0.05]).round(4).tolist()
        [0.6643, 0.8508]
        """
        return self._tail(t, True)

    def sf(self, t: Reals) -> Any:
        """Give the chance that the p-value exceeds t, with all its digits however small.

        Parameters
        ----------
        t : float or array_like
            The levels.

        Returns
        -------
        float or ndarray
            P(p > t), in the shape of `t`.

        See Also
        --------
        cdf : The complement.

        Examples
        --------
        A large study almost never misses its effect:

        >>> print(f"{z_test(1, 400).sf(0.05):.3e}")
        4.724e-73
        """
        return self._tail(t, False)

    @functools.cached_property
    def _statistic(self) -> ShiftedNormal:
        return ShiftedNormal(*shifts_and_weights(self), self.sides)

    @default_fp_state
    def _tail(self, given: Reals, rejects: bool) -> Any:
        shape, t = read_levels(given)
        t = np.minimum(np.maximum(t, 0), 1)
        values = t if rejects else 1 - t
        inner = (t > 0) & (t < 1)
        if self.shift != 0:
            with quiet_special():
                tails = in_chunks(lambda part: self._inner_tail(part, rejects), t[inner])
            values[inner] = np.minimum(tails, 1)
        return values.reshape(shape) if shape else float(values[0])

    def _inner_tail(self, t: Floats, rejects: bool) -> Floats:
        q = thresholds(t, self.df, self.sides)
        if self.df == math.inf:
            return self._statistic.tail(q, rejects)
        far = q > LARGEST_THRESHOLD
        values = self._statistic.studentised_tail(
            np.minimum(q, LARGEST_THRESHOLD), rejects, self.df
        )
        if rejects and far.any():
            # Both t and the power fall like q**-df there, so their ratio stays as it is.
            half = self.df / 2
            log_level = self.df * math.log(math.sqrt(self.df) / LARGEST_THRESHOLD)
            log_beta = scipy.special.betaln(half, 0.5)
            level = math.exp(log_level - math.log(half) - log_beta) * self.sides / 2
            values[far] = values[far] / level * t[far]
        return values


@default_fp_state
def z_test(
    effect: Reals,
    n: int | tuple[int, int],
    *,
    sides: int = 2,
    samples: int = 1,
    weights: Reals | None = None,
) -> PValueLaw:
    r"""Give the law of a z-test's p-value when there is an effect.

    By default this is a one-sample test, whereas `t_test` is a two-sample test by default.

    Parameters
    ----------
    effect : float or array_like
        The mean, or the difference of two means, in standard deviations; at most 1000 in size.
        Given an array, each false hypothesis draws its own effect from it, independently.
    n : int or (int, int)
        The number of observations in each sample. A pair gives two samples of these sizes,
        whatever `samples` is.
    sides : {2, 1}, default 2
        The one-sided test rejects for large means.
    samples : {1, 2}, default 1
        With 2, the test compares two arms of `n` observations each.
    weights : array_like, optional
        How often each effect is drawn, on any scale. By default all are equally likely.

    Returns
    -------
    PValueLaw
        The alternative to pass to `rejection_law` or `correlated_law`. It is callable as its cdf.

    See Also
    --------
    t_test : The same when the standard deviation is estimated.
    mixture : Mix tests of different sizes or kinds.

    Notes
    -----
    The statistic is normal with variance 1. Its mean is :math:`\delta = d \sqrt{n}` for an effect
    :math:`d` in one sample, and :math:`d \sqrt{n_1 n_2 / (n_1 + n_2)}` for two. With :math:`z_t`
    the normal's upper :math:`t` quantile, the two-sided p-value has the cdf

    .. math:: F(t) = \Phi(\delta - z_{t/2}) + \Phi(-\delta - z_{t/2}).

    Examples
    --------
    The power at 0.05 of one test with nine observations, and then if a quarter of the effects are
    only half as large:

    >>> round(z_test(1, 9)(0.05), 4)
    0.8508
    >>> round(z_test([1, 0.5], 9, weights=[3, 1])(0.05), 4)
    0.7189
    """
    sizes = _read_sizes(n, samples)
    return _pvalue_law(effect, weights, sizes, math.inf, sides)


@default_fp_state
def t_test(
    effect: Reals,
    n: int | tuple[int, int],
    *,
    sides: int = 2,
    samples: int = 2,
    weights: Reals | None = None,
) -> PValueLaw:
    r"""Give the law of a t-test's p-value when there is an effect.

    By default this is a two-sample test with `n` observations in *each* arm, whereas `z_test` is a
    one-sample test by default.

    Parameters
    ----------
    effect : float or array_like
        Cohen's d: the difference of the means in standard deviations; at most 1000 in size.
        Given an array, each false hypothesis draws its own effect from it, independently.
    n : int or (int, int)
        The number of observations in each sample, at least 2; or the sizes of two unequal arms.
    sides : {2, 1}, default 2
        The one-sided test rejects for large means.
    samples : {2, 1}, default 2
        With 1, it is the one-sample or paired test.
    weights : array_like, optional
        How often each effect is drawn, on any scale. By default all are equally likely.

    Returns
    -------
    PValueLaw
        The alternative to pass to `rejection_law`. It is callable as its cdf.

    Raises
    ------
    ValueError
        If the sizes leave no degree of freedom.

    See Also
    --------
    z_test : The same when the standard deviation is known.
    mixture : Mix tests of different sizes or kinds.

    Notes
    -----
    The data are normal, and two arms share one variance. The statistic is a non-central t. For two
    samples it has :math:`n_1 + n_2 - 2` degrees of freedom and the non-centrality
    :math:`d \sqrt{n_1 n_2 / (n_1 + n_2)}`; for one, :math:`n - 1` and :math:`d \sqrt{n}`.

    Examples
    --------
    An effect of half a deviation needs 64 in each arm for a power of 0.8. The same total does less
    in unequal arms.

    >>> round(t_test(0.5, 64)(0.05), 4), round(t_test(0.5, (32, 96))(0.05), 4)
    (0.8015, 0.6811)
    """
    sizes = _read_sizes(n, samples)
    if len(sizes) > samples:
        raise ValueError(f"n is the pair {n!r}, which needs samples=2; got samples={samples!r}")
    df = sum(sizes) - len(sizes)
    if df == 0:
        raise TooFewObservations(f"n must be at least 2 for a t-test; got {n!r}")
    return _pvalue_law(effect, weights, sizes, float(df), sides)


def read_levels(t: Reals) -> tuple[tuple[int, ...], Floats]:
    """The shape of a number or an array, and its items in a row."""
    shape, items = (t.shape, t) if type(t) is np.ndarray and t.ndim == 1 else flattened("t", t)
    return shape, to_floats(as_numbers("t", items).values)


def shifts_and_weights(law: PValueLaw) -> tuple[Floats, Floats]:
    shifts = np.array(law.shift, float, ndmin=1)
    return shifts, np.array(law.weights or [1 / len(shifts)] * len(shifts))


def law_of_shifts(shifts: Floats, weights: Floats, df: float, sides: int) -> PValueLaw:
    """Without repeated shifts, or ones that are never drawn. The weights sum to 1."""
    values, places = np.unique(shifts[weights > 0], return_inverse=True)
    if len(values) == 1:
        return PValueLaw(float(values[0]), df, sides)
    totals = np.bincount(places, weights[weights > 0])
    return PValueLaw(tuple(values.tolist()), df, sides, tuple(totals.tolist()))


def read_weights(weights: Reals) -> Floats:
    """Scaled to sum to 1."""
    values = to_floats(as_numbers("weights", weights).values)
    bad = ~((values >= 0) & (values < math.inf))
    if bad.any():
        i = int(np.argmax(bad))
        raise ValueError(f"weights[{i}] is {values[i]}; a weight must be finite and not negative")
    if not values.any():
        raise ValueError("at least one of the weights must be positive")
    values = np.ldexp(values, -math.frexp(values.max())[1])  # so that the sum cannot overflow
    return values / math.fsum(values)


def _read_sizes(n: object, samples: object) -> list[int]:
    count = whole_number("samples", samples, minimum=1, maximum=2)
    if isinstance(n, str) or not np.iterable(n):
        return [whole_number("n", n, minimum=1, maximum=LARGEST_SIZE)] * count
    sizes = [whole_number(f"n[{i}]", x, minimum=1, maximum=LARGEST_SIZE) for i, x in enumerate(n)]
    if len(sizes) != 2:
        raise ValueError(f"n must be one size, or a pair for two arms; got {len(sizes)} sizes")
    return sizes


def _pvalue_law(
    effect: Reals, weights: Reals | None, sizes: list[int], df: float, sides: object
) -> PValueLaw:
    count = whole_number("sides", sides, minimum=1, maximum=2)
    scale = math.sqrt(sizes[0] if len(sizes) == 1 else math.prod(sizes) / sum(sizes))
    if isinstance(effect, str) or not np.iterable(effect):
        size = real_number("effect", effect)
        if abs(size) > LARGEST_EFFECT:
            raise ValueError(f"effect must lie within +-{LARGEST_EFFECT}; got {effect!r}")
        if weights is not None:
            raise ValueError(f"weights are for an array of effects; got the one effect {effect!r}")
        return PValueLaw(to_float(size) * scale, df, count)
    effects = to_floats(as_numbers("effect", effect).values)
    if not len(effects):
        raise ValueError("effect is empty; there must be at least one")
    i = int(np.argmax(np.abs(effects)))
    if abs(effects[i]) > LARGEST_EFFECT:
        raise ValueError(f"effect[{i}] is {effects[i]}; it must lie within +-{LARGEST_EFFECT}")
    shares = read_weights(np.ones(len(effects)) if weights is None else weights)
    if len(shares) != len(effects):
        raise ValueError(f"there are {len(effects)} effects but {len(shares)} weights")
    return law_of_shifts(effects * scale, shares, df, count)
