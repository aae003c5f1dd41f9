"""From a case, in names and units, to a problem, in arrays."""

from gclrp.case.building.built import (
    BuiltCase,
    build,
    build_with_shares,
    carry_plans,
    distinct_labels,
)

__all__ = ["BuiltCase", "build", "build_with_shares", "carry_plans", "distinct_labels"]
