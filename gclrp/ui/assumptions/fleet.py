"""The fleet as one table, the time that it has, and each vehicle's range, fuel and hire."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from gclrp import words
from gclrp.case import VEHICLE_PRESETS, Case, Vehicle
from gclrp.case.building.built import labels_by_id
from gclrp.case.building.contracts import contract_notes
from gclrp.case.edits.scenarios import unused_name
from gclrp.errors import InputError
from gclrp.roads import RoadExtract
from gclrp.spelling import PlaceIndex, caseless
from gclrp.ui.assumptions.cargo import cargo_section, customers_section, goods_section
from gclrp.ui.assumptions.days import time_section
from gclrp.ui.assumptions.inputs import (
    Figure,
    bound,
    folded,
    number,
    numbers,
    tick,
    widget_key,
    with_setting,
)
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.assumptions.tables import Row, given, table
from gclrp.ui.layout import heading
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

_TRAVELS = {"road": "Road", "air": "Air", "water": "Water"}
_RANGE = Figure("Range (km)", "Out and back, without refuelling.", empty="No limit")
_SIZE = {  # in the order of `Vehicle.size`
    "gross_weight": ("Laden weight (t)", "The vehicle with a full load."),
    "height_m": ("Height (m)", "With its load."),
    "width_m": ("Width (m)", "With its load."),
}
_HIRE = {
    "per_tonne_km": Figure(
        "{currency} per tonne-km", "For each leg's km, times the tonnes on board.", empty="No rate"
    ),
    "per_tonne": Figure("{currency} per tonne", "For each tonne carried.", empty="No rate"),
    "per_day": Figure(
        "{currency} per day", "For each day on which a vehicle works, in full.", empty="No rate"
    ),
}
_PHYSICS = {
    "empty_weight": Figure("Empty weight (t)", "With the driver, and no load."),
    "rolling_resistance": Figure(
        "Rolling resistance (%)",
        "Of its weight: about 1% on asphalt, 2% on gravel and 5% on a dirt track.",
        percent=True,
    ),
    "drag_area": Figure("Drag area (m²)", "Frontal area times the drag coefficient."),
    "internal_force": Figure(
        "Internal friction (N)", "The force lost in the engine and the transmission."
    ),
    "efficiency": Figure(
        "Engine efficiency (%)", "The share of the fuel's energy that becomes work.", percent=True
    ),
}


def fleet_tab(workspace: Workspace) -> None:
    """Draws the fleet, its time and its cargo."""
    heading("Fleet", "Pick the nearest type and adjust it. An empty How many is no limit.")
    _fleet_table(workspace)
    time, cargo = st.columns(2, gap="large")
    with time:
        time_section(workspace)
    with cargo:
        cargo_section(workspace)
    goods_section(workspace)
    reach = "size, range" if isinstance(workspace.case.roads, RoadExtract) else "range"
    label = f"A vehicle's {reach}, fuel and hire"
    folded(workspace, "vehicle", label, _vehicle_details, "ev_station")
    folded(workspace, "customers", "Who is served, and who first", customers_section, "groups")
    if left_out := [customer.label for customer in workspace.case.customers if customer.left_out]:
        st.caption(plain(f"Left out of the plans: {words.listed(left_out)}."))


def _fleet_table(workspace: Workspace) -> None:
    settings = workspace.case.settings
    names = dict.fromkeys([*VEHICLE_PRESETS, *(vehicle.name for vehicle in settings.vehicles)])
    kind = st.column_config.SelectboxColumn(
        "Type",
        help="Picking one fills the row with illustrative figures.",
        options=list(names),
        required=True,
    )
    rows = [fleet_row(workspace.case, vehicle) for vehicle in settings.vehicles]
    columns = {"name": kind, **_FIGURES}
    table(workspace, "fleet", rows, columns, with_fleet_rows, "dynamic", reloads=["name"])
    with st.container():
        if built := built_if_possible(workspace):
            for note in (*built.transport.notes, *contract_notes(settings)):
                st.caption(plain(note))


def fleet_row(case: Case, vehicle: Vehicle) -> Row:
    """A vehicle as a row of the table, with the costs that it is charged."""
    prices = case.settings.prices
    costs = {"per_km": prices.for_km(vehicle), "per_route": prices.for_trip(vehicle)}
    return dict(vehicle) | costs | {"vehicle": vehicle}


def with_fleet_rows(case: Case, rows: list[Row]) -> Case:
    """The case with the table's fleet. A row that is given another type takes its figures."""
    if not rows:
        raise InputError("at least one type of vehicle is needed.")
    known = {vehicle.name: vehicle for vehicle in case.settings.vehicles} | VEHICLE_PRESETS
    taken = {caseless(row["name"]) for row in rows if _keeps_its_type(row)}
    fleet, renamed = [], {}
    for row in rows:
        if _keeps_its_type(row):
            fleet.append(_edited(case, row))
            continue
        name = row["name"]
        name += unused_name(caseless(name), taken).removeprefix(caseless(name))
        taken.add(caseless(name))
        if old := row.get("vehicle"):
            renamed[old.name] = name
        figures = {"count": row.get("count")} if old else given(row, _FIGURES)
        fleet.append(known[row["name"]].changed(name=name, **figures))
    return _with_access_renamed(with_setting(case, "vehicles", fleet), renamed)


