"""A band for the unknown cdf of a sample, and the bounds on quantiles and means that follow."""

import dataclasses
import math
from typing import Any, Literal

import numpy as np

from ..._infra import (
    Alternative,
    CallContext,
    ExactArray,
    Floats,
    ProgressOption,
    Real,
    Reals,
    Stored,
    UsageWarning,
    as_numbers,
    check_unit_range,
    default_fp_state,
    documented,
    flattened,
    option,
    to_float,
    to_floats,
    unit_number,
    warn,
)
from ..._problem import lower_edges, upper_edges
from .critical import BandPlan, read_alpha


@dataclasses.dataclass(frozen=True, eq=False)
class EcdfBand(Stored):
    """Two step functions between which the unknown cdf of a sample lies, everywhere at once.

    `ecdf_band` makes one. With probability at least `level`, the band holds the cdf, and then every
    interval that its methods give holds its quantity too. It is immutable, and pickles.

    Attributes
    ----------
    sample : ndarray
        The observations, in increasing order. They are floats, unless those would round an integer.
    support : (float, float)
        The least and the largest value that an observation can have.
    n : int
        The number of observations.
    level : float
        The confidence level, 1 - alpha.
    alpha : float
        The largest chance that the band misses the cdf.
    kind : str
        The shape of the band.
    alternative : str
        "two-sided"; "greater" for a lower bound on the cdf alone; or "less" for an upper one.
    critical_value : float
        The local level, or the KS or higher-criticism statistic, that marks the band's edge.

    See Also
    --------
    ecdf_band : Make such a band.
    Band : A band around a known null.

    Examples
    --------
    After twenty values up to 20, at least 70% of the distribution lies at or below 20:

    >>> band = ecdf_band(range(1, 21), kind="ks")
    >>> print(f"{band.lower(20):.4f} {band.upper(20):.4f}")
    0.7059 1.0000
    """

    sample: ExactArray = dataclasses.field(repr=False)
    support: tuple[float, float]
    n: int
    level: float
    alpha: float
    kind: str
    alternative: str
    critical_value: float
    # The least and the most that the cdf can be where k observations lie at or below, for k = 0..n.
    _floors: Floats = dataclasses.field(repr=False)
    _ceilings: Floats = dataclasses.field(repr=False)
    # Those of its kind, by name.
    _parameters: tuple[tuple[str, Any], ...] = dataclasses.field(default=(), repr=False)

    def __post_init__(self) -> None:
        for array in (self.sample, self._floors, self._ceilings):
            array.flags.writeable = False

    @default_fp_state
    def lower(self, t: Reals) -> float | Floats:
        """Bound the cdf from below.

        Parameters
        ----------
        t : float or array_like
            Points on the data's scale.

        Returns
        -------
        float or ndarray
            The least that P(X <= t) can be, in the shape of `t`.

        See Also
        --------
        upper : The other edge.

        Examples
        --------
        The share at or below 10 and 15 is at least this:

        >>> ecdf_band(range(1, 21), kind="ks").lower([10, 15]).round(4).tolist()
        [0.2059, 0.4559]
        """
        return self._step_function(t, self._floors)

    @default_fp_state
    def upper(self, t: Reals) -> float | Floats:
        """Bound the cdf from above.

        Parameters
        ----------
        t : float or array_like
            Points on the data's scale.

        Returns
        -------
        float or ndarray
            The most that P(X <= t) can be, in the shape of `t`.

        See Also
        --------
        lower : The other edge.

        Examples
        --------
        No observation is at or below 0, but up to 29% of the distribution may be:

        >>> round(ecdf_band(range(1, 21), kind="ks").upper(0), 4)
        0.2941
        """
        return self._step_function(t, self._ceilings)

    @default_fp_state
    def quantile(self, q: Reals) -> tuple[float, float] | tuple[Floats, Floats]:
        """Bound a quantile: the least t with P(X <= t) >= q.

        Parameters
        ----------
        q : float or array_like
            Levels in [0, 1].

        Returns
        -------
        low : float or ndarray
            An observation, or the lower end of `support` where the sample says nothing.
        high : float or ndarray
            An observation, or the upper end of `support`.

        Warns
        -----
        UsageWarning
            If the band's chosen `ranks` bound a quantile on neither side.

        See Also
        --------
        cvar : The mean beyond a quantile.

        Examples
        --------
        Twenty observations confine the median, but cannot bound the 99% quantile from above:

        >>> band = ecdf_band(range(1, 21))
        >>> band.quantile(0.5), band.quantile(0.99)
        ((4.0, 17.0), (18.0, inf))
        """
        shape, levels = _read_array("q", q)
        check_unit_range("q", levels)
        laws = self._extreme_laws()
        first, last = (cdf.searchsorted(levels) for _, cdf in laws)
        if ((first == 0) & (last == self.n)).any() and self._skips_ranks():
            warn(
                "the band's ranks say nothing of this quantile, so its interval is the whole "
                "support. For the quantile q, choose a rank well below n q and one well above.",
                UsageWarning,
            )
        low, high = laws[0][0][first], laws[1][0][last]
        return (low.reshape(shape), high.reshape(shape)) if shape else (low.item(), high.item())

    def mean(self) -> tuple[float, float]:
        """Bound the mean.

        Returns
        -------
        low : float
            The lower bound. It is infinite if that end of `support` is, since no sample rules out a
            rare and huge value.
        high : float
            The upper bound, likewise.

        See Also
        --------
        cvar : The mean of the upper tail.

        Examples
        --------
        A hundred scores that must lie in [0, 1]:

        >>> scores = [i / 101 for i in range(1, 101)]
        >>> print("%.3f %.3f" % ecdf_band(scores, support=(0, 1)).mean())
        0.378 0.622
        """
        return self.cvar(0)

    @default_fp_state
    def cvar(self, beta: Real) -> tuple[float, float]:
        r"""Bound the conditional value at risk: the mean of the top 1 - beta of the distribution.

        Parameters
        ----------
        beta : float
            The level, in [0, 1). At 0 this is the mean.

        Returns
        -------
        low : float
            The lower bound.
        high : float
            The upper bound. It is infinite unless `support` has a finite upper end.

        See Also
        --------
        quantile : The value at risk.

        Notes
        -----
        With :math:`Q` the quantile function, this is

        .. math:: \frac{1}{1 - \beta} \int_\beta^1 Q(q) \, dq,

        also called the expected shortfall. The bounds are the same integral of the bounds on
        :math:`Q`, summed in floats.

        Examples
        --------
        Bound the mean of the worst tenth of a loss in [0, 1], and spend all of alpha on the ten
        largest observations:

        >>> losses = [i / 101 for i in range(1, 101)]
        >>> band = ecdf_band(losses, alternative="greater", ranks=(91, 100), support=(0, 1))
        >>> round(band.cvar(0.9)[1], 6)
        0.987655
        """
        start = to_float(unit_number("beta", beta))
        if start == 1:
            raise ValueError(f"beta must lie in [0, 1); got {beta!r}")

        def tail_mean(points: Floats, cdf: Floats) -> float:
            weights = np.diff(np.maximum(cdf, start), prepend=start) / (1 - start)
            held = points[weights > 0].astype(float)  # an infinite end counts only with weight
            return min(max(math.fsum(held * weights[weights > 0]), held[0].item()), held[-1].item())

        smallest, largest = self._extreme_laws()
        return tail_mean(*smallest), tail_mean(*largest)

    def _skips_ranks(self) -> bool:
        """An edge is flat, strictly between 0 and 1, only where a rank is not bounded."""
        edges = self._floors, self._ceilings
        return any(((h[1:] == h[:-1]) & (h[1:] > 0) & (h[1:] < 1)).any() for h in edges)

    def _extreme_laws(self) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """The atoms and the cdfs of the smallest law in the band, and of the largest (Lemma B3)."""
        points = np.concatenate([self._ends[:1], self.sample, self._ends[1:]])
        return (points[:-1], self._ceilings), (points[1:], np.append(self._floors[1:], 1.0))

    @property
    def _ends(self) -> ExactArray:
        return np.array(self.support, object if int in map(type, self.support) else float)

    def _step_function(self, t: Reals, heights: Floats) -> float | Floats:
        shape, points = _read_array("t", t)
        values = heights[self.sample.searchsorted(points, "right")]
        values[(points < self._ends[:1]) | (points == -math.inf)] = 0
        values[points >= self._ends[1:]] = 1
        return values.reshape(shape) if shape else values.item()


