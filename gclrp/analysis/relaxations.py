"""The limits that a planner has set, and the steps by which each can be lifted."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from gclrp.analysis import changes
from gclrp.analysis.lateness import Delay
from gclrp.analysis.mends import Kind, Limit, Mend, Step
from gclrp.arrays import rounded_up, tidy
from gclrp.case import (
    VEHICLE_PRESETS,
    BuiltCase,
    Case,
    Customer,
    LegRule,
    Vehicle,
    customers_in_the_way,
)
from gclrp.case.building import distinct_labels
from gclrp.case.building.clock import is_shut_all_day
from gclrp.case.building.legs import place_rules
from gclrp.case.case import with_settings, with_vehicle_to_find
from gclrp.case.hours import minutes_of, time_of_day
from gclrp.case.places import OUT_OF_USE
from gclrp.case.within_limits import OverLimitError
from gclrp.model import NoPlanError
from gclrp.words import agreeing, counted, listed, money, tonnes, without_article

_LONGEST_DAY_HOURS = 16
_SHIFTS = (-1, 1, -2, 2, -3, 3, 4, 5, 6)  # hours, of the day's start
_EARLIEST, _LATEST = 4 * 60, 14 * 60  # that start, in minutes from midnight
_COUNTS = (*range(1, 21), *range(22, 50, 2), *range(50, 100, 5), *range(100, 1001, 25))
_PERCENTS = (*range(5, 100, 5), *range(100, 500, 25), *range(500, 10_001, 500))
# How large a change is, where it has no figure. Raising a figure by a third counts as 1/3.
_REOPENING, _RELEASING, _ALLOWING, _ANOTHER_VEHICLE, GIVING_UP = 0.1, 0.2, 0.4, 1.5, 2.0


def limits_of(built: BuiltCase, error: NoPlanError) -> list[Kind]:
    """The case's limits that could be lifted, but for those that give up some of the need."""
    case = built.case
    kinds = (
        Kind([*_closed_legs(case), *_closed_roads(case)], is_slight=True),
        Kind(
            list(_depots_with_status(case, ("required",), "Stop requiring {}", _RELEASING)),
            is_slight=True,
        ),
        Kind(list(_working_day(case))),
        Kind(list(_most_depots(case)), adds_room=True),
        Kind(list(_hours_from_a_depot(case))),
        Kind(list(_depots_with_status(case, OUT_OF_USE, "Allow {} again", _ALLOWING))),
        Kind(list(_trips_from_depots(case)), adds_room=True),
        Kind(list(_depot_capacity(case)), adds_room=True),
        Kind(list(_days(case)), adds_room=True),
        *(Kind([limit], adds_room=True) for limit in _counts(case)),
        Kind(list(_covered_scenarios(built)), adds_room=True),
        Kind([*_bases_and_ranges(case), *_access(case)]),
        Kind(list(_larger_vehicle(case)), adds_room=True),
        Kind(list(_aircraft(case, error))),
        Kind(list(_lifted(case, "deadline", ()))),
        Kind(list(_lifted(case, "hours", ()))),
    )
    return [kind for kind in kinds if kind.limits]


def limits_on_time(case: Case, delay: Delay) -> list[Kind]:
    """The limits that may make a plan late. It can be driven as it is with any of them lifted."""
    kinds = (
        _days(case),
        _counts(case),
        _working_day(case),
        _lifted(case, "deadline", delay.past_deadline),
        _lifted(case, "hours", delay.held_up_by_hours),
    )
    return [Kind(limits) for limits in map(list, kinds) if limits]


def other_starts(case: Case) -> Iterator[Step]:
    """Other times to start the day, the nearest first. None puts opening hours outside the day."""
    settings = case.settings
    timed = [c for c in case.customers if c.hours and not is_shut_all_day(settings, c)]
    for hours in _SHIFTS if timed else ():
        if _EARLIEST <= (minutes := minutes_of(settings.day_starts) + 60 * hours) <= _LATEST:
            starts = time_of_day(minutes)
            shifted = settings.changed(day_starts=starts)
            if not any(is_shut_all_day(shifted, customer) for customer in timed):
                change = partial(with_settings, day_starts=starts)
                yield Step("Start the day at {}", starts, abs(hours) / settings.day_hours, change)


def _lifted(case: Case, field: str, first: Sequence[int]) -> Iterator[Limit]:
    """Takes away the "deadline" or the "hours" of the customers at `first`, and then of all."""

    def step(chosen: Sequence[int]) -> Step:
        ids = {case.customers[at].id for at in chosen}

        def lift(case: Case) -> Case:
            customers = (c.changed(**blank) if c.id in ids else c for c in case.customers)
            return case.changed(customers=tuple(customers))

        names = listed((case.customers[at].label for at in chosen), 3)
        what = agreeing(len(ids), "deadline") if field == "deadline" else "opening hours"
        size = _ANOTHER_VEHICLE + _ALLOWING * len(ids) / len(case.customers)
        return Step(f"Lift the {what} of {{}}", names, size, lift)

    blank = {field: Customer.model_fields[field].default}
    every = [at for at, customer in enumerate(case.customers) if getattr(customer, field)]
    if every:
        yield tuple(map(step, [first, every] if 0 < len(first) < len(every) else [every]))


