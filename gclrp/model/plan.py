"""A plan: routes, and a backup for each open depot."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from operator import index
from types import MappingProxyType
from typing import Any


@dataclass(frozen=True, order=True, init=False)
class Route:
    """A way from a depot and back. Stops are visits, and `vehicle` is a type, counted from 0."""

    depot: int
    stops: tuple[int, ...]
    vehicle: int = 0

    def __init__(self, depot: int, stops: Iterable[int], vehicle: int = 0) -> None:
        object.__setattr__(self, "depot", index(depot))
        object.__setattr__(self, "stops", tuple(map(index, stops)))
        object.__setattr__(self, "vehicle", index(vehicle))


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Plan:
    """Routes, and a backup for each open depot. The order of the routes does not count."""

    routes: tuple[Route, ...]
    backups: Mapping[int, int | None]

    def __init__(self, routes: Iterable[Route], backups: Mapping[int, int | None]) -> None:
        # int() takes the text keys that JSON gives.
        chosen = {int(i): None if k is None else index(k) for i, k in backups.items()}
        object.__setattr__(self, "routes", tuple(routes))
        object.__setattr__(self, "backups", MappingProxyType(chosen))

    @property
    def open_depots(self) -> tuple[int, ...]:
        return tuple(sorted({route.depot for route in self.routes}))

    @property
    def standby_depots(self) -> tuple[int, ...]:
        """Backups that run no route of their own."""
        opened = self.open_depots
        backups = (self.backups.get(depot) for depot in opened)
        return tuple(sorted({k for k in backups if k is not None and k not in opened}))

    def _identity(self) -> tuple[Any, ...]:
        return tuple(sorted(self.routes)), tuple(self.backups.get(i) for i in self.open_depots)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"Plan(routes={list(self.routes)}, backups={dict(self.backups)})"

    def __reduce__(self) -> tuple[Any, ...]:
        # Process pools and Dask cannot send a mapping proxy.
        return Plan, (self.routes, dict(self.backups))
