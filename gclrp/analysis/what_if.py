"""What a few changes to a case do to the chosen plan, and which assumptions matter most to it."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from threading import Event
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field

from gclrp.analysis import changes
from gclrp.analysis.marks import plan_marks
from gclrp.analysis.mends import Mend
from gclrp.analysis.on_roads import Legs, most_first
from gclrp.analysis.parameter import Parameter
from gclrp.analysis.parameters import main_parameters, parameters_of
from gclrp.case import BuiltCase, Case, SearchSettings, Study, build, carry_plans, solve_case
from gclrp.case.building import build_with_splits
from gclrp.case.building.shares import share_in_force, with_share_held
from gclrp.case.case import with_settings
from gclrp.case.study import keeps_every_limit, late_hours, limits_broken, money_spent, outlay
from gclrp.frozen import Frozen
from gclrp.ledger import Ledger
from gclrp.model import Plan, Progress, Route, Solution, Violation, evaluate, exceeds
from gclrp.model.failures import NOBODY, runners
from gclrp.model.violations import broken_rules
from gclrp.roads import Closure, RoadExtract

NOISE = 0.005
"""Short searches of one case differ by about this share of the money spent."""

_REPLAN_SECONDS = 2.0
_REPLAN_SHARE = 0.2  # of the search that found the plans, if that is longer
_OF_A_LOSS = ("excluded_depot", "invalid_backup")  # rules that a loss itself breaks
_OF_THE_DRIVE = ("route_time", "type_time", "closed_leg")  # rules that hold from the backup too
_NO_BACKUP = "closed_backup_leg"

SWING = 0.25

Kind = Literal["recommended", "cheapest", "safest", "greenest", "as_safe", "as_green"]
_MARKED: tuple[Kind, ...] = ("recommended", "cheapest", "safest", "greenest")


@dataclass(frozen=True)
class Score:
    """The figures by which what-ifs compare plans. Tonnes are averages over the scenarios."""

    solution: Solution
    spent: float
    without_t: float  # from any cause
    share_without: float  # of the need
    at_risk_t: float
    undelivered_t: float  # even if nothing fails
    idle_t: float  # stock held for a heavier scenario than the one that comes
    co2_t: float
    demand_t: float
    by_worth: float  # what the recommendation minimises
    over: dict[str, tuple[float, float]]  # the budget and the cap on CO₂, as `limits_broken` gives
    sampling_error: float = 0.0  # of the risk, as a share of the need
    late_hours: float = 0.0
    why_late: str = ""  # of the plans that a sweep follows

    @property
    def cost(self) -> float:
        return self.solution.evaluation.cost

    @property
    def risk(self) -> float:
        return self.solution.evaluation.risk


def score(built: BuiltCase, solution: Solution) -> Score:
    """A solution's money, tonnes and CO2 in this case."""
    ledger = Ledger(built, solution.plan)
    driving = ledger.driving
    return Score(
        solution=solution,
        spent=money_spent(built, solution.evaluation),
        without_t=ledger.total("without_t"),
        share_without=ledger.share_without(),
        at_risk_t=ledger.total("at_risk_t"),
        undelivered_t=ledger.total("unmet_t"),
        idle_t=float(driving.expected(driving.idle_stock)),
        co2_t=ledger.total("co2_t"),
        demand_t=ledger.total("demand_t"),
        by_worth=outlay(built, solution),
        over=limits_broken(built, solution),
        sampling_error=ledger.sampling_error(),
        late_hours=late_hours(built, solution.plan),
    )


