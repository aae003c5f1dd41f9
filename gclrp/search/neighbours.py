"""Which visits are near each other. To a walk that seeks safety, a safe leg is a short one."""

import math
from dataclasses import replace

from gclrp.search.kernels.layout import Instance
from gclrp.search.packing import Scales, nearest_visits

_STEP = 3.0  # weights within this factor share their lists
_LOWEST, _HIGHEST = -3, 4  # steps from the weight that balances cost and risk


class Neighbourhoods:
    def __init__(self, instance: Instance, scales: Scales) -> None:
        self._instance, self._scales = instance, scales
        self._by_step: dict[int, Instance] = {}

    def instance_for(self, risk_weight: float) -> Instance:
        """The instance, with its neighbours ranked at about this weight."""
        instance, scales = self._instance, self._scales
        ratio = risk_weight * scales.risk / scales.cost
        if not ratio >= _STEP**_LOWEST:  # or not a number, which the walk refuses
            return instance
        step = round(min(math.log(ratio, _STEP), _HIGHEST))
        if step not in self._by_step:
            failure_weight = _STEP**step * scales.cost / scales.risk * scales.exposure
            full = instance.visits["full"]
            neighbours = nearest_visits(instance.legs, full, failure_weight)
            self._by_step[step] = replace(instance, neighbours=neighbours)
        return self._by_step[step]
