"""The chances that roads fail, as the problem's fields: leg by leg, and of being cut off."""

from collections.abc import Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from threading import Lock
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from cachetools import LRUCache, cached

from gclrp.arrays import Floats, Ints, tidy
from gclrp.case.building.fleet import open_legs
from gclrp.case.building.legs import LEGS_KEPT, PlacedRule, between_nodes, shared_legs
from gclrp.case.case import MAX_EVENT_LEGS, Case
from gclrp.case.hazards import Footprint, events, lasting_hazards, road_zones
from gclrp.case.vehicle import road_vehicle
from gclrp.roads import BridgeRule, RoadExtract, Travel, Zone
from gclrp.roads.exposure import rates_between
from gclrp.roads.layout import Threat
from gclrp.roads.risk import cut_off
from gclrp.roads.routing import Routing
from gclrp.words import Note

if TYPE_CHECKING:
    from gclrp.roads.mesh import CutOff

RiskBasis = Literal["network", "no_network", "switched_off", "leg_chances"]
OF_ROADS = ("road_failure", "event_road_failure", "cut_off", "event_cut_off")
_THREADS = 4

_recent: LRUCache[object, Floats] = LRUCache(  # the largest cases have no room for it
    LEGS_KEPT // 2, getsizeof=lambda legs: max(legs.size, LEGS_KEPT // 512)
)


def risk_basis(case: Case, rules: Sequence[PlacedRule]) -> RiskBasis:
    """Gives "network" if vehicles are taken to go round broken roads, or else why they are not."""
    if not isinstance(case.roads, RoadExtract):
        return "no_network"
    if not case.settings.ways_round:
        return "switched_off"
    ruled = (placed for placed in rules if placed.rule.failure_probability is not None)
    return "leg_chances" if any(any(placed.legs()) for placed in ruled) else "network"


