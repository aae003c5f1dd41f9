"""Mixed fleets, beside PyVRP: `python -m benchmarks.fleets FOLDER`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
import vrplib

import gclrp
from benchmarks import rivals
from benchmarks.instances import Folder, best_known
from benchmarks.tables import header, row
from gclrp import Problem, VehicleType
from gclrp.search import compile_kernels

_CENTS = 100  # the files give their costs times this


def fleet_problem(path: Path) -> Problem:
    """The files have a row for each vehicle. Rows that are alike become one type."""
    instance = vrplib.read_instance(path)
    vehicles, demand = instance["vehicles"], instance["demand"][1:]
    fixed = instance.get("vehicles_fixed_cost", np.zeros(vehicles)) / _CENTS
    per_length = instance.get("vehicles_unit_distance_cost", np.full(vehicles, _CENTS)) / _CENTS
    counts = Counter(zip(instance["capacity"], fixed, per_length, strict=True))
    places = instance["node_coord"]
    length = np.linalg.norm(places[:, None] - places, axis=2)
    return Problem(
        opening_cost=[0],
        holding_cost=[0],
        expansion_fixed=[0],
        expansion_unit=[0],
        depot_capacity=[np.inf],
        depot_failure=[0],
        fleet=[
            VehicleType(capacity, cost, travel_cost=rate, max_routes=count)
            for (capacity, cost, rate), count in counts.items()
        ],
        demand=[demand],
        scenario_probability=[1],
        travel_cost=length,
        road_failure=0 * length,
        empty_fuel=0 * length,
        load_fuel=0 * length,
        fuel_price=0,
        lambda_=0,
        omega=0,
    )


def main(
    folder: Folder,
    seconds: float = 10,
    seeds: int = 3,
    only: Annotated[str, typer.Option(help="A pattern for the files' names.")] = "X*",
) -> None:
    paths, runs = sorted(folder.rglob(f"{only}.vrp")), range(1, seeds + 1)
    compile_kernels()
    header("instance", "best known", "mean gap", "worst run", "PyVRP", "PyVRP, better of two")
    known, table = best_known("fleets"), []
    for path in paths:
        problem = fleet_problem(path)
        ours = [gclrp.solve(problem, seconds=seconds, seed=seed).points[0, 0] for seed in runs]
        with rivals.two_at_a_time() as pool:
            pairs = [
                pool.submit(rivals.pyvrp_fleet, path, seconds, seed) for seed in range(2 * seeds)
            ]
        theirs = np.array([run.result() / _CENTS for run in pairs]).reshape(seeds, 2)
        best = known.get(path.stem, min(*ours, theirs.min()))
        costs = np.mean(ours), max(ours), theirs.mean(), theirs.min(axis=1).mean()
        table.append(100 * (np.array(costs) / best - 1))
        name = path.stem + ("" if path.stem in known else " (best of these runs)")
        row(name, f"{best:,.2f}", *(f"{gap:z.2f}%" for gap in table[-1]))
    row("mean", "", *(f"{gap:z.2f}%" for gap in np.mean(table, axis=0)))


if __name__ == "__main__":
    typer.run(main)
