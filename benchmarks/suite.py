"""All the comparisons, gathered from the modules in cases/."""

import dataclasses
import importlib
import pkgutil
from collections.abc import Iterator

import cases
from contestants import Comparison, Peers


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    """Quick mode shrinks the sizes, and so has no targets."""
    for module in pkgutil.iter_modules(cases.__path__, "cases."):
        for comparison in importlib.import_module(module.name).comparisons(peers, quick):
            yield dataclasses.replace(comparison, target=None) if quick else comparison
