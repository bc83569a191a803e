import pytest

from ordstat_cy._infra.fast_paths import switched


@pytest.fixture(autouse=True)
def general_engine_only():
    """Public calls would otherwise take other routes where they can."""
    with switched("quick route", False), switched("by variable", False):
        yield