class WhatIf(Frozen):
    """Changes to try on a case: values, lost depots, lost roads and mends. False if it has none."""

    values: dict[str, float] = Field(default_factory=dict)  # by parameter, if off its baseline
    lost: tuple[str, ...] = ()  # depot ids
    closed: tuple[Closure, ...] = ()  # lost roads
    mends: tuple[Mend, ...] = ()  # what brought a plan back; any further change drops them

    def __bool__(self) -> bool:
        return bool(self.values or self.lost or self.closed or self.mends)

    def setting(self, parameter: Parameter, value: float) -> Self:
        values = {name: other for name, other in self.values.items() if name != parameter.name}
        if value != parameter.baseline:
            values[parameter.name] = value
        return self.changed(values=values, mends=())

    def losing(self, depot_ids: Iterable[str]) -> Self:
        return self.changed(lost=tuple(depot_ids), mends=())

    def closing(self, closures: Iterable[Closure]) -> Self:
        return self.changed(closed=tuple(closures), mends=())

    def applied_to(self, case: Case, plan: Plan | None = None) -> Case:
        """The case with these changes. The lost depots that `plan` opened stay paid for."""
        opened = [case.depots[depot].id for depot in plan.open_depots] if plan else []
        parameters = parameters_of(case)
        for name, value in self.values.items():
            case = parameters[name].change(case, value)
        case = changes.lose_depots(case, self.lost, opened)
        if self.closed and isinstance(roads := case.roads, RoadExtract):
            case = case.changed(roads=roads.changed(closures=(*roads.closures, *self.closed)))
        for mend in self.mends:
            case = mend.change(case)
        return case


class RoadLoss(NamedTuple):
    """What a what-if's lost roads do to the kept plan, as means over the scenarios."""

    names: tuple[str, ...]
    places: tuple[int, ...]  # cut off from their depots, and so taken off its routes
    cut_off_t: float
    people: float
    added_hours: float  # by the ways round to the other stops
    backups: dict[int, int]  # by depot: the backup that it loses, with no road to its routes


@dataclass(frozen=True, eq=False)
class Kept:
    """The chosen plan under a what-if: the same routes, and a lost depot's run from its backup."""

    built: BuiltCase
    solution: Solution
    lost: tuple[int, ...]  # depots
    grounded: tuple[Route, ...]  # of types that have no vehicle left; they are not in the plan
    roads: RoadLoss | None = None

    @property
    def is_maimed(self) -> bool:
        """Whether it has lost depots, vehicles or stops."""
        return bool(self.lost or self.grounded or (self.roads and self.roads.places))

    @property
    def fits(self) -> bool:
        """Whether it breaks no rule, is within the budget and the cap on CO₂, and is on time."""
        return keeps_every_limit(self.built, self.solution)


def keep_plan(study: Study, what_if: WhatIf) -> Kept:
    """Scores the chosen plan as it is. It may well no longer be feasible."""
    if not what_if:
        return Kept(study.built, study.solution, (), ())
    plan = study.solution.plan
    case = with_share_held(study.built.case)
    shares = study.built.visits.splits(case)
    before_losses = what_if.changed(lost=()).applied_to(case) if what_if.lost else None
    built = build_with_splits(what_if.applied_to(case, plan), shares, before_losses=before_losses)
    built = built.with_overtime() if study.is_late else built  # the timetable says by how much
    source, roads = study.built, None
    if what_if.closed:
        whole = keep_plan(study, what_if.changed(closed=()))
        source, (plan, roads) = whole.built, _round_lost_roads(whole, built, what_if)
    none_left = built.problem.by_type("max_routes") == 0
    gone = {vehicle.name for vehicle, none in zip(built.fleet, none_left, strict=True) if none}
    grounded = tuple(route for route in plan.routes if source.fleet[route.vehicle].name in gone)
    (plan,) = carry_plans([plan], source, built) or [Plan((), {})]
    plan = Plan((route for route in plan.routes if not none_left[route.vehicle]), plan.backups)
    scored = evaluate(built.problem, plan)
    if roads:
        grounded = whole.grounded
        if cut := {plan.routes[v.route].depot for v in scored.violations if v.kind == _NO_BACKUP}:
            roads = roads._replace(
                backups={d: b for d, b in plan.backups.items() if d in cut and b is not None}
            )
            plan = Plan(plan.routes, {d: b for d, b in plan.backups.items() if d not in cut})
            scored = evaluate(built.problem, plan)
    # A mend may have allowed a lost depot again.
    lost = tuple(np.flatnonzero(study.built.problem.usable & ~built.problem.usable).tolist())
    if lost:
        broken = _broken_after_losses(Ledger(built, plan), scored.violations)
        scored = replace(scored, violations=tuple(broken))
    return Kept(built, Solution(plan, scored), lost, grounded, roads)