def _is_timed(case: Case) -> bool:
    """Whether anything must be done by a certain day."""
    return bool(case.settings.days) or any(customer.deadline for customer in case.customers)


def leaving_out(built: BuiltCase, error: NoPlanError) -> list[Limit]:
    """A step for each customer that stands in the way of a plan, which leaves it out."""
    return [
        (Step("Plan without {}", c.label, GIVING_UP, partial(Case.without, customer_ids=[c.id])),)
        for c in customers_in_the_way(built, error)
    ]


def _closed_legs(case: Case) -> Iterator[Limit]:
    def reopened(rule: LegRule, case: Case) -> Case:
        rules = [other for other in case.settings.legs if other != rule]
        if rule.failure_probability is not None:
            rules.append(rule.changed(closed=False))
        return with_settings(case, legs=rules)

    for placed in place_rules(case):
        if placed.rule.closed and placed.origins and placed.destinations:
            ends = (case.places[end[0]].label for end in (placed.origins, placed.destinations))
            name = "the leg from {} to {}".format(*ends)
            yield (Step("Reopen {}", name, _REOPENING, partial(reopened, placed.rule)),)


def _closed_roads(case: Case) -> Iterator[Limit]:
    def reopened(closure: object, case: Case) -> Case:
        kept = tuple(other for other in getattr(case.roads, "closures", ()) if other != closure)
        return case.changed(roads=case.roads.changed(closures=kept))

    for closure in getattr(case.roads, "closures", ()):
        yield (Step("Reopen {}", closure.name, _REOPENING, partial(reopened, closure)),)


def _depots_with_status(
    case: Case, statuses: Sequence[str], action: str, size: float
) -> Iterator[Limit]:
    for depot, label in zip(case.depots, distinct_labels(case.depots), strict=True):
        if depot.status in statuses:
            yield (Step(action, label, size, partial(with_status, depot.id, "candidate")),)


def with_status(depot_id: str, status: str, case: Case) -> Case:
    """The case with one depot's status changed."""
    depots = (d.changed(status=status) if d.id == depot_id else d for d in case.depots)
    return case.changed(depots=tuple(depots))


def _working_day(case: Case) -> Iterator[Limit]:
    settings = case.settings
    is_short_of_hours = settings.days and any(vehicle.count for vehicle in settings.vehicles)
    has_hours = any(customer.hours for customer in case.customers)
    if settings.longest_day_hours is None and not (_is_timed(case) or has_hours):
        return
    now = settings.day_hours
    steps = [
        Step(
            "Lengthen the working day to {}",
            f"{hours} h",
            hours / now - 1,
            partial(with_settings, longest_day_hours=hours),
        )
        for hours in range(math.floor(now) + 1, _LONGEST_DAY_HOURS + 1)
    ]
    if settings.longest_day_hours is not None and not (is_short_of_hours and steps):
        overnight = partial(with_settings, longest_day_hours=None)
        steps.append(Step("Let long trips stay out overnight", "", _ANOTHER_VEHICLE, overnight))
    if steps:
        yield tuple(steps)


def _most_depots(case: Case) -> Iterator[Limit]:
    now, usable = case.settings.max_depots, int(case.usable.sum())
    if now is not None and now < usable:
        yield tuple(
            Step("Allow {}", counted(n, "depot"), n / now - 1, partial(with_settings, max_depots=n))
            for n in range(now + 1, usable + 1)
        )


def _hours_from_a_depot(case: Case) -> Iterator[Limit]:
    if (now := case.settings.max_hours_from_depot) is None:
        return
    longer = sorted({math.ceil(10 * now * (1 + percent / 100)) / 10 for percent in _PERCENTS})
    steps = (
        Step(
            "Allow {} from a depot",
            f"{hours:g} h",
            hours / now - 1,
            partial(with_settings, max_hours_from_depot=hours),
        )
        for hours in longer
    )
    lifted = partial(with_settings, max_hours_from_depot=None)
    yield (*steps, Step("Allow {} from a depot", "any time", longer[-1] / now, lifted))


def up_to_the_least(error: OverLimitError) -> Mend:
    """Raises the budget, or the cap on CO₂, just enough for the nearest plan that was found."""
    enough = rounded_up(error.least, figures=3)
    if error.setting == "budget":
        label = f"Raise the budget to {money(enough, error.built.case.settings.prices.currency)}"
    else:
        label = f"Allow {tonnes(enough)} of CO₂"
    return Mend(label=label, change=lambda case: with_settings(case, **{error.setting: enough}))


def _trips_from_depots(case: Case) -> Iterator[Limit]:
    added = case.settings.added_trips or 0
    limits = {d.vehicles + added for d in case.depots if d.vehicles is not None and d.usable}
    if limits:
        now = max(limits)
        yield tuple(
            Step(
                "Allow {} from each depot",
                counted(now + more, "trip") if len(limits) == 1 else counted(more, "more trip"),
                more / max(now, 1),
                partial(with_settings, added_trips=added + more),
            )
            for more in _COUNTS
        )


