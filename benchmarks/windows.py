"""Trips with time windows, beside PyVRP: `python -m benchmarks.windows FOLDER`.

The files' units are read as minutes and km. There are no release times, and no time to reload.
"""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer
import vrplib

import gclrp
from benchmarks import rivals
from benchmarks.instances import Folder
from benchmarks.tables import header, row
from gclrp.case import AS_GIVEN, Case, Customer, Defaults, Depot, Prices, Settings, Vehicle, build
from gclrp.case.hours import time_of_day
from gclrp.search import compile_kernels


def windows_case(path: Path) -> Case:
    """One day as long as the depot's window, in which only the km cost, and nothing fails."""
    instance = vrplib.read_instance(path)
    (x, y), *places = instance["node_coord"].tolist()
    (_, minutes), *windows = instance["time_window"].astype(int).tolist()
    service = np.broadcast_to(instance["service_time"], len(places) + 1)[1:] / 60
    rows = zip(places, instance["demand"][1:].tolist(), windows, service.tolist(), strict=True)
    truck = Vehicle(capacity=instance["capacity"], speed_kmh=60, count=instance["vehicles"])
    return Case(
        planar=True,
        depots=(Depot(id="D", x=x, y=y, opening_cost=0, failure_probability=0),),
        customers=tuple(
            Customer(
                id=f"C{at}",
                x=x,
                y=y,
                demand=demand,
                service_hours=hours,
                hours="-".join(map(time_of_day, window)),
            )
            for at, ((x, y), demand, window, hours) in enumerate(rows)
        ),
        settings=Settings(
            scenarios=AS_GIVEN,
            vehicles=(truck,),
            days=1,
            day_starts="00:00",
            longest_day_hours=minutes / 60,
            road_failure_per_km=0,
            prices=Prices(per_km=1, per_route=0, fuel_per_litre=0, carbon_per_tonne=0),
            defaults=Defaults(loading_hours=0, unloading_hours_per_tonne=0),
        ),
    )


def main(
    folder: Folder,
    seconds: float = 10,
    seed: int = 1,
    only: Annotated[str, typer.Option(help="A pattern for the files' names.")] = "*",
) -> None:
    compile_kernels()
    header("instance", "km", "hours late", "PyVRP", "PyVRP, better of two", "gap to that")
    for path in sorted(folder.rglob(f"{only}.vrp")):
        if b"TIME_WINDOW_SECTION" not in path.read_bytes():  # such as a mixed fleet's
            continue
        built = build(windows_case(path))
        best = gclrp.solve(built.problem, seconds=seconds, seed=seed)[0]
        with rivals.two_at_a_time() as pool:
            runs = [pool.submit(rivals.pyvrp_windows, path, seconds, seed + at) for at in range(2)]
        ours, theirs = best.evaluation.cost, [run.result() for run in runs]
        figures = ours, built.lateness(best.plan).hours, np.mean(theirs), min(theirs)
        gap = 100 * (ours / min(theirs) - 1)
        row(path.stem, *(f"{figure:,.2f}" for figure in figures), f"{gap:z.2f}%")


if __name__ == "__main__":
    typer.run(main)
