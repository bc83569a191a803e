from collections.abc import Callable, Iterator
from typing import Any

def bolshev_rows(
    first: list[Any], second: list[Any], n1: int, n2: int, report: Callable[[float], None]
) -> Iterator[list[Any]]: ...
def noe_entries(
    masses: list[list[Any]],
    sizes: tuple[int, ...],
    min_count: list[int],
    max_count: list[int],
    every_entry: bool,
    report: Callable[[float], None],
) -> dict[tuple[int, ...], Any]: ...
