from collections.abc import Callable, Iterator

from gmpy2 import mpq, mpz

def bolshev_rows(
    first: list[mpz | mpq],
    second: list[mpz | mpq],
    n1: int,
    n2: int,
    report: Callable[[float], None],
) -> Iterator[list[mpz | mpq]]: ...
def noe_entries(
    masses: list[list[mpz | mpq]],
    sizes: tuple[int, ...],
    min_count: list[int],
    max_count: list[int],
    every_entry: bool,
    report: Callable[[float], None],
) -> dict[tuple[int, ...], mpz | mpq]: ...
