"""Random mixes of features against Cycles. GRIDRAY_SEEDS=100..599 tries other seeds."""

import os

import pytest

from .comparison import differences, shrunk
from .recipes import recipe_of

_FIRST, _LAST = map(int, os.environ.get("GRIDRAY_SEEDS", "0..5").split(".."))


@pytest.mark.parametrize("seed", range(_FIRST, _LAST + 1))
def test_every_pass_matches_cycles(seed, tmp_path):
    if differences(recipe := recipe_of(seed), tmp_path):
        recipe = shrunk(recipe, tmp_path)
        pytest.fail(f"{differences(recipe, tmp_path)} in {recipe}", pytrace=False)
