"""What the exact method proved, as a saved case holds it."""

from hashlib import sha256
from math import inf, isfinite
from typing import Self

from pydantic import NonNegativeFloat, model_validator

from gclrp.case.case import Case
from gclrp.exact import Bound, ExactFront
from gclrp.exact.bound import Goal
from gclrp.frozen import Frozen
from gclrp.model import Front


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
