"""What a goodness-of-fit test returns."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._infra import Integers, Stored
from ..._results import Probability
from .._statistics.base import Outcome, log_of


# The fields are numbers for one test and arrays for a batch, which no static type tells apart.
@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class GofResult(Stored):
    """The result of a test, or of a batch of tests. It unpacks as ``(statistic, pvalue)``.

    After a call with `axis`, each number is a read-only array with an entry for each test.

    Attributes
    ----------
    statistic : float
        The test statistic. NaN if a NaN was propagated, like the other floats.
    pvalue : float
        The p-value; 0.0 if it is below the range of floats.
    probability : Probability or ProbabilityArray or None
        The p-value with its certificate, and at any size. None if a NaN was propagated.
    n : int or (int, int)
        The number of observations that were used; for `ks_2samp`, in each sample.
    statistic_location : float
        The observation at which the statistic is attained, as in SciPy.
    statistic_sign : int
        1 if the empirical cdf lies above the null's there (in `ks_2samp`, that of `x` above that of
        `y`), and -1 if below. 0 if a NaN was propagated.
    log_statistic : float
        The natural logarithm of the statistic. It holds a Berk-Jones statistic that is below the
        range of floats. NaN for a negative statistic.
    ranks : range or ndarray or None
        The 1-based ranks that the test looked at, or None if no `ranks` were given. For samples of
        unequal length, the argument `ranks` itself.

    See Also
    --------
    ks_test, berk_jones_test, higher_criticism_test, ks_2samp : The tests.

    Notes
    -----
    Two results are equal if their statistics, p-values and sizes are.

    Examples
    --------
    One observation at 0.25 puts the empirical cdf 0.75 above the uniform one:

    >>> result = ks_test([0.25])
    >>> tuple(result), result.statistic_location, result.statistic_sign
    ((0.75, 0.5), 0.25, 1)
    """

    statistic: Any
    pvalue: Any
    probability: Any
    n: Any
    statistic_location: Any = math.nan
    statistic_sign: Any = 0
    log_statistic: Any = None
    ranks: range | tuple[int, int] | Integers | None = None

    def __post_init__(self) -> None:
        if self.log_statistic is None:
            object.__setattr__(self, "log_statistic", log_of(self.statistic))
        for value in (*vars(self).values(), *(self.n if isinstance(self.n, tuple) else ())):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def to_dict(self) -> dict[str, Any]:
        """The result as plain numbers by name, for a row of a table.

        Returns
        -------
        dict
            With the keys "statistic", "pvalue", "log_statistic", "log_pvalue",
            "statistic_location", "statistic_sign" and "n". The logarithms are natural, and hold
            what is below the range of floats. `ks_2samp` has "n_x" and "n_y" in place of "n". For a
            batch the values are arrays, so that the dict is a whole table.

        See Also
        --------
        GofResult : The meaning of each entry.

        Examples
        --------
        ``pandas.DataFrame(r.to_dict() for r in results)`` gets a column for each key:

        >>> row = ks_test([0.25]).to_dict()
        >>> row["statistic"], row["pvalue"], row["n"]
        (0.75, 0.5, 1)
        """
        p = self.probability
        log = math.nan if p is None else float(p.log) if isinstance(p, Probability) else p.logs
        return {
            "statistic": self.statistic,
            "pvalue": self.pvalue,
            "log_statistic": self.log_statistic,
            "log_pvalue": log,
            "statistic_location": self.statistic_location,
            "statistic_sign": self.statistic_sign,
            **(
                {"n_x": self.n[0], "n_y": self.n[1]} if isinstance(self.n, tuple) else {"n": self.n}
            ),
        }

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> Any:
        return (self.statistic, self.pvalue)[index]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, GofResult):
            return NotImplemented
        ours, theirs = self._essence(), other._essence()
        if any(isinstance(each.statistic, np.ndarray) for each in (self, other)):
            pairs = zip(ours, theirs, strict=True)
            return all(np.array_equal(a, b, equal_nan=True) for a, b in pairs)
        return ours == theirs

    def __hash__(self) -> int:
        return hash(self._essence())

    def __repr__(self) -> str:
        names = ["statistic", "pvalue", "probability", "n"]
        if isinstance(self.statistic, np.ndarray):
            names.remove("probability")  # it would repeat the p-values
        elif self.statistic == 0 and math.isfinite(self.log_statistic):
            names.insert(1, "log_statistic")
        if self.ranks is not None:
            names.append("ranks")
        with np.printoptions(threshold=6, edgeitems=2, linewidth=200):
            return f"GofResult({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    def _essence(self) -> tuple[Any, ...]:
        p = self.probability
        return self.statistic, self.pvalue, getattr(p, "logs", p), self.n

    @classmethod
    def _migrated(cls, fields: dict[str, Any], stored_format: int) -> dict[str, Any]:
        # Format 1 has no logarithm. A statistic of 0 beside such a p-value had underflowed.
        if stored_format == 1 and fields["statistic"] == 0 and 0 < fields["probability"] < 1e-290:
            fields["log_statistic"] = math.nan
        return fields


def single_result(
    outcome: Outcome, n: int | tuple[int, ...], ranks: range | Integers | None
) -> GofResult:
    """The fields are set at once, as a frozen dataclass's constructor takes microseconds."""
    statistic, log_statistic, location, sign, p = outcome
    result = object.__new__(GofResult)
    result.__dict__.update(
        statistic=statistic,
        pvalue=p.value,
        probability=p,
        n=n,
        statistic_location=location,
        statistic_sign=sign,
        log_statistic=log_statistic,
        ranks=ranks,
    )
    return result
