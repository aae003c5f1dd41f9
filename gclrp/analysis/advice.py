"""Advice on a case: the least changes that give it a plan, and settings that look unmeant."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np

import gclrp
from gclrp import geo
from gclrp.analysis.relaxations import (
    Kind,
    Limit,
    Mend,
    Step,
    leaving_out,
    limits_of,
    mend_of,
    sharing,
    up_to_the_least,
    with_status,
)
from gclrp.case import BuiltCase, Case, SearchSettings, Study, build, carry_plans
from gclrp.case.building.checks import misplaced_hazards
from gclrp.case.case import with_settings
from gclrp.case.searches import OverLimitError, for_all_the_need, search_settings
from gclrp.errors import InputError
from gclrp.model import Front, NoPlanError, Plan, Progress, find_obstacles
from gclrp.words import counted

_MOST_OFFERS = 5
_MOST_VISITS_KEPT = 1500  # beyond it, there is no memory for a third problem
_TRIAL_GENERATIONS = 2
_TRIAL_SHARE = 0.2  # of a usual search's time, for one trial
_PATIENCE = 6  # usual searches, for all the trials
_LACK_OF_ROOM = ("capacity", "fleet_", "max_routes", "type_", "visit_over")  # in a cause's kind
_TIMES_AS_FAR = 2  # as the depot nearest to the same customer


@dataclass(frozen=True)
class Offer:
    """A mend, the case with it, and the plan that was seen."""

    mend: Mend
    case: Case
    plan: Plan
    size: float = 0.0
    shares_out: bool = False  # one of its steps is to share out what there is

    @property
    def label(self) -> str:
        return self.mend.label

    def start(self, keeping: Study | None = None) -> Study:
        """A study of the mended case for a search to start from, with `keeping`'s own plan."""
        built = build(self.case)
        study = Study(built, Front.of(built.problem, [self.plan]), 0, self.case.settings.search)
        if not (keeping and keeping.own):
            return study
        own = carry_plans([keeping.own.plan], keeping.built, built)
        return study.with_own(own[0]) if own else study


@dataclass(frozen=True)
class Advice:
    """Why there is no plan, and the changes that were seen to give one."""

    cause: str
    offers: tuple[Offer, ...] = ()  # sharing out first, where there is too little; then by size


def advise(
    case: Case | BuiltCase,
    error: NoPlanError,
    *,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    threads: int | None = None,
) -> Advice:
    """Tries lifting the limits of a case whose search raised `error`, until done or stopped."""
    if isinstance(error, OverLimitError):  # a plan is known, so nothing needs trying
        mend = up_to_the_least(error)
        raised = Offer(mend, mend.change(error.built.case), error.nearest)
        return Advice(proven_cause(error), (raised,))
    trials = _Trials(case, stop, on_progress, threads)
    built = trials.built
    if not error.obstacles and (offer := trials.offer([_searching_longer(built)])):
        return Advice(_out_of_time(built), (offer,))
    kinds, shared, left_out = limits_of(built, error), sharing(built), leaving_out(built, error)
    causes = [o.kind for o in error.obstacles] + [v.kind for v in error.closest]
    lacks_room = any(word in kind for kind in causes for word in _LACK_OF_ROOM)

    first = trials.least([shared]) if shared else None
    cannot_share = lacks_room and not first and not trials.over
    alone = [trials.least(kind.limits) for kind in kinds]
    rest = [kind for kind, offer in zip(kinds, alone, strict=True) if not offer]
    if cannot_share and shared and not any(alone):  # there is too little, and more is wrong
        first = trials.least([*_limits(k for k in kinds if not k.adds_room), shared, *left_out])
    together = trials.least(_limits(rest))
    slight = _limits(kind for kind in rest if kind.is_slight)
    eased = trials.least(_limits(k for k in kinds if not k.is_slight), slight) if slight else None
    without = trials.least([*left_out, *_limits(rest)]) if left_out else None

    found = sorted(filter(None, [first, *alone, together, eased, without]), key=lambda o: o.size)
    # Nobody should go short for want of a leg that could be reopened.
    if first and first.shares_out and all(k in rest for k in kinds if k.is_slight):
        found.insert(0, first)
    offers = [o for at, o in enumerate(found) if all(o.case != other.case for other in found[:at])]
    cause = _cause(built, error, bool(offers), trials.over)
    if cannot_share and offers and not first:
        cause += " " if "\n" not in cause else "\n\n"
        cause += "Sharing out would not do: no plan was found even for the smallest shares."
    return Advice(cause, tuple(offers[:_MOST_OFFERS]))


