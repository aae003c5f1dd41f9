"""The four sources of roads behind one call."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from gclrp.roads.extract import RoadExtract, measure_extract
from gclrp.roads.sea.water import STRAIGHT_ACROSS, Water
from gclrp.roads.server import ServerRoads, measure_server, with_fetched_shapes
from gclrp.roads.straight import StraightLine, measure_straight
from gclrp.roads.table import RoadTable, measure_table
from gclrp.roads.travel import Report, Sites, Travel, Zone, unreported

RoadSource = Annotated[
    StraightLine | RoadTable | RoadExtract | ServerRoads, Field(discriminator="kind")
]


def measure(
    source: RoadSource,
    sites: Sites,
    zones: Sequence[Zone],
    speed_kmh: float,
    report: Report = unreported,
    *,
    water: Water = STRAIGHT_ACROSS,
) -> Travel:
    """Every leg between the sites, from what the source holds: no file or server is needed."""
    match source:
        case StraightLine():
            return measure_straight(source, sites, zones, speed_kmh, water)
        case RoadTable():
            return measure_table(source, sites, zones, speed_kmh, water)
        case RoadExtract():
            return measure_extract(source, sites, zones, speed_kmh, report)
        case ServerRoads():
            return measure_server(source, sites, zones, speed_kmh, water)


def with_shapes(source: RoadSource) -> RoadSource:
    """The source as it should be saved, so that its plans' shapes reopen with it."""
    return with_fetched_shapes(source) if isinstance(source, ServerRoads) else source
