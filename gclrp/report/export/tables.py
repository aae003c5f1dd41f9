"""The exported tables: those of the pages, under their file names."""

import numpy as np
import pandas as pd

from gclrp import __version__
from gclrp.analysis.stress import stress_test
from gclrp.case import Study
from gclrp.exact import ExactFront
from gclrp.report import words
from gclrp.report.explain import (
    COLUMNS,
    Explanation,
    column_label,
    explain,
    front_table,
    plan_title,
)
from gclrp.report.export.spreadsheets import workbook_bytes

TABLES = {
    "front": "Every plan found, cheapest first",
    "routes": "A row a stop, in driving order",
    "route_totals": "A row a route: load, km and hours",
    "depots": "Each depot's role, backup and load",
    "customers": "Who serves each customer",
    "costs": "The cost, term by term",
    "emissions": "Fuel and CO₂ of each route",
    "scenarios": "Demand, shortage and CO₂ of each",
    "stress": "Each depot failing, in each scenario",
}
_IN_SCENARIO = "demand_t_"
_OWN_LABELS = {"chosen": "Chosen", "proven": "Proven optimal", "gap": "Might still be saved"}


def export_tables(study: Study) -> dict[str, pd.DataFrame]:
    """By the names in `TABLES`."""
    plan = explain(study.built, study.solution)
    emitted = plan.emissions_by_scenario.drop(columns=["scenario", "probability"])
    return {
        "front": _front(study),
        "routes": plan.stops.join(plan.stop_quantities.add_prefix(_IN_SCENARIO)),
        "route_totals": plan.routes,
        "depots": plan.depots,
        "customers": plan.customers,
        "costs": plan.costs,
        "emissions": plan.emissions_by_route,
        "scenarios": plan.scenarios.join(emitted),
        "stress": stress_test(study.built, study.solution.plan).depot_failures,
    }


def _front(study: Study) -> pd.DataFrame:
    front = study.front
    table = front_table(study).assign(chosen=np.arange(len(front)) == study.chosen)
    if isinstance(front, ExactFront):
        return table.assign(proven=front.proven, gap=front.gaps)
    return table


def workbook(study: Study, tables: dict[str, pd.DataFrame]) -> bytes:
    """For people to read, so it has the pages' headings where the CSVs have column names."""
    plan = explain(study.built, study.solution)
    currency = plan.headline.currency
    sheets = {"Summary": _summary(study, plan)}
    for name, table in tables.items():
        labels = {column: _label(column, currency) for column in table}
        sheets[name.replace("_", " ").capitalize()] = table.rename(columns=labels)
    shares = {column.label for column in COLUMNS.values() if column.kind == "share"}
    return workbook_bytes(sheets, shares | {_OWN_LABELS["gap"]})


def _label(column: str, currency: str) -> str:
    if column.startswith(_IN_SCENARIO):
        return f"Demand, {column.removeprefix(_IN_SCENARIO)} (t)"
    return _OWN_LABELS.get(column) or column_label(column, currency)


def _summary(study: Study, plan: Explanation) -> pd.DataFrame:
    h = plan.headline
    rows = [
        ("Case", study.built.case.name, ""),
        ("Plan", plan_title(study, study.chosen), ""),
        (words.EXPECTED_COST.label, h.expected_cost, h.currency),
        (words.PREFERENCES.label, h.preferences, h.currency),
        (words.COST.label, h.cost, h.currency),
        (words.RISKS["unserved"].label, 100 * h.unserved, "%"),
        (words.RISKS["failure_index"].label, h.failure_index, ""),
        (words.CO2.label, h.co2_t, "t"),
        ("Open depots", h.open_depots, ""),
        ("Standby depots", h.standby_depots, ""),
        ("Vehicles", h.routes, ""),
        ("Distance", h.km, "km"),
        ("Roads", study.built.travel.description, ""),
        ("Made by", f"gclrp {__version__}", ""),
    ]
    return pd.DataFrame(rows, columns=["Item", "Value", "Unit"])
