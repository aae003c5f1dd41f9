"""From a case, in names and units, to a problem, in arrays."""

from gclrp.case.building.built import BuiltCase, build, build_with_shares, distinct_labels
from gclrp.case.building.carrying import carry_plans

__all__ = ["BuiltCase", "build", "build_with_shares", "carry_plans", "distinct_labels"]
