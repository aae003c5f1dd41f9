"""The arrays that the kernels work on. Visits count from 0; a visit's node is `depots + visit`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gclrp.search.kernels.bundles import Bundle

Array = Any  # numba reads records by attribute, which numpy's types cannot express
Record = Any

NONE = -1

# Times are in working days, so the limit is 1. A closed leg is given a time that no open leg has:
# one penalty then drives out both closed legs and long days.
LONGEST_OPEN_LEG = 2.0
CLOSED_LEG = 3.0

# The rules that a plan may break for a while, each at a price that adapts.
DEPOT_OVERLOAD, VEHICLE_OVERLOAD, OVERTIME, IDLE_REQUIRED_DEPOT = range(4)
SOFT_RULES = 4


def _record(*, floats: str = "", ints: str = "", flags: str = "", bits: str = "") -> np.dtype:
    groups = ((floats, "f8"), (bits, "u8"), (ints, "i4"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


LEG = _record(floats="cost empty_fuel load_fuel failure time")  # fuel as money

FACTS = _record(
    floats="vehicle_capacity vehicle_cost shortage_cost lambda_ omega covered_probability",
    # Scenarios are ordered: covered ones that can set a peak, other covered ones, uncovered ones.
    ints="binding covered",
    flags="unserved timed symmetric distance_only",
)

SITE = _record(
    floats="opening_cost capacity failure holding_cost expansion_fixed expansion_unit",
    ints="max_routes",
    flags="required usable",
)

VISIT = _record(
    # share: of the expected demand. covered_demand: the covered scenarios' part of its mean.
    # least_price: no depot's price for it is lower.
    floats="peak share service remoteness covered_demand least_price",
    bits="fingerprint",
    flags="full",  # fills a vehicle
)


@dataclass(frozen=True, eq=False)
class Instance(Bundle):
    """A problem as the kernels read it. All threads share one."""

    facts: Array  # one FACTS
    sites: Array  # SITE by depot
    visits: Array  # VISIT by visit
    legs: Array  # LEG, node x node
    distance: Array  # node x node: cost and empty fuel, when nothing else depends on the legs
    demand: Array  # scenario x visit
    probability: Array  # by scenario
    neighbours: Array  # node x nearest visits; a visit's row starts with itself


STOP = _record(
    # Of the leg into the stop: its part of the objective, its fuel per load, its time.
    # Up to the stop: peaks `delivered`, fuel per load `hauled`, the chance `reach` of arriving.
    # From the stop on: the weighted load `ahead`, and the share `onward` that gets through.
    floats="leg_value leg_load_fuel leg_time delivered hauled reach ahead onward weight",
    ints="route position",
)

ROUTE = _record(
    floats="cost risk time peak overtime closed_departure closed_return return_value return_time",
    ints="depot size booked_at seen",  # booked_at: the depot whose totals include it
    flags="saved",
)

DEPOT = _record(
    # takeover and failure are 0 without a backup. claims: the takeovers that fall on this depot.
    floats="peak takeover failure backup_load claims price",
    ints="backup routes priced",  # priced: the stamp for which `price` holds
    flags="invited",  # may get routes although it is closed
)

WALK = _record(
    # allowance: the rise in value that this move may cause and still be accepted.
    # failure_weight: roughly what a leg's chance of failing adds to the value.
    floats="""
        cost risk value allowance
        risk_weight failure_weight risk_target kink
        blink scatter thorough mean_removed pool_margin
        best_value best_excess best_cost best_risk
    """,
    # routes, pending, available, saved_routes and saved_stops count what those arrays hold.
    ints="""
        routes spare_vehicles pending available stamp
        saved_routes saved_stops saved_depot saved_backup
    """,
    bits="random",
)

SAVED_ROUTE = _record(ints="route depot size")
RULE = _record(
    floats="penalty lowest highest unit target excess broken"
)  # broken: iterations spent so


@dataclass(frozen=True, eq=False)
class State(Bundle):
    """One thread's plan under change, with all that is needed to price and undo a move."""

    walk: Array  # one WALK
    rules: Array  # RULE by soft rule
    tours: Array  # route x position: visit
    stops: Array  # STOP by visit
    routes: Array  # ROUTE by slot; empty slots are reused
    depots: Array  # DEPOT by depot
    route_load: Array  # route x scenario
    route_fuel: Array  # route x scenario: the load's part of the fuel, as money
    depot_load: Array  # depot x scenario
    depot_carried: Array  # depot x scenario: what its vehicles can hold of the load
    scenarios: Array  # SCENARIO by scenario
    available: Array  # the depots that may get stops in this move
    pending: Array  # visits on no route
    roomy: Array  # the routes to try for a visit that surely have room for it
    crowded: Array  # the others to try
    keys: Array  # what `pending` is sorted by
    saved_routes: Array  # SAVED_ROUTE: the routes as they were before this move
    saved_stops: Array  # their visits, end to end
    best: Array  # the best plan of the walk, encoded


# weight: how much a unit of the scenario's variable cost adds to the objective just now.
SCENARIO = _record(floats="fuel short weight")


@dataclass(frozen=True, eq=False)
class Finds(Bundle):
    """The known front as a staircase, and the plans that this walk has added to it."""

    counts: Array  # steps in use, free slots
    cost: Array  # by step, rising
    risk: Array  # by step, falling
    slot: Array  # by step: a row of `plans`, or NONE for a plan that was known before
    free: Array  # rows of `plans` not in use
    plans: Array  # encoded plans


POOLED_ROUTE = _record(floats="value company", bits="fingerprint", ints="depot start size")


@dataclass(frozen=True, eq=False)
class RoutePool(Bundle):
    """A hash table of the routes met in good plans, each in its best order."""

    counts: Array  # routes, stops
    routes: Array  # POOLED_ROUTE; `company` is the value of the best plan that it was part of
    stops: Array
