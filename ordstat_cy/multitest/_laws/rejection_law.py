"""The law of a test of independent p-values, whose summaries are certified."""

import dataclasses
import functools

from gmpy2 import mpq

from ..._infra import (
    CallContext,
    Cdf,
    ProgressOption,
    Real,
    Reals,
    default_fp_state,
    documented,
)
from ..._problem import Positions
from ..._results import Probability
from .._outcomes.model import Model
from .._outcomes.summaries import Listings
from .._procedures.arguments import (
    Order,
    read_alternative,
    read_study,
)
from .certified import Certified
from .law import Law


@dataclasses.dataclass(frozen=True, eq=False)
class RejectionLaw(Law[Probability]):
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
    A single number is a certified `Probability`, and an entry of an array is a faithful float
    unless it has a `tolerance`.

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

    @functools.cached_property
    def _solver(self) -> Certified:
        model = Model.of(self._critical, self._alternative, self.m0, self.pi0, self.order)
        return Certified(Listings(model), self._doubt)


@default_fp_state
@documented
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
    {m0}
    {pi0}
    {order}
    {threads}
    {progress}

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
