"""The paper's 100-10 problem under each addition to the model, and cases with stock or a clock."""

from pathlib import Path

import numpy as np
from scipy.sparse import csgraph

from benchmarks.instances import paper_problem, random_case, read_instance
from gclrp import Problem, VehicleType
from gclrp.case import GOOD_PRESETS, PLAIN_SCENARIOS, build, load_sample
from gclrp.case.case import with_settings

NAMES = (
    *("local", "uncovered", "limits", "trips", "events", "fleet"),
    *("extra_trips", "max_depots", "assignable", "cut-off", "stock", "tight-stock", "sample"),
    *("days", "opening-hours", "together"),
)


def option_problem(folder: Path, name: str) -> Problem:
    if name == "sample":
        return build(load_sample("turkiye")).problem
    if name in ("days", "opening-hours", "together"):
        return _of_a_case(name, np.random.default_rng(1))
    if name.endswith("stock"):
        return _stock(read_instance(folder, "coord200-10-1b").paper_problem(200), name != "stock")
    changes = {
        "local": _local,
        "uncovered": _uncovered,
        "limits": _limits,
        "trips": _trips,
        "events": _events,
        "fleet": _fleet,
        "extra_trips": _extra_trips,
        "max_depots": _max_depots,
        "assignable": _assignable,
        "cut-off": _cut_off,
    }
    return changes[name](paper_problem(folder, "100-10"), np.random.default_rng(1))


def _of_a_case(name: str, rng: np.random.Generator) -> Problem:
    """100 random sites in three days: with 8 trucks, with opening hours, or with everything."""
    case, hours = random_case(100, 10), ["", "07:00-12:00", "11:00-16:00", "Mo,We"]
    case = with_settings(case, scenarios=PLAIN_SCENARIOS, longest_day_hours=None, days=3)
    customers = [c.changed(demand=rng.uniform(0.5, 3.5)) for c in case.customers]
    if name != "days":
        customers = [c.changed(hours=str(rng.choice(hours))) for c in customers]
    if name != "opening-hours":
        count = 8 if name == "days" else 9
        case = with_settings(case, vehicles=[case.settings.vehicle.changed(count=count)])
    case = case.changed(customers=customers)
    if name != "together":
        return build(case).problem

    def goods(tonnes: float) -> dict[str, float]:
        shares = rng.dirichlet([12, 4, 4]) * tonnes
        return dict(zip(("Rice", "Tent", "Blanket"), shares.tolist(), strict=True))

    case = case.changed(
        customers=[c.changed(goods=goods(c.demand or 0)) for c in customers],
        depots=[d.changed(goods=goods(120), opening_cost=5000) for d in case.depots],
    )
    bulky = [GOOD_PRESETS["Tent"], GOOD_PRESETS["Blanket"]]
    problem = build(with_settings(case, goods=bulky, max_depots=6, max_hours_from_depot=4)).problem
    return problem.changed(cut_off=problem.road_failure[: problem.depots, problem.depots :] / 2)


def _local(paper: Problem, rng: np.random.Generator) -> Problem:
    hit = rng.random((5, paper.visits)) < 0.4
    return paper.changed(
        demand=paper.demand[0] * (1 + hit), scenario_probability=[0.2] * 5, must_cover=[1] * 5
    )


def _uncovered(paper: Problem, rng: np.random.Generator) -> Problem:
    return paper.changed(must_cover=[True, True, False], shortage_cost=100)


def _extra_trips(paper: Problem, rng: np.random.Generator) -> Problem:
    """A case's default: one time in ten, a quarter more is needed, and the depots may run short."""
    return paper.changed(
        demand=np.outer([1, 1.25], paper.demand.max(axis=0)),
        scenario_probability=[0.9, 0.1],
        must_cover=[True, False],
        shortage_cost=100,
        trips_as_needed=True,
        extra_trips=True,
    )


def _max_depots(paper: Problem, rng: np.random.Generator) -> Problem:
    """The fewest depots that can hold the demand."""
    held = np.sort(paper.depot_capacity)[::-1].cumsum()
    return paper.changed(max_depots=1 + int(np.searchsorted(held, paper.demand.sum(axis=1).max())))


def _assignable(paper: Problem, rng: np.random.Generator) -> Problem:
    """Each visit may be served from its three nearest depots."""
    away = paper.travel_cost[: paper.depots, paper.depots :]
    return paper.changed(assignable=away <= np.sort(away, axis=0)[2])


def _limits(paper: Problem, rng: np.random.Generator) -> Problem:
    return paper.changed(
        depot_status=["required", "excluded", *["candidate"] * 8],
        max_routes=[4] * 10,
        travel_time=paper.travel_cost / 2000,
        service_time=[0.5] * paper.visits,
        max_route_time=6,
    )


def _regions(paper: Problem, rng: np.random.Generator, count: int, share: float) -> np.ndarray:
    """Region x node: the share of the nodes that is nearest a random visit."""
    distance = paper.travel_cost[paper.depots + rng.choice(paper.visits, count, replace=False)]
    return np.asarray(distance <= np.quantile(distance, share, axis=1, keepdims=True))


def _trips(paper: Problem, rng: np.random.Generator) -> Problem:
    """Six scenarios each need deliveries in one region, and a tenth of the visits are large."""
    needy = _regions(paper, rng, 6, 0.4)[:, paper.depots :]
    size = np.where(rng.random(paper.visits) < 0.1, 12, 1)
    return paper.changed(
        demand=paper.demand[0] * size * needy * rng.uniform(1, 2, (6, 1)),
        scenario_probability=np.full(6, 1 / 6),
        must_cover=[1] * 6,
        trips_as_needed=True,
    )


