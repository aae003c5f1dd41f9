"""A Problem as the kernels' arrays. Every dtype is set here, since each would compile anew."""

from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from gclrp.arrays import Floats, Ints
from gclrp.model import TOLERANCE, Problem
from gclrp.model.validation import LegFigure
from gclrp.search.clocks import pack_clock
from gclrp.search.cut_offs import pack_cut_offs, regrets
from gclrp.search.kernels import layout
from gclrp.search.kernels.layout import NONE, Array, Instance
from gclrp.search.kernels.legs import rank_neighbours, read_legs
from gclrp.search.stocks import burdens, mean_payloads, pack_stock

_NEIGHBOURS = 64
_LARGEST_TABLE = 340e6  # bytes: two types at 2,000 visits
_LARGEST_EVENT_COPY = 100e6  # bytes
_SAMPLE = 150  # nodes that stand for all

# In the order of the kernels' COST to EVENT_FAILURE.
_FIGURES: tuple[LegFigure, ...] = (
    "travel_cost",
    "empty_fuel",
    "load_fuel",
    "travel_time",
    "road_failure",
    "event_road_failure",
)


def pack(problem: Problem) -> Instance:
    """The problem as the kernels read it, set to the quickest way of measuring that it allows."""
    order, binding = scenario_order(problem)
    networks, visits = _Networks(problem), _visits(problem, problem.demand[order[:binding]])
    events, event_of, event_share = _events(problem)
    visits["share"] = event_share.sum(axis=1)
    np.divide(visits["share"], visits["mean_demand"], visits["worth"], where=visits["share"] > 0)
    loads, payloads = burdens(networks.vehicles, visits), networks.vehicles["capacity"][:, None]
    visits["full"] = ((loads >= payloads * (1 - TOLERANCE)) | ~problem.serves).all(axis=0)
    once = visits["steady"].all() and (loads <= payloads).all()
    as_needed = problem.trips_as_needed and bool(not once or problem.makes_extra_trips.any())
    unassignable = np.zeros((problem.depots, problem.visits), np.int8)
    if problem.assignable is not None:
        unassignable[~problem.assignable] = 1
    max_trips = _max_trips(problem, as_needed)
    cut_offs, cut_off_sources = pack_cut_offs(problem, events)

    facts = np.zeros(1, layout.FACTS)
    for name in ("shortage_cost", "lambda_", "omega"):
        facts[name] = getattr(problem, name)
    facts["binding"], facts["covered"] = binding, problem.must_cover.sum()
    facts["covered_probability"] = problem.scenario_probability[problem.must_cover].sum()
    facts["unserved"], facts["as_needed"] = problem.risk_measure == "unserved", as_needed
    facts["timed"], facts["symmetric"] = networks.timed, networks.symmetric
    facts["bulky"] = problem.space is not None
    goods, stock, needs = pack_stock(problem, order, facts, visits, unassignable)
    facts["mixed"], facts["zoned"] = len(networks.vehicles) > 1, unassignable.any()
    facts["max_depots"] = min(problem.max_depots or np.inf, problem.depots)
    facts["limited"] = min(max_trips.min(), networks.vehicles["max_time"].min()) < np.inf
    opening, move_time = pack_clock(problem, facts, networks.vehicles, visits)
    an_example = np.unique(event_of, return_index=True)[1]
    instance = Instance(
        facts=facts,
        vehicles=networks.vehicles,
        sites=_sites(problem, visits),
        visits=visits,
        events=events,
        figures=tuple(networks.figures),
        sources=networks.sources,
        legs=np.zeros((0, 0), layout.LEG),
        distance=np.zeros((0, 0)),
        barred=_barred(problem),
        unassignable=unassignable,
        max_trips=max_trips,
        demand=np.ascontiguousarray(problem.demand[order].T),
        probability=problem.scenario_probability[order],
        event_of=event_of[order].astype(np.int32),
        event_share=event_share,
        event_depot_failure=np.ascontiguousarray(problem.scenario_depot_failure[an_example].T),
        neighbours=np.zeros((0, 0), np.int32),
        cut_offs=cut_offs,
        cut_off_sources=cut_off_sources,
        opening=opening,
        move_time=move_time,
        space=np.ascontiguousarray(_space(problem)[order].T),
        goods=goods,
        stock=stock,
        needs=needs,
    )
    facts["cut_off"] = problem.risk_is_by_visit and has_risk(instance)
    _compare_vehicles(instance)
    distance = _shared_distances(problem, instance) if _only_driving_counts(instance) else None
    if distance is not None:
        facts["distance_only"], instance = True, replace(instance, distance=distance)
    else:
        instance = _with_leg_table(instance)
        facts["plain"] = _is_plain(instance)
    depots, stops = np.arange(problem.depots), problem.depots + np.arange(problem.visits)
    visits["remoteness"] = legs_between(instance, depots, stops)["cost"].min(axis=0)
    return replace(instance, neighbours=ranked_neighbours(instance))


