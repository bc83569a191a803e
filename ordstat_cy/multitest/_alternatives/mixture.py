"""An alternative that is drawn at random from several."""

import dataclasses
import pickle
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._infra import (
    CdfFunction,
    ExactValues,
    Floats,
    Real,
    Reals,
    Stored,
    default_fp_state,
    distinct,
)
from ..._problem import evaluate_cdf, is_function, tails
from .pvalue_laws import PValueLaw, law_of_shifts, read_levels, read_weights, shifts_and_weights

PROBES = (1e-8, 1e-4, 0.01, 0.05, 0.2, 0.5, 0.9)  # at which a stored component is checked


@dataclasses.dataclass(frozen=True, repr=False)
class Mixture(Stored):
    """The law of a p-value that follows one of several laws, drawn at random.

    `mixture` makes one. Calling it is calling its `cdf`.

    Parameters
    ----------
    weights : tuple of float
        The chance of each component. They sum to 1.
    components : tuple
        Their cdfs.

    See Also
    --------
    mixture : Make one from pairs of a weight and an alternative.

    Notes
    -----
    It pickles if its components do. One that would come back as another law, as some of SciPy's
    do, raises `pickle.PicklingError`. A `RejectionLaw` keeps only values, and always pickles.

    Examples
    --------
    Half of the tests have 10 observations in each arm, and half have 40.

    >>> mixture([(1, t_test(1, 10)), (1, t_test(1, 40))])
    Mixture(<2 components>)
    """

    weights: tuple[float, ...]
    components: tuple[CdfFunction, ...]

    def __repr__(self) -> str:
        return f"Mixture(<{len(self.components)} components>)"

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
        Half of these p-values are uniform, and half have the cdf sqrt(t).

        >>> mixture([(1, None), (1, lambda t: t**0.5)]).cdf(0.25)
        0.375
        """
        return self._tail(t, True)

    def sf(self, t: Reals) -> Any:
        """Give the chance that the p-value exceeds t, with the digits that the components have.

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
        Half of these p-values are uniform, and half have the cdf sqrt(t).

        >>> mixture([(1, None), (1, lambda t: t**0.5)]).sf(0.25)
        0.625
        """
        return self._tail(t, False)

    def __getstate__(self) -> dict[str, Any]:
        probes = np.array(PROBES)
        for i, cdf in enumerate(self.components):
            if not isinstance(cdf, PValueLaw | Mixture | None):
                try:
                    restored = pickle.loads(pickle.dumps(cdf))
                except (pickle.PicklingError, AttributeError):  # cloudpickle may still manage
                    continue
                if not np.array_equal(
                    _both_tails(i, cdf, probes), _both_tails(i, restored, probes)
                ):
                    raise pickle.PicklingError(
                        f"component {i} of this mixture, {cdf!r}, is another law once it is "
                        "unpickled. Store the rejection_law, or wrap the component in a function."
                    )
        return super().__getstate__()

    @default_fp_state
    def _tail(self, given: Reals, below: bool) -> Any:
        shape, t = read_levels(given)
        points, places = distinct(np.clip(t, 0, 1))
        pairs = enumerate(zip(self.weights, self.components, strict=True))
        both = np.sum([weight * _both_tails(i, cdf, points) for i, (weight, cdf) in pairs], axis=0)
        wanted, other = both if below else both[::-1]
        values = np.where(wanted <= other, wanted, 1 - other)[places]
        values[t < 0] = not below
        return values.reshape(shape) if shape else float(values[0])


@default_fp_state
def mixture(components: Iterable[tuple[Real, CdfFunction]]) -> PValueLaw | Mixture:
    r"""Mix several alternatives: each false hypothesis follows one of them, drawn at random.

    Parameters
    ----------
    components : iterable of (weight, alternative)
        The weights are not negative, and may be on any scale. An alternative is the law of a
        p-value: what `z_test`, `t_test` or `mixture` gives, an object with a `cdf` method, a
        function, or None for the uniform law.

    Returns
    -------
    PValueLaw or Mixture
        The alternative to pass to `rejection_law`. It is callable as its cdf, and has `sf`. Tests
        that differ only in their shift give a `PValueLaw`, so `correlated_law` takes mixed z-tests.

    See Also
    --------
    z_test, t_test : These take an array of effects directly.

    Notes
    -----
    The cdf is :math:`\sum_j w_j F_j(t) / \sum_j w_j`. The hypotheses draw independently, so the
    number that follow each component is random too.

    Examples
    --------
    A fifth of the genes are measured in only half of the samples.

    >>> alternative = mixture([(0.8, t_test(1, 20)), (0.2, t_test(1, 10))])
    >>> round(alternative(0.05), 4)
    0.8076
    """
    pairs = list(components)
    for i, pair in enumerate(pairs):
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and is_function(pair[1])):
            raise TypeError(
                f"components[{i}] must be a pair of a weight and a cdf, in that order; "
                f"got {pair!r:.60}"
            )
    if not pairs:
        raise ValueError("components is empty; there must be at least one")
    weights, cdfs = read_weights([pair[0] for pair in pairs]), [pair[1] for pair in pairs]
    tests = [cdf for cdf in cdfs if isinstance(cdf, PValueLaw)]
    if len(tests) < len(cdfs) or len({(test.df, test.sides) for test in tests}) > 1:
        return Mixture(tuple(weights.tolist()), tuple(cdfs))
    shifts, shares = zip(*map(shifts_and_weights, tests), strict=True)
    overall = np.concatenate([w * share for w, share in zip(weights, shares, strict=True)])
    return law_of_shifts(np.concatenate(shifts), overall, tests[0].df, tests[0].sides)


def _both_tails(index: int, cdf: CdfFunction, points: Floats) -> Floats:
    curve = evaluate_cdf(f"components[{index}]", cdf, ExactValues(points, False))
    return np.array(tails(curve.given))
