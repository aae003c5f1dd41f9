"""Sites within a walk of each other as one delivery point, which stands at the largest of them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import ceil, isclose
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gclrp import geo
from gclrp.arrays import Floats, Ints, in_proportion
from gclrp.case.case import MAX_VISITS, Case, GroupedAt
from gclrp.case.hours import day_number
from gclrp.case.places import Customer, Member, Place
from gclrp.errors import InputError
from gclrp.spelling import PlaceIndex
from gclrp.words import counted, listed

LONGEST_WALK_KM = 500.0

_WALKS_KM = (1.0, 2.0, 3.0, 5.0, 8.0, 12.0, 20.0, 30.0, 50.0, 100.0, 200.0)
_ROOMY_POINTS = 0.6 * MAX_VISITS  # a large delivery point takes more than one visit


class Grouping(NamedTuple):
    """What grouping would do."""

    within_km: float
    host: Ints  # by site: the site that it collects from
    walk_km: Floats  # by site, in a straight line
    weight: Floats  # by site: its demand
    assumed: tuple[float, ...] = ()  # the default demand, for each site that has none

    @property
    def points(self) -> int:
        return int((self.host == np.arange(len(self.host))).sum())

    @property
    def text(self) -> str:
        mean = np.average(self.walk_km, weights=self.weight if self.weight.any() else None)
        lacking = (
            f" The points' demand includes {sum(self.assumed):,g} t assumed for "
            f"{counted(len(self.assumed), 'site')} with no figure."
        )
        return (
            f"{counted(len(self.host), 'site')} make {counted(self.points, 'delivery point')}. "
            f"The walk is {mean:.1f} km on average and {self.walk_km.max():.1f} km at most, "
            f"in a straight line.{lacking if self.assumed else ''}"
        )


class GroupedSites:
    """The sites that collect from a delivery point elsewhere, and so are no longer places."""

    def __init__(self, case: Case) -> None:
        self._pairs = [
            (m, point) for point in case.customers for m in point.members if m.id != point.id
        ]
        self._directory = PlaceIndex.of([site for site, _ in self._pairs])

    def find(self, key: str) -> list[tuple[Member, Customer]]:
        """Each site with this id or name, and its delivery point."""
        return [self._pairs[index] for index in self._directory.find(key)]


def grouped_conditions(case: Case) -> dict[str, tuple[Member, Customer]]:
    """The keys of `settings.customers` that name a site grouped away, with it and its point."""
    if not case.settings.customers:
        return {}
    sites = GroupedSites(case)
    return {key: found[0] for key in case.settings.customers if len(found := sites.find(key)) == 1}


def grouped_into(pairs: Iterable[tuple[Member, Customer]]) -> str:
    """A sentence from sites and their points, such as: Hamlet was grouped into Town."""
    return listed(f"{site.label} was grouped into {point.label}" for site, point in pairs)


def is_grouped(case: Case) -> bool:
    """Whether any customer is a delivery point for several sites."""
    return any(customer.members for customer in case.customers)


def site_count(case: Case) -> int:
    """How many sites the case has, counting those within delivery points."""
    return sum(len(customer.members) or 1 for customer in case.customers)


def grouping(case: Case, within_km: float) -> Grouping:
    """Which sites would share a point at this distance, whether or not they are grouped now."""
    case = ungrouped(case)
    lacking = (site for site in case.customers if site.demand is None and not site.left_out)
    assumed = tuple(case.settings.defaults.demand for _ in lacking)
    return _grouping(_Sites.of(case), within_km)._replace(assumed=assumed)


def suggested_km(case: Case) -> float:
    """The shortest round distance that leaves few enough delivery points to plan."""
    sites = _Sites.of(ungrouped(case))
    return next((km for km in _WALKS_KM if _fits(sites, km)), LONGEST_WALK_KM)


def grouped(case: Case, within_km: float) -> Case:
    """The case with its sites grouped. Each point keeps its own site's id and name."""
    case = ungrouped(case)
    groups: dict[int, list[Customer]] = {}
    for site, host in zip(case.customers, grouping(case, within_km).host.tolist(), strict=True):
        groups.setdefault(host, []).append(site)
    default, start = case.settings.defaults.demand, case.settings.start

    def day_of(deadline: str) -> float:
        """With no start, a date comes first: it is the one that makes the planner give a start."""
        return day_number(deadline, start) if start or deadline.isdecimal() else 0

    points = (
        _point(case.customers[host], groups[host], default).changed(
            deadline=min(_first_deadlines(groups[host]), key=day_of, default="")
        )
        for host in sorted(groups)
    )
    used = GroupedAt(walk_km=within_km, default_demand=default)
    return case.changed(customers=tuple(points), grouped_at=used)


