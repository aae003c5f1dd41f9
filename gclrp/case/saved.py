"""The .gclrp.json file: a case, the plans found for it, and the one chosen."""

import json
from bisect import bisect
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from hashlib import sha256
from itertools import compress
from math import inf, isclose, isfinite
from typing import Any, Self, cast

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, ValidationError, model_validator

from gclrp import __version__
from gclrp.case import Case, SearchSettings, Study, upgrades
from gclrp.case.building import BuiltCase, build_with_splits
from gclrp.case.building.visits import Split, Visits
from gclrp.case.study import recommend
from gclrp.errors import InputError
from gclrp.exact import Bound, ExactFront
from gclrp.exact.bound import Goal
from gclrp.frozen import Frozen
from gclrp.model import Front, Plan, Route, Solution, evaluate
from gclrp.roads import with_shapes

SUFFIX = ".gclrp.json"
FORMAT = "gclrp"
VERSION = 3
"""Raise it with the first change that the last release cannot read. Go on reading older ones."""

LARGEST_MEGABYTES = 100
_FAULTS_SHOWN = 3
_OTHER_CUSTOMERS = "Its plans are for other customers than its case has."
_TAKEN_OFF = (
    "The saved plans had stops that nothing can reach. Those are taken off, and the figures worked "
    "out again. If another plan then beats the chosen one, that is shown as your own. Find plans "
    "again: better ones may exist."
)


class _Floor(Frozen):
    cost_weight: NonNegativeFloat
    risk_weight: NonNegativeFloat
    risk_limit: float | None  # JSON has no infinity, so None stands for it
    value: float | None

    @model_validator(mode="after")
    def _weighs_something(self) -> Self:
        if not (self.cost_weight or self.risk_weight):
            raise ValueError("both weights are 0")
        return self


class SavedProof(Frozen):
    digest: str
    floors: tuple[_Floor, ...]
    complete: bool

    @classmethod
    def of(cls, front: Front, case: Case) -> Self | None:
        if not isinstance(front, ExactFront):
            return None
        floors = (
            _Floor(
                cost_weight=goal.cost_weight,
                risk_weight=goal.risk_weight,
                risk_limit=_finite(goal.risk_limit),
                value=_finite(value),
            )
            for goal, value in front.bound.floors
            if value > -inf
        )
        digest = _digest(_dump(case), len(front))
        return cls(digest=digest, floors=tuple(floors), complete=front.complete)

    def attached_to(self, front: Front, case: Case) -> Front:
        """A file edited by hand keeps its plans, but nothing is proven of them any more."""
        if self.digest != _digest(_dump(case), len(front)):
            return front
        floors = (
            (Goal(f.cost_weight, f.risk_weight, _or_inf(f.risk_limit)), _or_inf(f.value))
            for f in self.floors
        )
        return ExactFront(front, Bound(tuple(floors)), self.complete)

    def renewed(self, old_dump: str, case: Case, plans: int) -> Self:
        """For a case read from an older format, if it held for the case as that format had it."""
        if self.digest != _digest(old_dump, plans):
            return self
        return self.changed(digest=_digest(_dump(case), plans))


def _dump(case: Case) -> str:
    """Without defaults, so that a field added in a later release does not change it."""
    return case.model_dump_json(exclude_defaults=True)


def _digest(dump: str, plans: int) -> str:
    return sha256(f"{plans}{dump}".encode()).hexdigest()


def _finite(value: float) -> float | None:
    return value if isfinite(value) else None


def _or_inf(value: float | None) -> float:
    return inf if value is None else value


class SavedPlan(Frozen):
    """Depots and visits are counted from 0, and a visit is a position in `_Study.visits`."""

    routes: tuple[tuple[NonNegativeInt, tuple[NonNegativeInt, ...]], ...]  # depot, stops
    backups: dict[NonNegativeInt, NonNegativeInt | None]
    vehicles: tuple[NonNegativeInt, ...] = ()  # the type of each route, unless all are the first

    @classmethod
    def of(cls, plan: Plan) -> Self:
        vehicles = tuple(route.vehicle for route in plan.routes)
        return cls.model_construct(  # a Plan needs no checking, and every choice of one is saved
            routes=tuple((route.depot, route.stops) for route in plan.routes),
            backups=dict(plan.backups),
            vehicles=vehicles if any(vehicles) else (),
        )

    def without(self, visits: list[int]) -> Self:
        """Less these visits, which are in order, and with the others counted anew."""
        gone = set(visits)
        routes = [
            (depot, tuple(stop - bisect(visits, stop) for stop in stops if stop not in gone))
            for depot, stops in self.routes
        ]
        is_left = [bool(stops) for _, stops in routes]
        closed = {depot for depot, _ in routes} - {depot for depot, stops in routes if stops}
        return self.changed(
            routes=tuple(compress(routes, is_left)),
            backups={depot: to for depot, to in self.backups.items() if depot not in closed},
            vehicles=tuple(compress(self.vehicles, is_left)),
        )

    def solution(self, built: BuiltCase, new_route: Callable[..., Route] = Route) -> Solution:
        """It may break any limit, but only with places and vehicles that the case has."""
        vehicles = self.vehicles or (0,) * len(self.routes)
        if len(vehicles) != len(self.routes):
            raise InputError("One of its plans lists more or fewer vehicles than routes.")
        typed = zip(self.routes, vehicles, strict=True)
        plan = Plan((new_route(*route, kind) for route, kind in typed), self.backups)
        scored = evaluate(built.problem, plan)
        backups = (backup for backup in self.backups.values() if backup is not None)
        if max(backups, default=0) >= built.problem.depots or any(
            violation.kind.startswith("unknown_") for violation in scored.violations
        ):
            raise InputError(
                "Its plans do not fit its case: one has a place or a vehicle too many."
            )
        return Solution(plan, scored)


