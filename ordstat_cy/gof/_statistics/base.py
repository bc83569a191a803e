"""What every one-sample statistic is."""

import abc
import dataclasses
import math
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._infra import (
    Alternative,
    CallContext,
    Cdf,
    CdfFunction,
    ExactValues,
    Floats,
    Integers,
    Reals,
)
from ..._problem import Positions
from ..._results import Probability
from .design import Design, check_sample_size
from .kernel import Kernel


class Extreme(NamedTuple):
    """A statistic, and where a sorted sample attains it."""

    statistic: float
    log_statistic: float
    place: int  # 0-based
    sign: int  # 1 on the side "greater", and -1 on the side "less"


class Outcome(NamedTuple):
    """A whole test: the statistic, its logarithm, location and sign, and its p-value."""

    statistic: float
    log_statistic: float
    location: float
    sign: int
    probability: Probability


@dataclasses.dataclass(frozen=True)
class Statistic(abc.ABC):
    """A function of a sample's positions under the null. Its fields are its parameters."""

    name: ClassVar[str]
    kernel: ClassVar[Kernel | None] = None
    takes_atoms: ClassVar[bool] = False  # whether it has `test_with_atoms`

    @abc.abstractmethod
    def test(
        self, design: Design, positions: Positions, call: CallContext
    ) -> tuple[Extreme, Probability]:
        """The statistic of a sorted sample, and its p-value under a continuous null."""

    def check_size(self, n: int, alternative: Alternative) -> None:
        """Refuse a sample that is too large for all its ranks, before any work is done."""
        check_sample_size(n, alternative)

    def test_with_atoms(
        self,
        x: ExactValues,
        cdf: Cdf,
        atoms: Reals | None,
        alternative: Alternative,
        call: CallContext,
    ) -> Outcome | None:
        """The test of a sample in any order, or None if the null shows no atom."""
        return None

    def try_each_with_atoms(
        self,
        x: Floats,
        spans: Integers,
        null: CdfFunction,
        alternative: Alternative,
        fields: Floats,
        records: NDArray[np.void],
        call: CallContext,
    ) -> None:
        """Compiled code may fill in the fields and the records of a batch under a discrete null.

        A row of `spans` has the start and the size of a sorted sample in x.
        """
        return


def log_of(statistic: float) -> float:
    return math.log(statistic) if statistic > 0 else -math.inf if statistic == 0 else math.nan
