"""The problems that the search is measured on, and the figures to beat."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from gclrp import InputError, Problem
from gclrp.arrays import Floats
from gclrp.case import Case, Customer, Depot, Settings, load_sample
from gclrp.readers.benchmarks import PAPER_SIZES, Benchmark, read_benchmark

Folder = Annotated[Path, typer.Argument(help="The folder of the public instances.")]

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Classic:
    name: str
    benchmark: Benchmark
    best_known: float

    def gap(self, cost: float) -> float:
        """In per cent above the best known cost."""
        return 100 * (cost / self.best_known - 1)


def read_instance(folder: Path, stem: str) -> Benchmark:
    for path in sorted(folder.rglob(f"{stem}.*")):
        return read_benchmark(path.read_bytes(), path.name)
    raise InputError(f"{folder} has no instance {stem}: docs/benchmarks.md says where to get it.")


def best_known(name: str) -> dict[str, float]:
    """The costs of one set, by instance."""
    with (_HERE / "best_known.csv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table) if row["set"] == name]
    return {row["instance"]: float(row["best_known"]) for row in rows}


def classic_set(folder: Path, name: str) -> list[Classic]:
    return [
        Classic(stem, read_instance(folder, stem), cost) for stem, cost in best_known(name).items()
    ]


def paper_problem(folder: Path, size: str) -> Problem:
    file_name, customers = PAPER_SIZES[size]
    return read_instance(folder, Path(file_name).stem).paper_problem(customers)


def reference_front(size: str) -> Floats:
    return np.loadtxt(_HERE / "fronts" / f"{size}.csv", delimiter=",", skiprows=1)


def random_case(customers: int, depots: int) -> Case:
    """Places with elevations around the default sample's hazard, and a limit on the day."""
    sites = np.random.default_rng(1).uniform((36, 36, 0), (39, 38.5, 900), (depots + customers, 3))
    places = [
        {"id": str(index), "x": x, "y": y, "elevation": metres}
        for index, (x, y, metres) in enumerate(sites)
    ]
    settings = load_sample("turkiye").settings
    return Case(
        depots=tuple(Depot(**place) for place in places[:depots]),
        customers=tuple(Customer(**place, demand=1) for place in places[depots:]),
        settings=Settings(hazards=settings.hazards[:1], longest_day_hours=16),
    )