def share_out(
    case: Case | BuiltCase,
    *,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    threads: int | None = None,
) -> Offer | None:
    """About the largest `Settings.share` that has a plan, for a case that has none in full."""
    trials = _Trials(case, stop, on_progress, threads)
    shared = sharing(trials.built)
    return trials.least([shared]) if shared else None


class Caution(NamedTuple):
    """A setting that looks unmeant, and its mend if there is one."""

    text: str
    mend: Mend | None


def cautions(case: Case) -> list[Caution]:
    """The settings of a case that look unmeant: misplaced hazards and remote required depots."""
    return [*_misplaced_hazards(case), *_remote_required_depots(case)]


def proven_cause(error: NoPlanError) -> str:
    """Why no plan exists, from the obstacles, without their remedies, which are untried."""
    return error.describe(error.names, with_remedies=False)


def _cause(built: BuiltCase, error: NoPlanError, is_mended: bool, is_cut_short: bool) -> str:
    error = NoPlanError(error.obstacles, error.closest, built.names)
    if error.obstacles:
        cause = proven_cause(error) if is_mended else str(error)
    elif error.closest:
        broken = {violation.kind: violation.describe(built.names) for violation in error.closest}
        doubt = "" if is_mended else ", though one may exist"
        opening = f"No plan was found that keeps every limit{doubt}. In the closest plan:"
        cause = "\n- ".join([opening, *broken.values()])
    else:
        cause = f"{_out_of_time(built)} Give the search more time."
    if is_mended:
        return cause
    if is_cut_short:
        return f"{cause}\n\nThere was not time to try lifting every limit."
    return f"{cause}\n\nLifting the limits, singly and together, gave no plan in a short search."


def _out_of_time(built: BuiltCase) -> str:
    search = search_settings(built)
    budget = (
        counted(search.generations, "generation") if search.generations else f"{search.seconds:g} s"
    )
    return f"The time ran out: the search found no plan in its {budget}."


def _searching_longer(built: BuiltCase) -> Step:
    search = search_settings(built)
    seconds = max(2 * search.seconds, SearchSettings().seconds)
    longer = search.changed(seconds=seconds, generations=None, method="nsga2")
    return Step("Search for {}", f"{seconds:g} s", 0, partial(with_settings, search=longer))


def _limits(kinds: Iterable[Kind]) -> list[Limit]:
    return [limit for kind in kinds for limit in kind.limits]


def _in_full(limits: Iterable[Limit]) -> list[Step]:
    return [limit[-1] for limit in limits]


