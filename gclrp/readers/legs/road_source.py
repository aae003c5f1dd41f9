"""Gives a case its roads: from a table of legs, an OSM extract, a GIS layer or the OSRM server."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from gclrp.case import Case
from gclrp.errors import InputError
from gclrp.readers.formats.limits import MAX_FILE_BYTES, is_zip, read_file, unopened
from gclrp.readers.formats.sheet import Table
from gclrp.readers.legs.distances import read_road_table
from gclrp.readers.maps import check_large_size, is_map, read_large_layers, read_loose_shapefile
from gclrp.readers.maps.lines import only_lines
from gclrp.readers.maps.shapefiles import SHAPEFILE_SIGNATURE
from gclrp.readers.maps.shapes import Layer, as_tables
from gclrp.readers.places.case_rows import give_positions
from gclrp.readers.places.sheets import road_sheets
from gclrp.readers.states import StateQuestions
from gclrp.readers.tables import read_tables
from gclrp.roads import RoadExtract, RoadTable, Sites
from gclrp.roads.extract import OPENING_BYTES, osm_format, read_extract
from gclrp.roads.server import ask_server
from gclrp.roads.table import match_ends
from gclrp.roads.travel import Report, unreported
from gclrp.spelling import folded
from gclrp.words import listed

SERVER_OPTION = "osrm"
_READING = "Reading the file"


def apply_roads_option(
    case: Case, value: str, report: Report = unreported, questions: StateQuestions | None = None
) -> Case:
    """The case with the roads of `--roads`: the path of a table, an extract or a layer, or osrm."""
    if value.lower() == SERVER_OPTION:
        return case.changed(roads=ask_server(case.sites, report))
    path = Path(value).expanduser()
    try:
        with path.open("rb") as file:
            opening = file.read(OPENING_BYTES)
    except (OSError, ValueError) as error:
        raise unopened(path, error) from error
    if _is_extract(opening, path.name):
        return _with_extract(case, path, path.name, report)
    if opening.startswith(SHAPEFILE_SIGNATURE):
        report(0.0, _READING)
        shapes = path.with_suffix(".shp") if path.suffix == ".shx" else path  # both start alike
        return _with_layers(case, read_loose_shapefile(shapes), path.name, report, questions)
    if (size := path.stat().st_size) > MAX_FILE_BYTES and (is_map(opening) or is_zip(opening)):
        check_large_size(size, path.name)
        return apply_roads(case, path.read_bytes(), path.name, report, questions)
    return apply_roads(case, read_file(path), path.name, report, questions)


def apply_roads(
    case: Case,
    content: bytes,
    file_name: str,
    report: Report = unreported,
    questions: StateQuestions | None = None,
) -> Case:
    """The case with the roads of a file, whose content tells a table, an extract or a layer."""
    if _is_extract(content[:OPENING_BYTES], file_name):
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = Path(folder, "extract.osm.pbf")
            path.write_bytes(content)
            return _with_extract(case, path, file_name, report)
    if is_map(content):
        report(0.0, _READING)
        layers = read_large_layers(content, file_name)
        return _with_layers(case, layers, file_name, report, questions)
    return _with_table(case, read_tables(content, file_name), questions)


def placed_by_table(case: Case) -> Case:
    """The case, where rows with no position take theirs from its table of legs, if it has one."""
    if not isinstance(case.roads, RoadTable):
        return case
    # Main names are written last, so that another end's alias never hides one.
    located = [
        (rank, name, e.xy) for e in case.roads.ends if e.xy for rank, name in enumerate(e.names)
    ]
    positions = {folded(name): xy for _, name, xy in sorted(located, key=lambda entry: -entry[0])}
    return give_positions(case, lambda name: positions.get(folded(name)))


def _is_extract(opening: bytes, file_name: str) -> bool:
    """By its name too, so that a damaged one is refused as an extract."""
    is_named = file_name.lower().endswith((".pbf", ".osm", ".osm.gz", ".osm.bz2"))
    return is_named or osm_format(opening) is not None


def _with_extract(case: Case, path: Path, file_name: str, report: Report) -> Case:
    return _with_network(case, read_extract(path, file_name, case.sites, report))


def _with_layers(
    case: Case, layers: list[Layer], name: str, report: Report, questions: StateQuestions | None
) -> Case:
    """A map file may hold a table of legs, which then comes before any lines that it has."""
    from gclrp.readers.legs.road_layers import read_road_layers  # it loads osmium

    lines = only_lines(layers)
    others = [layer for layer in layers if layer.name not in {own.name for own in lines}]
    try:
        if tables := [table for table in as_tables(others) if table.rows]:
            return _with_table(case, tables, questions)
    except InputError:
        if not lines and not all(any(f.geometry for f in own.features) for own in others):
            raise
    if not lines:
        raise InputError(
            f"{name} has no lines, and no table of legs between the places. Give a layer that has "
            "the roads as lines."
        )
    return _with_network(case, read_road_layers(lines, name, case.sites, report))


def _with_network(case: Case, source: RoadExtract) -> Case:
    if isinstance(case.roads, RoadExtract):
        source = source.changed(closures=case.roads.closures, bridges=case.roads.bridges)
    return case.changed(roads=source)


def _with_table(case: Case, tables: list[Table], questions: StateQuestions | None) -> Case:
    table = read_road_table(road_sheets(tables), case.sites, case.settings.day_hours, questions)
    case = placed_by_table(case.changed(roads=table))
    sites = case.sites
    if case.depots and case.customers:
        _require_a_leg(table, sites)
    return case.changed(roads=table.loaded_for(sites))


def _require_a_leg(table: RoadTable, sites: Sites) -> None:
    """Otherwise every leg would be an estimate, under the table's name."""
    matches = match_ends(table.ends, sites)
    site = np.array([found[0] if found else -1 for found in matches])
    is_shared = np.array([len(found) > 1 for found in matches])
    origins, destinations = table.unpacked()[:2]
    is_apart = (site[origins] != site[destinations]) | is_shared[origins]
    if not ((site[origins] >= 0) & (site[destinations] >= 0) & is_apart).any():
        ends = zip(table.ends, site, strict=True)
        names = [end.names[0] for end, found in ends if found < 0]
        names = names or [end.names[0] for end in table.ends]
        raise InputError(
            f"No leg in {table.file} joins two of the depots and customers, by their ids or names. "
            f"It names {listed(names)}. Load its places first, or name them as the case does; "
            "where a depot and a customer share a name, write depot: or customer: before it."
        )
