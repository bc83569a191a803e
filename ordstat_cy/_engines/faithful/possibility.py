"""Whether an event can happen at all. The engine could show that only by pruning nothing."""

import numpy as np

from ..._problem.grid import Cells

MOST_GROUPS_WITH_GAPS = 20  # the test looks at every set of them


def is_impossible(cells: Cells) -> bool:
    """True only if the probability is exactly 0, and always then unless there are very many groups.

    Each rank must lie in a range of cells, and can be taken by the groups that have mass there. By
    Hall's theorem (Lemma E16), the ranks can all be filled unless some set of groups has fewer
    points than there are ranks that only they can take.
    """
    if cells.is_impossible():
        return True
    if len(cells.sizes) == 1:
        return False
    has_mass = [mass.rows[:, 0] != 0 for mass in cells.masses]
    with_gaps = [g for g, flags in enumerate(has_mass) if not flags.all()]
    if not 0 < len(with_gaps) <= MOST_GROUPS_WITH_GAPS:
        return False

    # Ranks between two successive limits have the same range of cells.
    last_ranks = np.union1d(cells.min_count, cells.max_count)
    lengths = np.diff(last_ranks, prepend=0)
    last_ranks, lengths = last_ranks[lengths > 0], lengths[lengths > 0]
    left_cuts = cells.max_count.searchsorted(last_ranks) - 1
    right_cuts = cells.min_count.searchsorted(last_ranks)
    # A set of the groups with gaps is a bit mask. The others can take any rank, so they are in
    # every set that matters, and are counted with the empty one.
    takers = np.zeros(len(last_ranks), np.int64)
    for bit, g in enumerate(with_gaps):
        cells_with_mass = np.append(0, has_mass[g].cumsum())
        takers |= (cells_with_mass[right_cuts] > cells_with_mass[left_cuts]).astype(np.int64) << bit
    shortage = np.bincount(takers, lengths, minlength=2 ** len(with_gaps))
    shortage[0] -= sum(size for g, size in enumerate(cells.sizes) if g not in with_gaps)
    for bit, g in enumerate(with_gaps):
        shortage[1 << bit] -= cells.sizes[g]
    for bit in range(len(with_gaps)):  # add each set's own figure to those of its supersets
        halves = shortage.reshape(-1, 2, 1 << bit)
        halves[:, 1] += halves[:, 0]
    return bool(shortage.max() > 0)
