"""Holding a fast path against its slow twin."""

from ordstat_cy._infra.fast_paths import switched


def fast_and_slow(name, compute):
    """What `compute()` gives with the named path and without it, given proof that the path ran."""
    with switched(name, True) as path:
        fast = compute()
        assert path.count > 0, f"the fast path {name!r} was not taken"
    with switched(name, False) as path:
        slow = compute()
        assert path.count == 0, f"the fast path {name!r} could not be switched off"
    return fast, slow