def _keeps_its_type(row: Row) -> bool:
    return "vehicle" in row and row["vehicle"].name == row["name"]


def _edited(case: Case, row: Row) -> Vehicle:
    """A cost that is left alone goes on following the case's price."""
    vehicle: Vehicle = row["vehicle"]
    shown = fleet_row(case, vehicle)
    cells = given(row, _FIGURES) | {field: row[field] for field in ("count", "volume_m3")}
    return vehicle.changed(**{f: value for f, value in cells.items() if value != shown[f]})


def _vehicle_details(workspace: Workspace) -> None:
    fleet = workspace.case.settings.vehicles
    index = 0
    if len(fleet) > 1:
        index = st.segmented_control(
            "Vehicle",
            range(len(fleet)),
            default=0,
            required=True,
            format_func=lambda at: plain(fleet[at].name),
            key=f"vehicle_shown_{len(fleet)}",
            label_visibility="collapsed",
        )
    vehicle, path = fleet[index], f"vehicles.{index}"
    reach, fuel = st.columns([2, 3], gap="large")
    with reach:
        _name_box(workspace, index)
        _reach(workspace, vehicle, path)
    with fuel:
        if isinstance(workspace.case.roads, RoadExtract) and vehicle.travels == "road":
            _size(workspace, vehicle, path)
        _consumption(vehicle)
        numbers(workspace, {f"{path}.{f}": x for f, x in _fuel_figures(vehicle).items()}, per_row=4)
        if vehicle.litres_per_km is None or vehicle.litres_per_tonne_km is None:
            physics = {f"{path}.{field}": figure for field, figure in _PHYSICS.items()}
            draw = partial(numbers, figures=physics, per_row=3)
            folded(workspace, "physics", "Physics", draw, "science")
        folded(workspace, "hire", "A haulier's rates", partial(_hire, index=index), "receipt_long")


def _hire(workspace: Workspace, index: int) -> None:
    path = f"vehicles.{index}"
    numbers(workspace, {f"{path}.{field}": figure for field, figure in _HIRE.items()}, per_row=3)
    fuel, back, _ = st.columns(3)
    with fuel:
        tick(workspace, f"{path}.fuel_included", "Fuel is included", "Its CO₂ still counts.")
    with back:
        meaning = "If not, a trip ends at its last stop, and the way back is not paid for."
        tick(workspace, f"{path}.returns", "Returns to its depot", meaning)