class _Study(Frozen):
    """Holds no figures: reading works them out again, so they cannot disagree with the plans."""

    case: Case | None  # as it was solved, if it has been edited since
    search: SearchSettings
    visits: tuple[NonNegativeInt, ...]  # the customer of each
    shares: tuple[NonNegativeFloat, ...] | None = None  # of its demand; None splits it afresh
    parts: dict[NonNegativeInt, dict[str, dict[str, tuple[NonNegativeFloat, ...]]]] = Field(
        default={}
    )
    plans: tuple[SavedPlan, ...]
    chosen: NonNegativeInt
    proof: SavedProof | None = None
    own: SavedPlan | None = None
    own_chosen: bool = False
    dispatched: NonNegativeInt | None = None
    greener: tuple[SavedPlan, ...] = ()
    greener_chosen: NonNegativeInt | None = None  # in place of `chosen`
    settled: bool | None = None


class _File(Frozen):
    format: str
    version: int
    written_by: str
    case: Case
    study: _Study | None


def write_saved(case: Case, study: Study | None = None) -> bytes:
    """A case, and its plans if it has any, as the bytes of a .gclrp.json file."""
    file = _File(
        format=FORMAT,
        version=VERSION,
        written_by=f"gclrp {__version__}",
        case=_with_shapes(case),
        study=None if study is None else _packed(study, case),
    )
    return file.model_dump_json().encode()


def read_saved(content: bytes, file_name: str) -> tuple[Case, Study | None]:
    """The case and the study in a saved file of any released format. Raises InputError."""
    file = _parsed(content, file_name)
    try:
        return file.case, None if file.study is None else _unpacked(
            file.study, file.study.case or file.case
        )
    except InputError as error:
        raise _damaged(file_name, str(error)) from error


def peek_saved(content: bytes, file_name: str) -> tuple[Case, int]:
    """The case and its number of plans, without the work of scoring them."""
    file = _parsed(content, file_name)
    return file.case, len(file.study.plans) if file.study else 0


def _with_shapes(case: Case) -> Case:
    return case.model_copy(update={"roads": with_shapes(case.roads)})


def _packed(study: Study, case: Case) -> _Study:
    solved = _with_shapes(study.built.case)
    is_on_front = study.chosen < len(study.front) or not study.greener
    return _Study(
        case=None if study.built.case == case else solved,
        search=study.search,
        visits=tuple(study.built.visits.customer.tolist()),
        shares=tuple(study.built.visits.share.tolist()),
        parts=cast(Any, study.built.visits.parts),
        plans=tuple(SavedPlan.of(solution.plan) for solution in (*study.front, *study.broken)),
        chosen=study.chosen if is_on_front else study.recommended,
        greener=tuple(SavedPlan.of(solution.plan) for solution in study.greener),
        greener_chosen=None if is_on_front else study.chosen - len(study.front),
        settled=study.settled,
        proof=SavedProof.of(study.front, solved),
        own=SavedPlan.of(study.own.plan) if study.own else None,
        own_chosen=study.own_chosen,
        dispatched=study.dispatched,
    )


