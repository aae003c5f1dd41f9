"""Checks the plans in `records/`: `python benchmarks/check_records.py FOLDER`.

They cost less than the best known, so they are checked from the instance's own file, in whole
numbers, and with none of gclrp's code.
"""

import csv
import json
import math
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent


def leg_cost(origin: dict[str, int], destination: dict[str, int]) -> int:
    """ceil(100 x length), exactly."""
    squared = 100**2 * sum((origin[axis] - destination[axis]) ** 2 for axis in "xy")
    return math.isqrt(squared - 1) + 1 if squared else 0


def checked_cost(instance: dict[str, Any], routes: list[dict[str, Any]]) -> int:
    """Depots and customers count from 0, in the file's order. A broken rule raises ValueError."""
    depots, customers = instance["depots"], instance["customers"]
    if sorted(stop for route in routes for stop in route["stops"]) != list(range(len(customers))):
        raise ValueError("some customer is not served exactly once")
    cost, shipped = 0, Counter[int]()
    for route in routes:
        depot, stops = depots[route["depot"]], [customers[stop] for stop in route["stops"]]
        load = sum(stop["demand"] for stop in stops)
        shipped[route["depot"]] += load
        if load > instance["vehicle_capacity"]:
            raise ValueError(f"a vehicle carries {load}")
        if shipped[route["depot"]] > depot["capacity"]:
            raise ValueError(f"depot {route['depot']} is over its capacity")
        cost += instance["vehicle_costs"]
        cost += sum(leg_cost(*leg) for leg in pairwise([depot, *stops, depot]))
    return int(cost + sum(depots[depot]["costs"] for depot in shipped))


def main(folder: Path) -> None:
    with (HERE / "best_known.csv").open(encoding="utf-8") as table:
        known = {row["instance"]: float(row["best_known"]) for row in csv.DictReader(table)}
    for path in sorted((HERE / "records").glob("*.json")):
        record = json.loads(path.read_bytes())
        instance = next(
            found for found in folder.rglob(path.name) if found.resolve() != path.resolve()
        )
        cost = checked_cost(json.loads(instance.read_bytes()), record["routes"])
        if cost != record["cost"] or cost >= known[path.stem]:
            sys.exit(f"{path.stem} costs {cost:,}, and does not hold.")
        print(f"{path.stem} is feasible at {cost:,}, below the best known {known[path.stem]:,.0f}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
