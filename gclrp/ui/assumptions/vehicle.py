"""One type of vehicle in full: its name, where it can go, and the fuel that it burns."""

from collections.abc import Mapping

import streamlit as st

from gclrp.case import Case, Vehicle
from gclrp.case.building import distinct_labels
from gclrp.case.places import Directory
from gclrp.report import words
from gclrp.ui.assumptions.inputs import (
    Figure,
    bound,
    number,
    numbers,
    tick,
    widget_key,
    with_setting,
)
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_TRAVELS = {"road": "Road", "air": "Air", "water": "Water"}
_RANGE = Figure("Range (km)", "Out and back, without refuelling.", empty="No limit")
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


def vehicle_details(workspace: Workspace) -> None:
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
        _consumption(vehicle)
        numbers(workspace, {f"{path}.{f}": x for f, x in _fuel_figures(vehicle).items()}, per_row=4)
        if vehicle.litres_per_km is None or vehicle.litres_per_tonne_km is None:
            numbers(workspace, {f"{path}.{f}": x for f, x in _PHYSICS.items()}, per_row=3)


def _name_box(workspace: Workspace, index: int) -> None:
    key, fleet = widget_key(workspace, f"vehicle_name_{index}"), workspace.case.settings.vehicles

    def rename() -> None:
        case, name = workspace.case, st.session_state[key].strip()
        if [v.name for v in case.settings.vehicles] != [v.name for v in fleet]:
            st.toast("The fleet changed while you typed. Please type the name again.")
        elif name and all(name != vehicle.name for vehicle in fleet):
            case = with_setting(case, f"vehicles.{index}.name", name)
            case = with_access_renamed(case, {fleet[index].name: name})
        else:
            st.toast("Each type of vehicle needs a name of its own. It is unchanged.")
        workspace.replace_case(case)

    st.text_input("Name", fleet[index].name, key=key, on_change=rename)


def with_access_renamed(case: Case, renamed: Mapping[str, str]) -> Case:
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
    labels = dict(zip((depot.id for depot in depots), distinct_labels(depots), strict=True))
    directory = Directory(depots)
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