def _unpacked(saved: _Study, case: Case) -> Study | None:
    built = build_with_splits(case, _splits(saved, case))
    if built.reaches_nobody:
        return None
    cut_off = np.flatnonzero(built.transport.unreachable)
    if gone := np.flatnonzero(np.isin(saved.visits, cut_off)).tolist():
        saved, built = _without(saved, gone), replace(built, notes=(*built.notes, _TAKEN_OFF))
    if list(saved.visits) != built.customer_of_visit.tolist():
        raise InputError(_OTHER_CUSTOMERS)
    if saved.chosen >= max(len(saved.plans), saved.own is not None):
        raise InputError("Its chosen plan is not among its plans.")
    if (saved.dispatched or 0) >= built.problem.scenarios:
        raise InputError("Its chosen scenario is not among its scenarios.")
    shared_route = cache(Route)  # a front's plans have most of their routes in common
    solutions = [plan.solution(built, shared_route) for plan in saved.plans]
    breaks = {v.kind for s in solutions for v in s.evaluation.violations}
    if breaks & {"not_assignable", "type_time"}:  # then they were found without that rule
        built = built.with_last_resorts() if "not_assignable" in breaks else built
        built = built.with_overtime() if "type_time" in breaks else built
        solutions = [plan.solution(built, shared_route) for plan in saved.plans]
    front = Front(solutions)
    broken = tuple(solution for solution in solutions if not solution.evaluation.feasible)
    if saved.proof and not broken:
        front = saved.proof.attached_to(front, case)
    # Prices edited by hand can leave the chosen plan beaten by another.
    kept = [
        at for at, solution in enumerate(front) if solution.plan == solutions[saved.chosen].plan
    ]
    chosen = kept[0] if kept else recommend(built, front)
    own = saved.own.solution(built) if saved.own else None
    own_chosen = own is not None and (saved.own_chosen or not front)
    if own is None and ((gone and not kept) or not solutions[saved.chosen].evaluation.feasible):
        own, own_chosen = solutions[saved.chosen], True  # there it can be seen, and mended
    study = Study(built, front, chosen, saved.search, own, own_chosen, saved.dispatched, broken)
    scored = enumerate(plan.solution(built, shared_route) for plan in saved.greener)
    greener = {at: solution for at, solution in scored if front and solution.evaluation.feasible}
    if saved.greener_chosen in greener:
        chosen = len(front) + list(greener).index(saved.greener_chosen)
    return replace(study, chosen=chosen, greener=tuple(greener.values()), settled=saved.settled)


def _without(saved: _Study, visits: list[int]) -> _Study:
    """Less the visits that nothing can make. Its proof was of plans that made them."""
    return saved.changed(
        visits=tuple(np.delete(saved.visits, visits).tolist()),
        plans=tuple(plan.without(visits) for plan in saved.plans),
        greener=tuple(plan.without(visits) for plan in saved.greener),
        own=saved.own and saved.own.without(visits),
        proof=None,
    )


def _splits(saved: _Study, case: Case) -> dict[str, Split]:
    """Saved, so that plans still open if a later release splits demand in another way."""
    if saved.shares is None:
        return {}
    if len(saved.shares) != len(saved.visits) or max(saved.visits, default=0) >= len(
        case.customers
    ):
        raise InputError(_OTHER_CUSTOMERS)
    visits = Visits(np.array(saved.visits, dtype=np.int64), np.array(saved.shares), saved.parts)
    splits = visits.splits(case)
    for split in splits.values():
        parts = (own for part in split.parts.values() for own in part.values())
        for own in (split.share.tolist(), *parts):
            if len(own) != len(split.share) or not isclose(sum(own), 1):
                raise InputError("Its visits do not add up to its customers' demand.")
    return splits


def _parsed(content: bytes, file_name: str) -> _File:
    document = _document(content, file_name)
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise _damaged(file_name, "It does not say which version of the format it is in.")
    if version > VERSION:
        raise InputError(
            f"{file_name} was saved by a newer gclrp, in format {version}; this one reads up to "
            f"format {VERSION}. Upgrade gclrp to open it."
        )
    try:
        file = _File.model_validate_json(json.dumps(upgrades.upgraded(document, version)))
    except ValidationError as error:
        faults = (
            f"At {'.'.join(map(str, fault['loc'])) or 'the top'}: {fault['msg']}."
            for fault in error.errors()[:_FAULTS_SHOWN]
        )
        raise _damaged(file_name, " ".join(faults)) from error
    if version < VERSION and (study := file.study) and study.proof:
        written = document["study"]["case"] or document["case"]
        solved = study.case or file.case
        proof = study.proof.renewed(
            upgrades.dump(written, solved, version), solved, len(study.plans)
        )
        file = file.changed(study=study.changed(proof=proof))
    return file


def _document(content: bytes, file_name: str) -> dict[str, Any]:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        if f'"{FORMAT}"'.encode() in content[:100]:
            raise _damaged(file_name, "It is cut short, or is no longer valid JSON.") from error
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{file_name} is not a saved case. Choose a file that ends in {SUFFIX}.")
    return document


def _damaged(file_name: str, cause: str) -> InputError:
    return InputError(f"{file_name} is damaged. {cause} Open an earlier copy, or save it again.")
