"""Times `position_stock` on 200 depots and 200 scenarios: python -m benchmarks.position"""

import time

import numpy as np

from gclrp.analysis.position import position_stock
from gclrp.case import Case, Customer, Depot, Hazard, Scenario, Settings

DEPOTS = SCENARIOS = 200
SITES, ACROSS_KM = 1000, 1000


def random_case(in_need: int, *, hazards: bool = False, goods: int = 1) -> Case:
    """Each scenario strikes the sites nearest to a point. The stock is enough for half of them."""
    rng = np.random.default_rng(1)
    depots, sites, centres = (rng.uniform(0, ACROSS_KM, (n, 2)) for n in (DEPOTS, SITES, SCENARIOS))
    names, need = [f"event {at}" for at in range(SCENARIOS)], np.zeros((SCENARIOS, SITES))
    for own, centre in zip(need, centres, strict=True):
        struck = np.argsort(np.hypot(*(sites - centre).T))[:in_need]
        own[struck] = rng.lognormal(size=in_need) * rng.lognormal()
    held = rng.dirichlet(np.full(DEPOTS, 0.5), goods).T * np.median(need.sum(axis=1)) / goods
    mix = {f"good {at}": 1 / goods for at in range(goods)}
    storms = [
        Hazard(name=name, scenarios=(name,), geometry=point, radius_km=80, depot_failure=0.5)
        for name, xy in zip(names, centres.tolist(), strict=True)
        for point in [{"type": "Point", "coordinates": xy}] * hazards
    ]
    return Case(
        planar=True,
        depots=tuple(
            Depot(id=f"D{at}", x=x, y=y, goods=dict(zip(mix, held[at], strict=True)))
            for at, (x, y) in enumerate(depots)
        ),
        customers=tuple(
            Customer(id=f"S{at}", x=x, y=y, demand=1, goods=mix, scenario_demand=own)
            for at, (x, y) in enumerate(sites)
            for own in [dict(zip(names, need[:, at], strict=True))]
        ),
        settings=Settings(scenarios=tuple(Scenario(name=n) for n in names), hazards=tuple(storms)),
    )


def main() -> None:
    print("in need  hazards  goods  CPU s  today h  best h  moves")
    for in_need, hazards, goods in ((20, False, 1), (200, False, 1), (200, True, 1), (20, True, 3)):
        case, start = random_case(in_need, hazards=hazards, goods=goods), time.process_time()
        found = position_stock(case)
        print(
            f"{in_need:7} {hazards!s:>8} {goods:6} {time.process_time() - start:6.1f} "
            f"{found.today.hours:8.3f} {found.best.hours:7.3f} {len(found.moves):6}",
            flush=True,
        )


if __name__ == "__main__":
    main()
