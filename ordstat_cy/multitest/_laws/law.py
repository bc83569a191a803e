"""The summaries that every law of a multiple test has, whatever works them out."""

import abc
import functools
from typing import Any, Generic, TypeVar

from gmpy2 import mpq

from ..._infra import (
    CallContext,
    Floats,
    Integers,
    ProgressOption,
    Real,
    Reals,
    Stored,
    as_intended_fraction,
    default_fp_state,
    whole_number,
)
from .._outcomes import summaries
from .._outcomes.model import Model, Support
from .._outcomes.summaries import Summary, UsualSummaries
from .._procedures.arguments import read_outcomes, tolerance_bits

Number = TypeVar("Number")


class Solver(abc.ABC, Generic[Number]):
    """One way to work out summaries. An array may be off by 2**-bits in all, if that is finite."""

    one: Number

    def __init__(self, model: Model, support: Support) -> None:
        self.model, self.support, self.usual = model, support, UsualSummaries.of(model)

    @abc.abstractmethod
    def mean(self, summary: Summary, call: CallContext, *, smooth: bool = True) -> Number:
        """A summary that is not `smooth` depends on few outcomes."""

    @abc.abstractmethod
    def compare(self, summary: Summary, target: mpq, call: CallContext) -> tuple[bool, float]:
        """Whether `mean` would be at least the target, and roughly what it would be."""

    @abc.abstractmethod
    def pfdr(self, call: CallContext) -> Number:
        """Of a test that can reject."""

    @abc.abstractmethod
    def joint_pmf(self, v: Integers, r: Integers, call: CallContext) -> Floats: ...

    @abc.abstractmethod
    def rejections_pmf(self, bits: float, call: CallContext) -> Floats: ...

    @abc.abstractmethod
    def fdp_pmf(self, bits: float, call: CallContext) -> tuple[Floats, Floats]: ...

    @abc.abstractmethod
    def fdp_quantile(self, level: mpq, call: CallContext) -> float:
        """For 0 < level < 1."""


class Law(Stored, Generic[Number]):
    """The docstring of each subclass says how good its numbers are."""

    m: int
    _threads: int | None
    _progress: ProgressOption

    @default_fp_state
    def pmf(self, v: Reals, r: Reals) -> Any:
        """Give the chance of v false rejections among r rejections.

        Parameters
        ----------
        v, r : int or array_like of int
            The counts. Arrays broadcast.

        Returns
        -------
        Probability, float or ndarray
            P(V = v, R = r): a number for two numbers, and else an array of floats.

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
        with self._call() as call:
            if not shape:
                return self._solver.mean(summaries.one_outcome(vs, rs), call, smooth=False)
            return self._solver.joint_pmf(vs, rs, call).reshape(shape)

    @default_fp_state
    def rejections_pmf(self, *, tolerance: Real = 0.0) -> Floats:
        """Give the law of R, the number of rejections.

        Parameters
        ----------
        tolerance : float, default 0
            The chances may be off by so much in all, and rare ones may be left out. That is far
            quicker than finding every chance.

        Returns
        -------
        ndarray
            P(R = r) for r from 0 to m.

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
        with self._call() as call:
            return self._solver.rejections_pmf(tolerance_bits(tolerance), call)

    @default_fp_state
    def fdr(self) -> Number:
        r"""Give the false discovery rate (FDR).

        Returns
        -------
        Probability or float
            The mean share of true hypotheses among the rejected.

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
        return self._mean(self._solver.usual.fdr)

    @default_fp_state
    def pfdr(self) -> Number:
        r"""Give the positive false discovery rate (pFDR).

        Returns
        -------
        Probability or float
            The FDR of the studies that reject something.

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
        if not self._solver.usual.any_rejection.is_positive(self._solver.support):
            raise ValueError("the pFDR is undefined: this test never rejects")
        with self._call() as call:
            return self._solver.pfdr(call)

    @default_fp_state
    def fwer(self, k: int = 1) -> Number:
        """Give the familywise error rate (FWER): the chance of k or more false rejections.

        Parameters
        ----------
        k : int, default 1
            The number of false rejections that counts as an error.

        Returns
        -------
        Probability or float
            P(V >= k).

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
        return self._mean(summaries.fwer(min(whole_number("k", k, minimum=1), self.m + 1)))

    @default_fp_state
    def fdx(self, gamma: Real) -> Number:
        r"""Give the false discovery exceedance (FDX): the chance that the FDP exceeds gamma.

        Parameters
        ----------
        gamma : float
            A share in [0, 1]. It is read as the fraction meant: 0.1 is a tenth.

        Returns
        -------
        Probability or float
            P(FDP > gamma).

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
        return self._mean(summaries.fdx(as_intended_fraction("gamma", gamma)))

    @default_fp_state
    def fdp_pmf(self, *, tolerance: Real = 0.0) -> tuple[Floats, Floats]:
        """Give the law of the false discovery proportion (FDP), V / max(R, 1).

        Parameters
        ----------
        tolerance : float, default 0
            The chances may be off by so much in all, and rare ones may be left out. That is far
            quicker than finding every chance.

        Returns
        -------
        values : ndarray
            The values of the FDP, in increasing order. Those too rare to count are left out.
        chances : ndarray
            Their probabilities.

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
        with self._call() as call:
            return self._solver.fdp_pmf(tolerance_bits(tolerance), call)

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
            return float(self._solver.support.fdp_range()[int(level)])
        with self._call() as call:
            return self._solver.fdp_quantile(level, call)

    @default_fp_state
    def average_power(self) -> Number:
        """Give the average power: the mean share of the false hypotheses that is rejected.

        Returns
        -------
        Probability or float
            The average power.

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
        return self._mean(self._solver.usual.average_power)

    @default_fp_state
    def lambda_power(self, lam: Real) -> Number:
        r"""Give the chance that at least the share lam of the false hypotheses is rejected.

        Parameters
        ----------
        lam : float
            A share in [0, 1]. It is read as the fraction meant: 0.9 is 9/10.

        Returns
        -------
        Probability or float
            The lambda-power.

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
        return self._mean(summaries.power(self._solver.model, share)) if share else self._solver.one

    @functools.cached_property
    def _solver(self) -> Solver[Number]:
        raise NotImplementedError

    def _call(self) -> CallContext:
        return CallContext(self._threads, self._progress)

    def _mean(self, summary: Summary) -> Number:
        with self._call() as call:
            return self._solver.mean(summary, call)
