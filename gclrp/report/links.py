"""The links that matter and the delay of ways round, by name: a table, and sentences."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gclrp import geo, words
from gclrp.analysis.detours import LIKELY, Exposed, detours
from gclrp.analysis.links import LEAST_HOURS, CriticalLink, critical_links
from gclrp.arrays import Floats
from gclrp.case import BuiltCase, Case
from gclrp.gazetteer import towns_within
from gclrp.ledger import Ledger
from gclrp.model import Plan
from gclrp.report.explain.headline import counts_people
from gclrp.report.glossary import share_range
from gclrp.roads import Closure, RoadExtract
from gclrp.roads.sections import closure_at

MOST_SCENARIOS_TOLD = 4

_NUMBERED = 10
_EACH = 2  # of those, so many are kept for crossings, for long delays, and for fragile links
_FRAGILE = 0.1  # the chance of breaking
_MOSTLY = 2 / 3
_NAMED, _GROUPS_TOLD = 3, 4
_TOWNS, _MARGIN_DEGREES = 20_000, 1.0
_NEAR_KM, _KNOWN_TOWN = 3.0, 1.5  # a town is named before a place of the case so many times nearer
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def has_links(case: Case) -> bool:
    """Whether the case has a road network, whose links can be ranked."""
    return isinstance(case.roads, RoadExtract)


@dataclass(frozen=True, eq=False)
class Links:
    """A plan's critical links, as the page, the report and critical_links.csv all give them."""

    built: BuiltCase
    plan: Plan

    @cached_property
    def ranked(self) -> tuple[CriticalLink, ...]:
        return critical_links(self.built, self.plan)

    @cached_property
    def numbered(self) -> list[int]:
        """The few that are drawn: the worst by tonnes, and the worst of some other sorts.

        One that only repeats another, further along the same road, gives way to one that does not.
        """
        links = self.ranked
        matter = [at for at, link in enumerate(links) if _matters(link)]
        crossings = [at for at in matter if links[at].kind != "stretch"]
        by_tonnes = _distinct(links, (at for at in matter if links[at].places))
        by_hours = _distinct(links, (at for at in matter if not links[at].places))
        fragile = _distinct(links, (at for at in matter if links[at].chance >= _FRAGILE))
        kept = (*_distinct(links, crossings)[:_EACH], *by_hours[:_EACH], *fragile[:_EACH])
        claims = (*by_tonnes[:1], *kept, *by_tonnes, *by_hours, *crossings)
        return sorted(list(dict.fromkeys(claims))[:_NUMBERED])

    @cached_property
    def names(self) -> list[str]:
        """Such as "Bridge on CG-2, near Canillo". No two are the same."""
        spots = np.reshape([link.spots[0] for link in self.ranked], (-1, 2))
        names, uses = list(whereabouts(self.built.case, spots)), Counter[str]()
        for at in dict.fromkeys([*self.numbered, *range(len(names))]):
            link, where = self.ranked[at], names[at]
            if link.kind == "driveway":
                name = f"Access road of {self.built.names.depot(link.depots[0])}"
            elif link.road:
                joint = "of" if link.kind == "stretch" else "on"
                name = f"{link.kind.capitalize()} {joint} {link.road}, {where}"
            else:
                name = f"{'Road' if link.kind == 'stretch' else link.kind.capitalize()} {where}"
            uses[name] += 1
            names[at] = name if uses[name] == 1 else f"{name} ({uses[name]})"
        return names

    @property
    def proper_names(self) -> list[str]:
        """The roads' own names, which may be in any script."""
        return [link.road for link in self.ranked if link.road]

    def closure(self, at: int) -> Closure:
        """What a what-if closes to lose this one of the `ranked`."""
        return closure_at(self.ranked[at].spots, self.names[at])

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each of the `ranked`."""
        links, ledger = self.ranked, Ledger(self.built, self.plan)
        places, depots = ledger.names, _depot_names(self.built, self.plan)
        lon, lat = geo.unwrapped(np.reshape([link.spots[0] for link in links], (-1, 2))).T
        number = {at: number for number, at in enumerate(self.numbered, start=1)}

        def figures(name: str) -> Floats:
            return np.array([getattr(link, name) for link in links], dtype=float)

        columns = {
            "name": self.names,
            "kind": [link.kind for link in links],
            "cut_off_t": figures("cut_off_t"),
            "people": figures("people").round() if counts_people(self.built) else np.nan,
            "added_hours": figures("added_hours"),
            "failure_probability": figures("chance"),
            "places": [words.listed(places[list(link.places)], _NAMED) for link in links],
            "other_depot_t": figures("elsewhere_t"),
            "other_depots": [words.listed(depots[d] for d in link.other_depots) for link in links],
            "lat": lat.round(6),
            "lon": lon.round(6),
            "km": figures("km"),
            "on_map": pd.array([number.get(at) for at in range(len(links))], dtype="Int64"),
        }
        return pd.DataFrame(columns)

    @cached_property
    def shown(self) -> pd.DataFrame:
        """The table for reading, with the `numbered` first. Its index is that of the `ranked`."""
        table = self.table.sort_values("on_map", kind="stable")
        return table.assign(elsewhere=[_elsewhere(row) for _, row in table.iterrows()])

    def lead(self) -> str:
        """What the figures mean, or why there are none."""
        if not self.ranked:
            return "No single road that this plan drives would cut anyone off, or delay it."
        mean = ", averaged over the scenarios" if self.built.problem.scenarios > 1 else ""
        said = f"What losing each one alone would do to a round of this plan{mean}."
        if len(self.ranked) > len(self.numbered) > 0:
            said += " Those on the map come first."
        if self.table.added_hours.isna().any():
            said += " The network is too large to find every way round, so some have no hours."
        return said


def _matters(link: CriticalLink) -> bool:
    return link.kind != "driveway" and bool(link.places or link.added_hours >= LEAST_HOURS)


def _distinct(links: Sequence[CriticalLink], ranked: Iterable[int]) -> list[int]:
    kept: list[int] = []
    for at in ranked:
        if not any(_repeats(links[at], links[other]) for other in kept):
            kept.append(at)
        if len(kept) == _NUMBERED:
            break
    return kept


def _repeats(link: CriticalLink, worse: CriticalLink) -> bool:
    if link.places:
        is_beyond = set(link.places) <= set(worse.places)
        return is_beyond and link.cut_off_t >= _MOSTLY * worse.cut_off_t
    is_on_the_way = len(link.legs & worse.legs) >= _MOSTLY * len(link.legs | worse.legs)
    return is_on_the_way and link.added_hours >= _MOSTLY * worse.added_hours


def _depot_names(built: BuiltCase, plan: Plan) -> list[str]:
    in_use = {*plan.open_depots, *plan.standby_depots}
    return [
        name if d in in_use else f"{name} (unused)" for d, name in enumerate(built.names.depots)
    ]


def _elsewhere(row: pd.Series) -> str:
    if not row.other_depot_t:
        return "No" if row.cut_off_t else ""
    is_all = np.isclose(row.other_depot_t, row.cut_off_t)
    return f"{'All' if is_all else words.rough_tonnes(row.other_depot_t)}, from {row.other_depots}"


def whereabouts(case: Case, spots: Floats) -> Iterator[str]:
    """For each position: "near Canillo", or "12 km north of Canillo"."""
    if not (len(spots) and case.places):
        return
    low, high = spots.min(axis=0) - _MARGIN_DEGREES, spots.max(axis=0) + _MARGIN_DEGREES
    towns = [(town.name, town.x, town.y) for town in towns_within([*low, *high], _TOWNS)]
    named = [place for place in case.customers if place.name] or case.places
    own = [(place.label, place.x, place.y) for place in named]
    nearest = []
    for known in filter(None, (towns, own)):
        xy = np.array([place[1:] for place in known])
        at = KDTree(geo.unit_vectors(xy)).query(geo.unit_vectors(spots))[1]
        km = geo.distance_km(spots, xy[at])
        nearest.append([(gap, *known[k]) for gap, k in zip(km.tolist(), at.tolist(), strict=True)])
    for spot, town, place in zip(spots, nearest[0], nearest[-1], strict=True):
        km, name, x, y = town if town[0] <= _KNOWN_TOWN * place[0] else place
        east, north = geo.unwrapped(spot, x) - (x, y)
        turn = np.arctan2(east * np.cos(np.radians(y)), north) / (2 * np.pi)
        side = _COMPASS[round(turn * len(_COMPASS)) % len(_COMPASS)]
        yield (
            f"near {name}"
            if km <= _NEAR_KM
            else f"{words.with_decimals(km, 0)} km {side} of {name}"
        )


def driving_time(hours: float) -> str:
    """Such as "2.5 hours", or "12 minutes"."""
    count, unit = (words.half_up(60 * hours), "minute") if hours < 1 else (hours, "hour")
    count = words.rounded(count, 2)
    return f"{words.number(count)} {words.agreeing(count, unit)}"


def detour_sentences(built: BuiltCase, plan: Plan, scenario: int) -> tuple[str, list[str]]:
    """The delay that ways round add in a scenario; and who may be cut off, with where to turn."""
    found, word = detours(built, plan, scenario), built.case.customer_word
    added = "next to nothing"
    if found.added_hours >= LEAST_HOURS:
        added = f"about {driving_time(found.added_hours)}"
    said = (
        f"In {built.names.scenario(scenario)}, expect ways round to add {added} to a round's "
        f"{driving_time(found.hours)} of driving."
    )
    if not found.exposed:
        chance = words.percent(LIKELY)
        return f"{said} Each {word} with a road is less than {chance} likely to be cut off.", []
    points = [_exposed(built, plan, group) for group in found.exposed[:_GROUPS_TOLD]]
    if rest := found.exposed[_GROUPS_TOLD:]:
        count = words.counted(len({place for group in rest for place in group.places}), word)
        tonnes = words.rough_tonnes(sum(group.tonnes for group in rest))
        helped = words.rough_tonnes(sum(g.tonnes for g in rest if g.other is not None))
        points.append(f"Also at risk: {count}, with {tonnes}. Other depots could bring {helped}.")
    return said, points


def _exposed(built: BuiltCase, plan: Plan, group: Exposed) -> str:
    names, count = Ledger(built, plan).names, len(group.places)
    is_sure = group.chances[0] == 1
    likely = "" if is_sure else f" {share_range(*group.chances)} likely to be"
    said = (
        f"{words.listed(names[list(group.places)], _NAMED)} ({words.rough_tonnes(group.tonnes)}) "
        f"{'would be' if is_sure else words.agreeing(count, 'is', 'are')}{likely} cut off from "
        f"{names[group.depot]}."
    )
    them = words.agreeing(count, "it", "them")
    if group.other is None:
        how = "likely" if group.chances[0] > 0.5 else "much likelier"
        return f"{said} No other depot is {how} to reach {them}."
    low, high = group.other_chances
    other = _depot_names(built, plan)[group.other]
    if not high:
        return f"{said} {other} would still reach {them}."
    return f"{said} {other} is {share_range(1 - high, 1 - low)} likely to have a road to {them}."
