"""How messages call things. A problem has only indices; a case supplies names and units."""

from collections.abc import Iterable
from dataclasses import dataclass

from gclrp.model.figures import number


@dataclass(frozen=True)
class Names:
    depots: tuple[str, ...] = ()
    visits: tuple[str, ...] = ()
    scenarios: tuple[str, ...] = ()
    quantity_unit: str = ""
    time_unit: str = ""
    vehicles: tuple[str, ...] = ()

    def depot(self, index: int) -> str:
        return _name(self.depots, index, "depot")

    def visit(self, index: int) -> str:
        return _name(self.visits, index, "visit")

    def vehicle(self, index: int) -> str:
        return _name(self.vehicles, index, "vehicle type")

    def scenario(self, index: int) -> str:
        if not self.scenarios:
            return f"scenario {index}"
        name = self.scenarios[index]
        return f"the “{name}” scenario" if " " in name else f"the {name} scenario"

    def node(self, node: int, depots: int) -> str:
        return self.depot(node) if node < depots else self.visit(node - depots)

    def route(self, index: int) -> str:
        """Planners count routes from 1, programs from 0."""
        return f"route {index + 1 if self.depots else index}"

    def quantity(self, amount: float, apart_from: float = 0.0) -> str:
        return f"{_figure(amount, apart_from)} {self.quantity_unit}".strip()

    def time(self, amount: float, apart_from: float = 0.0) -> str:
        return f"{_figure(amount, apart_from)} {self.time_unit}".strip()


def _name(names: tuple[str, ...], index: int, kind: str) -> str:
    return names[index] if 0 <= index < len(names) else f"{kind} {index}"


def _figure(amount: float, apart_from: float) -> str:
    """Three figures, or as many as it takes to tell an amount from its limit."""
    enough = (n for n in range(3, 11) if number(amount, n) != number(apart_from, n))
    return number(amount, next(enough, 3))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 5) -> str:
    """As in a sentence, each once, and cut short when there are many."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > most + 1:
        distinct[most:] = [f"{len(distinct) - most:,} more"]
    return " and ".join(filter(None, [", ".join(distinct[:-1]), *distinct[-1:]]))
