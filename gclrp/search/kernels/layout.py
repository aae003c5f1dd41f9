"""The arrays that the kernels work on. Visits count from 0; a visit's node is `depots + visit`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gclrp.search.kernels.bundles import Bundle

Array = Any  # numba reads records by attribute, which numpy's types cannot express
Record = Any

NONE = -1

# Times are in the vehicle's working days, so a route's limit is 1. A closed leg is given a time
# that no open leg has: one penalty then drives out both closed legs and long days.
LONGEST_OPEN_LEG = 2.0
CLOSED_LEG = 3.0

# The rules that a plan may break for a while, each at a penalty. FORBIDDEN counts the required
# depots that are idle, the depots too many, the places where a route's vehicle may not be, the
# stops that its depot may not serve, and the depots short of a scarce good. OVERDRAWN is what they
# ship beyond their stock. LATE is the strain on the timetable: see hours.py. A plan that breaks
# only that rule is feasible.
DEPOT_OVERLOAD, VEHICLE_OVERLOAD, OVERTIME, EXTRA_TRIPS, EXTRA_HOURS, FORBIDDEN = range(6)
OVERDRAWN, LATE, SOFT_RULES = 6, 7, 8

# The columns of `Instance.sources`.
COST, EMPTY_FUEL, LOAD_FUEL, TIME, FAILURE, EVENT_FAILURE = range(6)


def _record(
    *, floats: str = "", words: str = "", bits: str = "", ints: str = "", flags: str = ""
) -> np.dtype:
    groups = ((floats, "f8"), (words, "i8"), (bits, "u8"), (ints, "i4"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


# Fuel is money. With events, `failure` is the mean over them.
LEG = _record(floats="cost empty_fuel load_fuel failure time")

# Which of `Instance.figures` holds a figure, how to step through it, and what multiplies it.
SOURCE = _record(floats="factor", words="array event_step row_step column_step")

# Which of `Instance.cut_offs` holds a type's chances in an event, and what multiplies them.
CUT_OFF_SOURCE = _record(floats="factor", words="array")

FACTS = _record(
    floats="shortage_cost lambda_ omega covered_probability day_hours loading unloading horizon",
    # Scenarios are ordered: covered ones that can set a peak, other covered ones, uncovered ones.
    # usual_vehicle: the type by whose legs places count as near or far.
    # days: of the rota. duties: the most of one truck. ranges: of opening hours, in a day.
    ints="binding covered usual_vehicle max_depots days duties ranges goods",
    # timed: a limit on time, or a closed leg. as_needed: some route is not driven exactly once.
    # distance_only: the classic benchmark problem, which has a short cut in routes.py.
    # limited: trips or hours are counted against a limit. mixed: there are several types.
    # plain: no trips as needed, risk by event, bars or limits on hours, and its legs are tabled.
    # zoned: some depot may not serve some visit.
    # cut_off: risk comes from `Instance.cut_offs`, and every leg's `failure` is 0.
    # clocked: a plan can be late. windowed: there are opening hours or deadlines.
    # bulky: volume can fill a vehicle. stocked: a depot can run out. shares: risk depends on that.
    flags="""
        unserved timed symmetric distance_only as_needed limited mixed plain zoned cut_off
        clocked windowed overnight bulky stocked shares
    """,
)

VEHICLE = _record(
    # rate and exposure: its legs' cost, over the usual vehicle's, and their mean chance of failing.
    # day: in the problem's unit of time. max_time: in days. dearest: a closed leg's cost.
    # round_hours: that all its vehicles have, in all the days.
    # density: its capacity over its volume, or 0 where only weight counts.
    floats="capacity density cost rate exposure day per_hour max_time dearest round_hours",
    # first_row: in `Instance.legs`, or NONE. trucks: its vehicles on the rota.
    ints="index first_row trucks first_truck",
    flags="extra one_way",  # extra: is driven as often as an uncovered scenario needs
)

SITE = _record(
    floats="opening_cost capacity failure holding_cost expansion_fixed expansion_unit supply_cost",
    ints="max_routes",
    flags="required usable",
)

VISIT = _record(
    # share: of what `unserved` weighs. covered_demand: the covered scenarios' part of its mean.
    # least_price: no depot's price for it is lower. runs: the chance that it needs a trip.
    # space and covered_space: as `peak` and `covered_demand`. worth: its share, for each unit.
    floats="""
        peak space share service remoteness mean_demand covered_demand least_price runs deadline
        covered_space worth
    """,
    bits="fingerprint",
    ints="stocked_at",  # or NONE
    # full: fills a vehicle. steady: needs a trip in every scenario.
    # scarce: needs such a good. pinned: and has no equal at another depot to trade places with.
    flags="full steady scarce pinned",
)

# One good in one scenario. weight: of each unit that is lacking. scarce: there is none to spare.
NEED = _record(floats="weight", flags="scarce")

# When service may start, in hours from the day's start. A spare one opens at -1.
WINDOW = _record(floats="opens closes")

# Scenarios in which the same event strikes, or none. weight: its part in a leg's mean failure.
EVENT = _record(floats="probability weight struck", words="index")


@dataclass(frozen=True, eq=False)
class Instance(Bundle):
    """A problem as the kernels read it. All threads share one."""

    facts: Array  # one FACTS
    vehicles: Array  # VEHICLE by type
    sites: Array  # SITE by depot
    visits: Array  # VISIT by visit
    events: Array  # EVENT
    figures: tuple[Array, ...]  # flat views of the problem's own arrays of legs
    sources: Array  # SOURCE, type x figure
    legs: Array  # LEG, (type, node) x node, for as many types as memory allows
    distance: Array  # node x node: cost and empty fuel, when nothing else depends on the legs
    barred: Array  # type x node: 1 where it cannot stop, or be based
    unassignable: Array  # depot x visit: 1 where it may not be on the depot's routes
    max_trips: Array  # by type, and then by depot
    demand: Array  # visit x scenario
    probability: Array  # by scenario
    event_of: Array  # by scenario
    event_share: Array  # visit x event: the parts of its share
    event_depot_failure: Array  # depot x event
    neighbours: Array  # node x nearest visits; a visit's row starts with itself
    cut_offs: tuple[Array, ...]  # depot x visit: the problem's own arrays
    cut_off_sources: Array  # CUT_OFF_SOURCE, type x event
    opening: Array  # WINDOW, visit x (day of the week, range)
    move_time: Array  # (type, depot) x depot: the hours of an empty drive
    space: Array  # visit x scenario: the volume of its demand
    goods: Array  # visit x (scenario, good)
    stock: Array  # depot x good
    needs: Array  # NEED by (scenario, good)


STOP = _record(
    # Of the leg into the stop: its part of the objective, its fuel per load, its time, and the
    # most risk that a detour could save.
    # Up to the stop: peaks `delivered`, the length `driven`, fuel per load `hauled`, the chance
    # `reach` of arriving.
    # From the stop on: the weighted load `ahead`, and the share `onward` that gets through.
    # For screening exchanges: the nodes `before` and `after` it, and roughly those legs' values.
    # What pricing reads fills the first 64 bytes, one line of the processor's cache.
    floats="""
        leg_value leg_time leg_risk hauled reach ahead onward weight
        leg_load_fuel link_in link_out delivered driven
    """,
    ints="route position before after seen",
)
EVENT_STOP = _record(floats="survival reach onward")

# A visit's risk with `cut_off`: what is lost if its depot stands `alone`, and how much of that is
# `rescued` by the backup. key: for which depot, type and backup, or 0 for none.
LOSS = _record(floats="alone rescued", words="key")

ROUTE = _record(
    # peak: its load's largest `burden`, at its vehicle's `density`.
    # payload: of one trip. capacity: of all its trips. length: in the usual vehicle's costs.
    # haul: its load's fuel, as pricing weighs it. spare: the time that its type has for one trip.
    # booked_at and booked_vehicle: whose totals include it. pooled_at: its cell in the pool.
    # How often, in expectation, it pays: for a leg (`runs`), for the cost of one between stops,
    # which rerouting pays again (`repeats`), and for one of its backup's (`cover`).
    # With a clock, in one `scenario`: its `trips`, the `hours` of one and the `work` of all; when
    # it `turns_back`, the `latest` that it may end, and when its truck is `needed`. Of its trips,
    # `wanted` belong on the rota and `listed` are there. strain: of those that are not.
    # original: the slot of the route that one on trial is a copy of.
    floats="""
        cost risk overtime overload barred peak payload capacity density length haul time spare
        runs repeats cover closed_departure closed_return return_value return_time
        trips hours work unloading recovery turns_back latest needed strain
    """,
    ints="""
        depot vehicle size booked_at booked_vehicle seen pooled_at
        scenario wanted listed truck day original
    """,
    # regular: driven once in every scenario. extra: its vehicle's, when it was measured.
    flags="saved regular by_event extra is_long",
)

# When the leg into a stop begins, and the latest arrival that adds no strain.
TIMES = _record(floats="approach latest")

# One vehicle on the rota, and one of its trips: when the truck is `free` after it, its `latest`
# start, and the strain up to its end (`before`) and from its start (`after`).
# busy: the hours of all the truck's trips.
TRUCK = _record(floats="strain busy", ints="kind size saved_size", flags="saved stale")
DUTY = _record(floats="free latest before after", ints="slot day")

# Sums over BLOCK slots of routes. A move changes a few, so a plan's totals need not visit them all.
BLOCK = 16
SUBTOTAL = _record(floats="cost risk overtime overload barred", flags="current")

DEPOT = _record(
    # takeover and failure are 0 without a backup. claims: the takeovers that fall on this depot.
    # share: of its load, that its backup has the stock for. trust: what its routes take that to be.
    floats="peak takeover failure backup_load claims price trust share overdrawn",
    # priced: the stamp for which `price` holds. shared_with: the backup for which `share` does.
    ints="backup routes priced shared_with",
    # invited: may get routes although it is closed. robbed: is short of a scarce good.
    # restocked: its goods have changed since the plan was scored.
    flags="invited robbed restocked",
)

# The `depot` at which a visit's goods are booked, and the `origin` that it goes back to. Or NONE.
SUPPLIER = _record(ints="depot origin")

USAGE = _record(floats="trips time hours")  # hours: with loading and unloading, if it is covered

WALK = _record(
    # allowance: the rise in value that this move may cause and still be accepted.
    # failure_weight: roughly what a leg's chance of failing adds to the value.
    # progress: from 0 to 1, by `pace` an iteration. At `forget_at` the best plan so far is dropped.
    # leniency: how far below its highest the penalty for strain is kept, at the start of a walk.
    # hopeless: a place at this price is as good as none.
    # patience: how far past the allowance a move is still finished, for the front's sake.
    floats="""
        cost risk value allowance patience hopeless
        hottest coldest progress pace forget_at graft_from
        exchanges chains grafts depot_moves
        risk_weight failure_weight risk_target kink
        blink thorough mean_removed pool_margin
        retypes refits
        best_value best_excess best_cost best_risk
        strain tolerance best_strain leniency
    """,
    # rest: the moves that pass unrecorded after a plan is kept, since a large one is slow to copy.
    # scenario: the one that the rota is for, or NONE for no rota.
    # first_empty: no slot before it is free.
    # routes, pending, available, donors and the saved count what those arrays hold.
    ints="""
        routes spare_vehicles pending available donors stamp
        saved_routes saved_stops saved_depot saved_backup
        first_empty rest resting scenario saved_trucks
    """,
    bits="random",
    flags="homing",  # in this move, visits go back to their origins
)

SAVED_ROUTE = _record(ints="route depot vehicle size")

# broken: the iterations spent so. target: the share of them that should be.
RULE = _record(floats="penalty lowest highest unit target excess broken")

# weight: how much a unit of the scenario's variable cost adds to the objective just now.
SCENARIO = _record(floats="fuel short weight")


@dataclass(frozen=True, eq=False)
class State(Bundle):
    """One thread's plan under change, with all that is needed to price and undo a move.

    The last slot for a route is always empty. The one before it holds a route on trial: a copy that
    is measured with another vehicle or other trips, and is in no total.
    """

    walk: Array  # one WALK
    rules: Array  # RULE by soft rule
    tours: Array  # route x position: visit
    stops: Array  # STOP by visit
    event_stops: Array  # EVENT_STOP, visit x event
    trial_stops: Array
    trial_event_stops: Array
    routes: Array  # ROUTE by slot; empty slots are reused
    subtotals: Array  # SUBTOTAL by block of slots
    depots: Array  # DEPOT by depot
    route_load: Array  # route x scenario
    route_fuel: Array  # route x scenario: the load's part of the fuel, as money
    route_trips: Array  # route x scenario, unless it is regular
    route_runs: Array  # route x event: its trips, weighted by probability, unless it is regular
    depot_load: Array  # depot x scenario
    depot_carried: Array  # depot x scenario: what its vehicles can hold of the load
    usage: Array  # USAGE, (type, then depot) x scenario
    peak_usage: Array  # USAGE by type, then by depot
    scenarios: Array  # SCENARIO by scenario
    available: Array  # the depots that may get stops in this move
    pending: Array  # visits on no route
    roomy: Array  # the routes to try for a visit that surely have room for it
    crowded: Array  # the others to try
    keys: Array  # what `pending` is sorted by
    saved_routes: Array  # SAVED_ROUTE: the routes as they were before this move
    saved_stops: Array  # their visits, end to end
    donors: Array  # encoded plans whose routes may be grafted
    donor_routes: Array  # donor x visit: where its route begins
    best: Array  # the best plan of the walk, encoded
    losses: Array  # LOSS, (depot, type) x visit. It has 2 ** n rows, which pairs may have to share
    times: Array  # TIMES by visit
    trucks: Array  # TRUCK
    duties: Array  # DUTY, truck x position, and a spare row
    saved_duties: Array  # the rows as they were before this move
    saved_trucks: Array  # whose rows those are
    most_hours: Array  # by type: its `round_hours`, less a margin
    route_space: Array  # route x scenario: its load's volume
    route_rescue: Array  # route x scenario: the risk that a backup with full stock would save
    depot_rescue: Array  # depot x scenario
    depot_goods: Array  # depot x (scenario, good)
    backup_share: Array  # depot x scenario
    suppliers: Array  # SUPPLIER by visit


@dataclass(frozen=True, eq=False)
class Finds(Bundle):
    """The known front as a staircase, and the plans that this walk has added to it."""

    counts: Array  # steps in use, free slots
    cost: Array  # by step, rising
    risk: Array  # by step, falling
    slot: Array  # by step: a row of `plans`, or NONE for a plan that was known before
    free: Array  # rows of `plans` not in use
    plans: Array  # encoded plans


POOLED_ROUTE = _record(
    floats="value company", bits="fingerprint", ints="depot backup vehicle start size"
)


@dataclass(frozen=True, eq=False)
class RoutePool(Bundle):
    """A hash table of the routes met in good plans, each in its best order. Its size is 2 ** n."""

    counts: Array  # routes, stops
    routes: Array  # POOLED_ROUTE; `company` is the value of the best plan that it was part of
    stops: Array
