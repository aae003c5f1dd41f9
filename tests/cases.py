"""Cases shared by the tests."""

from functools import cache

from gclrp.case import Case, Customer, Depot, Hazard, SearchSettings, Settings, solve_case

DEPOTS = (
    ("D1", "Northgate", 37.40, 37.00, 90, 4000, 0.20),
    ("D2", "Harbour", 36.90, 36.60, 90, 6000, 0.05),
    ("D3", "Airfield", 37.00, 37.50, 120, 9000, 0.02),
    ("D4", "Şehir Deposu", 37.20, 37.10, 60, 2500, 0.10),
)
CUSTOMERS = (
    ("C1", "Ashford", 37.45, 36.85, 2.0),
    ("C2", "Brook", 37.35, 37.20, 1.5),
    ("C3", "Çamlık", 37.25, 36.70, 3.0),
    ("C4", "Dale", 37.10, 36.90, 12.0),  # two full loads and a remainder when pessimistic
    ("C5", "Elm", 36.95, 36.75, 1.0),
    ("C6", "Ford", 36.85, 37.05, 2.5),
    ("C7", "Glen", 37.05, 37.35, 0.5),
    ("C8", "Heath", 37.20, 37.55, 2.0),
    ("C9", "Isle", 36.80, 37.40, 1.0),
    ("007", "Juniper", 37.50, 37.35, 1.5),
)
FAULT = Hazard(
    name="Fault",
    geometry={"type": "LineString", "coordinates": [[36.8, 37.0], [37.3, 37.4]]},
    radius_km=8,
    road_failure_per_km=0.004,
)


def small_case(**settings):
    """4 depots, 10 customers (12 visits) and a hazard. Keywords replace settings."""
    return Case(
        name="Small case",
        depots=tuple(
            Depot(
                id=key, name=name, y=y, x=x, capacity=size, opening_cost=cost, failure_probability=q
            )
            for key, name, y, x, size, cost, q in DEPOTS
        ),
        customers=tuple(
            Customer(id=key, name=name, y=y, x=x, demand=demand)
            for key, name, y, x, demand in CUSTOMERS
        ),
        settings=Settings(
            **{"hazards": (FAULT,), "search": SearchSettings(generations=3)} | settings
        ),
    )


@cache
def small_study():
    return solve_case(small_case(), threads=1)
