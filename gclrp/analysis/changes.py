"""Changed copies of a case. Each is an ordinary case, which can be adopted, edited and saved."""

import math
from collections.abc import Collection
from typing import Any, TypeVar

from gclrp.case import Case
from gclrp.frozen import Frozen

_Part = TypeVar("_Part", bound=Frozen)


def tidy(value: float) -> float:
    """Drops the last digits of a product, which would show in the tables of an adopted case."""
    return float(f"{value:.12g}")


def with_settings(case: Case, **settings: Any) -> Case:
    return case.changed(settings=case.settings.changed(**settings))


def scale_demand(case: Case, factor: float) -> Case:
    """Through the scenarios' factors, so that the customers' table stays as it was uploaded."""
    scenarios = [_scaled(scenario, "factor", factor) for scenario in case.settings.scenarios]
    return with_settings(case, scenarios=scenarios)


def scale_depot_capacity(case: Case, factor: float) -> Case:
    return _scale_depots(case, "capacity", factor)


def scale_depot_failure(case: Case, factor: float) -> Case:
    hazards = [_scaled(hazard, "depot_failure", factor, 1) for hazard in case.settings.hazards]
    return with_settings(_scale_depots(case, "failure_probability", factor, 1), hazards=hazards)


def scale_road_failure(case: Case, factor: float) -> Case:
    settings = _scaled(case.settings, "road_failure_per_km", factor, 1)
    return with_settings(
        case.changed(settings=settings),
        hazards=[_scaled(hazard, "road_failure_per_km", factor, 1) for hazard in settings.hazards],
        legs=[_scaled(rule, "failure_probability", factor, 1) for rule in settings.legs],
    )


def set_weight(case: Case, weight: float, name: str) -> Case:
    scenarios = [s.changed(weight=weight) if s.name == name else s for s in case.settings.scenarios]
    return with_settings(case, scenarios=scenarios)


def exclude_depots(case: Case, ids: Collection[str]) -> Case:
    depots = [d.changed(status="excluded") if d.id in ids else d for d in case.depots]
    return case.changed(depots=depots)


def uncover_scenarios(case: Case, names: Collection[str]) -> Case:
    scenarios = case.settings.scenarios
    return with_settings(
        case, scenarios=[s.changed(must_cover=False) if s.name in names else s for s in scenarios]
    )


def _scale_depots(case: Case, field: str, factor: float, highest: float = math.inf) -> Case:
    """The default too, for the depots that have no figure of their own."""
    return with_settings(
        case.changed(depots=[_scaled(depot, field, factor, highest) for depot in case.depots]),
        defaults=_scaled(case.settings.defaults, field, factor, highest),
    )


def _scaled(part: _Part, field: str, factor: float, highest: float = math.inf) -> _Part:
    value = getattr(part, field)
    return part if value is None else part.changed(**{field: min(tidy(value * factor), highest)})