def _round_lost_roads(whole: Kept, after: BuiltCase, what_if: WhatIf) -> tuple[Plan, RoadLoss]:
    """The plan without the stops that are cut off in the case `after`, and what that comes to."""
    before, plan = whole.built, whole.solution.plan
    legs = Legs(Ledger(before, plan))
    driving, is_cut_off = legs.ledger.driving, legs.is_joined(before) & ~legs.is_joined(after)
    gone = set((driving.destination[is_cut_off] - before.problem.depots).tolist())
    routes = (
        Route(route.depot, [stop for stop in route.stops if stop not in gone], route.vehicle)
        for route in plan.routes
    )
    plan = Plan((route for route in routes if route.stops), plan.backups)
    left, tonnes = Legs(Ledger(before, plan)), driving.expected(legs.tonnes)[is_cut_off]
    old, new = left.hours(before), left.hours(after)
    has_road = np.isfinite(old + new)
    return plan, RoadLoss(
        names=tuple(closure.name for closure in what_if.closed),
        places=most_first(legs.end[is_cut_off], tonnes),
        cut_off_t=float(tonnes.sum()),
        people=float(legs.people[is_cut_off].sum()),
        added_hours=float(driving.expected(left.trips)[has_road] @ (new[has_road] - old[has_road])),
        backups={},
    )


def _broken_after_losses(ledger: Ledger, planned: Iterable[Violation]) -> Iterator[Violation]:
    """A backup makes the room and the trips that it needs, but its drives may be too long."""
    lost, routes = ledger.built.lost_depots, ledger.plan.routes
    for violation in planned:
        # The hours from a depot do not bind the backup that takes over from it.
        is_of_the_depot = violation.route < 0 or violation.kind == "not_assignable"
        is_of_a_lost_depot = violation.depot in lost and is_of_the_depot
        if violation.kind not in (*_OF_A_LOSS, *_OF_THE_DRIVE) and not is_of_a_lost_depot:
            yield violation
    is_run = runners(ledger.planned, lost)[ledger.planned.depot] != NOBODY
    for violation in broken_rules(ledger.driving, list(range(len(routes)))):
        if violation.kind in _OF_THE_DRIVE and (violation.route < 0 or is_run[violation.route]):
            yield violation
    unrun = (route for route, runs in zip(routes, is_run, strict=True) if not runs)
    yield from (Violation("missed_visit", visit=stop) for route in unrun for stop in route.stops)


class Aim(NamedTuple):
    """The kind of plan being tested, with the risk or the CO₂ that its like must not exceed."""

    kind: Kind
    limit: float = math.inf

    def met_by(self, study: Study) -> int | None:
        """The index of the study's plan of this kind, or None if it has none."""
        built, plans = study.built, study.plans
        if self.kind == "as_safe":
            risks = enumerate(solution.evaluation.risk for solution in study.front)
            return next((at for at, risk in risks if not exceeds(risk, self.limit)), None)
        if self.kind == "as_green":
            green = [at for at, s in enumerate(plans) if not exceeds(built.co2_t(s), self.limit)]
            return min(green, key=lambda at: outlay(built, plans[at]), default=None)
        return plan_marks(study).get(self.kind, study.recommended)

    @property
    def otherwise(self) -> Kind:
        """The kind that is taken where no plan meets the limit."""
        return "greenest" if self.kind == "as_green" else "recommended"

    def chosen_in(self, study: Study) -> Study:
        """The study, with its plan of this kind chosen."""
        at = self.met_by(study)
        return study.choosing(
            plan_marks(study).get(self.otherwise, study.recommended) if at is None else at
        )


