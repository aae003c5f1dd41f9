"""Which visits are near each other. To a walk that seeks safety, a safe leg is a short one."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gclrp.search.kernels.layout import Array, Instance
from gclrp.search.kernels.legs import rank_neighbours

if TYPE_CHECKING:
    from gclrp.search.scales import Scales

_NEIGHBOURS = 64
_MOST_TO_RANK_AGAIN = 1500  # visits: beyond that it takes longer than the walks that it helps
_STEP = 3.0  # weights within this factor share their lists
_LOWEST, _HIGHEST = -3, 4  # steps from the weight that balances cost and risk


def ranked_neighbours(instance: Instance, failure_weight: float = 0.0) -> Array:
    count = min(_NEIGHBOURS, len(instance.visits))
    ranked = np.zeros((len(instance.sites) + len(instance.visits), count), np.int32)
    rank_neighbours(instance, failure_weight, ranked, np.zeros(count))
    return ranked


class Neighbourhoods:
    def __init__(self, instance: Instance, scales: "Scales") -> None:
        self._instance, self._scales = instance, scales
        self._by_step: dict[int, Instance] = {}

    def instance_for(self, risk_weight: float) -> Instance:
        """The instance, with its neighbours ranked at about this weight."""
        instance, scales = self._instance, self._scales
        ratio = risk_weight * scales.risk / scales.cost
        if ratio < _STEP**_LOWEST or len(instance.visits) > _MOST_TO_RANK_AGAIN:
            return instance
        step = round(min(math.log(ratio, _STEP), _HIGHEST))
        if step not in self._by_step:
            failure_weight = _STEP**step * scales.cost / scales.risk * scales.exposure
            neighbours = ranked_neighbours(instance, failure_weight)
            self._by_step[step] = replace(instance, neighbours=neighbours)
        return self._by_step[step]
