"""How long a case takes to become a problem: `python -m benchmarks.building`."""

import time
from collections.abc import Callable

from benchmarks.instances import random_case
from benchmarks.tables import header, row
from gclrp.case import build
from gclrp.model import find_obstacles

SIZES = ((200, 10), (2000, 40), (5000, 200))  # customers, depots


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
