"""A plan as GeoJSON for a GIS, and as GPX for a driver's navigator."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import shapely

from gclrp import __version__, words
from gclrp.arrays import Floats
from gclrp.outlines import without_repeats
from gclrp.report.explain import Explanation
from gclrp.report.explain.stock import NOTHING
from gclrp.report.export.spreadsheets import plain_rows

Json = dict[str, Any]

_DECIMALS = 7  # of a degree: a centimetre
# Without this, a GIS takes x and y for degrees.
_PLANE = {"type": "name", "properties": {"name": 'LOCAL_CS["Plane",UNIT["kilometre",1000]]'}}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def geojson_bytes(plan: Explanation, members: pd.DataFrame | None = None) -> bytes:
    """The plan as one GeoJSON collection. Features say their `kind`; points come last, on top."""
    case, depots = plan.built.case, plan.depots
    xy = case.sites.xy
    backed = np.flatnonzero(plan.driving.backup >= 0)
    links = [xy[[depot, plan.driving.backup[depot]]] for depot in backed]
    hazards = pd.DataFrame(
        [
            (h.name, "; ".join(filter(h.strikes_in, plan.built.names.scenarios)))
            for h in case.settings.hazards
        ],
        columns=["name", "scenarios"],
    )
    areas = [shapely.orient_polygons(zone).__geo_interface__ for zone in plan.built.zones]
    features = [
        *_features("hazard", hazards, areas),
        *_features("route", plan.routes, [_line(s, case.planar) for s in _route_shapes(plan)]),
        *_features(
            "backup link",
            depots.loc[backed, ["depot_id", "depot", "backup_id", "backup"]],
            [_line(link, case.planar) for link in links],
        ),
        *(
            _features("member", members, _points(_positions(members)))
            if members is not None
            else ()
        ),
        *_features("customer", plan.customers, _points(xy[len(depots) + plan.customers.index])),
        *_features("depot", depots, _points(xy[: len(depots)])),
    ]
    collection = {
        "type": "FeatureCollection",
        "description": f"{case.name}. {plan.built.travel.description}",
        **({"attribution": credit} if (credit := plan.built.travel.credit) else {}),
        **({"crs": _PLANE} if case.planar else {}),
        "features": features,
    }
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def _features(kind: str, table: pd.DataFrame, geometries: list[Json]) -> Iterator[Json]:
    for row, geometry in zip(plain_rows(table), geometries, strict=True):
        cells = dict(zip(table.columns, row, strict=True))
        name = f"Route {cells['route']}" if kind == "route" else cells.get(kind, cells.get("depot"))
        properties = {"kind": kind, "name": name, **cells}
        yield {"type": "Feature", "properties": properties, "geometry": geometry}


def _positions(table: pd.DataFrame) -> Floats:
    xy: Floats = table[["x", "y"] if "x" in table else ["lon", "lat"]].to_numpy()
    return xy


def _points(xy: Floats) -> list[Json]:
    return [{"type": "Point", "coordinates": position} for position in xy.tolist()]


def _line(xy: Floats, planar: bool) -> Json:
    """One that goes nowhere is its spot twice, so that every route is a line."""
    cut = [xy] if planar else _cut_at_meridian(xy)
    paths = [without_repeats(part.round(_DECIMALS)).tolist() for part in cut]
    parts = [path for path in paths if len(path) > 1] or [paths[0] * 2]
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _cut_at_meridian(xy: Floats) -> list[Floats]:
    """Uncut, a line across the 180th meridian is drawn the long way round (RFC 7946, 3.1.9)."""
    parts = np.split(xy, np.flatnonzero(np.abs(np.diff(xy[:, 0])) > 180) + 1)
    for index in range(len(parts) - 1):
        (lon, lat), (next_lon, next_lat) = parts[index][-1], parts[index + 1][0]
        before, after = 180 - abs(lon), 180 - abs(next_lon)
        crossing = lat + (next_lat - lat) * (before / (before + after) if before else 0)
        parts[index] = np.vstack([parts[index], (np.copysign(180, lon), crossing)])
        parts[index + 1] = np.vstack([(np.copysign(180, next_lon), crossing), parts[index + 1]])
    return parts


def _route_shapes(plan: Explanation) -> list[Floats]:
    driving = plan.driving
    ends = np.column_stack([driving.origin, driving.destination, driving.leg_vehicle])
    legs = [plan.built.shape(*leg) for leg in ends.tolist()]
    return [
        np.vstack([legs[first][:1], *(leg[1:] for leg in legs[first : back + 1])])
        for first, back in zip(driving.first_leg, driving.return_leg, strict=True)
    ]


def gpx_bytes(plan: Explanation) -> bytes:
    """The plan as GPX: each route's named stops, and its track where the road is known."""
    gpx = ElementTree.Element(
        "gpx",
        version="1.1",
        creator=f"gclrp {__version__}",
        xmlns="http://www.topografix.com/GPX/1/1",
    )
    about = _add(gpx, "metadata", name=plan.built.case.name, desc=plan.built.travel.description)
    if credit := plan.built.travel.credit:
        _add(about, "copyright").set("author", credit)
    for depot in plan.depots[plan.depots.role.isin(["open", "standby"])].itertuples():
        _add(gpx, "wpt", (depot.lon, depot.lat), name=depot.depot, type=f"{depot.role} depot")
    loads = plan.stops.groupby(["route", "stop"])["load_t"].transform("sum")
    stops = defaultdict(list)
    for stop in plan.stops.assign(load_t=loads)[plan.ledger.rows.is_new_stop].itertuples():
        stops[stop.route].append(stop)
    no_road, shapes = plan.built.made_up_legs(plan.solution.plan), _route_shapes(plan)
    routes = [route for route in plan.routes.itertuples() if route.Index not in no_road]
    names = [f"Route {route.route} from {route.depot}" for route in routes]
    for route, name in zip(routes, names, strict=True):
        home = plan.built.case.depots[plan.driving.depot[route.Index]]
        summary = f"{route.vehicle}, {words.counted(route.stops, 'stop')}, {words.km(route.km)}"
        trips = int(plan.driving.trips[plan.scenario, route.Index])
        summary += f", {words.counted(trips, 'trip')}"
        element = _add(gpx, "rte", name=name, desc=summary, number=str(route.route))
        _add(element, "rtept", (home.x, home.y), name=home.label)
        for stop in stops[route.route]:
            load = f"{words.tonnes(stop.load_t / max(trips, 1))} a trip"
            note = f"Stop {stop.stop}: {load if stop.load_t else NOTHING.lower()}"
            _add(element, "rtept", (stop.lon, stop.lat), name=stop.customer, desc=note)
        if plan.built.fleet[plan.driving.vehicle[route.Index]].returns:
            _add(element, "rtept", (home.x, home.y), name=home.label)
    for route, name in zip(routes, names, strict=True):
        shape = shapes[route.Index]
        if len(shape) > route.stops + 2:  # a track of straight lines would lead a driver astray
            segment = _add(_add(gpx, "trk", name=name), "trkseg")
            for lon, lat in without_repeats(shape).tolist():
                _add(segment, "trkpt", (lon, lat))
    ElementTree.indent(gpx)
    content: bytes = ElementTree.tostring(gpx, encoding="utf-8", xml_declaration=True)
    return content


def _add(
    parent: ElementTree.Element, tag: str, at: tuple[float, float] | None = None, **texts: str
) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag)
    if at is not None:
        element.set("lat", f"{at[1]:.{_DECIMALS}f}")
        element.set("lon", f"{(at[0] + 180) % 360 - 180:.{_DECIMALS}f}")  # GPX has no +180
    for name, text in texts.items():
        ElementTree.SubElement(element, name).text = _NOT_IN_XML.sub("", text)
    return element