@dataclass(frozen=True, eq=False)
class RoadRisk:
    """What may break a case's roads."""

    case: Case
    struck: Sequence[Footprint]
    rules: list[PlacedRule]
    place_of_node: Ints

    @property
    def basis(self) -> RiskBasis:
        return risk_basis(self.case, self.rules)

    def threat(self, scenario: int) -> Threat:
        """All that may break the roads in a scenario."""
        distinct, of_scenario = events(self.case.settings)
        return self._threat(() if (event := of_scenario[scenario]) is None else distinct[event])

    def _threat(self, striking: Sequence[int]) -> Threat:
        settings = self.case.settings
        zones = road_zones(settings, self.struck, (*lasting_hazards(settings), *striking))
        return Threat(settings.road_failure_per_km, zones, self._bridges)

    @property
    def _bridges(self) -> tuple[BridgeRule, ...]:
        rules = self.case.roads.bridges if isinstance(self.case.roads, RoadExtract) else ()
        return tuple(rule for rule in rules if rule.failure_probability is not None)

    def type_fields(self, own: Travel | None, usual: Travel) -> dict[str, Any]:
        """What differs from the problem's, for a type with its `own` roads or with none."""
        if own is None:
            return dict.fromkeys(OF_ROADS, 0.0)
        fields = {} if own.routing is usual.routing else self.cut_off_fields(own)
        return fields if own.has_legs_of(usual) else fields | self.leg_fields(own)

    def leg_fields(self, travel: Travel) -> dict[str, Any]:
        """`road_failure`, and `event_road_failure` if there are events."""
        settings, nodes = self.case.settings, self.place_of_node
        distinct = events(settings)[0]
        striking = sorted({hazard for hazards in distinct for hazard in hazards})

        def always() -> Iterator[Floats]:
            yield between_nodes(self._leg_failure(travel), nodes)

        def in_events() -> Iterator[Floats]:
            breaks = np.zeros((len(distinct), len(nodes), len(nodes)))
            for hazard in striking:
                if (by_hazard := self._exposure(travel, [hazard])) is not None:
                    added = between_nodes(by_hazard, nodes)
                    for event in (at for at, hazards in enumerate(distinct) if hazard in hazards):
                        breaks[event] += added
            yield _chance_of_any(breaks)

        ruled = ((placed.rule.failure_probability, *placed.legs()) for placed in self.rules)
        roads = travel.km, nodes, self._bridges
        fields = shared_legs(["road_failure"], always, *roads, self._threat(()), *ruled)
        if distinct:
            zones = (road_zones(settings, self.struck, [hazard]) for hazard in striking)
            fields |= shared_legs(["event_road_failure"], in_events, *roads, *distinct, *zones)
        return fields

    def direct_failures(
        self, travel: Travel, struck: Sequence[tuple[Sequence[int], Ints]]
    ) -> Iterator[Floats]:
        """For each of some hazards and customers, by depot: the chance that a trip there fails."""
        case, depots = self.case, np.arange(len(self.case.depots))
        if travel.routing and self.basis == "network":
            yield from (cut_off(travel.routing, self._threat(h)).chance[:, at] for h, at in struck)
            return
        holds = 1 - self._leg_failure(travel)[depots]
        # For more events than a plan could have, only these legs are measured, as straight lines.
        is_large = len(struck) * travel.km.size > MAX_EVENT_LEGS and not travel.routing
        sites = case.sites
        for hazards, customers in struck:
            ends, breaks = len(depots) + customers, np.zeros((len(depots), len(customers)))
            legs = np.ix_(depots, ends)
            for hazard in hazards:
                if is_large:
                    zones = road_zones(case.settings, self.struck, [hazard])
                    km = np.nan_to_num(travel.km[legs], posinf=0)
                    breaks += km * rates_between(sites, ends, depots, zones).T
                elif (exposure := self._exposure(travel, [hazard])) is not None:
                    breaks += exposure[legs]
            yield 1 - holds[:, ends] * np.exp(-breaks)

    def _leg_failure(self, travel: Travel) -> Floats:
        settings, no_way = self.case.settings, np.isinf(travel.km)
        breaks = np.where(no_way, 0.0, travel.km)
        breaks *= settings.road_failure_per_km
        if (by_hazards := self._exposure(travel, lasting_hazards(settings))) is not None:
            breaks += by_hazards
        if travel.routing and self._bridges:
            breaks += _at_bridges(travel.routing, self._bridges)
        failure = _chance_of_any(breaks)
        for placed in self.rules:
            if placed.rule.failure_probability is not None:
                for leg in placed.legs():
                    failure[leg] = placed.rule.failure_probability
        # These come last, since no rule makes an impossible leg possible.
        failure[no_way] = 1.0
        if travel.last_resorts is not None:
            failure[travel.last_resorts] = 1.0
        return failure

    def _exposure(self, travel: Travel, hazards: Sequence[int]) -> Floats | None:
        """The breaks that these hazards are expected to cause on each leg, if any."""
        case, zones = self.case, road_zones(self.case.settings, self.struck, hazards)
        if not zones:
            return None
        # Relative to the worst, so that scaling them all measures nothing anew.
        worst = max(zone.failure_per_km for zone in zones) or 1.0
        zones = tuple(
            Zone(area, tidy(per_km / worst), tidy(bridge / worst), tidy(ford / worst), water)
            for area, per_km, bridge, ford, water in zones
        )
        if travel.routing:
            roads: Hashable = travel.routing.key, tuple(rule.position for rule in self._bridges)
        else:
            speed = road_vehicle(case.settings.vehicles).speed_kmh
            roads = case.roads, case.sites, speed, case.settings.water
        return worst * _measured_exposure(roads, travel, zones)

    def cut_off_fields(self, travel: Travel) -> dict[str, Any]:
        """`cut_off`, and `event_cut_off` if there are events; or neither, leg by leg."""
        if not (found := self._cut_off(travel)):
            return {}
        depots = len(self.case.depots)
        has_road = open_legs(travel, slice(depots))[:, depots:]
        chances = np.where(has_road, [each.chance for each in found], 1.0)
        usual, *in_events = chances[:, :, self.place_of_node[depots:] - depots]
        return {"cut_off": usual} | ({"event_cut_off": np.array(in_events)} if in_events else {})

    def sampling_error(self, travel: Travel) -> Floats:
        """Scenario x depot x customer: two standard errors of the chance of being cut off."""
        shape = len(self.case.depots), len(self.case.customers)
        of_scenario = [0 if event is None else event + 1 for event in events(self.case.settings)[1]]
        if not (found := self._cut_off(travel)):
            return np.broadcast_to(0.0, (len(of_scenario), *shape))
        return np.array([found[at].error for at in of_scenario])

    def _cut_off(self, travel: Travel) -> list["CutOff"]:
        """With no event, and then in each."""
        if travel.routing is None or self.basis != "network":
            return []
        threats = [self._threat(striking) for striking in ((), *events(self.case.settings)[0])]
        with ThreadPoolExecutor(_THREADS) as threads:
            return list(threads.map(partial(cut_off, travel.routing), threats))


@cached(_recent, key=lambda roads, travel, zones: (roads, zones), lock=Lock())
def _measured_exposure(roads: Hashable, travel: Travel, zones: tuple[Zone, ...]) -> Floats:
    return travel.exposure_to(zones)


@cached(_recent, key=lambda routing, rules: (routing.key, rules), lock=Lock())
def _at_bridges(routing: Routing, rules: tuple[BridgeRule, ...]) -> Floats:
    return routing.breaks(Threat(bridges=rules))


def _chance_of_any(breaks: Floats) -> Floats:
    """1 - exp(-breaks), in place."""
    np.expm1(np.negative(breaks, out=breaks), out=breaks)
    return np.negative(breaks, out=breaks)


def risk_notes(risk: RoadRisk) -> Iterator[str]:
    """Says so where a case has a network, and yet its risk assumes no way round."""
    if risk.basis == "leg_chances":
        yield Note(
            "A leg has a chance of failing of its own, so risk is counted leg by leg, with no way "
            "round. That is cautious. Give the chance to a bridge or a hazard instead.",
            "leg_chances",
        )
