"""Why a plan is late in a scenario, and for whom.

A cause is read from the timetable, or else tested: the trips are packed again without it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from threading import Lock
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case import BuiltCase
from gclrp.model import Plan
from gclrp.model.clock import MOMENT, day_of, last_day_of
from gclrp.words import (
    Note,
    agreeing,
    capitalised,
    counted,
    counted_by_name,
    in_a_sentence,
    km,
    listed,
    number,
    without_article,
)

if TYPE_CHECKING:
    from gclrp.model.timetable import Timetable

_NAMED = 4  # customers in a cause
_NAMED_LATE = 8
_MOST_KEPT = 64  # answers for one case


class Delay(NamedTuple):
    """What is late in one scenario, and why. Customers are indices into the case's."""

    days: int  # that the trips take
    causes: tuple[Note, ...]
    still_late: str  # a sentence that names the customers, or ""
    past_deadline: tuple[int, ...]
    held_up_by_hours: tuple[int, ...]  # those with opening hours, on trips that wait or are late


_known: WeakKeyDictionary[BuiltCase, dict[tuple[Plan, int], Delay]] = WeakKeyDictionary()
_lock = Lock()


def delay_of(built: BuiltCase, plan: Plan, scenario: int | None = None) -> Delay:
    """Explains a plan's timetable in a scenario: by default the covered one that is latest."""
    key = plan, built.lateness(plan).scenario if scenario is None else scenario
    with _lock:
        known = _known.setdefault(built, {})
    if (delay := known.get(key)) is None:
        if len(known) >= _MOST_KEPT:
            known.clear()
        delay = known[key] = _Inquiry(built, *key).delay()
    return delay


def lacks_vehicles(built: BuiltCase, plan: Plan) -> bool:
    """Whether a plan is late, and would be less so with more vehicles."""
    if not built.is_late(plan):
        return False
    lateness = built.lateness(plan)
    return lateness.hours > lateness.anyway + MOMENT


def _hours(hours: float, beside: float = 0.0) -> str:
    """With enough figures to tell it from the limit that it is set `beside`."""
    figures = next((n for n in (3, 4, 5) if number(hours, n) != number(beside, n)), 3)
    return f"{number(hours, figures)} h"


