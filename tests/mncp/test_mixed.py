from collections import Counter

import pytest

from tests.mncp.mixed import check_case


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 100), marks=pytest.mark.slow)])
def test_any_mix_of_features_agrees_with_the_plain_model(seeds):
    counts = sum(map(check_case, seeds), Counter())
    assert counts["as of a day"] > 0
    assert counts["optimal by leveling"] > 2 * len(seeds)


@pytest.mark.parametrize("seed", [562, 809, 828, 1171, 1634, 1723])
@pytest.mark.slow
def test_held_cargo_can_wait_behind_all_that_is_more_urgent(seed):
    assert check_case(seed)["cases"] == 1
