"""A change that may let a case have plans, and the steps that it is made of."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

from gclrp.case import Case
from gclrp.frozen import Frozen
from gclrp.words import listed


class Mend(Frozen):
    """A change to a case, named as on a button."""

    label: str
    change: Callable[[Case], Case]


class Step(NamedTuple):
    """One lifting of one limit: its wording, how large a change it is, and the change."""

    action: str  # with {} for the subjects, so that steps of one kind read as one
    subject: str
    size: float
    change: Callable[[Case], Case]
    shares_out: bool = False


Limit = tuple[Step, ...]
"""Ever larger steps, each from the case as it is."""


class Kind(NamedTuple):
    """Limits that are lifted together at first, and then as few of them as will do."""

    limits: Sequence[Limit]
    adds_room: bool = False  # it helps where sharing out would
    is_slight: bool = False  # so it is worth lifting just to make another change smaller


def mend_of(steps: Sequence[Step]) -> Mend:
    """The steps as one change, with one label."""
    subjects: dict[str, list[str]] = {}
    for step in steps:
        subjects.setdefault(step.action, []).append(step.subject)
    first, *rest = (action.format(listed(names, 3)) for action, names in subjects.items())
    *middle, last = [first, *(part[0].lower() + part[1:] for part in rest)]
    label = f"{', '.join(middle)}, and {last}" if middle else last
    ordered = sorted(steps, key=lambda step: step.shares_out)  # a share is for the rest
    return Mend(label=label, change=lambda case: reduce(lambda c, s: s.change(c), ordered, case))