class _Inquiry:
    """One timetable under examination. Arrays are by its trips, or by its calls."""

    def __init__(self, built: BuiltCase, plan: Plan, scenario: int) -> None:
        self.built, self.scenario, self.driving = built, scenario, built.as_driven(plan)
        table = self.table = built.timetable(plan, scenario)
        self.clock, self.trips, self.calls = table.clock, table.trips, table.calls
        self.visit = self.driving.destination[self.calls.leg] - built.problem.depots
        self.customer = built.customer_of_visit[self.visit]
        self.waits = self.calls.begins - self.calls.arrives
        waited = np.bincount(self.calls.trip, self.waits, len(self.trips.start))
        self.work = self.trips.end - self.trips.start - waited
        self.is_late = (self.trips.after_last_day > 0) | (self.trips.stray > 0)
        self.is_late[self.calls.trip[self.calls.after_deadline > 0]] = True
        self._packed: dict[tuple[str, ...], Timetable] = {}

    def delay(self) -> Delay:
        causes = [*self._of_single_trips()]
        for kind in np.unique(self.trips.vehicle[self.is_late]).tolist():
            causes += [
                *self._of_late_goods(kind),
                *self._of_the_days(kind),
                *self._of_deadlines(kind),
            ]
        return Delay(
            self.table.days,
            tuple(dict.fromkeys(causes)),
            self._still_late(),
            tuple(np.unique(self.customer[self.calls.after_deadline > 0]).tolist()),
            tuple(np.unique(self.customer[self._is_held_up]).tolist()),
        )

    @cached_property
    def _has_hours(self) -> Bools:
        if self.clock.opening is None:
            return np.zeros(len(self.visit), dtype=bool)
        return np.asarray(~np.isnan(self.clock.opening[self.visit]).all(axis=(1, 2, 3)))

    @cached_property
    def _is_held_up(self) -> Bools:
        return self._has_hours & (self.is_late[self.calls.trip] | (self.waits > MOMENT))

    def _named(self, calls: Bools) -> str:
        customers = self.built.case.customers
        return listed((customers[at].label for at in self.customer[calls].tolist()), _NAMED)

    def _fleet(self, kind: int) -> str:
        name = in_a_sentence(without_article(self.built.fleet[kind].name))
        return counted_by_name(self.clock.counts[kind] or int(self.table.vehicles[kind]), name)

    def _of_single_trips(self) -> Iterator[Note]:
        """Trips that no number of vehicles would make fit."""
        clock, strays = self.clock, self.trips.stray > 0
        over_the_round = self.work > clock.horizon + MOMENT
        over_a_day = strays & (self.work > clock.day_hours + MOMENT)
        for kind, too_long, limit, hours in (
            ("long_for_round", over_the_round, "the whole round", clock.horizon),
            ("long_for_day", over_a_day & ~over_the_round, "the working day", clock.day_hours),
        ):
            if too_long.any():
                longest = int(np.where(too_long, self.work, 0).argmax())
                others = len(np.unique(self.trips.route[too_long])) - 1
                more = f" So it is with {counted(others, 'more route')}." if others else ""
                yield Note(
                    f"The trip to {self._named(self.calls.trip == longest)} takes "
                    f"{_hours(self.work[longest], hours)}{self._handling}, and {limit} has "
                    f"{_hours(hours)}.{more}",
                    kind,
                )
        if (kept_out := (strays & ~over_a_day)[self.calls.trip] & self._has_hours).any():
            said = f"The opening hours of {self._named(kept_out)} keep a trip out overnight."
            yield Note(said, "opening_hours")

    @property
    def _handling(self) -> str:
        return " with loading and unloading" if self.clock.loading or self.clock.unloading else ""

    def _of_late_goods(self, kind: int) -> Iterator[Note]:
        """Goods that arrive too late for a type's trips, whatever else is put right."""
        trips, clock = self.trips, self.clock
        too_late = trips.goods_arrive + self.work > clock.horizon + MOMENT
        if clock.deadline is not None:
            due = clock.deadline[self.visit]
            too_late[self.calls.trip[trips.goods_arrive[self.calls.trip] > due]] = True
        if (too_late & (trips.vehicle == kind) & (trips.awaited >= 0)).any():
            yield self._awaited(kind)

    def _awaited(self, kind: int) -> Note:
        """Names the goods that a type's trips wait for, the last to arrive first."""
        trips, names = self.trips, self.built.names
        waits = (trips.vehicle == kind) & (trips.awaited >= 0)
        waits &= self.is_late if (waits & self.is_late).any() else True
        day = day_of(trips.goods_arrive, self.clock.day_hours).astype(np.int64) + 1
        rows = np.column_stack([day, self.driving.depot[trips.route], trips.awaited])[waits]
        arrivals = (
            f"the stock{names.of_good(good if names.goods else -1)} that reaches "
            f"{names.depot(depot)} on day {day}"
            for day, depot, good in np.unique(rows, axis=0)[::-1].tolist()
        )
        wait = agreeing(int(waits.sum()), "waits", "wait")
        return Note(
            f"{counted(int(waits.sum()), 'trip')} {wait} for {listed(arrivals, _NAMED)}.", "inbound"
        )

    def _of_the_days(self, kind: int) -> Iterator[Note]:
        """Why a type's trips end after the last day."""

        def overruns(table: "Timetable") -> bool:
            return bool(table.trips.after_last_day[table.trips.vehicle == kind].any())

        if not overruns(self.table):
            return
        clock, work = self.clock, self.work[self.trips.vehicle == kind]
        if work.max() > clock.horizon + MOMENT and len(work) <= (clock.counts[kind] or np.inf):
            return
        has, fleet = (clock.counts[kind] or np.inf) * clock.horizon, self._fleet(kind)
        if work.sum() > has + MOMENT:
            yield Note(
                f"There are too few hours: {fleet} can work {_hours(has)}, and the trips take "
                f"{_hours(work.sum(), has)}{self._handling}.",
                "too_few_hours",
            )
        elif work.max() > clock.horizon + MOMENT:
            return
        elif found := self._to_blame(kind, overruns, with_deadlines=True):
            yield from found
        else:
            days = f"days of {_hours(clock.day_hours)}"
            yield Note(
                f"The trips take {_hours(work.sum(), has)} of the {_hours(has)} that {fleet} can "
                f"work, but no way was found to pack whole trips into {days}.",
                "whole_trips",
            )

    def _of_deadlines(self, kind: int) -> Iterator[Note]:
        """Why a type's trips miss deadlines."""
        calls, deadline = self.calls, self.clock.deadline
        missed = (calls.after_deadline > 0) & (self.trips.vehicle[calls.trip] == kind)
        if deadline is None or not missed.any():
            return
        waited = np.cumsum(self.waits)
        first = np.searchsorted(calls.trip, calls.trip)
        waited -= (waited - self.waits)[first]
        soonest = calls.begins - self.trips.start[calls.trip] - waited
        if (too_far := missed & (soonest > deadline[self.visit] + MOMENT)).any():
            yield Note(
                f"A vehicle that sets out first thing on day 1 is still too late for the deadline "
                f"of {self._named(too_far)}: it takes {_hours(soonest[too_far].min())} or more to "
                "get there.",
                "deadline_too_soon",
            )
        if not (missed := missed & ~too_far).any():
            return

        def misses(table: "Timetable") -> bool:
            own = table.trips.vehicle[table.calls.trip] == kind
            own &= ~np.isin(table.calls.leg, calls.leg[too_far])
            return bool(table.calls.after_deadline[own].any())

        yield from self._to_blame(kind, misses, with_deadlines=False) or [
            Note(
                f"{capitalised(self._fleet(kind))} cannot make all the trips that are due by the "
                f"deadline of {self._named(missed)}.",
                "deadline",
            )
        ]

    def _to_blame(
        self, kind: int, is_late: Callable[["Timetable"], bool], *, with_deadlines: bool
    ) -> list[Note]:
        """The fewest hindrances without which the type's trips are seen to fit. Or none."""
        own, suspects = self.trips.vehicle[self.calls.trip] == kind, {}
        if (own & self._has_hours).any():
            held_up = own & self._is_held_up
            names = self._named(held_up if held_up.any() else own & self._has_hours)
            said = f"The opening hours or open days of {names} leave too little time."
            suspects["opening"] = Note(said, "opening_hours")
        if (self.trips.awaited[self.trips.vehicle == kind] >= 0).any():
            suspects["inbound"] = self._awaited(kind)
        if moves := self._empty_drives(kind):
            suspects["move_time"] = moves
        deadline = self.clock.deadline
        is_due = own & (deadline is not None and np.isfinite(deadline[self.visit]))
        if with_deadlines and is_due.any():
            said = f"Meeting the deadline of {self._named(is_due)} holds up the other trips."
            suspects["deadline"] = Note(said, "deadline")
        if kind in self.clock.one_way:
            said = "A vehicle that is not paid for its return must still drive back to reload."
            suspects["one_way"] = Note(said, "drive_back")
        for size in range(1, len(suspects) + 1):
            for lifted in combinations(suspects, size):
                if not is_late(self._packed_without(lifted)):
                    return [suspects[name] for name in lifted]
        return []

    def _packed_without(self, lifted: tuple[str, ...]) -> "Timetable":
        from gclrp.model.timetable import timetable  # numba is slow to import

        if lifted not in self._packed:
            clock = self.clock
            free = replace(
                clock,
                opening=None if "opening" in lifted else clock.opening,
                deadline=None if "deadline" in lifted else clock.deadline,
                move_time=0 * clock.move_time if "move_time" in lifted else clock.move_time,
                one_way=() if "one_way" in lifted else clock.one_way,
                inbound=None if "inbound" in lifted else clock.inbound,
            )
            self._packed[lifted] = timetable(self.driving, self.scenario, free)
        return self._packed[lifted]

    def _empty_drives(self, kind: int) -> Note | None:
        trips, name = self.trips, self.built.names.depot
        own = trips.vehicle == kind
        origin: Ints = trips.moved_from[moves := own & (trips.moved_from >= 0)]
        if not moves.any():
            depots = [name(at) for at in np.unique(self.driving.depot[trips.route[own]]).tolist()]
            if len(depots) < 2 or not self.clock.counts[kind]:
                return None
            said = f"An empty drive between {listed(depots, _NAMED)} takes too long"
            return Note(f"{said} for one depot's vehicles to help another's.", "empty_drive")
        to = self.driving.depot[trips.route[moves]]
        hours: Floats = (trips.move_end - trips.move_start)[moves]
        far, longest = self.built.km(origin, to, kind), int(hours.argmax())
        distance = f"{km(round(far.sum()))}, " if np.isfinite(far).all() else ""
        way = f"from {name(int(origin[longest]))} to {name(int(to[longest]))}"
        what = f"an empty drive {way}"
        if len(hours) > 1:
            what = f"{len(hours):,} empty drives between depots, the longest {way}"
        return Note(
            f"With {self._fleet(kind)}, the plan needs {what}: {distance}"
            f"{'which takes ' if distance else ''}{_hours(hours.sum())}.",
            "empty_drive",
        )

    def _still_late(self) -> str:
        calls, clock, customers = self.calls, self.clock, self.built.case.customers
        is_after = day_of(calls.begins, clock.day_hours) >= (clock.days or np.inf)
        is_late = (calls.after_deadline > 0) | is_after
        is_late &= self.driving.delivered[self.scenario, calls.leg] > 0
        if not is_late.any():
            if not self.trips.after_last_day.any():
                return ""
            return (
                f"Every {self.built.case.customer_word} is reached in time, but a trip ends late."
            )
        named: dict[int, str] = {}
        for call in sorted(np.flatnonzero(is_late).tolist(), key=lambda at: -calls.begins[at]):
            when = f"day {day_of(calls.begins[call], clock.day_hours) + 1:.0f}"
            if calls.after_deadline[call] > 0:
                due = last_day_of(calls.begins[call] - calls.after_deadline[call], clock.day_hours)
                when += f", due by day {due + 1:.0f}"
            at = int(self.customer[call])
            named.setdefault(at, f"{customers[at].label} ({when})")
        are = agreeing(len(named), "is", "are")
        return f"{listed(named.values(), _NAMED_LATE)} {are} served late."
