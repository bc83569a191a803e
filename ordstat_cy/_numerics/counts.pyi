from .._engines.strip.recursion import Group
from .._infra import Floats, Integers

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
