"""A stepwise test with the law of its p-values, and which outcomes it can have at all."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ..._engines.faithful import ACCURACY
from ..._infra import Booleans, Floats, Integers
from ..._problem import Positions

# A property of the outcomes (v, r), as a function of two arrays.
Event = Callable[[Integers, Integers], Booleans]


class Model(NamedTuple):
    """The fixed model if `pi0` is None. Else the random one, with 0 < pi0 < 1 and no `m0`."""

    null: Positions  # the cdf of a true hypothesis's p-value, at the critical values
    alternative: Positions  # and of a false one's
    m0: int
    pi0: mpq | None
    order: int

    @classmethod
    def of(
        cls, null: Positions, alternative: Positions, m0: int | None, pi0: mpq | None, order: int
    ) -> "Model":
        """From one of m0 and pi0. A pi0 of 0 or 1 leaves nothing to chance."""
        if pi0 is None or pi0 in (0, 1):
            return cls(null, alternative, len(null) if pi0 else m0 or 0, None, order)
        return cls(null, alternative, 0, pi0, order)

    @property
    def m(self) -> int:
        return len(self.null)

    @property
    def sizes(self) -> tuple[int, int]:
        """How many true and how many false hypotheses there can be."""
        return (self.m0, self.m - self.m0) if self.pi0 is None else (self.m, self.m)


class Precision(NamedTuple):
    """How closely a law is worked out."""

    prune_bits: float  # each side of a window leaves out a chance of at most 2**-prune_bits
    accuracy: int = ACCURACY  # the bits that the strip and the rule for 1 / M1 aim at
    strip: bool = False  # whether the strip may be used, whose errors are absolute


class Support(NamedTuple):
    """The outcomes that have a positive chance: for each r, the v from `least` to `most`."""

    r: Integers
    least: Integers
    most: Integers

    def allows(self, event: Event) -> bool:
        """Whether an event that is monotone in v can happen."""
        return bool(event(self.least, self.r).any() or event(self.most, self.r).any())

    def contains(self, v: Integers, r: Integers) -> Booleans:
        at = np.minimum(self.r.searchsorted(r), len(self.r) - 1)
        return (self.r[at] == r) & (self.least[at] <= v) & (v <= self.most[at])

    def fdp_range(self) -> Floats:
        rejections = np.maximum(self.r, 1)
        return np.array([(self.least / rejections).min(), (self.most / rejections).max()])


def support(model: Model) -> Support:
    """Lemma M7. It depends only on where each cdf leaves 0, and where it reaches 1."""
    m, order, r = model.m, model.order, np.arange(model.m + 1)
    curves = model.null, model.alternative
    if all(curve[0] != 0 and curve[-1] != 1 for curve in curves):  # then only the sizes bind
        return Support(r, np.maximum(r - model.sizes[1], 0), np.minimum(r, model.sizes[0]))
    # A p-value of group g lies above t_k for k <= empty[g], and at or below it for k >= full[g].
    empty = [int(np.count_nonzero(curve == 0)) for curve in curves]
    full = [m + 1 - int(np.count_nonzero(curve == 1)) for curve in curves]
    if model.pi0 is not None:  # a group may have no members, so it can always fit under 1
        full = [max(full)] * 2
    least, most = [], []  # of the rejected, in each group
    last_failure = np.minimum(np.maximum(r + 1, order), m)  # t_k must fail from r + 1 to here
    for g, size in enumerate(model.sizes):
        fewest = np.where(full[g] <= np.minimum(r + 1, m), size, 0)
        greatest = np.where(r <= empty[g], 0, size)
        if model.pi0 is not None:
            fewest = np.zeros_like(r)
        elif full[1 - g] <= order:  # with all of the other group, the count must stay short there
            short = full[1 - g] - 1 - model.sizes[1 - g]
            greatest = np.where(r < full[1 - g], np.minimum(greatest, short), greatest)
        if empty[1 - g] >= order:  # stepping down, this group alone must pass those values
            fewest = np.where(r >= order, np.maximum(fewest, np.minimum(r, empty[1 - g])), fewest)
        least.append(fewest)
        most.append(greatest)
    v_least, v_most = np.maximum(least[0], r - most[1]), np.minimum(most[0], r - least[1])
    possible = (v_least <= v_most) & ((r == m) | (last_failure < max(full)))
    if min(empty) >= order:
        possible &= r < order
    return Support(r[possible], v_least[possible], v_most[possible])
