"""Edits that keep scenarios, and the hazards that strike in them, in step."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count
from typing import TypeVar

from gclrp.case.case import Case
from gclrp.case.places import Member
from gclrp.case.settings import Hazard, Scenario, Settings

USUAL_CHANCE = 0.2
Site = TypeVar("Site", bound=Member)


def with_hazard(case: Case, hazard: Hazard, might: bool, chance: float = USUAL_CHANCE) -> Case:
    """One that has happened strikes in every scenario. One that might gets a scenario of its own.

    That scenario has the likeliest one's demand, and the others share what is left of the weight.
    """
    settings = case.settings
    if not might or chance >= 1:
        hazards = (*settings.hazards, hazard.changed(scenarios=None))
        return case.changed(settings=settings.changed(hazards=hazards))
    usual = settings.scenarios[likeliest_covered(settings.scenarios)]
    name = _unused(hazard.name.strip() or "hazard", [s.name for s in settings.scenarios])
    story = usual.changed(name=name, weight=chance)
    settings = settings.changed(
        scenarios=(*_sharing(settings.scenarios, 1 - chance), story),
        hazards=(*settings.hazards, hazard.changed(scenarios=(name,))),
    )
    return _with_own_demands(
        case.changed(settings=settings),
        lambda own: own | {name: own[usual.name]} if usual.name in own else own,
    )


def with_scenarios(
    case: Case, scenarios: Sequence[Scenario], renamed: Mapping[str, str] | None = None
) -> Case:
    """The scenario table as edited. Hazards and customers follow `renamed`, from old to new."""
    new_name, names = renamed or {}, {scenario.name for scenario in scenarios}

    def followed(hazard: Hazard) -> Hazard:
        if hazard.scenarios is None:
            return hazard
        kept = (new_name.get(name, name) for name in hazard.scenarios)
        return hazard.changed(scenarios=tuple(name for name in kept if name in names))

    hazards = tuple(map(followed, case.settings.hazards))
    settings = case.settings.changed(scenarios=tuple(scenarios), hazards=hazards)
    return _with_own_demands(
        case.changed(settings=settings),
        lambda own: {new_name.get(name, name): tonnes for name, tonnes in own.items()},
    )


def _with_own_demands(case: Case, change: Callable[[dict[str, float]], dict[str, float]]) -> Case:
    """Changes the demands by scenario of each customer, and of the sites grouped into it."""

    def changed(site: Site) -> Site:
        own = change(site.scenario_demand)
        return site if own == site.scenario_demand else site.changed(scenario_demand=own)

    customers = (
        changed(c.changed(members=tuple(map(changed, c.members))) if c.members else c)
        for c in case.customers
    )
    return case.changed(customers=tuple(customers))


def keeping_stories(settings: Settings, scenarios: Sequence[Scenario]) -> Settings:
    """New scenarios of demand, as from a file. Those in which a hazard strikes stay beside them."""
    struck = {name for hazard in settings.hazards for name in hazard.scenarios or ()}
    struck -= {scenario.name for scenario in scenarios}
    stories = [s for s in _sharing(settings.scenarios, 1) if s.name in struck]
    if not stories:
        return settings.changed(scenarios=tuple(scenarios))
    left = max(1 - sum(story.weight for story in stories), 0)
    return settings.changed(scenarios=(*_sharing(scenarios, left), *stories))


def likeliest_covered(scenarios: Sequence[Scenario]) -> int:
    return max(range(len(scenarios)), key=lambda s: (scenarios[s].must_cover, scenarios[s].weight))


def _sharing(scenarios: Sequence[Scenario], weight: float) -> list[Scenario]:
    total = sum(scenario.weight for scenario in scenarios) or 1
    return [s.changed(weight=round(weight * s.weight / total, 12)) for s in scenarios]


def _unused(name: str, taken: Iterable[str]) -> str:
    used = set(taken)
    numbered = (f"{name} {number}" for number in count(2))
    return name if name not in used else next(n for n in numbered if n not in used)
