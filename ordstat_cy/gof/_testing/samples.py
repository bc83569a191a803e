"""Reading samples, one or a batch of them."""

import itertools
from typing import NamedTuple

import numpy as np

from ..._infra import (
    Booleans,
    ExactValues,
    Floats,
    Integers,
    NanPolicy,
    Rows,
    SeveralRows,
    UnequalRows,
    as_numbers,
    distinct,
)

NAN_POLICIES: tuple[NanPolicy, ...] = ("raise", "omit", "propagate")


class Sample(NamedTuple):
    """The observations to use. `kept` marks them among those given, if any were missing."""

    observations: ExactValues
    kept: Booleans | None
    propagates_nan: bool


def read_sample(name: str, given: object, nan_policy: NanPolicy) -> Sample:
    try:
        observations = as_numbers(name, given, allow_nan=nan_policy != "raise")
    except (SeveralRows, UnequalRows) as error:
        raise ValueError(f"{error}. To test each row by itself, pass axis=-1") from None
    kept = None
    if nan_policy != "raise" and not (present := observations.values == observations.values).all():
        if nan_policy == "propagate":
            return Sample(observations, None, True)
        observations, kept = observations._replace(values=observations.values[present]), present
    if not len(observations.values):
        raise ValueError(f"{name} has no observations")
    return Sample(observations, kept, False)


class SortedRun(NamedTuple):
    """Some samples of a batch. Sample i is ``values[starts[i] : starts[i] + sizes[i]]``, sorted.

    A size of 0 marks a sample that is left to Python: it is empty, or has a NaN that is not to be
    omitted. Any NaN lies beyond its sample's end.
    """

    values: Floats
    starts: Integers
    sizes: Integers


def sorted_run(rows: Rows, run: slice, nan_policy: NanPolicy) -> SortedRun:
    values, lengths = rows.gathered(run), rows.lengths.flat[run].astype(np.int64)
    values += 0.0  # -0.0 becomes 0.0
    starts = lengths.cumsum() - lengths
    if lengths.min() == lengths.max():
        values.reshape(len(lengths), -1).sort()
    else:  # the samples of one length are sorted together
        kinds, kind = distinct(lengths)
        order, ends = kind.argsort(), np.bincount(kind).cumsum().tolist()
        for length, (first, stop) in zip(kinds, itertools.pairwise([0, *ends]), strict=True):
            places = starts[order[first:stop], None] + np.arange(length)
            values[places] = np.sort(values[places])
    owners = (starts + lengths).searchsorted(np.flatnonzero(np.isnan(values)), "right")
    missing = np.bincount(owners, minlength=len(lengths))
    sizes = lengths - missing if nan_policy == "omit" else np.where(missing, 0, lengths)
    return SortedRun(values, starts, sizes)