def aim_of(study: Study, kept: Kept) -> Aim:
    """What to look for in place of the chosen plan, which the what-if leaves as `kept`."""
    if study.front and not study.own_chosen:
        marks = plan_marks(study)
        for kind in _MARKED:
            if marks.get(kind) == study.chosen:
                return Aim(kind)
    # A plan that has lost depots, vehicles or stops is no measure of what was wanted.
    like = study if kept.is_maimed else kept
    if is_greener(study):
        return Aim("as_green", like.built.co2_t(like.solution))
    return Aim("as_safe", like.solution.evaluation.risk)


def is_greener(study: Study) -> bool:
    """Whether the chosen plan is one of those kept beside the front for their low CO₂."""
    return bool(study.greener) and not study.own_chosen and study.chosen >= len(study.front)


def replan(
    study: Study,
    what_if: WhatIf,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    start: Study | None = None,
) -> Study:
    """A short search for the kind of plan chosen, from its study or `start`. Raises NoPlanError."""
    kept = keep_plan(study, what_if)
    case = what_if.applied_to(study.built.case, study.solution.plan)
    usual, aim = case.settings.search, aim_of(study, kept)
    is_shared_alike = share_in_force(case) == share_in_force(kept.built.case)
    seconds = max(_REPLAN_SECONDS, _REPLAN_SHARE * study.search.seconds)
    quick = SearchSettings(
        seconds=seconds,
        generations=usual.generations,
        seed=usual.seed,
        greenest=aim.kind in ("greenest", "as_green"),
    )
    # A plan that still fits keeps its split of the deliveries. The search then starts from that
    # very plan, and cannot end on a worse one. But visits are cut to fit where the stock lies.
    if not kept.solution.evaluation.feasible or start or not is_shared_alike or case.has_stock:
        built = build(case)
    else:
        built = build(case, split_like=kept.built) if kept.lost else replace(kept.built, case=case)
    hurried = replace(built, case=with_settings(case, search=quick))
    found = solve_case(hurried, start=start or study, stop=stop, on_progress=on_progress)
    # The short search is for this once: an adopted case keeps the planner's own settings.
    built = replace(found.built, case=with_settings(found.built.case, search=usual))
    return aim.chosen_in(replace(found, built=built, dispatched=study.dispatched, settled=False))


def tornado(
    study: Study,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> pd.DataFrame:
    """Two rows a parameter. The plan is kept; the columns of figures are its changes.

    `cost` is money spent, which the preferences and the price of shortage cannot move.
    """
    before, rows = score(study.built, study.solution), []
    fitted = keep_plan(study, WhatIf()).fits
    parameters = [p for p in main_parameters(study.built.case) if _can_swing(p)]
    for done, parameter in enumerate(parameters):
        if stop and stop.is_set():
            break
        on_progress(Progress("Scoring the plan", done / len(parameters)))
        for swing in (-SWING, SWING):
            value = parameter.baseline * (1 + swing)
            kept = keep_plan(study, WhatIf().setting(parameter, value))
            after = score(kept.built, kept.solution)
            changes = (
                _change(getattr(before, figure), getattr(after, figure))
                for figure in ("without_t", "spent", "risk", "undelivered_t")
            )
            fits = kept.fits or not fitted
            rows.append((parameter.label, swing, parameter.show(value), *changes, fits))
    columns = ["parameter", "swing", "value", "without_t", "cost", "risk", "short_t", "fits"]
    return pd.DataFrame(rows, columns=columns)


def _can_swing(parameter: Parameter) -> bool:
    """A quarter more of a count, or of no limit, means nothing."""
    steers_only = parameter.name in ("lambda", "omega", "shortage_cost")
    return 0 < parameter.baseline < math.inf and not (parameter.whole or steers_only)


def _change(before: float, after: float) -> float:
    return 0.0 if math.isclose(before, after, abs_tol=1e-12) else after - before
