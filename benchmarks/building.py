"""How long a case takes to become a problem: `python -m benchmarks.building`."""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.tables import header, row
from gclrp.case import Case, Customer, Depot, build, load_sample
from gclrp.model import find_obstacles

SIZES = ((200, 10), (2000, 40), (5000, 200))  # customers, depots


def random_case(customers: int, depots: int) -> Case:
    """Places with elevations around the default sample's hazard, and a limit on the day."""
    sites = np.random.default_rng(1).uniform((36, 36, 0), (39, 38.5, 900), (depots + customers, 3))
    places = [
        {"id": str(index), "x": x, "y": y, "elevation": metres}
        for index, (x, y, metres) in enumerate(sites)
    ]
    return Case(
        depots=tuple(Depot(**place) for place in places[:depots]),
        customers=tuple(Customer(**place, demand=1) for place in places[depots:]),
        settings=load_sample("turkiye").settings.changed(longest_day_hours=16),
    )


def cpu_seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def main() -> None:
    header("customers x depots", "first build", "with new numbers", "no obstacle", "with obstacles")
    for customers, depots in SIZES:
        case = random_case(customers, depots)
        dearer = case.changed(settings=case.settings.changed(road_failure_per_km=0.001, omega=2))
        seconds = [cpu_seconds(build, case), cpu_seconds(build, dearer)]
        problem = build(case).problem
        seconds += [
            cpu_seconds(find_obstacles, p) for p in (problem, problem.changed(max_route_time=1))
        ]
        row(f"{customers:,} x {depots}", *(f"{s:.3f} s" for s in seconds))


if __name__ == "__main__":
    main()
