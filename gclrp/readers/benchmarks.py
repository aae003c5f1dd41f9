"""The public location-routing formats: Prodhon's .dat and Schneider's .json."""

import json
import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from gclrp.arrays import Floats
from gclrp.case import Case, Customer, Defaults, Depot, Place, Prices, Scenario, Settings, Vehicle
from gclrp.case.places import CUSTOMER_FIELDS, DEPOT_FIELDS
from gclrp.errors import InputError
from gclrp.geo import distance_matrix_km
from gclrp.model import Problem
from gclrp.readers.formats.sheet import USUAL_COLUMNS, Table

__all__ = ["PAPER_SIZES", "Benchmark", "read_benchmark"]

_PRODHON = re.compile(rb"(\xef\xbb\xbf)?\s*+\d++\s++\d++\s[\d\s.eE+-]*+")


@dataclass(frozen=True, eq=False)
class Benchmark:
    """A public instance as arrays, by depot and by customer, in its own units."""

    depot_xy: Floats
    customer_xy: Floats
    depot_capacity: Floats
    opening_cost: Floats
    demand: Floats
    vehicle_capacity: float
    vehicle_cost: float
    rounded: bool  # a leg costs ceil(100 x length); otherwise its length

    def problem(self) -> Problem:
        """The classic problem: one scenario, and no failures, fuel, λ or ω."""
        length = distance_matrix_km(np.vstack([self.depot_xy, self.customer_xy]), planar=True)
        no_depots, no_legs = np.zeros_like(self.opening_cost), np.zeros_like(length)
        return Problem(
            opening_cost=self.opening_cost,
            depot_capacity=self.depot_capacity,
            depot_failure=no_depots,
            holding_cost=no_depots,
            expansion_fixed=no_depots,
            expansion_unit=no_depots,
            vehicle_capacity=self.vehicle_capacity,
            vehicle_cost=self.vehicle_cost,
            demand=[self.demand],
            scenario_probability=[1.0],
            travel_cost=np.ceil(100 * length) if self.rounded else length,
            road_failure=no_legs,
            empty_fuel=no_legs,
            load_fuel=no_legs,
            fuel_price=0.0,
            lambda_=0.0,
            omega=0.0,
        )

    def paper_problem(self, customers: int, seed: int = 1) -> Problem:
        """The first customers, with the paper's parameters drawn as docs/model.md describes."""
        xy = np.vstack([self.depot_xy, self.customer_xy[:customers]])
        length = distance_matrix_km(xy, planar=True)
        rng, depots = np.random.default_rng(seed), len(self.depot_xy)
        return Problem(
            opening_cost=rng.uniform(500, 1500, depots),
            depot_failure=rng.uniform(0.2, 0.8, depots),
            holding_cost=rng.uniform(1, 5, depots),
            expansion_fixed=rng.uniform(300, 600, depots),
            expansion_unit=rng.uniform(1, 3, depots),
            road_failure=(upper := np.triu(rng.uniform(0.2, 0.5, length.shape), 1)) + upper.T,
            depot_capacity=self.depot_capacity,
            vehicle_capacity=self.vehicle_capacity,
            vehicle_cost=self.vehicle_cost,
            demand=np.outer([1, 1.2, 2], self.demand[:customers]),
            scenario_probability=[0.25, 0.5, 0.25],
            travel_cost=np.ceil(100 * length),
            empty_fuel=0.0635 * length,
            load_fuel=0.001004 * length,
            fuel_price=3.92,
            lambda_=1.75,
            omega=0.25,
        )


PAPER_SIZES = {
    "15-5": ("coord20-5-1.dat", 15),
    "20-5": ("coord20-5-1b.dat", 20),
    "35-5": ("coord50-5-1b.dat", 35),
    "50-5": ("coord50-5-1.dat", 50),
    "85-5": ("coord100-5-1b.dat", 85),
    "100-5": ("coord100-5-1.dat", 100),
    "100-10": ("coord100-10-1b.dat", 100),
}
"""The Prodhon file and the number of its customers that stand in for each of the paper's sizes."""


def read_benchmark(content: bytes, file_name: str) -> Benchmark:
    """The instance in a Prodhon or Schneider file. Raises InputError if it is not whole."""
    try:
        text = content.decode("utf-8-sig")
        return _schneider(text) if text.lstrip().startswith("{") else _prodhon(text)
    except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError) as error:
        raise InputError(
            f"{file_name} is not a whole Prodhon (.dat) or Schneider (.json) instance ({error}). "
            "Download it again, or give depots and customers as two tables."
        ) from error


def is_benchmark(content: bytes) -> bool:
    """Whether a file looks like a Prodhon or Schneider instance."""
    is_schneider = content.lstrip().startswith(b"{") and b'"vehicle_costs"' in content
    return is_schneider or bool(_PRODHON.fullmatch(content))