def _space(problem: Problem) -> Floats:
    return np.zeros(problem.demand.shape) if problem.space is None else problem.space


def has_risk(instance: Instance) -> bool:
    """Whether any depot or leg can fail, or any visit be cut off."""
    on_the_road = instance.sources["factor"][:, [layout.FAILURE, layout.EVENT_FAILURE]]
    cut_off = instance.cut_off_sources["factor"]
    return bool(instance.event_depot_failure.any() or on_the_road.any() or cut_off.any())


def legs_between(
    instance: Instance, origins: ArrayLike, destinations: ArrayLike, kind: int | None = None
) -> Array:
    """LEG, origin x destination, for a type of vehicle or else the usual one."""
    rows, columns = (np.array(nodes, np.int64, ndmin=1) for nodes in (origins, destinations))
    table = np.empty((len(rows), len(columns)), layout.LEG)
    kind = instance.facts[0]["usual_vehicle"] if kind is None else kind
    read_legs(instance, int(kind), rows, columns, table)
    return table


def ranked_neighbours(instance: Instance, failure_weight: float = 0.0) -> Array:
    """Node x rank: the nearest visits, by a leg's cost + weight x its chance of failing."""
    count = min(_NEIGHBOURS, len(instance.visits))
    ranked = np.zeros((len(instance.sites) + len(instance.visits), count), np.int32)
    by_cut_off = failure_weight and instance.facts[0]["cut_off"]
    added = regrets(instance) if by_cut_off else np.zeros((0, 0))
    rank_neighbours(instance, failure_weight, added, ranked, np.zeros(count))
    return ranked


def _only_driving_counts(instance: Instance) -> bool:
    """Whether `distance_only` may hold. Each field that it ignores is ruled out here."""
    facts = instance.facts[0]
    return bool(facts["symmetric"] and len(instance.probability) == 1) and not (
        facts["timed"]
        or facts["as_needed"]
        or facts["zoned"]
        or facts["bulky"]
        or facts["stocked"]
        or has_risk(instance)
        or instance.barred.any()
        or instance.sites["supply_cost"].any()
        or instance.sources["factor"][:, layout.LOAD_FUEL].any()
    )


def _is_plain(instance: Instance) -> bool:
    """Whether the problem lacks all that `prices._best_in_full` skips for a plain one."""
    vehicles, facts = instance.vehicles, instance.facts[0]
    return bool(len(instance.events) == 1 or facts["cut_off"]) and not (
        facts["as_needed"]
        or facts["clocked"]
        or instance.barred.any()
        or (vehicles["max_time"] < np.inf).any()
        or (vehicles["first_row"] == layout.NONE).any()
    )


