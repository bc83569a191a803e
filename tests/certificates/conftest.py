"""These tests fail if a charge is missing from an error bound. `.ci/mutate` shows that they do.

A true error is mostly far below its bound. So a test either makes it large, by lowering an accuracy
or by planting a declared error in an earlier step, or holds the bound against its lemma.
"""

import pytest

from ordstat_cy._infra.fast_paths import switched


@pytest.fixture
def general_engine():
    with switched("quick route", False):
        yield