def read_benchmark_case(content: bytes, file_name: str) -> Case:
    """A planar case whose problem is the classic one, so that published costs apply."""
    benchmark = read_benchmark(content, file_name)
    try:
        return Case(
            name=PurePath(file_name).stem,
            description="A benchmark instance: cost only, with one scenario and no failures.",
            planar=True,
            depots=_depots(benchmark),
            customers=_customers(benchmark),
            settings=_settings(benchmark),
        )
    except ValueError as error:
        raise InputError(
            f"{file_name} has a figure that is negative, missing or not finite. Download it again."
        ) from error


def benchmark_tables(content: bytes, file_name: str) -> list[Table]:
    """An instance's depots and its customers, as two sheets."""
    case = read_benchmark_case(content, file_name)
    return [
        _table(file_name, "depots", case.depots, DEPOT_FIELDS),
        _table(file_name, "customers", case.customers, CUSTOMER_FIELDS),
    ]


def _prodhon(text: str) -> Benchmark:
    numbers = np.array(text.split(), dtype=float)
    customers, depots = int(numbers[0]), int(numbers[1])
    sizes = [2, 2 * depots, 2 * customers, 1, depots, customers, depots, 1, 1]
    if min(customers, depots) < 1 or len(numbers) != sum(sizes):
        raise ValueError(f"it has {len(numbers)} numbers, and its first two call for {sum(sizes)}")
    _, depot_xy, customer_xy, vehicle, capacity, demand, opening, route, real_costs = np.split(
        numbers, np.cumsum(sizes)[:-1]
    )
    return Benchmark(
        depot_xy=depot_xy.reshape(-1, 2),
        customer_xy=customer_xy.reshape(-1, 2),
        depot_capacity=capacity,
        opening_cost=opening,
        demand=demand,
        vehicle_capacity=float(vehicle[0]),
        vehicle_cost=float(route[0]),
        rounded=not real_costs[0],
    )


def _schneider(text: str) -> Benchmark:
    document = json.loads(text)
    depots, customers = document["depots"], document["customers"]
    return Benchmark(
        depot_xy=np.array([(d["x"], d["y"]) for d in depots], dtype=float),
        customer_xy=np.array([(c["x"], c["y"]) for c in customers], dtype=float),
        depot_capacity=np.array([d["capacity"] for d in depots], dtype=float),
        opening_cost=np.array([d["costs"] for d in depots], dtype=float),
        demand=np.array([c["demand"] for c in customers], dtype=float),
        vehicle_capacity=float(document["vehicle_capacity"]),
        vehicle_cost=float(document["vehicle_costs"]),
        rounded=True,
    )


def _table(file_name: str, sheet: str, places: Sequence[Place], fields: Container[str]) -> Table:
    headers = ("id", "name", "x", "y", *(field for field in USUAL_COLUMNS if field in fields))
    values = ((getattr(place, header) for header in headers) for place in places)
    rows = tuple(tuple("" if value is None else str(value) for value in row) for row in values)
    numbers = tuple(range(1, len(rows) + 1))
    return Table(file_name, sheet, headers, ("",) * len(headers), rows, numbers, planar=True)


def _depots(benchmark: Benchmark) -> tuple[Depot, ...]:
    rows = zip(benchmark.depot_xy, benchmark.depot_capacity, benchmark.opening_cost, strict=True)
    return tuple(
        Depot(id=f"D{number}", x=x, y=y, capacity=capacity, opening_cost=cost)
        for number, ((x, y), capacity, cost) in enumerate(rows, start=1)
    )


def _customers(benchmark: Benchmark) -> tuple[Customer, ...]:
    rows = zip(benchmark.customer_xy, benchmark.demand, strict=True)
    return tuple(
        Customer(id=f"C{number}", x=x, y=y, demand=demand)
        for number, ((x, y), demand) in enumerate(rows, start=1)
    )


def _settings(benchmark: Benchmark) -> Settings:
    return Settings(
        scenarios=(Scenario(name="given"),),
        trips="fixed",
        extra_trips=False,
        lambda_=0,
        omega=0,
        risk_measure="failure_index",
        road_failure_per_km=0,
        vehicles=(
            Vehicle(
                name="Benchmark vehicle",
                capacity=benchmark.vehicle_capacity,
                litres_per_km=0,
                litres_per_tonne_km=0,
            ),
        ),
        prices=Prices(
            currency="units",
            per_km=100 if benchmark.rounded else 1,
            per_route=benchmark.vehicle_cost,
            fuel_per_litre=0,
            carbon_per_tonne=0,
            shortage_per_tonne=0,
            round_legs_up=benchmark.rounded,
        ),
        defaults=Defaults(
            failure_probability=0, holding_cost=0, expansion_fixed=0, expansion_unit=0
        ),
    )