class _Trials:
    """Short searches of mended cases, within a time for them all."""

    def __init__(
        self,
        case: Case | BuiltCase,
        stop: Event | None,
        on_progress: Callable[[Progress], None] | None,
        threads: int | None,
    ) -> None:
        self.built = for_all_the_need(case)
        self._stop, self._threads = stop or Event(), threads
        self._report = on_progress or (lambda progress: None)
        usual = replace(self.built, case=with_settings(self.built.case, search=SearchSettings()))
        self._usual_seconds = search_settings(usual).seconds
        self._spent = 0.0
        self._latest: tuple[BuiltCase, Plan] | None = None  # a good start for the next trial
        self._tried: dict[tuple[Step, ...], Offer | None] = {}

    @property
    def over(self) -> bool:
        return self._stop.is_set() or self._spent > _PATIENCE * self._usual_seconds

    def least(self, limits: Sequence[Limit], slight: Sequence[Limit] = ()) -> Offer | None:
        """The least lifting of these that gives a plan. Earlier ones are lifted for preference.

        Those in `slight` are lifted too, wherever that lets the others be lifted by less.
        """
        everything = _in_full([*slight, *limits])
        if not limits or not self.offer(everything):
            return None
        needed = self._fewest(list(slight), list(limits))
        steps = _in_full(needed)
        for at in reversed(range(len(needed))):
            low, high = 0, len(needed[at]) - 1  # the step at `high` is known to do
            while low < high:
                middle = (low + high) // 2
                steps[at] = needed[at][middle]
                works = self.offer([*_in_full(slight), *steps])
                low, high = (low, middle) if works else (middle + 1, high)
            steps[at] = needed[at][high]
        helping = self._fewest([(step,) for step in steps], list(slight)) if slight else []
        return self.offer([*_in_full(helping), *steps]) or self.offer(everything)

    def _fewest(self, lifted: list[Limit], limits: list[Limit]) -> list[Limit]:
        """Those of `limits` that must be lifted as well as `lifted`: Junker's QuickXplain."""
        if lifted and self.offer(_in_full(lifted)):
            return []
        if len(limits) == 1:
            return limits
        early, late = limits[: len(limits) // 2], limits[len(limits) // 2 :]
        late = self._fewest(lifted + early, late)
        return self._fewest(lifted + late, early) + late

    def offer(self, steps: Sequence[Step]) -> Offer | None:
        key = tuple(sorted(steps, key=lambda step: step[:3]))
        if key not in self._tried and not self.over:
            self._tried[key] = self._search(steps)
        return self._tried.get(key)

    def _search(self, steps: Sequence[Step]) -> Offer | None:
        mend = mend_of(steps)
        fraction = len(self._tried) / (len(self._tried) + 20)  # their number is not known
        self._report(Progress("Trying changes that might give a plan", fraction))
        began = time.monotonic()
        try:
            case = mend.change(self.built.case)
            built = build(case)
            plan = None if find_obstacles(built.problem) else self._first_plan(built)
        except (InputError, NoPlanError):
            plan = None
        self._spent += min(time.monotonic() - began, self._usual_seconds)  # less any compiling
        if plan is None:
            return None
        if built.problem.visits <= _MOST_VISITS_KEPT:
            self._latest = built, plan
        shares_out = any(step.shares_out for step in steps)
        if built.rationing and shares_out:
            shares = built.shares_allowed(built.default_scenario)
            mend = mend.changed(label=f"{mend.label} ({shares})")
        return Offer(mend, case, plan, sum(step.size for step in steps), shares_out)

    def _first_plan(self, built: BuiltCase) -> Plan | None:
        start = carry_plans([self._latest[1]], self._latest[0], built) if self._latest else []
        if fitting := Front.of(built.problem, start):
            return fitting[0].plan
        enough = Event()

        def watch(progress: Progress) -> None:
            if progress.points or self._stop.is_set():
                enough.set()

        front = gclrp.solve(
            built.problem,
            seconds=_TRIAL_SHARE * self._usual_seconds,
            generations=_TRIAL_GENERATIONS,
            start=start,
            threads=self._threads,
            stop=enough,
            on_progress=watch,
        )
        return front[0].plan if front else None


def _misplaced_hazards(case: Case) -> Iterator[Caution]:
    for found in misplaced_hazards(case):
        swap = Mend(label="Swap its axes", change=found.mend)
        yield Caution(found.text, swap if found.swapped else None)


def _remote_required_depots(case: Case) -> Iterator[Caution]:
    """Required is easily taken to mean that a depot is there already."""
    customers = np.array([(c.x, c.y) for c in case.customers if not c.left_out])
    if not len(customers) or all(depot.status != "required" for depot in case.depots):
        return
    depots = [depot for depot in case.depots if depot.usable]
    km = np.array([geo.distance_km(customers, (d.x, d.y), case.planar) for d in depots])
    nearest = km.min(axis=0)
    for depot, own in zip(depots, km, strict=True):
        if depot.status == "required" and own.min() > _TIMES_AS_FAR * nearest.max():
            yield Caution(
                f"{depot.label} is required, so it must run a route, though the nearest "
                f"{case.customer_word} is {own.min():,.0f} km from it as the crow flies. If it "
                "is merely there already, make it 'existing': paid for, and used only if it helps.",
                Mend(
                    label=f"Make {depot.label} an existing depot",
                    change=partial(with_status, depot.id, "existing"),
                ),
            )