def _read_array(name: str, given: Reals) -> tuple[tuple[int, ...], ExactArray]:
    shape, items = flattened(name, given)
    return shape, _floats_or_integers(as_numbers(name, items).values)


def _floats_or_integers(values: ExactArray) -> ExactArray:
    """Floats, but with each integer that a float would round kept as it is, among objects."""
    floats = to_floats(values)
    if values.dtype != object:
        return floats
    kept = [i for i in np.flatnonzero(values != floats) if values[i] % 1 == 0]
    if not kept:
        return floats
    items = floats.astype(object)
    items[kept] = [int(values[i]) for i in kept]
    return items


@default_fp_state
@documented
def ecdf_band(
    x: Reals,
    alpha: Real = 0.05,
    *,
    kind: str = "ell",
    alternative: Alternative = "two-sided",
    ranks: Reals | None = None,
    support: tuple[Real, Real] = (-math.inf, math.inf),
    nan_policy: Literal["raise", "omit"] = "raise",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> EcdfBand:
    r"""Make a band that holds the unknown cdf of a sample with probability at least 1 - alpha.

    Parameters
    ----------
    x : sequence of numbers
        Independent observations of one distribution, which may have atoms.
    alpha : float
        The chance that the band misses the cdf somewhere, in (0, 1).
    {kind}
    alternative : {"two-sided", "less", "greater"}
        "greater" bounds the cdf from below only, which bounds a loss from above. "less" bounds it
        from above only.
    ranks : sequence of int, optional
        Use only the observations of these 1-based ranks, which narrows the band there; -1 is the
        largest. A tuple (first, last) is the range that includes both. By default, all.
    support : (float, float)
        The least and the largest value that an observation can have. A bound on a mean needs that
        end to be finite.
    {nan_policy}
    {threads}
    {progress}

    Returns
    -------
    EcdfBand
        The band, with bounds on quantiles, the mean and the CVaR that all hold at once.

    Raises
    ------
    ValueError
        If an observation is infinite, or lies outside `support`.
    ProblemTooLarge
        If the estimated work or memory is over its limit. On all ranks, n may be up to about 7
        million for two sides, and 13 million for one.

    Warns
    -----
    UsageWarning
        If alpha is above 1/2.

    See Also
    --------
    confidence_band : A band around a known null.
    ordstat_cy.plot.ecdf_band : Draw this band.

    Notes
    -----
    Let :math:`l_i \le U_{(i)} \le u_i` hold for all the uniform order statistics with probability
    1 - alpha, and put :math:`l_0 = 0` and :math:`u_{n+1} = 1`. The band is

    .. math:: l_i \le F(t) \le u_{i+1} \quad \text{for } X_{(i)} \le t < X_{(i+1)}.

    For a continuous F its coverage is 1 - alpha to about 12 digits, and atoms can only raise it.
    The kind, the ranks and the support must be chosen without looking at the sample.

    References
    ----------
    .. [1] A. B. Owen, "Nonparametric likelihood confidence bands for a distribution function",
           Journal of the American Statistical Association 90, 1995.
    .. [2] J. C. Snell, T. P. Zollo, Z. Deng, T. Pitassi and R. Zemel, "Quantile risk control: a
           flexible framework for bounding the probability of high-loss predictions", International
           Conference on Learning Representations, 2023.

    Examples
    --------
    From the values 1 to 100, the median and the 90% quantile lie in these intervals, both at once
    with 95% confidence:

    >>> band = ecdf_band(range(1, 101))
    >>> band.quantile(0.5), band.quantile(0.9)
    ((35.0, 66.0), (80.0, 99.0))
    """
    omit = option("nan_policy", nan_policy, ("raise", "omit")) == "omit"
    values = _floats_or_integers(as_numbers("x", x, allow_nan=omit).values)
    ends = _read_support(support, values)
    sample = np.sort(values[values == values])
    if not len(sample):
        raise ValueError("x has no observations")
    n, level = len(sample), read_alpha(alpha)
    plan = BandPlan.read(kind, n, alternative, ranks)
    with CallContext(threads, progress) as call:
        score = plan.remembered_score(level, call)
        upper, lower = plan.shape.bounds(plan.design, score, call)
    floors, ceilings = np.zeros(n + 1), np.ones(n + 1)
    if lower is not None:
        floors[plan.design.ranks] = lower_edges(None, lower)
    if upper is not None:
        ceilings[plan.design.ranks - 1] = upper_edges(None, upper)
    # A rank that is not bounded inherits from its neighbours.
    floors, ceilings = np.maximum.accumulate(floors), np.minimum.accumulate(ceilings[::-1])[::-1]
    return EcdfBand(
        sample, ends, n, _floors=floors, _ceilings=ceilings, **plan.labels(level, score)
    )


def _read_support(support: Reals, x: ExactArray) -> tuple[float, float]:
    """The two ends, checked against the observations."""
    ends = _floats_or_integers(as_numbers("support", support).values)
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError(f"support must be a pair (least, largest); got {support!r:.60}")
    with np.errstate(invalid="ignore"):
        outside = (x < ends[:1]) | (x > ends[1:])
    for bad, why in (
        (np.abs(x) == math.inf, "an observation must be finite"),
        (outside, f"that is outside the support [{ends[0]}, {ends[1]}]"),
    ):
        if bad.any():
            raise ValueError(f"x[{np.argmax(bad)}] is {x[np.argmax(bad)]}; {why}")
    return ends.item(0), ends.item(1)
