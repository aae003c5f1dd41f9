"""`position_stock`: today's stock against the best, and the case once some moves are made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np

from gclrp.analysis.position.holdings import Step, best_held, ranked
from gclrp.analysis.position.outcomes import Aim, Outcome, outcomes_of
from gclrp.analysis.position.response import Responder, Response
from gclrp.arrays import Floats, tidy
from gclrp.case import Case
from gclrp.case.building.checks import case_faults
from gclrp.case.building.demand import (
    basket_kg,
    customer_need,
    given_need,
    mixes_of,
    scenario_probabilities,
)
from gclrp.case.building.fleet import fleet_of
from gclrp.case.building.legs import measured, place_rules
from gclrp.case.building.risk import RoadRisk
from gclrp.case.building.shares import shares_priority
from gclrp.case.building.stock import Stock, shares_of, stock_faults, stock_names, stock_of
from gclrp.case.building.transfers import carriers_of
from gclrp.case.case import depot_capacities, with_settings
from gclrp.case.hazards import footprints
from gclrp.errors import InputError
from gclrp.model import TOLERANCE, Progress, Report, exceeds
from gclrp.words import Note, agreeing, counted, listed, percent, tonnes

_A_WEEK = 168.0  # hours: the least that a tonne which never arrives counts as
_A_LOSS = 1e-3  # of the need: advice that meets this much less than today is sought again
_MOST_PAIRS = 60_000_000  # of a depot and a site in need, over the scenarios: about 2 GB
_COUNTED_SHARE = 0.9  # of the need must have its people known


class Move(NamedTuple):
    """A move between two depots, by their index. Its gains are given the moves before it."""

    origin: int
    destination: int
    good: str  # "" for a share of all that the origin holds
    goods: Floats  # tonnes, by good of the `Stock`
    hours: float  # to load, drive and unload; nan, like the cost, if no vehicle can go
    cost: float
    mean_hours: float  # of a delivered tonne, once it is made
    mean_cost: float
    need_met: float

    @property
    def tonnes(self) -> float:
        return float(self.goods.sum())


@dataclass(frozen=True, eq=False)
class Position:
    """How the need is met as the stock lies `today`, and at `best`: after all the `moves`."""

    case: Case
    aim: Aim
    stock: Stock
    need: Floats  # by customer: the mean over the scenarios
    today: Response
    best: Response
    moves: tuple[Move, ...]
    notes: tuple[str, ...]

    def moved(self, first: int | None = None) -> Floats:
        """Depot x good: the tonnes gained or lost by the first so many moves, or by all."""
        change = np.zeros(self.stock.now.shape)
        for move in self.moves[:first]:
            change[[move.origin, move.destination]] += -move.goods, move.goods
        return change

    def case_after(self, first: int | None = None) -> Case:
        """The case with what its depots hold after the first so many moves, or after all."""
        depots, goods = list(self.case.depots), self.stock.goods
        spelt = {same: own for own, same in reversed(stock_names(self.case).items())}
        for at, change in enumerate(self.moved(first)):
            if change.any():
                now = self.stock.now[at]
                after = np.where(now + change > 1e-6 * now, now + change, 0).tolist()
                own = zip(goods, after, now, strict=True)
                holds = {spelt.get(good, good): tidy(t) for good, t, had in own if t or had}
                new = {"goods": holds} if any(goods) else {"goods": {}, "stock": holds[""]}
                depots[at] = depots[at].changed(**{"stock": None} | new)
        # An accepted transfer of all goods alike, or of more than is there, would follow the stock.
        transfers = [
            made.transfer.changed(good=good, tonnes=tidy(t))
            for made in self.stock.moves
            for good, t in zip(goods, made.goods.tolist(), strict=True)
            if t
        ]
        return with_settings(self.case.changed(depots=tuple(depots)), transfers=transfers)


def position_stock(
    case: Case,
    aim: Aim = "hours",
    *,
    failures: bool = True,
    stop: Event | None = None,
    on_progress: Report | None = None,
) -> Position:
    """Where the stock should sit, for the least mean "hours" or "cost" of a delivered tonne.

    Without `failures`, no depot or road fails. Raises InputError if the case cannot be used.
    """

    def going(stage: str, start: float, done: float) -> bool:
        if on_progress:
            on_progress(Progress(stage, start + 0.45 * done))
        return not (stop and stop.is_set())

    rules = place_rules(case)
    if faults := [*case_faults(case, rules), *stock_faults(case), *_faults(case, aim)]:
        raise InputError("\n".join(faults))
    going("Measuring the roads", 0, 0)
    struck, travel = footprints(case), measured(case)
    need = customer_need(case, struck) * (scenario_probabilities(case.settings) > 0)[:, None]
    if not 0 < np.count_nonzero(need) * len(case.depots) <= _MOST_PAIRS:
        raise InputError(
            "There are too many sites in need, over all the scenarios, to position stock for. "
            "Group them into delivery points, or merge similar scenarios."
            if need.any()
            else "Nobody needs anything in any scenario. Give the demand."
        )
    mixes, mean_need = mixes_of(case, need), scenario_probabilities(case.settings) @ need
    stock, fleet = stock_of(case, mixes), fleet_of(case, need, mixes, travel)
    assert stock
    risk = RoadRisk(case, struck, rules, np.arange(len(case.places)))
    outcomes = outcomes_of(need, stock.mix, fleet, risk, failures)
    is_there = np.array([[depot.status != "lost"] for depot in case.depots])
    free = np.maximum(stock.now - stock.moved_out, 0) * is_there
    held, movable = stock.usable(stock.held * is_there), stock.usable(free)
    room = np.where(case.usable, depot_capacities(case), 0.0)
    by_type = zip(case.settings.vehicles, fleet.ways, strict=True)
    hours = np.array([ways.hours(vehicle, len(room))[:, : len(room)] for vehicle, ways in by_type])
    carriers = carriers_of(case, stock, fleet, rules, hours)
    apart = carriers.km.min(axis=0)
    people = _people_a_tonne(case, mean_need)
    for dearer in (1, 10, 1000):
        unmet = dearer * _unmet_price(outcomes, aim)
        responder = Responder(outcomes, room, shares_priority(case), people, aim, unmet)
        today, steps = responder.tried(held), []
        if movable.any():
            target = best_held(responder, today, movable, partial(going, "Placing stock", 0.1))
            steps = ranked(responder, today, target, apart, partial(going, "Ranking moves", 0.55))
        best = (steps[-1].after if steps else None) or today
        if best.response.need_met > today.response.need_met - _A_LOSS:
            break
    else:
        best, steps = today, []
    if not best.response.need_met:
        raise InputError(
            "No depot that can be used holds anything that is needed within its reach, and no "
            "move would change that. Check the stock, the depots' capacity and the roads."
        )

    def move(step: Step, figures: list[float]) -> Move:
        ends, by_good = step[:2], np.arange(len(stock.goods)) == step.good
        goods = step.tonnes * (by_good if stock.needed else shares_of(free[step.origin]))
        good = stock.goods[int(goods.argmax())] if np.count_nonzero(goods) == 1 else ""
        if np.isinf(apart[ends]):
            return Move(*ends, good, goods, np.nan, np.nan, *figures)
        haul = carriers.haul(*ends, goods)
        return Move(*ends, good, goods, haul.hours, haul.cost, *figures)

    moves = tuple(map(move, steps, _figures_after(today.response, steps)))
    notes = tuple(_notes(case, stock, responder, steps, failures))
    if ranks := [str(rank) for rank, each in enumerate(moves, 1) if np.isnan(each.cost)]:
        notes += (
            f"No vehicle of the case can make {agreeing(len(ranks), 'move')} {listed(ranks)}, so "
            "find other transport. Its cost is not counted.",
        )
    return Position(case, aim, stock, mean_need, today.response, best.response, moves, notes)


def _faults(case: Case, aim: str) -> Iterator[str]:
    if aim not in ("hours", "cost"):
        yield f"The aim must be hours or cost, not {aim!r}."
    if not case.has_stock:
        yield (
            "No depot has stock, so there is nothing to position. Give what each holds, in a "
            "column called stock or in a file of its own."
        )


def _unmet_price(outcomes: Sequence[Outcome], aim: Aim) -> float:
    """What a tonne that never arrives counts as: a week's trip, or three of the longest."""
    trips = [outcome.trips for outcome in outcomes]
    longest, dearest = (
        max(getattr(t, name).max(where=t.cost < np.inf, initial=0) for t in trips) or 1.0
        for name in ("hours", "cost")
    )
    return float(max(_A_WEEK, 3 * longest) * (1 if aim == "hours" else dearest / longest))


