"""The prices of breaking the soft rules, in the order of `kernels.layout`."""

import numpy as np

from gclrp.arrays import Floats
from gclrp.search.kernels.layout import Array
from gclrp.search.scales import Scales

_FIRST = np.array([5, 30, 30, 30, 10, 1e6])  # typical moves, for each unit of excess
_LOWEST = np.array([0.02, 0.1, 0.1, 0.1, 0.03, 1])  # of the first
_HIGHEST = 1e6  # of the first
_UNIT_OF_OVERTIME = 0.1  # days


def set_penalties(
    rules: Array, scales: Scales, move: float, strictness: Floats | float, broken
) -> Floats:
    """Each then adapts in the walk. `move` is the value of a typical move."""
    rules["unit"] = scales.demand, scales.demand, _UNIT_OF_OVERTIME, 1.0, scales.hours, 1.0
    usual = _FIRST * move / rules["unit"]
    rules["penalty"], rules["target"] = usual * strictness, broken
    rules["lowest"], rules["highest"] = (
        usual * _LOWEST * max(np.min(strictness), 1),
        usual * _HIGHEST,
    )
    return usual
