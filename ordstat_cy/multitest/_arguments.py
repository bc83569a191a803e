"""The critical values and the order, which describe a stepwise test."""

from typing import Any

import numpy as np

from .._infra import ExactValues, as_numbers, check_unit_range, whole_number


def read_critical(critical: Any) -> ExactValues:
    numbers = as_numbers("critical", critical)
    values = numbers.values
    check_unit_range("critical", values)
    falls = np.flatnonzero(values[1:] < values[:-1])
    if len(falls):
        i = falls[0] + 1
        raise ValueError(
            f"critical must not decrease, but critical[{i}] is {values[i]} after {values[i - 1]}"
        )
    return numbers


def read_order(order: object, m: int) -> int:
    if isinstance(order, str):
        if order not in ("up", "down"):
            raise ValueError(f"order must be 'up', 'down' or a number from 1 to {m}; got {order!r}")
        return m if order == "up" else 1
    return whole_number("order", order, minimum=1, maximum=m)