def _people_a_tonne(case: Case, need: Floats) -> Floats | None:
    """By customer. None unless the people are known for nearly all of the need."""
    if kg := sum(basket_kg(case.settings).values()) or case.ration_kg:
        return np.full(len(need), 1000 / kg)
    people = np.array([customer.people for customer in case.customers], dtype=float)
    if need[~np.isnan(people)].sum() < _COUNTED_SHARE * need.sum():
        return None
    most = given_need(case).max(axis=0)
    return np.nan_to_num(people) / np.where(most > 0, most, np.inf)


def _figures_after(today: Response, steps: Sequence[Step]) -> list[list[float]]:
    """Hours, cost and need met. Moves that were tried together share their gain by promise."""
    promised = np.cumsum([0, *(max(step.promise, TOLERANCE) for step in steps)])
    known = {0: today} | {at: s.after.response for at, s in enumerate(steps, 1) if s.after}
    columns = np.transpose([response[:3] for response in known.values()])
    figures: list[list[float]] = np.transpose(
        [np.interp(promised[1:], promised[list(known)], column) for column in columns]
    ).tolist()
    return figures


def _notes(
    case: Case, stock: Stock, responder: Responder, steps: Sequence[Step], failures: bool
) -> Iterator[str]:
    settings, held = case.settings, stock.held.sum(axis=1).tolist()
    usual = sum(depot.usable and depot.failure_probability is None for depot in case.depots)
    if failures and usual and (chance := settings.defaults.failure_probability):
        yield Note(
            f"No chance of failure for {counted(usual, 'depot')}: assumed {percent(chance)}.",
            "failures",
        )
    depots = list(zip(case.depots, held, depot_capacities(case).tolist(), strict=True))
    if idle := [f"{d.label} ({tonnes(t)})" for d, t, _ in depots if t and d.status == "excluded"]:
        yield f"Stock at an excluded depot helps only once it is moved: {listed(idle)}."
    if lost := [f"{d.label} ({tonnes(t)})" for d, t, _ in depots if t and d.status == "lost"]:
        yield f"Stock that is not counted, as its depot is lost: {listed(lost)}."
    if full := [d.label for d, t, room in depots if d.usable and exceeds(t, room)]:
        yield f"More stock than capacity, so not all of it can be sent out: {listed(full)}."
    if stock.inbound.any() or stock.moves:
        yield "Inbound stock and accepted transfers count where they arrive, and stay there."
    if not stock.needed and len(stock.goods) > 1:
        yield "The need names no goods, so any tonne counts, and a move takes a share of each good."
    if lacking := stock.lacking:
        yield f"Needed, and in no depot: {listed(lacking)}."
    if cut_off := [
        case.customers[site].label
        for outcome in responder.outcomes
        for site in outcome.sites[np.isinf(outcome.trips.cost[case.usable]).all(axis=0)]
    ]:
        yield f"No depot has a way to these in at least one scenario: {listed(cut_off)}."
    if responder.was_rough:
        yield (
            "In a case this large, a share that cannot be sent to one site goes to no other, so "
            "a little more of the need may be met than is shown."
        )
    if exact := next((at for at, step in enumerate(steps) if not step.after), 0):
        yield (
            f"After move {exact}, moves were tried in groups, so what each one gains is an "
            "estimate. The total is exact."
        )
