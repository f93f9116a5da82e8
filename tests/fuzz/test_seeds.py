"""CI does not fuzz, but it keeps the targets working."""

import pytest

from tests.fuzz.targets import SEEDS


@pytest.mark.parametrize("target", SEEDS)
def test_a_target_holds_for_its_seeds_whole_and_cut_short(target):
    for seed in SEEDS[target]:
        target(seed)
        target(seed[: len(seed) // 2])
