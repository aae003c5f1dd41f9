"""Why no plan exists, in figures, and what would mend it."""

from collections.abc import Iterable
from dataclasses import dataclass

from gclrp.errors import GclrpError
from gclrp.model.names import Names
from gclrp.model.problem import Problem
from gclrp.model.violations import Violation


@dataclass(frozen=True)
class Obstacle:
    kind: str
    visits: tuple[int, ...] = ()  # leaving these out would remove it

    def describe(self, names: Names) -> str:
        return self.kind


class NoPlanError(GclrpError):
    """No feasible plan: proven by `obstacles`, or else the `closest` plan found breaks rules."""

    def __init__(
        self, obstacles: Iterable[Obstacle] = (), closest: Iterable[Violation] = ()
    ) -> None:
        self.obstacles, self.closest = tuple(obstacles), tuple(closest)
        super().__init__(self.obstacles, self.closest)

    def describe(self, names: Names) -> str:
        return "\n".join(reason.describe(names) for reason in (*self.obstacles, *self.closest))

    def __str__(self) -> str:
        return self.describe(Names())


def find_obstacles(problem: Problem) -> tuple[Obstacle, ...]:
    """Quick proofs that no plan exists. Finding none does not prove that one does."""
    return ()
