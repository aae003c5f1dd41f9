"""Advice on a case: the least changes that give a plan on time, and unmeant settings."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np

from gclrp import geo
from gclrp.analysis.lateness import delay_of, lacks_vehicles
from gclrp.analysis.mends import Kind, Limit, Mend, Step, mend_of
from gclrp.analysis.relaxations import (
    leaving_out,
    limits_of,
    limits_on_time,
    other_starts,
    up_to_the_least,
    with_status,
)
from gclrp.analysis.sharing import largest_shares, sharing
from gclrp.analysis.trials import Offer, Trials
from gclrp.case import BuiltCase, Case, SearchSettings, Study, solve_case
from gclrp.case.building.checks import misplaced_hazards
from gclrp.case.case import with_settings
from gclrp.case.search_run import search_settings
from gclrp.case.within_limits import OverLimitError
from gclrp.model import NoPlanError, Plan, Progress
from gclrp.words import counted

_MOST_OFFERS = 5
_PATIENCE_WHEN_LATE = 3  # there are plans to look at meanwhile
# In a cause's kind.
_LACK_OF_ROOM = ("capacity", "fleet_", "max_routes", "type_", "visit_over", "stock", "volume")
_TIMES_AS_FAR = 2  # as the depot nearest to the same customer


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
    if isinstance(error, OverLimitError):  # a plan is known, so no search is needed
        return Advice(proven_cause(error), _raising(error, stop, on_progress))
    trials = Trials(case, stop, on_progress, threads)
    built = trials.built
    if not error.obstacles and (offer := trials.offer([_searching_longer(built)])):
        return Advice(_out_of_time(built), (offer,))
    kinds, shared, left_out = limits_of(built, error), sharing(built), leaving_out(built, error)
    causes = [o.kind for o in error.obstacles] + [v.kind for v in error.closest]
    lacks_room = any(word in kind for kind in causes for word in _LACK_OF_ROOM)

    first = largest_shares(trials)
    cannot_share = lacks_room and not first and not trials.over
    is_shared_late = trials.saw_late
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
    cause = _cause(built, error, bool(offers), trials)
    if cannot_share and offers and not first:
        cause += " " if "\n" not in cause else "\n\n"
        none = "no plan on time" if is_shared_late else "no plan"
        cause += f"Sharing out would not do: {none} was found even for the smallest shares."
    return Advice(cause, tuple(offers[:_MOST_OFFERS]))


def _raising(
    error: OverLimitError, stop: Event | None, on_progress: Callable[[Progress], None] | None
) -> tuple[Offer, ...]:
    """Raises the limit to the nearest plan and, if that is late, also gives it the time."""
    built, plan, mend = error.built, error.nearest, up_to_the_least(error)
    if not built.is_late(plan):
        return (Offer(mend, mend.change(built.case), plan),)
    trials = Trials(built, stop, on_progress, None, known=(built, plan))
    trials.may_search = False  # another plan might be over the raised limit
    kinds = limits_on_time(built.case, delay_of(built, plan))
    found = list(filter(None, (trials.least(kind.limits) for kind in kinds)))
    offers = []
    for offer in _smallest(found or [trials.least(_limits(kinds))]):
        both = mend_of([Step("{}", mend.label, 0, mend.change), _as_step(offer)])
        offers.append(replace(offer, mend=both, case=both.change(built.case)))
    return tuple(offers)


def _as_step(offer: Offer) -> Step:
    literal = offer.label.replace("{", "{{").replace("}", "}}")
    return Step(literal, "", offer.size, offer.mend.change)


def _smallest(found: Iterable[Offer | None]) -> tuple[Offer, ...]:
    by_label = {offer.label: offer for offer in found if offer}
    return tuple(sorted(by_label.values(), key=lambda offer: offer.size)[:_MOST_OFFERS])


def remedies(
    study: Study,
    case: Case | None = None,
    *,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    threads: int | None = None,
    may_search: bool = True,
) -> tuple[Offer, ...]:
    """The least changes seen to give a late study a plan on time, the smallest first.

    They are changes to `case`, which has the same inputs as the study's own, the default.
    Unless it `may_search`, it gives at once those under which the least late plan itself fits.
    """
    late, plan = study.built, _least_late(study)
    trials = Trials(case or late, stop, on_progress, threads, known=(late, plan))
    built, trials.patience = trials.built, _PATIENCE_WHEN_LATE
    kinds = limits_on_time(built.case, delay_of(late, plan))

    trials.may_search = False  # most take only packing the same trips again
    repacked = [trials.least(kind.limits) for kind in kinds]
    shifted = (trials.offer([step]) for step in other_starts(built.case))
    found = [*repacked, next(filter(None, shifted), None)]
    together = None if any(found) else trials.least(_limits(kinds))
    if not may_search:
        return _smallest([*found, together])

    trials.may_search = True
    if lacks_vehicles(late, plan):
        found.append(largest_shares(trials))
    alone = [trials.least(k.limits) for k, offer in zip(kinds, repacked, strict=True) if not offer]
    found += alone if any(alone) else [together]  # nobody wants two changes where one will do
    if not any(found):
        found.append(trials.least(_limits(limits_of(built, NoPlanError()))))
    return _smallest(found)


def _least_late(study: Study) -> Plan:
    return min(study.front.plans, key=lambda plan: study.built.lateness(plan).hours)


def solve_sharing(
    built: BuiltCase,
    *,
    start: Study | None,
    stop: Event,
    on_progress: Callable[[Progress], None] | None = None,
    threads: int | None = None,
    tell: Callable[[str], None] = lambda line: None,
) -> tuple[Study, Offer | None]:
    """`solve_case`, and the offer to share out that it took if the whole need has no plan, or is
    late for want of vehicles. Where no share helps, it gives the late plans or raises NoPlanError.
    """
    solve = partial(solve_case, stop=stop, on_progress=on_progress, threads=threads)

    def shared_out(need: str, *, or_late: bool) -> tuple[Study, Offer] | None:
        if stop.is_set():
            return None
        tell(f"No plan meets {need}, so what there is will be shared out.")
        offer = share_out(
            built, stop=stop, on_progress=on_progress, threads=threads, or_late=or_late
        )
        if not offer:
            return None
        first = offer.start(keeping=start)
        return solve(first.built, start=first), offer

    try:
        study = solve(built, start=start)
    except OverLimitError:  # room is not lacking
        raise
    except NoPlanError as error:
        failure = error.with_traceback(None)  # which frees the search's arrays
    else:
        if study.is_late and lacks_vehicles(study.built, _least_late(study)):
            with suppress(NoPlanError):  # it was stopped
                if shared := shared_out("the whole need on time", or_late=False):
                    return shared
            tell("No share was found that is on time, so these plans are for the whole need.")
        return study, None
    if shared := shared_out("the whole need", or_late=True):
        return shared
    raise failure


def share_out(
    case: Case | BuiltCase,
    *,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    threads: int | None = None,
    or_late: bool = False,
) -> Offer | None:
    """About the largest shares that have a plan on time, for a case with none in full.

    With `or_late`, where no share is on time, it is the largest that has any plan.
    """
    trials = Trials(case, stop, on_progress, threads)
    if (offer := largest_shares(trials)) or not (or_late and trials.saw_late):
        return offer
    trials = Trials(trials.built, stop, on_progress, threads)
    trials.may_be_late = True
    return largest_shares(trials)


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


def _cause(built: BuiltCase, error: NoPlanError, is_mended: bool, trials: Trials) -> str:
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
    if trials.over:
        return f"{cause}\n\nThere was not time to try lifting every limit."
    gave = "only late plans" if trials.saw_late else "no plan"
    return f"{cause}\n\nLifting the limits, singly and together, gave {gave} in a short search."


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
