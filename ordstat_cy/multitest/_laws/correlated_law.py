"""The law of a test of z statistics that share one common factor."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np
from gmpy2 import mpq

from ..._infra import (
    CallContext,
    Floats,
    ProgressOption,
    Real,
    Reals,
    Stored,
    as_intended_fraction,
    default_fp_state,
    to_float,
    to_floats,
    whole_number,
)
from .._alternatives.pvalue_laws import PValueLaw
from .._outcomes import summaries as _summaries
from .._outcomes.model import Model
from .._outcomes.summaries import Summary
from .._procedures.arguments import Order, read_outcomes, read_study, tolerance_bits
from .common_factor import (
    ABSOLUTE_BITS,
    RELATIVE_BITS,
    CommonFactor,
    FactorIntegrals,
    check_z_test,
    read_rho,
)


@dataclasses.dataclass(frozen=True, eq=False)
class CorrelatedLaw(Stored):
    """The law of V, the true hypotheses rejected, and R, all rejections, for correlated z-tests.

    `correlated_law` makes one. It has the methods of `RejectionLaw`, which here give floats.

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
    rho : float
        The correlation of any two statistics.

    See Also
    --------
    correlated_law : The model, and how good the results are.

    Examples
    --------
    Among ten correlated tests, of which six hypotheses are true:

    >>> law = correlated_law(critical_values("bh", 10, 0.1), z_test(1, 9), 0.5, m0=6)
    >>> print(f"FDR {law.fdr():.4f}, power {law.average_power():.4f}")
    FDR 0.0588, power 0.8005
    """

    m: int
    m0: int | None
    pi0: mpq | None
    order: int
    rho: float
    _critical: Floats = dataclasses.field(repr=False)
    _alternative: PValueLaw = dataclasses.field(repr=False)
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
        float or ndarray
            P(V = v, R = r): a float for two numbers, and else an array. An entry of an array is
            good to about 8 digits, or to an absolute 1e-12.

        See Also
        --------
        rejections_pmf : The law of R alone.

        Examples
        --------
        The chance that the test rejects the four false hypotheses, and no true one:

        >>> law = correlated_law(critical_values("bh", 10, 0.1), z_test(1, 9), 0.5, m0=6)
        >>> print(f"{law.pmf(0, 4):.4f}")
        0.4899
        """
        shape, vs, rs = read_outcomes(v, r)
        if not shape:
            return self._mean(_summaries.one_outcome(vs, rs), smooth=False)
        with self._call() as call:
            joint = self._integrals.joint_law(ABSOLUTE_BITS, call)
        possible = self._integrals.support.contains(vs, rs)
        values = np.zeros(len(vs))
        values[possible] = joint.at(vs[possible], rs[possible])
        return values.reshape(shape)

    @default_fp_state
    def rejections_pmf(self, *, tolerance: Real = 0.0) -> Floats:
        """Give the law of R, the number of rejections.

        Parameters
        ----------
        tolerance : float, default 0
            The chances may be off by so much in all, which is quicker.

        Returns
        -------
        ndarray
            P(R = r) for r from 0 to m. Each is good to about 8 digits, or to an absolute 1e-12, if
            there is no tolerance.

        See Also
        --------
        pmf : The joint law of V and R.

        Examples
        --------
        The chances of no rejection, and of one to four:

        >>> law = correlated_law(critical_values("bh", 10, 0.1), z_test(1, 9), 0.5, m0=6)
        >>> law.rejections_pmf()[:5].round(3).tolist()
        [0.057, 0.052, 0.085, 0.172, 0.508]
        """
        with self._call() as call:
            return self._integrals.rejections_pmf(_array_bits(tolerance), call)

    @default_fp_state
    def fdr(self) -> float:
        r"""Give the false discovery rate (FDR).

        Returns
        -------
        float
            The mean share of true hypotheses among the rejected, to about 8 digits.

        See Also
        --------
        pfdr : The same, given that something is rejected.
        fdx : The chance that the share is large.

        Notes
        -----
        The FDR is :math:`E[V / \max(R, 1)]`.

        Examples
        --------
        Correlation takes the FDR of Benjamini-Hochberg below 0.1 * 6 / 10.

        >>> law = correlated_law(critical_values("bh", 10, 0.1), z_test(1, 9), 0.5, m0=6)
        >>> print(f"{law.fdr():.4f}")
        0.0588
        """
        return self._mean(self._integrals.usual.fdr)

    @default_fp_state
    def pfdr(self) -> float:
        r"""Give the positive false discovery rate (pFDR).

        Returns
        -------
        float
            The FDR of the studies that reject something, to about 8 digits.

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

        >>> law = correlated_law(critical_values("bh", 10, 0.1), z_test(1, 9), 0.5, m0=6)
        >>> print(f"{law.pfdr():.4f}")
        0.0624
        """
        usual = self._integrals.usual
        if not usual.any_rejection.is_positive(self._integrals.support):
            raise ValueError("the pFDR is undefined: this test never rejects")
        with self._call() as call:
            top = self._integrals.mean(usual.fdr, call.part(0, 0.5))
            bottom = self._integrals.mean(usual.any_rejection, call.part(0.5, 1))
        if bottom < 1e-300:
            raise ValueError(
                "the pFDR cannot be found: this test rejects with a chance below 1e-300"
            )
        return min(top / bottom, 1.0)

    @default_fp_state
    def fwer(self, k: int = 1) -> float:
        """Give the familywise error rate (FWER): the chance of k or more false rejections.

        Parameters
        ----------
        k : int, default 1
            The number of false rejections that counts as an error.

        Returns
        -------
        float
            P(V >= k), to about 8 digits.

        See Also
        --------
        fdx : The same for the share of false rejections.

        Examples
        --------
        The chances of at least one false rejection, and of at least two:

        >>> law = correlated_law(critical_values("bh", 10, 0.1), z_test(1, 9), 0.5, m0=6)
        >>> print(f"{law.fwer():.4f} {law.fwer(2):.4f}")
        0.1703 0.0587
        """
        return self._mean(_summaries.fwer(min(whole_number("k", k, minimum=1), self.m + 1)))

    @default_fp_state
    def fdx(self, gamma: Real) -> float:
        r"""Give the false discovery exceedance (FDX): the chance that the FDP exceeds gamma.

        Parameters
        ----------
        gamma : float
            A share in [0, 1]. It is read as the fraction meant: 0.1 is a tenth.

        Returns
        -------
        float
            P(FDP > gamma), to about 8 digits.

        See Also
        --------
        fdp_quantile : Its inverse.

        Notes
        -----
        The false discovery proportion (FDP) is :math:`V / \max(R, 1)`.

        Examples
        --------
        The chance that more than a quarter of the discoveries are false:

        >>> law = correlated_law(critical_values("bh", 10, 0.1), z_test(1, 9), 0.5, m0=6)
        >>> print(f"{law.fdx(0.25):.4f}")
        0.0789
        """
        return self._mean(_summaries.fdx(as_intended_fraction("gamma", gamma)))

    @default_fp_state
    def fdp_pmf(self, *, tolerance: Real = 0.0) -> tuple[Floats, Floats]:
        """Give the law of the false discovery proportion (FDP), V / max(R, 1).

        Parameters
        ----------
        tolerance : float, default 0
            The chances may be off by so much in all, which is quicker.

        Returns
        -------
        values : ndarray
            The values of the FDP, in increasing order. Those too rare to matter are left out.
        chances : ndarray
            Their probabilities. Each is good to about 8 digits, or to an absolute 1e-12, if there
            is no tolerance.

        See Also
        --------
        fdx : One upper tail of this law.

        Notes
        -----
        This takes about 14 sqrt(1 + m rho / (1 - rho)) laws of independent tests, and so is slow
        for large m. `fdx` takes a few hundred.

        Examples
        --------
        Most often no discovery is false. The next value is one false discovery among five.

        >>> law = correlated_law(critical_values("bh", 10, 0.1), z_test(1, 9), 0.5, m0=6)
        >>> values, chances = law.fdp_pmf()
        >>> values[:2].tolist(), chances[:2].round(3).tolist()
        ([0.0, 0.2], [0.83, 0.078])
        """
        with self._call() as call:
            return self._integrals.joint_law(_array_bits(tolerance), call).fdp()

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

        >>> law = correlated_law(critical_values("bh", 10, 0.1), z_test(1, 9), 0.5, m0=6)
        >>> law.fdp_quantile(0.9)
        0.2
        """
        level = as_intended_fraction("q", q)
        if level in (0, 1):
            return float(self._integrals.support.fdp_range()[int(level)])
        tail = max(to_float(min(level, 1 - level)), 1e-300)
        bits = max(RELATIVE_BITS - math.log2(tail), ABSOLUTE_BITS)
        with self._call() as call:
            values, chances = self._integrals.joint_law(bits, call).fdp()
        if 2 * level <= 1:
            return float(values[np.argmax(chances.cumsum() >= tail)])
        return float(values[::-1][np.argmax(chances[::-1].cumsum() > tail)])

    @default_fp_state
    def average_power(self) -> float:
        """Give the average power: the mean share of the false hypotheses that is rejected.

        Returns
        -------
        float
            The average power, to about 8 digits.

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

        >>> law = correlated_law(critical_values("bh", 10, 0.1), z_test(1, 9), 0.5, m0=6)
        >>> print(f"{law.average_power():.4f}")
        0.8005
        """
        return self._mean(self._integrals.usual.average_power)

    @default_fp_state
    def lambda_power(self, lam: Real) -> float:
        r"""Give the chance that at least the share lam of the false hypotheses is rejected.

        Parameters
        ----------
        lam : float
            A share in [0, 1]. It is read as the fraction meant: 0.9 is 9/10.

        Returns
        -------
        float
            The lambda-power, to about 8 digits.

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

        >>> law = correlated_law(critical_values("bh", 10, 0.1), z_test(1, 9), 0.5, m0=6)
        >>> print(f"{law.lambda_power(0.75):.4f}")
        0.7853
        """
        share = as_intended_fraction("lam", lam)
        return self._mean(_summaries.power(self._integrals.factor.model, share)) if share else 1.0

    @functools.cached_property
    def _integrals(self) -> FactorIntegrals:
        model = Model.of(self._critical, self._critical, self.m0, self.pi0, self.order)
        return FactorIntegrals(CommonFactor(model, self._alternative, self.rho))

    def _call(self) -> CallContext:
        return CallContext(self._threads, self._progress)

    def _mean(self, summary: Summary, *, smooth: bool = True) -> float:
        with self._call() as call:
            return self._integrals.mean(summary, call, smooth=smooth)


@default_fp_state
def correlated_law(
    critical: Reals,
    alternative: PValueLaw,
    rho: Real,
    *,
    m0: int | None = None,
    pi0: Real | None = None,
    order: Order | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> CorrelatedLaw:
    r"""Give the error rates and power of a stepwise test of equally correlated z statistics.

    Correlation moves the false discovery rate little, but makes the share of false discoveries in
    one study far less predictable.

    Parameters
    ----------
    critical : array_like
        The m critical values, as from `critical_values`: in [0, 1], and never decreasing.
    alternative : PValueLaw
        What `z_test` gives, one- or two-sided, with one effect or many. The true hypotheses are
        tested with the same number of sides.
    rho : float
        The correlation of any two statistics, in [0, 1).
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
    CorrelatedLaw
        Its methods give the false discovery rate, the power and the other summaries, as floats.

    Raises
    ------
    TypeError
        If the alternative is not a z-test.

    See Also
    --------
    rejection_law : The same for independent p-values of any law, certified.
    sample_size : The least n that reaches a power; it takes `rho`.

    Notes
    -----
    In the equicorrelated model of Roquain and Villers [1]_, the statistics are

    .. math:: Z_i = \delta_i + \sqrt{\rho}\, W + \sqrt{1 - \rho}\, e_i,

    where the common factor :math:`W` and the :math:`e_i` are independent and standard normal. The
    shift :math:`\delta_i` is 0 under a true hypothesis. Given :math:`W` the p-values are
    independent, so each summary is an integral over :math:`W` of one for independent tests.

    That takes one to a few hundred laws of independent tests. Single numbers are good to about 8
    digits, also where they are small. They rest on quadrature, and are not certified.

    References
    ----------
    .. [1] E. Roquain and F. Villers, "Exact calculations for false discovery proportion with
       application to least favorable configurations", Ann. Statist. 39 (2011), 584-612.

    Examples
    --------
    Benjamini-Hochberg at 0.05 on 100 one-sided tests. In one study of eleven, over a tenth of the
    discoveries are false.

    >>> critical = critical_values("bh", 100, 0.05)
    >>> law = correlated_law(critical, z_test(1, 9, sides=1), 0.5, m0=80)
    >>> print(f"{law.fdr():.6f} {law.average_power():.6f} {law.fdx(0.1):.6f}")
    0.035032 0.678475 0.093666
    """
    CallContext(threads, progress)  # checks both, which are kept for the summaries
    study = read_study(critical, m0, pi0, order)
    values, test = to_floats(study.critical.values), check_z_test(alternative)
    law = CorrelatedLaw(
        study.m, study.m0, study.pi0, study.order, read_rho(rho), values, test, threads
    )
    object.__setattr__(law, "_progress", progress)
    return law


def _array_bits(tolerance: Real) -> float:
    """The step of the quadrature, its range and the pruning each take a part of the tolerance."""
    return min(tolerance_bits(tolerance) + 2, ABSOLUTE_BITS)
