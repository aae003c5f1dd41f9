"""A `Case` comes in, in names and units; a `BuiltCase` with its `Problem`, in arrays, goes out.

Start at `assembly.build_with_splits`, which calls the other modules in turn.
"""

from gclrp.case.building.assembly import build, build_with_splits
from gclrp.case.building.built import BuiltCase, distinct_labels
from gclrp.case.building.carrying import carry_plans

__all__ = ["BuiltCase", "build", "build_with_splits", "carry_plans", "distinct_labels"]
