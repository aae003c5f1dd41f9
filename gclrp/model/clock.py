"""What a timetable needs to know besides the legs: days, vehicles, loading and opening hours."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Floats, Ints

WEEK = 7
MOMENT = 1e-7  # hours: rounding must not push a trip into another day


class Inbound(NamedTuple):
    """By consignment: the parts of `depot_stock` that are not there when the round starts.

    If they add up to more than a depot's stock, the first to arrive are taken to be owed elsewhere.
    """

    depot: Ints
    good: Ints
    amount: Floats
    arrives: Floats  # working hours

    def faults(self, depots: int, goods: int) -> Iterator[str]:
        """What is wrong with it, where `depot_stock` has this shape."""
        if not goods:
            yield "clock.inbound needs depot_stock, which its consignments are part of."
        elif {np.shape(each) for each in self} != {(np.size(self.depot),)}:
            yield "clock.inbound needs one depot, good, amount and arrival for each consignment."
        else:
            for name, most in zip(self._fields, (depots, goods, np.inf, np.inf), strict=True):
                given, is_index = np.asarray(getattr(self, name)), most < np.inf
                is_number = given.dtype.kind in ("iu" if is_index else "iuf")
                if given.size and not (is_number and ((given >= 0) & (given < most)).all()):
                    what = f"indices from 0 to {most - 1}" if is_index else "finite, and 0 or more"
                    yield f"clock.inbound.{name} must be {what}."


@dataclass(frozen=True, eq=False)
class Clock:
    """The rules of "The timetable" in docs/model.md. Neither objective depends on them.

    Times are working hours: day d, from 0, runs from d x `day_hours`, and nights take no time.
    """

    day_hours: float
    counts: tuple[int | None, ...]  # by type; None is as many as it takes
    move_time: Floats  # type x depot x depot: of an empty drive
    days: int | None = None
    loading: float = 0.0  # for each trip
    unloading: float = 0.0  # for each unit
    overnight: bool = True  # whether a trip may be longer than a day
    # Visit x 7 x ranges x 2: when service may start on days 0 to 6 of each week, in hours from that
    # day's start. They are in order, and spare ones are NaN. A visit with none is always open.
    opening: Floats | None = None
    deadline: Floats | None = None  # by visit: when its service must have started; inf for none
    one_way: tuple[int, ...] = ()  # types whose trips end at the last stop
    inbound: Inbound | None = None

    @property
    def horizon(self) -> float:
        """The end of the last day."""
        return self.days * self.day_hours if self.days else np.inf

    @property
    def has_due_days(self) -> bool:
        """Whether anything must be done by a certain day."""
        return bool(self.days) or self.deadline is not None

    def within_the_day(self, hours: Floats) -> Floats:
        """Opening hours that stop short of the day's end, which is the next day's start."""
        return np.clip(hours, 0, self.day_hours - 10 * MOMENT)

    @property
    def binds(self) -> bool:
        """Whether a plan that keeps the problem's own limits can be late."""
        is_timed = self.opening is not None or self.deadline is not None
        handles = bool(self.loading or self.unloading)
        return is_timed or self.days is not None or (handles and not self.overnight)

    def faults(self, types: int, depots: int, visits: int, goods: int = 0) -> Iterator[str]:
        """What is wrong with it, for a problem of this size. `goods` is 0 with no `depot_stock`."""
        if not (0 < self.day_hours < np.inf and min(self.loading, self.unloading) >= 0):
            yield "clock needs day_hours above 0, and loading and unloading of 0 or more."
        if self.days is not None and self.days < 1:
            yield "clock.days must be 1 or more, or None for no limit."
        if len(self.counts) != types or np.shape(self.move_time) != (types, depots, depots):
            yield "clock needs counts by type, and move_time by type, depot and depot."
        shape = np.shape(self.opening)  # type: ignore[arg-type]
        if self.opening is not None and (*shape[:2], *shape[3:]) != (visits, WEEK, 2):
            yield f"clock.opening needs the shape ({visits}, {WEEK}, ranges, 2)."
        if self.deadline is not None and np.shape(self.deadline) != (visits,):
            yield f"clock.deadline needs the shape ({visits},)."
        if self.inbound is not None:
            yield from self.inbound.faults(depots, goods)


def hours_after(times: Floats, limit: Floats | float) -> Floats:
    """How far each time is past its limit, or 0 if it is within rounding of it."""
    return np.where(times > limit + MOMENT, times - limit, 0.0)


def day_of(hours: Floats | float, day_hours: float) -> Floats:
    """The day, from 0, on which something starts at this time."""
    day: Floats = np.floor((hours + MOMENT) / day_hours)
    return day


def last_day_of(hours: Floats | float, day_hours: float) -> Floats:
    """The day, from 0, on which something ends at this time."""
    day: Floats = np.maximum(np.ceil((hours - MOMENT) / day_hours) - 1, 0)
    return day
