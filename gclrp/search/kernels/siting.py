"""A quick estimate of what a set of depots would cost, before any route is drawn."""

import numpy as np

from gclrp.search.kernels.compiling import entry
from gclrp.search.kernels.layout import Array

_PRICE_ROUNDS = 25


@entry
def supply_cost(
    unit_cost: Array, demand: Array, capacity: Array, chosen: Array, work: Array
) -> float:
    """The transportation problem's optimum, from below: full depots charge a rising price.

    `unit_cost` is visit x depot. `work` is 4 x depots of scratch space.
    """
    price, load, step, last_side = work[0], work[1], work[2], work[3]
    for index in range(len(chosen)):
        price[index], last_side[index] = 0.0, 0.0
    best = 0.0
    for round_ in range(_PRICE_ROUNDS):
        total = 0.0
        for index in range(len(chosen)):
            load[index] = 0.0
            total -= price[index] * capacity[chosen[index]]
        for visit in range(len(demand)):
            lowest, supplier = np.inf, 0
            for index in range(len(chosen)):
                offer = unit_cost[visit, chosen[index]] + price[index]
                if offer < lowest:
                    lowest, supplier = offer, index
            total += lowest * demand[visit]
            load[supplier] += demand[visit]
        best = max(best, total)
        settled = True
        for index in range(len(chosen)):
            side = np.sign(load[index] - capacity[chosen[index]])
            if round_ == 0:
                step[index] = 0.2 * total / demand.sum()
            if side > 0 or price[index] > 0:
                settled = False
                step[index] *= 0.5 if side * last_side[index] < 0 else 1.2
                price[index], last_side[index] = max(price[index] + side * step[index], 0.0), side
        if settled:
            break
    return best
