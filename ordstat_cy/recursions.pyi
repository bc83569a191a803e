from collections.abc import Iterable
from typing import TypeVar

from ._infra.types import ProgressOption

__all__ = ["bolshev", "noe", "steck"]

_T = TypeVar("_T")

def bolshev(
    first: Iterable[_T] | None,
    second: Iterable[_T] | None,
    n1: int,
    n2: int,
    *,
    progress: ProgressOption = None,
) -> list[list[_T]]: ...
def steck(
    first: Iterable[_T] | None,
    second: Iterable[_T] | None,
    n1: int,
    n2: int,
    *,
    progress: ProgressOption = None,
) -> list[list[_T]]: ...
def noe(
    first: Iterable[_T] | None,
    second: Iterable[_T] | None,
    n1: int,
    n2: int,
    *,
    progress: ProgressOption = None,
) -> list[list[_T]]: ...