def scenario_order(problem: Problem) -> tuple[Ints, int]:
    """The scenarios in the kernels' order, and how many of the first can set a peak load."""
    demand, covered = problem.demand, np.flatnonzero(problem.must_cover)
    binding: list[int] = []
    also = [problem.space, None if problem.depot_stock is None else problem.goods_demand]
    for scenario in covered[np.argsort(-demand[covered].sum(axis=1), kind="stable")]:
        heavier = compress(binding, (demand[binding] >= demand[scenario]).all(axis=1))
        if not any(
            all(by is None or (by[s] >= by[scenario]).all() for by in also) for s in heavier
        ):
            binding.append(scenario)
    others = np.setdiff1d(covered, binding)
    return np.concatenate([binding, others, np.flatnonzero(~problem.must_cover)]), len(binding)


def _events(problem: Problem) -> tuple[Array, Ints, Floats]:
    """The distinct events, each scenario's, and visit x event: the parts of what risk weighs."""
    index, event_of = np.unique(problem.event_index, return_inverse=True)
    chance = (event_of[:, None] == np.arange(len(index))) * problem.scenario_probability[:, None]
    share = problem.stakes(chance)
    events = np.zeros(len(index), layout.EVENT)
    events["index"], events["struck"] = np.maximum(index, 0), index >= 0
    events["probability"] = chance.sum(axis=0)
    by_share = problem.risk_measure == "unserved" and share.any()
    events["weight"] = share.sum(axis=0) if by_share else events["probability"]
    return events, event_of, share


def _max_trips(problem: Problem, as_needed: bool) -> Floats:
    """By type, and then by depot. A limit that cannot be broken is infinite, and not counted."""
    by_type, by_depot = np.floor(problem.by_type("max_routes")), np.full(problem.depots, np.inf)
    if not as_needed:
        by_type[by_type >= problem.visits] = np.inf
    elif problem.max_routes is not None:
        by_depot = np.floor(problem.max_routes)
    return np.concatenate([by_type, by_depot])


def _barred(problem: Problem) -> Array:
    allowed = np.hstack([problem.bases, problem.serves])
    driven_to = problem.demand.any(axis=0) | (not problem.trips_as_needed)
    allowed[:, problem.depots :] &= ~np.outer(problem.by_type("max_routes") < 1, driven_to)
    return (~allowed).astype(np.int8)


def _sites(problem: Problem, visits: Array) -> Array:
    sites = np.zeros(problem.depots, layout.SITE)
    for name in ("opening_cost", "holding_cost", "expansion_fixed", "expansion_unit"):
        sites[name] = getattr(problem, name)
    sites["capacity"] = problem.depot_capacity
    sites["failure"] = problem.scenario_probability @ problem.scenario_depot_failure
    sites["required"], sites["usable"] = problem.required, problem.usable
    if problem.supply_cost is not None:
        sites["supply_cost"] = problem.supply_cost
    most = np.inf if problem.max_routes is None else problem.max_routes
    if not visits["steady"].all():  # routes may then take turns, or never run
        most = np.where((np.asarray(most) >= 1) | (not problem.demand.any(axis=0).all()), np.inf, 0)
    sites["max_routes"] = np.minimum(most, problem.visits) * (
        problem.usable & problem.bases.any(axis=0)
    )
    return sites


def _visits(problem: Problem, binding_demand: Floats) -> Array:
    visits = np.zeros(problem.visits, layout.VISIT)
    covered, probability = problem.must_cover, problem.scenario_probability
    visits["peak"] = problem.peak_demand
    visits["space"] = _space(problem)[covered].max(axis=0)
    visits["covered_space"] = (probability * covered) @ _space(problem)
    needs_a_trip = (problem.demand > 0) | (not problem.trips_as_needed)
    visits["steady"], visits["runs"] = needs_a_trip.all(axis=0), probability @ needs_a_trip
    visits["mean_demand"] = problem.expected_demand
    visits["covered_demand"] = (probability * covered) @ problem.demand
    least_idle = binding_demand.min(axis=0) - problem.demand
    least_idle[~covered] = np.minimum(least_idle[~covered], 0)
    visits["least_price"] = 2 * problem.omega * probability @ least_idle
    if problem.supply_cost is not None:
        visits["least_price"] += problem.supply_cost.min() * visits["mean_demand"]
    if problem.service_time is not None:
        visits["service"] = problem.service_time
    visits["fingerprint"] = np.random.default_rng(0).integers(2**63, size=problem.visits)
    return visits


