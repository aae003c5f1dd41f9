"""A benchmark instance as a case."""

import re
from pathlib import PurePath

from gclrp.case import Case, Customer, Defaults, Depot, Prices, Scenario, Settings, Vehicle
from gclrp.errors import InputError
from gclrp.readers.benchmarks.instances import Benchmark, read_benchmark
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.rows import KINDS, rows_of, table_fields

_PRODHON = re.compile(rb"(\xef\xbb\xbf)?\s*+\d++\s++\d++\s[\d\s.eE+-]*+")


def is_benchmark(content: bytes) -> bool:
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
    """Its depots and its customers, as two sheets."""
    case = read_benchmark_case(content, file_name)
    tables = []
    for kind in KINDS:
        headers = tuple(table_fields(kind, planar=True))
        cells = [row.cells for row in rows_of(case, kind)]
        rows = tuple(tuple(row.get(header, "") for header in headers) for row in cells)
        numbers = tuple(range(1, len(rows) + 1))
        blank = ("",) * len(headers)
        tables.append(Table(file_name, kind, headers, blank, rows, numbers, planar=True))
    return tables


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
