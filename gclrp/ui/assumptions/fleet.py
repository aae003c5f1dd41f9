"""The fleet as one table, and the time that it has."""

import streamlit as st

from gclrp.case import VEHICLE_PRESETS, Case, Vehicle
from gclrp.case.edits.stories import unused_name
from gclrp.case.places import folded as without_case
from gclrp.case.settings import USUAL_DAY_HOURS
from gclrp.errors import InputError
from gclrp.report import words
from gclrp.ui.assumptions.cargo import cargo_section, goods_section
from gclrp.ui.assumptions.customers import customers_section
from gclrp.ui.assumptions.inputs import Figure, folded, heading, numbers, with_setting
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.assumptions.tables import Row, given, table
from gclrp.ui.assumptions.vehicle import vehicle_details, with_access_renamed
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_AS_PRESET = "as it was"
_FIGURES = {
    "count": Figure("How many", "Of this type.", empty="as many as it takes", whole=True),
    "capacity": Figure("Payload (t)", "The most that one carries.", empty=_AS_PRESET),
    "volume_m3": Figure("Volume (m³)", "It binds only for goods with a volume.", empty="no limit"),
    "speed_kmh": Figure("Speed (km/h)", "Where the roads give no times.", empty=_AS_PRESET),
    "per_km": Figure("{currency} per km", "Crew and wear, without fuel.", empty=_AS_PRESET),
    "per_route": Figure("{currency} per trip", "For sending one out.", empty=_AS_PRESET),
}
_TIME = {
    "days": Figure(
        "Days for a round",
        "A round delivers to everyone once. Vehicles × days × hours is all the time there is.",
        empty="No limit",
        whole=True,
    ),
    "longest_day_hours": Figure(
        "Longest working day (h)",
        "No trip may take longer, with its stops and the way back. Left empty, a day has "
        f"{USUAL_DAY_HOURS:g} hours and longer trips stay out overnight.",
        empty="Trips may stay out",
    ),
    "defaults.service_hours": Figure("Time at each stop (h)", "For unloading."),
}


def fleet_tab(workspace: Workspace) -> None:
    heading(
        "Fleet",
        "Pick the nearest type and adjust it, and add a row for each further one. Leave How many "
        "empty for as many as it takes.",
    )
    _fleet_table(workspace)
    time, cargo = st.columns(2, gap="large")
    with time:
        heading("Time", _what_the_time_allows(workspace.case))
        numbers(workspace, _TIME, per_row=3)
    with cargo:
        cargo_section(workspace)
    goods_section(workspace)
    folded(workspace, "vehicle", "A vehicle's range, bases and fuel", vehicle_details, "ev_station")
    folded(workspace, "customers", "Who is served, and who first", customers_section, "groups")
    if left_out := [customer.label for customer in workspace.case.customers if customer.left_out]:
        st.caption(plain(f"Left out of the plans: {words.listed(left_out)}."))


def _what_the_time_allows(case: Case) -> str:
    settings = case.settings
    is_counted = any(vehicle.count for vehicle in settings.vehicles)
    if settings.days and is_counted:
        hours = words.number(settings.days * settings.day_hours)
        return f"Where their number is given, vehicles have {hours} hours each for all their trips."
    if settings.days:
        return "The plans will say how many vehicles these days need."
    if is_counted:
        return "The plans will say how many days these vehicles need."
    return "Give the days or the vehicles, and the plans work out the other."


def _fleet_table(workspace: Workspace) -> None:
    settings = workspace.case.settings
    names = dict.fromkeys([*VEHICLE_PRESETS, *(vehicle.name for vehicle in settings.vehicles)])
    kind = st.column_config.SelectboxColumn(
        "Type",
        help="Picking one fills the row with illustrative figures, in US dollars.",
        options=list(names),
        required=True,
    )
    rows = [fleet_row(workspace.case, vehicle) for vehicle in settings.vehicles]
    columns = {"name": kind, **_FIGURES}
    table(workspace, "fleet", rows, columns, with_fleet_rows, "dynamic", reloads=["name"])
    with st.container():
        prices = settings.prices
        own = [v.name for v in settings.vehicles if _has_preset_prices(v)]
        if own and prices.currency != "USD":
            st.caption(plain(f"The costs of {words.listed(own)} are still in US dollars."))
        if built := built_if_possible(workspace):
            for note in built.transport.notes:
                st.caption(plain(note))


def _has_preset_prices(vehicle: Vehicle) -> bool:
    preset = VEHICLE_PRESETS.get(vehicle.name)
    return preset is not None and preset.per_km is not None and preset.per_km == vehicle.per_km


def fleet_row(case: Case, vehicle: Vehicle) -> Row:
    prices = case.settings.prices
    costs = {"per_km": prices.for_km(vehicle), "per_route": prices.for_trip(vehicle)}
    return dict(vehicle) | costs | {"vehicle": vehicle}


def with_fleet_rows(case: Case, rows: list[Row]) -> Case:
    if not rows:
        raise InputError("at least one type of vehicle is needed.")
    known = {vehicle.name: vehicle for vehicle in case.settings.vehicles} | VEHICLE_PRESETS
    taken = {without_case(row["name"]) for row in rows if _keeps_its_type(row)}
    fleet, renamed = [], {}
    for row in rows:
        if _keeps_its_type(row):
            fleet.append(_edited(case, row))
            continue
        name = row["name"]
        name += unused_name(without_case(name), taken).removeprefix(without_case(name))
        taken.add(without_case(name))
        if old := row.get("vehicle"):
            renamed[old.name] = name
        figures = {"count": row.get("count")} if old else given(row, _FIGURES)
        fleet.append(known[row["name"]].changed(name=name, **figures))
    return with_access_renamed(with_setting(case, "vehicles", fleet), renamed)


def _keeps_its_type(row: Row) -> bool:
    return "vehicle" in row and row["vehicle"].name == row["name"]


def _edited(case: Case, row: Row) -> Vehicle:
    """A cost that is left alone goes on following the case's price."""
    vehicle: Vehicle = row["vehicle"]
    shown = fleet_row(case, vehicle)
    cells = given(row, _FIGURES) | {field: row[field] for field in ("count", "volume_m3")}
    return vehicle.changed(**{f: value for f, value in cells.items() if value != shown[f]})
