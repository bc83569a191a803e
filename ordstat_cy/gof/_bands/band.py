"""The result type for a band around a known null."""

import dataclasses
import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ..._facade import crossing_probability
from ..._infra import (
    CallContext,
    Cdf,
    CdfFunction,
    ExactValues,
    Floats,
    Groups,
    Indices,
    Integers,
    ProgressOption,
    Reals,
    Stored,
    as_numbers,
    default_fp_state,
    distinct,
    documented,
    portable,
    sort_order,
    to_floats,
)
from ..._problem import (
    Limits,
    NumberedValues,
    Positions,
    is_frozen,
    is_function,
    of_one_type,
    one_sided_limits,
    owner,
    quantiles_of,
    read_groups,
    resolve_function,
    warn_if_tied,
)
from ..._results import Probability
from .critical import BandPlan
from .grid_counts import rank_bounds
from .stored_null import LostNull, from_recipe, recipe_of

SAME_EDGE_RTOL = 1e-11  # of the largest: the edges are good to about 12 digits


class _Edges(NamedTuple):
    """The bounds that a band looks at, as indices into their distinct `points`."""

    points: Floats
    upper: Indices | None
    lower: Indices | None
    ranks: Integers | None


@dataclasses.dataclass(frozen=True, eq=False)
class Band(Stored):
    """Simultaneous bounds on the order statistics of a sample from a null distribution.

    `confidence_band` makes one. It is immutable. It pickles whatever its null is, and a stored band
    gives the same answers, because it keeps the null's values at its edges.

    Attributes
    ----------
    lower, upper : ndarray
        The bounds on the n sorted observations, on the data's scale, with the ends included. An
        open side, and a rank that is not bounded, hold the end of the support.
    level : float
        The nominal confidence level, 1 - alpha. The true one is 1 - `attained`.
    alpha : float
        The chance of leaving the band that was asked for.
    kind : str
        The shape of the band.
    alternative : str
        "two-sided"; "greater" for lower bounds alone; or "less" for upper ones.
    critical_value : float
        The local level, or the KS or higher-criticism statistic, that marks the band's edge.
    cdf : distribution, callable or None
        The null distribution, as it was given. Pickling keeps it if it is one of SciPy's named
        distributions, or is picklable without them. Otherwise a stored band has a placeholder
        here, which raises an error if it is called.
    ranks : ndarray or None
        The 1-based ranks that are bounded, or None for all.
    grid : ndarray or None
        For a band on a grid, its distinct points in increasing order.
    min_count, max_count : ndarray or None
        For a band on a grid, the fewest and the most observations allowed at or below each point.

    See Also
    --------
    confidence_band : Make a band.
    EcdfBand : A band for the unknown cdf of a sample.

    Examples
    --------
    One uniform point lies between 0.05 and 0.95 with probability 0.9:

    >>> band = confidence_band(1, 0.1)
    >>> print(f"{band.lower[0]:.2f} {band.upper[0]:.2f} {band.level}")
    0.05 0.95 0.9
    """

    lower: Floats = dataclasses.field(repr=False)
    upper: Floats = dataclasses.field(repr=False)
    level: float
    alpha: float
    kind: str
    alternative: str
    critical_value: float
    cdf: CdfFunction = dataclasses.field(repr=False)
    ranks: Integers | None = dataclasses.field(default=None, repr=False)
    grid: Floats | None = dataclasses.field(default=None, repr=False)
    min_count: Integers | None = dataclasses.field(default=None, repr=False)
    max_count: Integers | None = dataclasses.field(default=None, repr=False)
    # Those of its kind, by name.
    _parameters: tuple[tuple[str, Any], ...] = dataclasses.field(default=(), repr=False)

    def __post_init__(self) -> None:
        arrays = self.lower, self.upper, self.ranks, self.grid, self.min_count, self.max_count
        for array in arrays:
            if array is not None:
                array.flags.writeable = False

    @functools.cached_property
    def attained(self) -> Probability:
        """The probability that a sample from the null leaves the band.

        For a continuous null it is alpha to about 12 digits, as far as floats can hold the edges.
        It is smaller for a null with atoms, and on a grid. It is computed when it is first asked
        for, and is certified.

        See Also
        --------
        power : The same chance under another law.

        Examples
        --------
        A band for a continuous null is wasteful for counts:

        >>> from scipy import stats
        >>> print(f"{confidence_band(20, 0.05, cdf=stats.poisson(3)).attained:.4f}")
        0.0118
        """
        return self.power()

    @default_fp_state
    def contains(self, x: Reals) -> bool:
        """Tell whether a sample lies within the band, ends included.

        Parameters
        ----------
        x : sequence of numbers
            The n observations, in any order.

        Returns
        -------
        bool
            Whether every bound holds. An open side, and a rank that is not bounded, are not looked
            at, even beyond the null's support.

        Raises
        ------
        ValueError
            If the sample's size is not the band's, or a value is missing.

        Warns
        -----
        TiesWarning
            If ties that the null cannot produce may be why the answer is no. Ranks need a band with
            a discrete null, and best with a `grid`.

        See Also
        --------
        power : The chance that this is false.

        Examples
        --------
        Three well-spread points look uniform:

        >>> confidence_band(3, 0.05).contains([0.7, 0.2, 0.5])
        True
        """
        sample = as_numbers("x", x).values
        if len(sample) != len(self.lower):
            raise ValueError(f"x has {len(sample)} values, but the band is for {len(self.lower)}")
        sample = sample[sort_order(sample)]
        if not (self.grid is None or self.min_count is None or self.max_count is None):
            counts = sample.searchsorted(self.grid, "right")
            return bool(((self.min_count <= counts) & (counts <= self.max_count)).all())
        chosen = slice(None) if self.ranks is None else self.ranks - 1
        inside = bool(
            (self.alternative == "less" or (self.lower <= sample)[chosen].all())
            and (self.alternative == "greater" or (sample <= self.upper)[chosen].all())
        )
        if not inside:  # the band itself repeats its outermost values, at ranks that it leaves open
            own = (sample == self.lower.min()) | (sample == self.upper.max())
            warn_if_tied(to_floats(sample[~own]), self.cdf, True)
        return inside

    @default_fp_state
    @documented
    def power(
        self,
        cdf: CdfFunction = None,
        groups: Groups | None = None,
        *,
        threads: int | None = None,
        progress: ProgressOption = None,
    ) -> Probability:
        """Compute the probability that a sample leaves the band.

        Parameters
        ----------
        cdf : distribution or callable, optional
            The law of the observations: a SciPy distribution, or a function that gives P(X <= x).
            It may have atoms. By default, the band's own null.
        groups : list of (size, cdf), optional
            In place of `cdf`: so many independent observations from each law, n in all. A cdf of
            None is the band's own null.
        {threads}
        {progress}

        Returns
        -------
        Probability
            The chance that `contains` is false, certified for the values that the cdfs return.

        Raises
        ------
        ProblemTooLarge
            If the estimated work or memory is over its limit.

        See Also
        --------
        attained : The same under the null.

        Notes
        -----
        An atom on a lower edge is inside the band, so the left limit of the cdf is used there. Of a
        callable that is its value at the float before the edge, if it jumps between the two.

        Examples
        --------
        The chance that one point with the cdf t**3 falls outside [0.05, 0.95]:

        >>> print(f"{confidence_band(1, 0.1).power(lambda t: t**3):.5f}")
        0.14275
        """
        if cdf is not None and groups is not None:
            raise ValueError("pass cdf or groups, not both")
        n, edges = len(self.lower), self._edges
        members = [("cdf", n, cdf)] if groups is None else read_groups(groups)
        if (total := sum(size for _, size, _ in members)) != n:
            raise ValueError(f"the sizes in groups add up to {total}, but the band is for {n}")
        # The laws may jump at different edges. So the engine gets numbers for bounds: 2 j stands
        # for just before the j-th point, and 2 j + 1 for the point.
        with CallContext(threads, None if progress is None or progress is True else False):
            laws = [(size, self._numbered(name, law)) for name, size, law in members]
        return crossing_probability(
            None if edges.upper is None else 2.0 * edges.upper + 1,
            None if edges.lower is None else 2.0 * edges.lower + (self.grid is not None),
            groups=laws,
            ranks=edges.ranks,
            threads=threads,
            progress=progress,
        )

    def _numbered(self, name: str, cdf: Cdf) -> NumberedValues:
        own = cdf is None or cdf is self.cdf
        before, at, rational = self._null_limits if own else self._limits(name, cdf)
        return NumberedValues(np.column_stack([before, at]).ravel(), rational)

    def _limits(self, name: str, cdf: Any) -> Limits:
        if isinstance(cdf, str) or not is_function(cdf):
            cdf = resolve_function(name, cdf)
        return one_sided_limits(name, cdf, ExactValues(self._edges.points, False))

    @functools.cached_property
    @default_fp_state
    def _null_limits(self) -> Limits:
        return self._limits("cdf", self.cdf)

    @functools.cached_property
    def _edges(self) -> _Edges:
        upper, lower, ranks = self.upper, self.lower, self.ranks
        if not (self.grid is None or self.min_count is None or self.max_count is None):
            limits = self.grid, self.min_count, self.max_count
            upper, lower, ranks = rank_bounds(len(lower), *limits, -math.inf, math.inf)
        elif ranks is not None:
            upper, lower = upper[ranks - 1], lower[ranks - 1]
        if self.alternative == "two-sided":
            points, index = distinct(np.concatenate([upper, lower]))
            return _Edges(points, index[: len(upper)], index[len(upper) :], ranks)
        if self.alternative == "less":
            return _Edges(*distinct(upper), None, ranks)
        points, index = distinct(lower)
        return _Edges(points, None, index, ranks)

    def __deepcopy__(self, memo: object) -> "Band":
        return self

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        if self.cdf is not None:
            state["fields"]["cdf"] = recipe_of(self.cdf)
            state["null limits"] = portable(tuple(self._null_limits))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "null limits" in state:
            vars(self)["_null_limits"] = Limits(*state["null limits"])
        elif not (self.cdf is None or is_frozen(owner(self.cdf))):
            self._check_restored_null()

    @classmethod
    def _migrated(cls, fields: dict[str, Any], stored_format: int) -> dict[str, Any]:
        if stored_format > 1 and fields["cdf"] is not None:
            fields["cdf"] = from_recipe(fields["cdf"])
        return fields

    @default_fp_state
    def _check_restored_null(self) -> None:
        """Format 1 pickled the null itself, and SciPy restores any Normal as the standard one.

        A null that does not lead to the stored edges is dropped. Its values there are known all the
        same, as it was continuous: they are the band's uniform bounds.
        """
        n = len(self.lower)
        positions, stored = self._uniform_bounds(np.unique(np.linspace(1, n, 9).astype(np.int64)))
        inner = (positions != 0) & (positions != 1) & np.isfinite(stored)
        try:
            found, stored = quantiles_of("cdf", self.cdf, positions[inner]), stored[inner]
        except Exception:  # the band still opens, and the error comes again where it is used
            return
        # Most must agree, since format 1 could hold a few wrong beta quantiles.
        agree = np.abs(found - stored) <= SAME_EDGE_RTOL * np.abs(stored).max(initial=0)
        if 2 * agree.sum() < len(agree):
            positions, stored = self._uniform_bounds(np.arange(1, n + 1))
            values = np.empty(len(self._edges.points), positions.dtype)
            values[self._edges.points.searchsorted(stored)] = positions
            vars(self).update(cdf=LostNull(), _null_limits=Limits(values, values, False))

    def _uniform_bounds(self, ranks: Integers) -> tuple[Positions, Floats]:
        """The bounds at these ranks as the critical value gives them, and on the data's scale."""
        _, shape, design, _ = BandPlan.read(self.kind, len(self.lower), self.alternative, ranks)
        bounds = shape.bounds(design, shape.score_of(design, self.critical_value), CallContext())
        sides = zip(bounds, (self.upper, self.lower), strict=True)
        positions, edges = zip(*((p, x[ranks - 1]) for p, x in sides if p is not None), strict=True)
        return np.concatenate(of_one_type(*positions)), np.concatenate(edges)
