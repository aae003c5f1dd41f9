"""Tries changes to a case, for the least that gives a plan on time."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from threading import Event

import gclrp
from gclrp.analysis.mends import Limit, Mend, Step, mend_of
from gclrp.case import BuiltCase, Case, Study, build, carry_plans
from gclrp.case.search_run import usual_seconds
from gclrp.case.searches import for_all_the_need
from gclrp.errors import InputError
from gclrp.model import Front, NoPlanError, Plan, Progress, evaluate, find_obstacles

_MOST_VISITS_KEPT = 1500  # beyond it, there is no memory for a third problem
_MOST_PACKED = 4  # of a trial's plans: it takes a while to see that one is late
_GLANCE = 0.02  # of the packer's effort, to choose those
_TRIAL_GENERATIONS = 2
_TRIAL_SHARE = 0.2  # of a usual search's time, for one trial
_PATIENCE = 6  # usual searches, for all the trials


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


def _in_full(limits: Iterable[Limit]) -> list[Step]:
    return [limit[-1] for limit in limits]


class Trials:
    """Short searches of mended cases for a plan on time, within a time for them all.

    A plan that is `known` for another case is tried first, as it is.
    """

    def __init__(
        self,
        case: Case | BuiltCase,
        stop: Event | None,
        on_progress: Callable[[Progress], None] | None,
        threads: int | None,
        known: tuple[BuiltCase, Plan] | None = None,
    ) -> None:
        self.may_search, self.patience, self._known = True, _PATIENCE, known
        self.may_be_late = self.saw_late = False
        self.built = for_all_the_need(case)
        self._stop, self._threads = stop or Event(), threads
        self._report = on_progress or (lambda progress: None)
        self._usual_seconds = usual_seconds(self.built)
        self._spent = 0.0
        self._latest: tuple[BuiltCase, Plan] | None = None  # a good start for the next trial
        self._tried: dict[tuple[Step, ...], Offer | None] = {}
        self._searched: set[tuple[Step, ...]] = set()

    @property
    def over(self) -> bool:
        return self._stop.is_set() or self._spent > self.patience * self._usual_seconds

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
        """These steps together, if they give a plan. With `may_search` off, a known one must do."""
        key = tuple(sorted(steps, key=lambda step: step[:3]))
        is_open = key not in (self._searched if self.may_search else self._tried)
        if is_open and not self._tried.get(key) and not self.over:
            self._tried[key] = self._search(steps)
            if self.may_search:
                self._searched.add(key)
        return self._tried.get(key)

    def _search(self, steps: Sequence[Step]) -> Offer | None:
        mend = mend_of(steps)
        fraction = len(self._tried) / (len(self._tried) + 20)  # their number is not known
        aim = "be on time" if self._known else "give a plan"
        self._report(Progress(f"Trying changes that might {aim}", fraction))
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
        def on_time(plans: Iterable[Plan]) -> Plan | None:
            feasible = (plan for plan in plans if evaluate(built.problem, plan).feasible)
            return next(
                (plan for plan in feasible if self.may_be_late or not built.is_late(plan)), None
            )

        seen = filter(None, [self._known, self._latest])
        start = list(
            dict.fromkeys(p for old, plan in seen for p in carry_plans([plan], old, built))
        )
        if (plan := on_time(start)) or not self.may_search:
            return plan
        found = self._short_search(built, start, until_any=True)
        if (plan := on_time(found)) or not found:
            return plan
        self.saw_late = True
        return on_time(self._short_search(built, [*found, *start], until_any=False))

    def _short_search(self, built: BuiltCase, start: list[Plan], *, until_any: bool) -> list[Plan]:
        enough = Event()

        def watch(progress: Progress) -> None:
            if (until_any and progress.points) or self._stop.is_set():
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
        if not (front and built.is_late(front[0].plan)):
            return list(front.plans[:1])
        from gclrp.model.timetable import lateness  # numba is slow to import

        by_promise = sorted(
            front.plans, key=lambda plan: lateness(built.drive(plan), _GLANCE).hours
        )
        return by_promise[:_MOST_PACKED]