class _Networks:
    """The VEHICLE and SOURCE records of a problem, and what holds for all of its legs."""

    def __init__(self, problem: Problem) -> None:
        self._problem, kinds = problem, len(problem.vehicle_types)
        self._largest: dict[int, tuple[float, bool]] = {}
        self._event_last: dict[int, Floats] = {}
        self._used: dict[int, Floats] = {}
        self.figures = [np.zeros(1)]  # a source that is left blank reads this zero
        self.vehicles = np.zeros(kinds, layout.VEHICLE)
        self.sources = np.zeros((kinds, len(_FIGURES)), layout.SOURCE)
        self.vehicles["index"], self.vehicles["first_row"] = np.arange(kinds), NONE
        for name in ("capacity", "cost"):
            self.vehicles[name] = problem.by_type(name)
        if problem.space is not None:  # a density needs a finite capacity
            capacity, ample = self.vehicles["capacity"], 2 * problem.demand.sum(axis=1).max() or 1.0
            capacity[:] = np.minimum(capacity, ample)
            self.vehicles["density"] = capacity / problem.by_type("volume")
        self.vehicles["extra"] = problem.makes_extra_trips
        self.timed = False
        for kind in range(kinds):
            self._describe(kind)

    @property
    def symmetric(self) -> bool:
        return all(map(_is_symmetric, self._used.values()))

    def _describe(self, kind: int) -> None:
        problem, vehicle = self._problem, self.vehicles[kind]
        longest, in_all = (problem.by_type(name)[kind] for name in ("max_route_time", "max_time"))
        limited = bool(min(longest, in_all) < np.inf or problem.binding_clock)
        vehicle["day"] = max(min(longest, self._endless_day(kind)), 1e-150) if limited else 1.0
        vehicle["per_hour"], vehicle["max_time"] = limited / vehicle["day"], in_all / vehicle["day"]
        fuel_price = problem.by_type("fuel_price")[kind]
        fails = not problem.risk_is_by_visit
        struck = fails and problem.event is not None
        units = (1, fuel_price, 1, vehicle["per_hour"], fails, struck)
        for column, (figure, unit) in enumerate(zip(_FIGURES, units, strict=True)):
            array, factor = problem.leg_array(figure, kind)
            if figure == "load_fuel":
                array, factor = problem.load_price(kind)
            factor, source = factor * unit, self.sources[kind, column]
            if array is None or not (factor or column == layout.COST):
                continue
            largest, closes = self._extent(array)
            if not (largest or closes):
                continue
            self._used[id(array)] = array
            array = self._side_by_side(array) if array.ndim == 3 else array[None]
            source["factor"], source["array"] = factor, len(self.figures)
            steps = (stride // array.itemsize for stride in array.strides)
            source["event_step"], source["row_step"], source["column_step"] = steps
            self.figures.append(array.ravel("K"))  # a view, in the order of memory
            vehicle["dearest"] += factor * largest * (column <= layout.EMPTY_FUEL)
            self.timed |= closes
        self.timed |= limited

    def _endless_day(self, kind: int) -> float:
        """Longer than any route that could be allowed."""
        problem, (hours, factor) = self._problem, self._problem.leg_array("travel_time", kind)
        driving = 0.0 if hours is None else factor * self._extent(hours)[0] * (problem.visits + 1)
        serving = 0.0 if problem.service_time is None else problem.service_time.sum()
        return float(2 * (driving + serving)) or 1.0

    def _extent(self, array: Floats) -> tuple[float, bool]:
        """Its largest finite figure, and whether any is infinite."""
        if id(array) not in self._largest:
            endless = (largest := array.max(initial=0.0)) == np.inf
            if endless:
                largest = array.max(where=array < np.inf, initial=0.0)
            self._largest[id(array)] = float(largest), bool(endless)
        return self._largest[id(array)]

    def _side_by_side(self, by_event: Floats) -> Floats:
        """The same figures, with a leg's events together in memory, where a copy is affordable."""
        if by_event.nbytes > _LARGEST_EVENT_COPY:
            return by_event
        if id(by_event) not in self._event_last:
            copy = np.moveaxis(np.ascontiguousarray(np.moveaxis(by_event, 0, -1)), -1, 0)
            self._event_last[id(by_event)] = copy
        return self._event_last[id(by_event)]


def _is_symmetric(array: Floats) -> bool:
    """In blocks, which stay in the processor's cache and end the matter early."""
    blocks = (slice(start, start + 64) for start in range(0, array.shape[-1], 64))
    return all(
        np.array_equal(
            array[..., rows, rows.start :], array[..., rows.start :, rows].swapaxes(-1, -2)
        )
        for rows in blocks
    )


def _compare_vehicles(instance: Instance) -> None:
    """Finds the usual vehicle: of those that reach most places, the cheapest for a full load."""
    vehicles, nodes = instance.vehicles, instance.barred.shape[1]
    sample = np.arange(0, nodes, 1 + nodes // _SAMPLE)
    legs = np.array([legs_between(instance, sample, sample, kind) for kind in vehicles["index"]])
    is_open = legs["time"] != layout.CLOSED_LEG
    compared = is_open.all(axis=0)
    driving = (legs["cost"] + legs["empty_fuel"])[:, compared].sum(axis=1) / max(compared.sum(), 1)
    reach = is_open.mean(axis=(1, 2)) * (1 - instance.barred[:, len(instance.sites) :].mean(axis=1))
    load = np.minimum(mean_payloads(instance), instance.visits["peak"].sum() or 1.0)
    for_a_load = (vehicles["cost"] + 2 * driving) / np.maximum(load, 1e-100)
    usual = int(np.where(reach >= 0.6 * reach.max(), for_a_load, np.inf).argmin())
    instance.facts["usual_vehicle"] = usual
    vehicles["rate"] = (
        np.maximum(driving / driving[usual], 1e-9) if 0 < driving[usual] < np.inf else 1
    )
    vehicles["exposure"] = legs["failure"].mean(axis=(1, 2))


def _shared_distances(problem: Problem, instance: Instance) -> Floats | None:
    """What the usual vehicle pays for each leg, if every other type pays that times its rate."""
    prices, everywhere = problem.by_type("fuel_price"), (slice(None), slice(None))

    def paid(kind: int) -> Floats:
        fuel = prices[kind] * problem.legs("empty_fuel", kind, *everywhere)
        return np.ascontiguousarray(problem.legs("travel_cost", kind, *everywhere) + fuel)

    distance = paid(instance.facts[0]["usual_vehicle"])
    rates = enumerate(instance.vehicles["rate"])
    alike = (np.allclose(paid(kind), rate * distance, 1e-12, 0) for kind, rate in rates)
    return distance if len(prices) == 1 or all(alike) else None


def _with_leg_table(instance: Instance) -> Instance:
    """With a table of legs for the usual vehicle, and for as many others as there is room."""
    nodes, usual = np.arange(instance.barred.shape[1]), instance.facts[0]["usual_vehicle"]
    room = int(_LARGEST_TABLE / (len(nodes) ** 2 * layout.LEG.itemsize))
    kinds = sorted(range(len(instance.vehicles)), key=lambda kind: kind != usual)[:room]
    table = np.empty((len(kinds), len(nodes), len(nodes)), layout.LEG)
    for place, kind in enumerate(kinds):
        read_legs(instance, kind, nodes, nodes, table[place])
    vehicles = instance.vehicles.copy()
    vehicles["first_row"][kinds] = len(nodes) * np.arange(len(kinds))
    return replace(instance, vehicles=vehicles, legs=table.reshape(-1, len(nodes)))