def _depot_capacity(case: Case) -> Iterator[Limit]:
    if case.settings.defaults.capacity or any(depot.capacity for depot in case.depots):
        added = case.settings.added_room or 0
        yield tuple(
            Step(
                "Add {} to each depot's capacity",
                f"{'a further ' if added else ''}{percent:,}%",
                percent / 100,
                partial(with_settings, added_room=tidy(added + percent / 100)),
            )
            for percent in _PERCENTS
        )


def _days(case: Case) -> Iterator[Limit]:
    if now := case.settings.days:
        yield tuple(
            Step("Take {}", counted(now + n, "day"), n / now, partial(with_settings, days=now + n))
            for n in _COUNTS
        )


def _counts(case: Case) -> Iterator[Limit]:
    for index, vehicle in enumerate(case.settings.vehicles):
        if (now := vehicle.count) is not None and (_is_timed(case) or not now):
            yield tuple(
                Step(
                    "Add {}",
                    f"{more:,} × {vehicle.name}, making {now + more:,}",
                    more / max(now, 1),
                    partial(_to_find, index, {"count": now + more}),
                )
                for more in _COUNTS
            )


def _covered_scenarios(built: BuiltCase) -> Iterator[Limit]:
    """The lightest stays covered."""
    totals, scenarios = built.demand.sum(axis=1), built.case.settings.scenarios
    covered = sorted((s for s, each in enumerate(scenarios) if each.must_cover), key=totals.item)
    names = [scenarios[s].name for s in reversed(covered)]
    steps = tuple(
        Step(
            "Let the {} run short",
            f"{listed(names[:count], 3)} {agreeing(count, 'scenario')}",
            float(totals[covered[-1]] / max(totals[covered[-1 - count]], 1e-9) - 1) + _RELEASING,
            partial(changes.uncover_scenarios, names=names[:count]),
        )
        for count in range(1, len(names))
    )
    if steps:
        yield steps


def _bases_and_ranges(case: Case) -> Iterator[Limit]:
    for index, vehicle in enumerate(case.settings.vehicles):
        name = without_article(vehicle.name)
        if vehicle.depots is not None:
            anywhere = partial(_based_anywhere, index)
            yield (Step("Let any depot base the {}", name, _ALLOWING, anywhere),)
        if now := vehicle.range_km:
            ranges = (math.ceil(now * (1 + percent / 100) / 10) * 10 for percent in _PERCENTS)
            yield tuple(
                Step(
                    "Find {}",
                    f"a {name} with a range of {km:,} km",
                    _ALLOWING + km / now - 1,
                    partial(_to_find, index, {"range_km": km}),
                )
                for km in ranges
                if km <= 3 * now + 10
            )


def _access(case: Case) -> Iterator[Limit]:
    def opened(words: tuple[str, ...], case: Case) -> Case:
        customers = (c.changed(access=()) if c.access == words else c for c in case.customers)
        return case.changed(customers=tuple(customers))

    for words in dict.fromkeys(customer.access for customer in case.customers if customer.access):
        action, marked = "Let any vehicle go to the places marked {}", f"'{', '.join(words)}'"
        yield (Step(action, marked, _ANOTHER_VEHICLE, partial(opened, words)),)


def _larger_vehicle(case: Case) -> Iterator[Limit]:
    fleet = case.settings.vehicles
    if not (trucks := list(_on_roads(fleet))):
        return
    now = max(trucks, key=lambda truck: truck.capacity)
    replaced = without_article(now.name)
    larger = (v for v in _on_roads(VEHICLE_PRESETS.values()) if v.capacity > now.capacity)
    steps = tuple(
        Step(
            "Use {}",
            f"the {preset.name} ({preset.capacity:g} t) in place of the {replaced}",
            preset.capacity / now.capacity - 1,
            partial(
                _to_find,
                fleet.index(now),
                {name: value for name, value in preset if name not in ("count", "depots")},
            ),
        )
        for preset in sorted(larger, key=lambda preset: preset.capacity)
        if preset.range_km is None and all(preset.name != vehicle.name for vehicle in fleet)
    )
    if steps:
        yield steps


def _aircraft(case: Case, error: NoPlanError) -> Iterator[Limit]:
    def added(case: Case) -> Case:
        end = len(case.settings.vehicles)
        return with_vehicle_to_find(case, end, VEHICLE_PRESETS["Helicopter"])

    if error.visits and all(vehicle.travels != "air" for vehicle in case.settings.vehicles):
        yield (Step("Add a helicopter to the fleet", "", _ANOTHER_VEHICLE, added),)


def _on_roads(vehicles: Iterable[Vehicle]) -> Iterator[Vehicle]:
    return (vehicle for vehicle in vehicles if vehicle.travels == "road")


def _to_find(index: int, figures: dict[str, Any], case: Case) -> Case:
    return with_vehicle_to_find(case, index, case.settings.vehicles[index].changed(**figures))


def _based_anywhere(index: int, case: Case) -> Case:
    return changes.with_vehicle(case, index, case.settings.vehicles[index].changed(depots=None))