def walk_km(case: Case) -> float:
    """The distance that a case was grouped with, or its longest walk if that was not saved."""
    if case.grouped_at:
        return case.grouped_at.walk_km
    pairs = np.array([((m.x, m.y), (p.x, p.y)) for p in case.customers for m in p.members])
    longest = geo.distance_km(pairs[:, 0], pairs[:, 1], case.planar).max()
    return min(max(ceil(10 * longest), 1) / 10, LONGEST_WALK_KM)


def ungrouped(case: Case) -> Case:
    """The case with its sites parted again, and with what was typed over their points."""
    if not is_grouped(case):
        return case
    taken = {member.id for point in case.customers for member in point.members}
    default = case.grouped_at.default_demand if case.grouped_at else case.settings.defaults.demand
    sites = []
    for point in case.customers:
        if point.members:
            sites += _sites_of(point, default)
        else:  # one that was added since may have been given a member's id
            sites.append(point.changed(id=f"{point.id} (new)") if point.id in taken else point)
    return case.changed(customers=tuple(sites), grouped_at=None)


class _Sites(NamedTuple):
    positions: Floats  # km, and a last axis that keeps unlike sites apart
    weight: Floats

    @staticmethod
    def of(case: Case) -> "_Sites":
        if not case.customers:
            raise InputError("There are no sites to group. Give the customers first.")
        xy = geo.positions(case.customers)
        kinds: dict[object, int] = {}
        has_people = any(site.people for site in case.customers)
        kind = [kinds.setdefault(_kind(s, has_people), len(kinds)) for s in case.customers]
        positions = xy if case.planar else geo.earth_centred_km(xy)
        default = case.settings.defaults.demand
        weight = [0 if site.left_out else _demand(site, default) for site in case.customers]
        return _Sites(np.column_stack([positions, 1e9 * np.array(kind)]), np.array(weight, float))


def _kind(site: Customer, has_people: bool) -> object:
    """Nobody walks from a place that only a boat reaches. Tonnes and people cannot be added up."""
    if site.left_out:
        return site.id
    is_in_tonnes = bool(has_people and site.demand and not site.people)
    return frozenset(word.casefold() for word in site.access), is_in_tonnes


def _grouping(sites: _Sites, within_km: float) -> Grouping:
    if not 0 < within_km <= LONGEST_WALK_KM:
        raise InputError(
            f"The walking distance must be above 0 and at most {LONGEST_WALK_KM:g} km."
        )
    hosts = np.array(_hosts(sites, within_km))
    walk_km, nearest = KDTree(sites.positions[hosts]).query(sites.positions)
    return Grouping(within_km, hosts[nearest], walk_km, sites.weight)


def _fits(sites: _Sites, within_km: float) -> bool:
    return len(_hosts(sites, within_km, most=_ROOMY_POINTS)) <= _ROOMY_POINTS


def _hosts(sites: _Sites, within_km: float, most: float = np.inf) -> list[int]:
    """Largest first, each site that no host reaches becomes one, so that the fewest people walk."""
    tree, is_reached = KDTree(sites.positions), np.zeros(len(sites.weight), bool)
    hosts = []
    # Equals go by position, so that the order of the rows does not change the groups.
    for site in np.lexsort((*sites.positions.T, -sites.weight)).tolist():
        if not is_reached[site]:
            hosts.append(site)
            if len(hosts) > most:
                break
            is_reached[tree.query_ball_point(sites.positions[site], within_km)] = True
    return hosts


