"""The law of a test of independent p-values, whose summaries are certified."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np
from gmpy2 import mpq

from ..._engines.faithful import NEGLIGIBLE_BITS
from ..._infra import (
    CallContext,
    Cdf,
    Floats,
    ProgressOption,
    Real,
    Reals,
    Stored,
    as_intended_fraction,
    default_fp_state,
    whole_number,
)
from ..._problem import Positions
from ..._results import Probability, certain
from .._outcomes import summaries as _summaries
from .._outcomes.model import Model
from .._outcomes.summaries import Listings, Summary
from .._procedures.arguments import (
    Order,
    read_alternative,
    read_outcomes,
    read_study,
    tolerance_bits,
)
from .certified import FIRST_PRUNING, SIDE_BITS, Certified


@dataclasses.dataclass(frozen=True, eq=False)
class RejectionLaw(Stored):
    """The law of V, the true hypotheses that a test rejects, and R, all that it rejects.

    `rejection_law` makes one. Each summary computes only the outcomes that can move it, and later
    summaries reuse them.

    Attributes
    ----------
    m : int
        The number of hypotheses.
    m0 : int or None
        The number that are true, in the fixed model.
    pi0 : mpq or None
        The chance that each is true, in the random model.
    order : int
        The rank at which the test starts: m to step up, and 1 to step down.

    See Also
    --------
    rejection_law : The model, and what is certified.

    Notes
    -----
    A summary raises `ProblemTooLarge` if it could not finish or fit. Whole arrays need every
    outcome down to 1e-323, and so cost far more than single numbers, unless they get a `tolerance`.

    In the random model, a step-up test's `fdr`, `pfdr`, `average_power` and `rejections_pmf` are
    problems of one group, and reach m = 1,000,000 in seconds.

    For a result p near 1, ``1 - p`` and ``p.log`` keep their digits down to an absolute 1e-27. For
    the pFDR, and for the power and a step-up test's FDR in the random model, that is 1e-18.

    A pickle holds the alternative's values and not its cdf, so it gives the same answers wherever
    it is opened. It drops the `progress` option, and what has been computed.

    Examples
    --------
    Of two hypotheses, one is true. The other's p-value is uniform on [0, 1/2].

    >>> law = rejection_law([0.25, 0.5], lambda t: 2 * t, m0=1)
    >>> law.rejections_pmf().tolist()
    [0.25, 0.25, 0.5]
    >>> law.fdr().value, law.fwer().value, law.average_power().value
    (0.25, 0.5, 0.75)
    """

    m: int
    m0: int | None
    pi0: mpq | None
    order: int
    _critical: Positions = dataclasses.field(repr=False)
    _alternative: Positions = dataclasses.field(repr=False)
    _doubt: float = dataclasses.field(repr=False)  # the chance that a repair of the cdf matters
    _threads: int | None = dataclasses.field(repr=False)
    _progress: ProgressOption = dataclasses.field(default=None, init=False, repr=False)

    @default_fp_state
    def pmf(self, v: Reals, r: Reals) -> Any:
        """Give the chance of v false rejections among r rejections.

        Parameters
        ----------
        v, r : int or array_like of int
            The counts. Arrays broadcast.

        Returns
        -------
        Probability or ndarray
            P(V = v, R = r): a Probability for two numbers, and else an array. An entry of an array
            is a faithful float.

        See Also
        --------
        rejections_pmf : The law of R alone.

        Examples
        --------
        The chance that the test rejects the four false hypotheses, and no true one:

        >>> law = rejection_law(critical_values("bh", 10, 0.1), z_test(1, 9), m0=6)
        >>> print(f"{law.pmf(0, 4):.4f}")
        0.3449
        """
        shape, vs, rs = read_outcomes(v, r)
        if not shape:
            return self._probability(_summaries.one_outcome(vs, rs))
        listings, values = self._certified.listings, np.zeros(len(vs))
        possible = self._certified.support_of_any_repair.contains(vs, rs)
        estimate = functools.partial(_summaries.joint_pmf, listings, vs[possible], rs[possible])
        with self._call() as call:
            values[possible] = self._certified.floats(estimate, FIRST_PRUNING, call)
        return values.reshape(shape)

    @default_fp_state
    def rejections_pmf(self, *, tolerance: Real = 0.0) -> Floats:
        """Give the law of R, the number of rejections.

        Parameters
        ----------
        tolerance : float, default 0
            The chances may be off by so much in all, and rare ones may be left out. That is far
            quicker than finding every chance down to 1e-323.

        Returns
        -------
        ndarray
            P(R = r) for r from 0 to m. Each is a faithful float, if there is no tolerance.

        See Also
        --------
        pmf : The joint law of V and R.

        Examples
        --------
        The chances of no rejection, and of one to four:

        >>> law = rejection_law(critical_values("bh", 10, 0.1), z_test(1, 9), m0=6)
        >>> law.rejections_pmf()[:5].round(3).tolist()
        [0.008, 0.032, 0.113, 0.286, 0.409]
        """
        bits = tolerance_bits(tolerance)
        estimate = functools.partial(_summaries.rejections_pmf, self._certified.listings)
        with self._call() as call:
            if bits < math.inf:
                return self._certified.within(estimate, bits, call, strip=True).value.floats()
            return self._certified.floats(estimate, NEGLIGIBLE_BITS + SIDE_BITS, call)

    @default_fp_state
    def fdr(self) -> Probability:
        r"""Give the false discovery rate (FDR).

        Returns
        -------
        Probability
            The mean share of true hypotheses among the rejected, certified.

        See Also
        --------
        pfdr : The same, given that something is rejected.
        fdx : The chance that the share is large.

        Notes
        -----
        The FDR is :math:`E[V / \max(R, 1)]`.

        Examples
        --------
        The FDR of Benjamini-Hochberg is alpha * m0 / m.

        >>> law = rejection_law(critical_values("bh", 10, 0.1), z_test(1, 9), m0=6)
        >>> print(f"{law.fdr():.4f}")
        0.0600
        """
        return self._probability(_summaries.fdr(self._model))

    @default_fp_state
    def pfdr(self) -> Probability:
        r"""Give the positive false discovery rate (pFDR).

        Returns
        -------
        Probability
            The FDR of the studies that reject something, certified.

        Raises
        ------
        ValueError
            If the test never rejects.

        See Also
        --------
        fdr : The same, with a study that rejects nothing counted as 0.

        Notes
        -----
        The pFDR is :math:`E[V / R \mid R > 0]`.

        Examples
        --------
        It is a little above the FDR where a rejection is likely.

        >>> law = rejection_law(critical_values("bh", 10, 0.1), z_test(1, 9), m0=6)
        >>> print(f"{law.pfdr():.4f}")
        0.0605
        """
        with self._call() as call:
            return self._certified.pfdr(call)

    @default_fp_state
    def fwer(self, k: int = 1) -> Probability:
        """Give the familywise error rate (FWER): the chance of k or more false rejections.

        Parameters
        ----------
        k : int, default 1
            The number of false rejections that counts as an error.

        Returns
        -------
        Probability
            P(V >= k), certified.

        See Also
        --------
        fdx : The same for the share of false rejections.

        Examples
        --------
        The chances of at least one false rejection, and of at least two:

        >>> law = rejection_law(critical_values("bh", 10, 0.1), z_test(1, 9), m0=6)
        >>> print(f"{law.fwer():.4f} {law.fwer(2):.4f}")
        0.2354 0.0392
        """
        return self._probability(_summaries.fwer(min(whole_number("k", k, minimum=1), self.m + 1)))

    @default_fp_state
    def fdx(self, gamma: Real) -> Probability:
        r"""Give the false discovery exceedance (FDX): the chance that the FDP exceeds gamma.

        Parameters
        ----------
        gamma : float
            A share in [0, 1]. It is read as the fraction meant: 0.1 is a tenth.

        Returns
        -------
        Probability
            P(FDP > gamma), certified.

        See Also
        --------
        fdp_quantile : Its inverse.

        Notes
        -----
        The false discovery proportion (FDP) is :math:`V / \max(R, 1)`.

        Examples
        --------
        The chance that more than a quarter of the discoveries are false:

        >>> law = rejection_law(critical_values("bh", 10, 0.1), z_test(1, 9), m0=6)
        >>> print(f"{law.fdx(0.25):.4f}")
        0.0577
        """
        return self._probability(_summaries.fdx(as_intended_fraction("gamma", gamma)))

    @default_fp_state
    def fdp_pmf(self, *, tolerance: Real = 0.0) -> tuple[Floats, Floats]:
        """Give the law of the false discovery proportion (FDP), V / max(R, 1).

        Parameters
        ----------
        tolerance : float, default 0
            The chances may be off by so much in all, and rare ones may be left out. That is far
            quicker than finding every chance down to 1e-323.

        Returns
        -------
        values : ndarray
            The values of the FDP, in increasing order. Those whose chance is below the range of
            floats are left out.
        chances : ndarray
            Their probabilities. Each is a faithful float, if there is no tolerance.

        See Also
        --------
        fdx : One upper tail of this law.

        Examples
        --------
        Most often no discovery is false. The next value is one false discovery among five.

        >>> law = rejection_law(critical_values("bh", 10, 0.1), z_test(1, 9), m0=6)
        >>> values, chances = law.fdp_pmf()
        >>> values[:2].tolist(), chances[:2].round(3).tolist()
        ([0.0, 0.2], [0.765, 0.115])
        """
        bits = tolerance_bits(tolerance)
        with self._call() as call:
            values, chances = self._certified.fdp(min(bits, NEGLIGIBLE_BITS), call, strip=True)
        floats = chances.value.floats()
        if bits == math.inf:
            self._certified.warn_unless_faithful(floats[floats > 0], chances.value.error)
        return values[floats > 0], floats[floats > 0]

    @default_fp_state
    def fdp_quantile(self, q: Real) -> float:
        """Give a quantile of the false discovery proportion (FDP), V / max(R, 1).

        Parameters
        ----------
        q : float
            The level, in [0, 1]. It is read as the fraction meant. 0 and 1 give the least and the
            greatest value that can occur.

        Returns
        -------
        float
            The least value x of the FDP with P(FDP <= x) >= q.

        See Also
        --------
        fdx : Its inverse.

        Examples
        --------
        In nine studies of ten, at most this share of the discoveries is false:

        >>> law = rejection_law(critical_values("bh", 10, 0.1), z_test(1, 9), m0=6)
        >>> law.fdp_quantile(0.9)
        0.25
        """
        level = as_intended_fraction("q", q)
        if level in (0, 1):
            return float(self._certified.listings.support.fdp_range()[int(level)])
        with self._call() as call:
            return self._certified.fdp_quantile(level, call)

    @default_fp_state
    def average_power(self) -> Probability:
        """Give the average power: the mean share of the false hypotheses that is rejected.

        Returns
        -------
        Probability
            The average power, certified.

        See Also
        --------
        lambda_power : The chance that the share reaches a goal.

        Notes
        -----
        With :math:`M_1` false hypotheses it is :math:`E[(R - V) / M_1]`, where 0 / 0 is 0. In the
        random model :math:`M_1` is random too.

        Examples
        --------
        The test finds this share of the four effects, on average:

        >>> law = rejection_law(critical_values("bh", 10, 0.1), z_test(1, 9), m0=6)
        >>> print(f"{law.average_power():.4f}")
        0.8166
        """
        return self._probability(_summaries.power(self._model, None))

    @default_fp_state
    def lambda_power(self, lam: Real) -> Probability:
        r"""Give the chance that at least the share lam of the false hypotheses is rejected.

        Parameters
        ----------
        lam : float
            A share in [0, 1]. It is read as the fraction meant: 0.9 is 9/10.

        Returns
        -------
        Probability
            The lambda-power, certified.

        See Also
        --------
        average_power : The mean of that share.

        Notes
        -----
        With :math:`M_1` false hypotheses it is :math:`P((R - V) / M_1 \ge \lambda)`, where 0 / 0 is
        0. In the random model :math:`M_1` is random too.

        Examples
        --------
        The chance of finding at least three of the four effects:

        >>> law = rejection_law(critical_values("bh", 10, 0.1), z_test(1, 9), m0=6)
        >>> print(f"{law.lambda_power(0.75):.4f}")
        0.8293
        """
        share = as_intended_fraction("lam", lam)
        if share == 0:
            return certain(True, crossing=False)
        return self._probability(_summaries.power(self._model, share))

    @functools.cached_property
    def _model(self) -> Model:
        return Model.of(self._critical, self._alternative, self.m0, self.pi0, self.order)

    @functools.cached_property
    def _certified(self) -> Certified:
        return Certified(Listings(self._model), self._doubt)

    def _call(self) -> CallContext:
        return CallContext(self._threads, self._progress)

    def _probability(self, summary: Summary) -> Probability:
        with self._call() as call:
            return self._certified.probability(summary, call)


@default_fp_state
def rejection_law(
    critical: Reals,
    alternative: Cdf,
    *,
    m0: int | None = None,
    pi0: Real | None = None,
    order: Order | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> RejectionLaw:
    r"""Give the exact error rates and power of a stepwise test of independent p-values.

    The p-values are independent. That of a true hypothesis is uniform on [0, 1], and that of a
    false one has the cdf `alternative`.

    Parameters
    ----------
    critical : array_like
        The m critical values, as from `critical_values`: in [0, 1], and never decreasing. m may be
        up to about 7 million.
    alternative : PValueLaw, distribution, callable, array_like or None
        The cdf of a false hypothesis's p-value: what `z_test`, `t_test` or `mixture` gives, an
        object with a `cdf` method, a function, its values at `critical`, or None for the uniform.
    m0 : int, optional
        For the *fixed model*: exactly so many of the m hypotheses are true.
    pi0 : float, optional
        For the *random model*: each hypothesis is true with this probability, independently. Pass
        one of `m0` and `pi0`.
    order : {"up", "down"} or int, optional
        The direction, or the rank at which a step-up-down test starts; see `reject`. The default is
        that of the procedure in `critical_values`, and ``"up"`` for other values.
    threads : int, optional
        The most threads that each summary may use. The default is OpenMP's.
    progress : bool or callable, optional
        Whether each summary shows a bar, or a function that gets the fraction done. By default a
        bar appears on a terminal or in a notebook after two seconds.

    Returns
    -------
    RejectionLaw
        Its methods give the false discovery rate, the power and the other summaries.

    See Also
    --------
    correlated_law : The same for z-tests that are correlated.
    sample_size : The least n that reaches a power.

    Notes
    -----
    Let :math:`t_k` be the critical values and :math:`F` the alternative. In the fixed model, a
    step-up test rejects :math:`r` hypotheses, :math:`v` of them true, with the probability [1]_

    .. math:: \binom{m_0}{v} \binom{m - m_0}{r - v} t_r^v F(t_r)^{r - v} \Psi,

    where :math:`\Psi` is the chance that the other p-values, in order, all exceed
    :math:`t_{r+1}, \dots, t_m`. That is a joint law of order statistics from two groups [2]_.

    Each `Probability` is certified for the critical values as given and the cdf's values as
    returned. The error of the cdf itself is not counted; `Probability.widened` allows for it.

    References
    ----------
    .. [1] E. Roquain and F. Villers, "Exact calculations for false discovery proportion with
       application to least favorable configurations", Ann. Statist. 39 (2011), 584-612.
    .. [2] J. von Schroeder and T. Dickhaus, "Efficient calculation of the joint distribution of
       order statistics", arXiv:1812.09063.

    Examples
    --------
    Benjamini-Hochberg on 50 z-tests, of which 45 have an effect, finds about half of those.

    >>> law = rejection_law(critical_values("bh", 50, 0.05), z_test(1, 5), m0=5)
    >>> print(f"FDR {law.fdr():.5f}, power {law.average_power():.5f}")
    FDR 0.00500, power 0.47781
    """
    CallContext(threads, progress)  # checks both, which are kept for the summaries
    study = read_study(critical, m0, pi0, order)
    # A slow cdf may bring up a bar. A callback hears only of the summaries.
    wants_bar = progress is None or progress is True
    with CallContext(threads, None if wants_bar else False):
        cdf, repair_error = read_alternative(alternative, study)
    law = RejectionLaw(
        study.m, study.m0, study.pi0, study.order, study.critical.values, cdf, repair_error, threads
    )
    object.__setattr__(law, "_progress", progress)
    return law