def _events(paper: Problem, rng: np.random.Generator) -> Problem:
    """A calm scenario, and four in which a region is struck and its demand doubles."""
    struck = _regions(paper, rng, 4, 0.3)
    depots, visits = np.hsplit(struck, [paper.depots])
    return paper.changed(
        demand=paper.demand[0] * (1 + np.vstack([0 * visits[0], visits])),
        scenario_probability=[0.4, 0.15, 0.15, 0.15, 0.15],
        must_cover=[1] * 5,
        risk_measure="unserved",
        depot_failure=paper.depot_failure / 4,
        road_failure=paper.road_failure / 20,
        event=[None, 0, 1, 2, 3],
        event_depot_failure=0.7 * depots,
        event_road_failure=0.3 * paper.road_failure * (struck[:, None] | struck[:, :, None]),
        priority=rng.choice([1, 1, 3], paper.visits),
        supply_cost=rng.uniform(0, 10, paper.depots),
    )


def _cut_off(paper: Problem, rng: np.random.Generator) -> Problem:
    """The events on a sparse network: the shortest tree of roads, and a few ways round."""
    problem, length = _events(paper, rng), paper.travel_cost + 1
    roads = csgraph.minimum_spanning_tree(length).toarray() > 0
    for node in rng.choice(len(length), len(length) // 2, replace=False):
        roads[node, length[node].argsort()[rng.integers(2, 7)]] = True
    ends = np.nonzero(np.triu(roads | roads.T, 1))
    usual = 0.02 * length[ends] / length[ends].mean()
    assert problem.event_road_failure is not None
    rates = [usual, *(usual * (1 + 12 * (added[ends] > 0)) for added in problem.event_road_failure)]
    calm, *struck = (_apart(paper, ends, 1 - np.exp(-rate), rng) for rate in rates)
    return problem.changed(cut_off=calm, event_cut_off=struck)


def _apart(
    paper: Problem, ends: tuple[np.ndarray, ...], breaks: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Depot x visit: the share of 2,000 draws in which no standing road joins them."""
    apart = []
    for stands in rng.random((2000, len(breaks))) >= breaks:
        roads = np.zeros(paper.travel_cost.shape, bool)
        roads[ends] = stands
        piece = csgraph.connected_components(roads, directed=False)[1]
        apart.append(piece[: paper.depots, None] != piece[paper.depots :])
    return np.asarray(np.mean(apart, axis=0))


def _stock(paper: Problem, tight: bool) -> Problem:
    """Five goods of unlike bulk. Two depots are empty, and the others hold uneven mixes.

    There is half as much again as is needed, or if `tight` none to spare of two of the goods.
    """
    rng, away = np.random.default_rng(1), paper.travel_cost[: paper.depots, paper.depots :]
    held = rng.gamma(2, size=(paper.depots, 5)) * (rng.random((paper.depots, 5)) < 0.8)
    held[:2] = 0
    # Each visit can be supplied from a depot nearby, which holds every good that it needs.
    homes = 2 + (away[2:] * rng.uniform(1, 2, away[2:].shape)).argmin(axis=0)
    content = rng.gamma(2, size=(paper.visits, 5)) * held[homes]
    content *= (rng.random(content.shape) < 0.6) | (content == content.max(axis=1, keepdims=True))
    content /= content.sum(axis=1, keepdims=True)
    shipped = (homes == np.arange(paper.depots)[:, None]) * paper.demand.max(axis=0) @ content
    spare = 0.5 * shipped.sum(axis=0) * held / held.sum(axis=0)
    spare[:, :2] *= not tight
    return paper.changed(
        fleet=[
            VehicleType(
                paper.vehicle_capacity, paper.vehicle_cost, volume=3 * paper.vehicle_capacity
            )
        ],
        content=content,
        bulk=content @ [1.3, 1.6, 2.5, 4, 6],
        depot_stock=shipped + spare,
        depot_capacity=np.maximum(paper.depot_capacity, shipped.sum(axis=1)),
        stocked_at=homes,
        risk_measure="unserved",
        depot_failure=paper.depot_failure / 4,
        road_failure=paper.road_failure / 20,
    )


def _fleet(paper: Problem, rng: np.random.Generator) -> Problem:
    """A few large trucks that cannot go everywhere, small ones, and a helicopter's flying hours."""
    payload, cost = paper.vehicle_capacity, paper.vehicle_cost
    fleet = [
        VehicleType(
            1.5 * payload, 1.2 * cost, max_routes=6, serves=rng.random(paper.visits) < 0.85
        ),
        VehicleType(0.6 * payload, 0.6 * cost, travel_cost=0.7, empty_fuel=0.6, road_failure=0.7),
        VehicleType(
            0.4 * payload,
            3 * cost,
            travel_cost=4,
            travel_time=0.3,
            road_failure=0,
            depots=np.arange(paper.depots) % 2 == 0,
            max_time=12,
        ),
    ]
    return paper.changed(
        fleet=fleet,
        risk_measure="unserved",
        depot_failure=paper.depot_failure / 4,
        road_failure=paper.road_failure / 10,
        travel_time=paper.travel_cost / 2000,
        service_time=[0.25] * paper.visits,
    )
