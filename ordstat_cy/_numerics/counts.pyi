from typing import final

from .._arithmetic import WideArray
from .._infra import Floats, Integers

@final
class Group:
    @property
    def size(self) -> int: ...
    @property
    def before(self) -> WideArray: ...
    @property
    def after(self) -> WideArray: ...
    def __init__(self, size: int, cells: WideArray) -> None: ...

def likely_rejections(first: Group, second: Group, bits: float) -> tuple[int, int]: ...
def likely_counts(trials: Integers, p: Floats, q: Floats, bits: float) -> Integers: ...
def binomial_runs(
    trials: Integers,
    firsts: Integers,
    lengths: Integers,
    successes: Floats,
    failures: Floats,
    factorials: Floats,
    inverses: Floats,
) -> Floats: ...
def sum_of_ratios(chances: Floats, tops: Integers, bottoms: Integers) -> Floats: ...
