"""The law of a test of z statistics that share one common factor."""

import dataclasses
import functools

from gmpy2 import mpq

from ..._infra import (
    CallContext,
    Floats,
    ProgressOption,
    Real,
    Reals,
    default_fp_state,
    documented,
    to_floats,
)
from .._alternatives.pvalue_laws import PValueLaw
from .._outcomes.model import Model
from .._procedures.arguments import Order, read_study
from .common_factor import (
    CommonFactor,
    FactorIntegrals,
    check_z_test,
    read_rho,
)
from .law import Law


@dataclasses.dataclass(frozen=True, eq=False)
class CorrelatedLaw(Law[float]):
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

    Notes
    -----
    A single number is good to about 8 digits. So is an entry of an array, or else to an absolute
    1e-12, unless it has a `tolerance`.

    `fdp_pmf` and `fdp_quantile` take about 14 sqrt(1 + m rho / (1 - rho)) laws of independent
    tests, and so are slow for large m. `fdx` takes a few hundred.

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

    @functools.cached_property
    def _solver(self) -> FactorIntegrals:
        model = Model.of(self._critical, self._critical, self.m0, self.pi0, self.order)
        return FactorIntegrals(CommonFactor(model, self._alternative, self.rho))


@default_fp_state
@documented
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
    {m0}
    {pi0}
    {order}
    {threads}
    {progress}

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
