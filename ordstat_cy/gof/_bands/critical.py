"""What a band is asked to be, and its critical score, which is remembered."""

import dataclasses
import functools
import hashlib
import math
from typing import Any, Literal, NamedTuple, TypeAlias

from gmpy2 import mpq

from ..._infra import (
    LARGEST_RANK,
    CallContext,
    FastPath,
    Real,
    Reals,
    UsageWarning,
    option,
    to_float,
    unit_number,
    warn,
    whole_number,
)
from .._statistics import SHAPES
from .._statistics.design import Design
from .._statistics.shape import ANCHOR_SIZES, Shape

LevelMethod: TypeAlias = Literal["exact", "extrapolated"]
LEVEL_METHODS: tuple[LevelMethod, ...] = ("exact", "extrapolated")

REMEMBERED = FastPath("remembered critical scores")


class BandPlan(NamedTuple):
    """`kind` is the name that was asked for, and `shape` is what serves it for this design."""

    kind: str
    shape: Shape
    design: Design
    method: LevelMethod

    @classmethod
    def read(
        cls,
        kind: object,
        n: object,
        alternative: object,
        ranks: Reals | None = None,
        method: object = "exact",
    ) -> "BandPlan":
        name = kind.name if isinstance(kind, Shape) else option("kind", kind, tuple(SHAPES))
        shape = kind if isinstance(kind, Shape) else SHAPES[name]
        method = option("method", method, LEVEL_METHODS)
        n = whole_number("n", n, minimum=1, maximum=math.inf if method == "exact" else LARGEST_RANK)
        if ranks is not None and method != "exact":
            raise ValueError("method='extrapolated' is for a band on all ranks; leave out ranks")
        design = Design.read(n, alternative, ranks)
        if ranks is None and method == "exact":
            shape.check_size(n, design.alternative)
        return cls(name, shape.suited_to(design), design, method)

    def critical_score(self, alpha: mpq, call: CallContext) -> float:
        if self.method == "extrapolated" and self.design.n > ANCHOR_SIZES[1]:
            return self.shape.extrapolated_score(self.design, alpha, call)
        return self.shape.critical_score(self.design, alpha, call)

    def remembered_score(self, alpha: mpq, call: CallContext) -> float:
        """The same, searched for only once: plots and simulations repeat a design."""
        n, alternative, chosen = self.design.n, self.design.alternative, self.design.chosen
        ranks = None if chosen is None else hashlib.sha256(chosen.tobytes()).digest()
        found = _memory(self.shape, n, alternative, self.method, ranks, alpha)
        if found and REMEMBERED.enabled:
            REMEMBERED.note()
        else:
            found[:] = [self.critical_score(alpha, call)]
        return found[0]

    def labels(self, alpha: mpq, score: float) -> dict[str, Any]:
        """The fields that describe a band, in every kind of result."""
        return {
            "level": to_float(1 - alpha),
            "alpha": to_float(alpha),
            "kind": self.kind,
            "alternative": self.design.alternative,
            "critical_value": self.shape.reported(self.design, score),
            "_parameters": tuple(dataclasses.asdict(self.shape).items()),
        }


@functools.lru_cache(1024)
def _memory(*key: object) -> list[float]:
    """The place for one design's score, which is empty at first."""
    return []


def read_alpha(alpha: Real) -> mpq:
    """A band's alpha, with a warning if it looks like a confidence level."""
    level = unit_number("alpha", alpha, ends=False)
    if 2 * level > 1:
        warn(
            "alpha is above 1/2, so most samples leave this band. It is the chance of leaving, not "
            "the confidence level: a 95% band has alpha=0.05.",
            UsageWarning,
        )
    return level
