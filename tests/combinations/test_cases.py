"""The seeds do combine the features."""

from itertools import combinations

import pytest

from tests.combinations.cases import SEEDS, SLOW_SEEDS, case_of, features_of
from tests.combinations.choices import CHOICES
from tests.combinations.features import FEATURES


def test_every_pair_of_features_meets_in_some_case():
    met = {pair for seed in SEEDS for pair in combinations(features_of(seed), 2)}
    assert not set(combinations(FEATURES | CHOICES, 2)) - met, "Add seeds."


def test_every_feature_is_both_on_and_off_in_the_reports_and_pages():
    used = [set(features_of(seed)) for seed in SLOW_SEEDS]
    assert set.union(*used) == set(FEATURES | CHOICES), "Add slow seeds."
    assert not set.intersection(*used), "Add slow seeds."


@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_changes_the_case_and_the_same_way_each_time(name):
    assert case_of(0, features=[name]) == case_of(0, features=[name]) != case_of(0, features=[])
