"""What sets one customer apart: its priority, the vehicles that can reach it, its stop."""

from functools import cache

import streamlit as st

from gclrp.case import Case, Customer
from gclrp.case.access import read_access
from gclrp.case.building import distinct_labels
from gclrp.errors import InputError
from gclrp.report import words
from gclrp.ui.assumptions.inputs import Figure
from gclrp.ui.assumptions.tables import Row, table
from gclrp.ui.workspace import Workspace

ELEVATION = Figure(
    "Elevation (m)", "Climbing burns more fuel.", empty="its legs are level", signed=True
)
_PRIORITY = Figure(
    "Priority", "2 counts each tonne at risk twice, and gets twice the share.", empty="1"
)
_OTHERS = {
    "left_out": st.column_config.CheckboxColumn(
        "Left out", help="It stays in the case, and gets no delivery."
    ),
    "service_hours": Figure("Time at the stop (h)", "For unloading.", empty="as above"),
    "elevation": ELEVATION,
}
_FIELDS = ("priority", *_OTHERS)


def customers_table(workspace: Workspace) -> None:
    case = workspace.case
    fleet = case.settings.vehicles
    ticks = {
        f"by_{index}": st.column_config.CheckboxColumn(
            vehicle.name, help="Ticked: this type can get there."
        )
        for index, vehicle in enumerate(fleet)
        if len(fleet) > 1
    }
    columns = {
        "place": st.column_config.TextColumn(words.capitalised(case.customer_word), pinned=True),
        "priority": _PRIORITY,
        **ticks,
        **_OTHERS,
    }
    if not ticks:
        st.caption("With several types of vehicle, there is a tick here for each.")
    rows = customer_rows(case)
    table(workspace, "customers", rows, columns, with_customer_rows, read_only=["place"])


def customer_rows(case: Case) -> list[Row]:
    @cache
    def ticks(access: tuple[str, ...]) -> Row:
        allowed = read_access(access, case.settings.vehicles).allowed
        return {f"by_{index}": may for index, may in enumerate(allowed)}

    return [
        {"place": label} | {field: getattr(c, field) for field in _FIELDS} | ticks(c.access)
        for c, label in zip(case.customers, distinct_labels(case.customers), strict=True)
    ]


def with_customer_rows(case: Case, rows: list[Row]) -> Case:
    fleet = case.settings.vehicles

    def edited(customer: Customer, was: Row, row: Row) -> Customer:
        changes = {field: row[field] for field in _FIELDS}
        ticked = [bool(row[f"by_{index}"]) for index in range(len(fleet))]
        # Words such as "4x4 only" stay until a tick says otherwise.
        if ticked != [was[f"by_{index}"] for index in range(len(fleet))]:
            if not any(ticked):
                raise InputError(
                    f"no vehicle could reach {customer.label}. Tick 'Left out' instead."
                )
            names = tuple(v.name for v, may in zip(fleet, ticked, strict=True) if may)
            changes["access"] = () if all(ticked) else names
        return customer.changed(**changes)

    rows_now = zip(case.customers, customer_rows(case), rows, strict=True)
    return case.changed(
        customers=tuple(c if was == row else edited(c, was, row) for c, was, row in rows_now)
    )