def _point(host: Customer, sites: Sequence[Customer], default: float) -> Customer:
    if len(sites) == 1:
        return host
    demands = [_demand(site, default) for site in sites]
    people = [site.people for site in sites if site.people is not None]
    hours = [site.service_hours for site in sites if site.service_hours is not None]
    scenarios = dict.fromkeys(name for site in sites for name in site.scenario_demand)
    return host.changed(
        demand=_sum(demands),
        scenario_demand={
            name: _sum(
                [s.scenario_demand.get(name, d) for s, d in zip(sites, demands, strict=True)]
            )
            for name in scenarios
        },
        people=_sum(people) if people else None,
        goods=_goods(sites, _sum(demands)),
        priority=_priority(sites, demands),
        service_hours=max(hours, default=None),
        members=tuple(map(_member, sites)),
    )


def _first_deadlines(sites: Sequence[Customer]) -> list[str]:
    """The earliest that is a day's number and the earliest that is a date, where there are any."""
    given = {site.deadline for site in sites} - {""}
    numbers = set(filter(str.isdecimal, given))
    return [min(kind, key=lambda d: (len(d), d)) for kind in (numbers, given - numbers) if kind]


def _goods(sites: Sequence[Customer], demand: float) -> dict[str, float]:
    """A site that names no goods gets the others' mix."""
    tonnes: Counter[str] = Counter()
    for site in sites:
        tonnes.update(site.goods)
    total = sum(tonnes.values())
    return {good: round(own * demand / total, 9) for good, own in tonnes.items()} if total else {}


def _priority(sites: Sequence[Customer], demands: list[float]) -> float | None:
    """Weighted by demand, so that the point counts for as much as its sites did."""
    if all(site.priority is None for site in sites):
        return None
    priorities = [1.0 if site.priority is None else site.priority for site in sites]
    return round(float(np.average(priorities, weights=demands if any(demands) else None)), 4)


def _demand(site: Customer, default: float) -> float:
    return default if site.demand is None else site.demand


def _sum(figures: list[float]) -> float:
    return round(sum(figures), 9)


def _member(site: Customer) -> Member:
    return Member(**{field: getattr(site, field) for field in Member.model_fields})


def _sites_of(point: Customer, default: float) -> list[Customer]:
    """A point's name, position, area and hours go to its own site, and other edits to all."""
    sites = [Customer.model_validate(vars(member)) for member in point.members]
    made = _point(sites[0], sites, default)
    fields = ("priority", "service_hours", "access", "left_out")
    for_all = {f: vars(point)[f] for f in fields if not _is_same(vars(point)[f], vars(made)[f])}
    if point.deadline not in (_first_deadlines(sites) or [""]):
        for_all["deadline"] = point.deadline
    place = {field: getattr(point, field) for field in (*Place.model_fields, "area", "hours")}
    sites = [site.changed(**for_all, **(place if site.id == point.id else {})) for site in sites]
    if not _is_same(point.demand, made.demand):
        tonnes = in_proportion(point.demand, [_demand(site, default) for site in sites])
        sites = list(map(Customer.with_demand, sites, tonnes))
    demands = [_demand(site, default) for site in sites]
    if not _is_same(point.people, made.people):
        people = in_proportion(
            point.people, [s.people or 0 for s in sites] if made.people else demands
        )
        sites = [site.changed(people=own) for site, own in zip(sites, people, strict=True)]
    for field in ("scenario_demand", "goods"):
        sites = _with_parts(sites, point, field, default)
    return sites


def _with_parts(
    sites: list[Customer], point: Customer, field: str, default: float
) -> list[Customer]:
    """The sites, with their tonnes by scenario or by good adding up to the point's."""
    typed, made = getattr(point, field), getattr(_point(sites[0], sites, default), field)
    edited = [name for name in typed | made if not _is_same(typed.get(name), made.get(name))]
    if not edited:
        return sites
    parts, demands = [dict(getattr(s, field)) for s in sites], [_demand(s, default) for s in sites]
    for name in typed | made if field == "goods" else edited:
        # A site's goods add up to its demand, so every site gets the point's mix.
        own = [
            d if field == "goods" else p.get(name, d) for p, d in zip(parts, demands, strict=True)
        ]
        for part, tonnes in zip(parts, in_proportion(typed.get(name), own), strict=True):
            part[name] = tonnes
    given = ({name: t for name, t in part.items() if t is not None} for part in parts)
    return [site.changed(**{field: part}) for site, part in zip(sites, given, strict=True)]


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return isclose(one, other, rel_tol=1e-7, abs_tol=1e-8)
    return bool(one == other)
