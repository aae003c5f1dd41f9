"""Putting a file's places into a case."""

from pathlib import PurePath

import numpy as np

from gclrp.case import Case, Scenario, Settings
from gclrp.errors import InputError
from gclrp.geo import distance_km
from gclrp.readers.places.reading import Reading
from gclrp.readers.places.rows import Kind, places_of

_ANOTHER_REGION_KM = 150


def other_kind(kind: Kind) -> Kind:
    return "customers" if kind == "depots" else "depots"


def with_reading(case: Case, reading: Reading) -> Case:
    """The file's rows in place of the case's own of that kind."""
    kind, planar = reading.layout.kind, reading.case.planar
    if places_of(case, other_kind(kind)) and reading.places and planar != case.planar:
        systems = {True: "x and y on a plane", False: "latitude and longitude"}
        raise InputError(
            f"{reading.layout.table.file} gives {systems[planar]}, but the {other_kind(kind)} have "
            f"{systems[case.planar]}. Give both the same way, or state the EPSG code of x and y."
        )
    case = case.changed(
        planar=planar if reading.layout.has_positions else case.planar,
        settings=_settings(case, reading) if kind == "customers" else case.settings,
    )
    return case.changed(**{kind: reading.places, f"set_aside_{kind}": reading.set_aside})


def new_case(reading: Reading) -> Case:
    """A case of this file alone, named after it."""
    stem = PurePath(reading.layout.table.file).stem.replace("_", " ").strip()
    return with_reading(Case(name=stem[:1].upper() + stem[1:] or Case().name), reading)


def is_another_region(case: Case, reading: Reading) -> bool:
    """Whether most of the file's places are far from everything that the case has."""
    if not case.places or not reading.places:
        return False
    if case.planar or reading.case.planar:
        return case.planar != reading.case.planar
    new, old = (
        np.array([(place.x, place.y) for place in places[:: len(places) // 100 + 1]])
        for places in (reading.places, case.places)
    )
    gaps = distance_km(new[:, None], old)
    return bool(min(np.median(gaps.min(axis=1)), np.median(gaps.min(axis=0))) > _ANOTHER_REGION_KM)


def _settings(case: Case, reading: Reading) -> Settings:
    """Scenarios that came with the old customers go with them."""
    if reading.scenarios:
        return case.settings.changed(scenarios=_weighted(reading, case.settings.scenarios))
    if any(customer.scenario_demand for customer in case.customers):
        return case.settings.changed(scenarios=Settings().scenarios)
    return case.settings


def _weighted(reading: Reading, old: tuple[Scenario, ...]) -> tuple[Scenario, ...]:
    """The same scenarios keep their weights, but no factor: the file gives their demand itself."""
    known = {scenario.name: scenario for scenario in old}
    if "weight" in reading.layout.columns or any(s.name not in known for s in reading.scenarios):
        return reading.scenarios
    return tuple(known[scenario.name].changed(factor=1) for scenario in reading.scenarios)
