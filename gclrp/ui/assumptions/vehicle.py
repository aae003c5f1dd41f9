"""The vehicle, its fuel, and prices."""

import streamlit as st

from gclrp.case import VEHICLE_PRESETS
from gclrp.report import words
from gclrp.ui.assumptions.inputs import (
    Figure,
    heading,
    numbers,
    text,
    tick,
    widget_key,
    with_setting,
)
from gclrp.ui.workspace import Workspace

_VEHICLE = {
    "vehicle.capacity": Figure(
        "Capacity (t)", "The most that one vehicle carries. Larger deliveries are split.", 0.5
    ),
    "vehicle.speed_kmh": Figure(
        "Speed (km/h)", "Sets air drag, and driving time where the roads do not give it.", 5
    ),
}
_MEASURED_FUEL = {
    "vehicle.litres_per_km": Figure(
        "Fuel when empty (litres per km)",
        "Your own figure. It replaces the physics below, slopes included.",
        0.01,
        empty="From the physics",
    ),
    "vehicle.litres_per_tonne_km": Figure(
        "Extra for the load (litres per t and km)",
        "Your own figure for each tonne on board. It replaces the physics below.",
        0.001,
        empty="From the physics",
    ),
}
_PHYSICS = {
    "vehicle.empty_weight": Figure("Empty weight (t)", "With the driver, and no load.", 0.5),
    "vehicle.rolling_resistance": Figure(
        "Rolling resistance (% of weight)",
        "About 1% on asphalt, 2% on gravel and 5% on a dirt track.",
        0.1,
        percent=True,
    ),
    "vehicle.drag_area": Figure("Drag area (m²)", "Frontal area times the drag coefficient.", 0.5),
    "vehicle.internal_force": Figure(
        "Internal friction (N)", "The force lost in the engine and the transmission.", 100
    ),
    "vehicle.efficiency": Figure(
        "Engine efficiency (%)", "The share of the fuel's energy that becomes work.", percent=True
    ),
    "vehicle.co2_per_litre": Figure(
        "CO₂ (kg per litre)", "About 2.68 for diesel and 2.31 for petrol.", 0.01
    ),
}
_PRICES = {
    "prices.per_km": Figure(
        "Driving ({currency} per km)", "The driver's time and the wear, without fuel.", 0.1
    ),
    "prices.per_route": Figure(
        "Vehicle ({currency} per route)", "The fixed cost of sending out one vehicle.", 10
    ),
    "prices.fuel_per_litre": Figure("Fuel ({currency} per litre)", "The price at the pump.", 0.1),
    "prices.carbon_per_tonne": Figure(
        "Carbon ({currency} per t of CO₂)", "Raise it to favour plans that emit less.", 10
    ),
    "prices.shortage_per_tonne": Figure(
        "Shortage ({currency} per t)",
        "The cost of each tonne left undelivered in a scenario that need not be covered.",
        100,
    ),
}


def vehicle_section(workspace: Workspace) -> None:
    vehicle, prices = st.columns(2, gap="large")
    with vehicle:
        heading("Vehicle", "One type runs every route. Start from the nearest, then adjust it.")
        _preset_picker(workspace)
        numbers(workspace, _VEHICLE)
        _consumption(workspace)
        with st.expander("Your own fuel figures"):
            numbers(workspace, _MEASURED_FUEL | _PHYSICS)
    with prices:
        heading("Prices", "Use one currency here and in the depots' costs.")
        numbers(workspace, _PRICES)
        with st.expander("Currency and rounding"):
            text(workspace, "prices.currency", "Currency", "Only a name: nothing is converted.")
            tick(
                workspace,
                "prices.round_legs_up",
                "Round each leg's driving cost up to a whole number",
                "The convention of the published benchmark instances.",
            )


def _preset_picker(workspace: Workspace) -> None:
    key, name = widget_key(workspace, "preset"), workspace.case.settings.vehicle.name

    def take() -> None:
        preset = VEHICLE_PRESETS[st.session_state[key] or name]  # a second click restores it
        workspace.replace_case(with_setting(workspace.case, "vehicle", preset))

    st.segmented_control(
        "Type",
        list(VEHICLE_PRESETS),
        default=name if name in VEHICLE_PRESETS else None,
        key=key,
        on_change=take,
        help="Replaces every figure of the vehicle with illustrative ones.",
    )


def _consumption(workspace: Workspace) -> None:
    vehicle = workspace.case.settings.vehicle
    empty, full = vehicle.litres_per_100_km()
    with st.container(horizontal=True):
        st.metric("100 km empty", f"{words.number(empty)} litres", border=True)
        st.metric("100 km full", f"{words.number(full)} litres", border=True)
        st.metric("CO₂ when full", f"{words.number(full * vehicle.co2_per_litre)} kg", border=True)