def _name_box(workspace: Workspace, index: int) -> None:
    key, fleet = widget_key(workspace, f"vehicle_name_{index}"), workspace.case.settings.vehicles

    def rename() -> None:
        case, name = workspace.case, st.session_state[key].strip()
        if [v.name for v in case.settings.vehicles] != [v.name for v in fleet]:
            st.toast("The fleet changed while you typed. Please type the name again.")
        elif name and all(name != vehicle.name for vehicle in fleet):
            case = with_setting(case, f"vehicles.{index}.name", name)
            case = _with_access_renamed(case, {fleet[index].name: name})
        else:
            st.toast("Each type of vehicle needs a name of its own. It is unchanged.")
        workspace.replace_case(case)

    st.text_input("Name", fleet[index].name, key=key, on_change=rename)


def _with_access_renamed(case: Case, renamed: Mapping[str, str]) -> Case:
    customers = (
        c.changed(access=tuple(renamed.get(word, word) for word in c.access))
        if renamed.keys() & c.access
        else c
        for c in case.customers
    )
    return case.changed(customers=tuple(customers))


def _reach(workspace: Workspace, vehicle: Vehicle, path: str) -> None:
    travels, far = st.columns(2)
    travels.selectbox(
        **bound(workspace, f"{path}.travels", "Travels by"),
        options=list(_TRAVELS),
        index=list(_TRAVELS).index(vehicle.travels),
        format_func=_TRAVELS.__getitem__,
        help="Aircraft fly straight, and no road failure touches them.",
    )
    with far:
        number(workspace, f"{path}.range_km", _RANGE)
    depots = workspace.case.depots
    labels = labels_by_id(depots)
    directory = PlaceIndex.of(depots)
    for key in vehicle.depots or ():
        if not directory.find(key):
            labels[key] = f"{key} (unknown)"  # so that it can be taken out
    based = ([depots[at].id for at in directory.find(key)] or [key] for key in vehicle.depots or ())
    shown = list(dict.fromkeys(key for keys in based for key in keys))
    label = "Can be based at"
    st.multiselect(
        **bound(workspace, f"{path}.depots", label, lambda ids: tuple(ids) or None, shown=shown),
        options=list(labels),
        default=shown,
        format_func=labels.__getitem__,
        placeholder="Any depot",
        select_all=False,
    )
    tick(workspace, f"{path}.off_road", "Goes off the road", "It reaches places marked 4x4 only.")


def _size(workspace: Workspace, vehicle: Vehicle, path: str) -> None:
    st.markdown("It keeps off the roads and bridges that it is too heavy, tall or wide for.")
    figures = {}
    for at, (field, (label, meaning)) in enumerate(_SIZE.items()):
        assumed = words.number(vehicle.changed(**{field: None}).size[at])
        figures[f"{path}.{field}"] = Figure(label, meaning, empty=f"{assumed} is assumed")
    numbers(workspace, figures, per_row=4)
    with st.container():
        if vehicle.size.tonnes <= vehicle.capacity:
            st.warning(
                f"Its payload alone is {words.tonnes(vehicle.capacity)}. Give the weight of the "
                "vehicle and its load together.",
                icon=":material/warning:",
            )


def _fuel_figures(vehicle: Vehicle) -> dict[str, Figure]:
    unit, own = vehicle.fuel_unit, "Your own figure replaces the physics, slopes included."
    return {
        "litres_per_km": Figure(f"Empty ({unit}/km)", own, empty="By physics"),
        "litres_per_tonne_km": Figure(f"Load ({unit}/t km)", own, empty="By physics"),
        "co2_per_litre": Figure(
            f"CO₂ (kg/{unit})", "2.68 for diesel and 2.31 for petrol; for a kWh, the grid's."
        ),
        "fuel_price": Figure(
            f"Price ({{currency}}/{unit})", "Of its own fuel.", empty="The case's"
        ),
    }


def _consumption(vehicle: Vehicle) -> None:
    empty, full = vehicle.litres_per_100_km()
    unit = "litres" if vehicle.fuel_unit == "litre" else vehicle.fuel_unit
    st.markdown(
        f"100 km take **{words.number(empty)} {unit}** empty and **{words.number(full)} {unit}** "
        f"full, which is {words.number(full * vehicle.co2_per_litre)} kg of CO₂."
    )
