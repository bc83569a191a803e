"""A short way to the fixed model's law: the chance of reaching a point, times that of stopping.

A step-up test rejects r hypotheses, v of them in the first group, if exactly those counts lie below
t_r and no later critical value is passed. The first chance is a product of two binomials. The
second comes from recursion.pyx.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._arithmetic import Enclosure, WideArray
from ..._infra import CallContext, FastPath, Integers, check_cost
from ..._numerics.binomial import Binomials, binomial_windows, counts_in_runs
from ..._numerics.counts import Group, likely_rejections
from ..faithful import BYTES_PER_ENTRY
from .recursion import chances_of_stopping

STRIP = FastPath("strip of a multiple test")

MOST_LANES = 2**14  # for tuning: the strip reserves about 12 kB for each
WORK_PER_OUTCOME = 2000  # for the estimate of work


class StepUpLaw(NamedTuple):
    """The chances of r rejections, so many of them in the first group."""

    nulls: Integers
    r: Integers
    chance: Enclosure


def step_up_law(
    sizes: tuple[int, int], masses: list[WideArray], bits: float, accuracy: int, call: CallContext
) -> StepUpLaw | None:
    """Given each group's masses in the m + 1 cells that the critical values make.

    Each side of a window loses 2**-bits, and the recursion aims at an error of 2**-accuracy.
    None if the general engine would be quicker.
    """
    if not (STRIP.enabled and all(sizes)):
        return None
    groups = list(map(Group, sizes, masses))
    fewest, most = likely_rejections(groups[0], groups[1], bits)
    r, cuts = np.arange(fewest, most + 1), slice(fewest, most + 1)
    windows = [_windows(group, cuts, bits) for group in groups]
    # The lanes are the counts of the group that varies less.
    widths = [int((high - low).sum()) for low, high in windows]
    lanes = int(widths[1] < widths[0])
    first, second, window = groups[lanes], groups[1 - lanes], windows[lanes]
    if window[1, -1] - window[0, 0] > MOST_LANES:
        return None
    other_low, other_high = windows[1 - lanes]
    starts = np.maximum(window[0], r - other_high)
    lengths = np.maximum(np.minimum(window[1], r - other_low) - starts + 1, 0)
    starts = np.where(lengths > 0, starts, window[0])
    check_cost("this law", WORK_PER_OUTCOME * widths[lanes], BYTES_PER_ENTRY * float(lengths.sum()))
    listed = np.array([starts, lengths])
    found = chances_of_stopping(first, second, fewest, window, listed, accuracy, call.report)
    if found is None:
        return None
    STRIP.note()
    stopping, abs_error = WideArray(found[0], 0.0), found[1]

    # Along a run the second group's count falls, so its points beyond the cut are counted.
    binomials = Binomials(max(sizes))
    reaching = binomials.runs(
        np.full(len(r), first.size), starts, lengths, first.before[cuts], first.after[cuts]
    ) * binomials.runs(
        np.full(len(r), second.size),
        second.size - (r - starts),
        lengths,
        second.after[cuts],
        second.before[cuts],
    )
    counts, totals = counts_in_runs(starts, lengths), r.repeat(lengths)
    # Lemma M4. No float is 0, so that no slack is lost to underflow.
    slack = abs_error * np.maximum(reaching.floats(), 2.0**-900)
    unlikely = 2 * len(r) + (sum(sizes) - most)
    pruned = (len(r) + 1) * unlikely + 2 * len(r) + 1
    chance = Enclosure(reaching * stopping, 1, math.log2(pruned) - bits, slack)
    return StepUpLaw(totals - counts if lanes else counts, totals, chance)


def _windows(group: Group, cuts: slice, bits: float) -> Integers:
    """The likely counts up to these cuts. Like the counts themselves, the ends never fall."""
    p, q = group.before[cuts], group.after[cuts]
    return np.maximum.accumulate(binomial_windows(np.full(len(p), group.size), p, q, bits), axis=1)
