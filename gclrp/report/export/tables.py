"""The exported tables, and the workbook that holds them all.

To add a table, add it to `TABLES`: it becomes a CSV file, a sheet, and a button on the Export page.
A column that no table has yet needs a heading, in `explain/columns.py`.
"""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from gclrp import __version__, words
from gclrp.analysis.stress import stress_test
from gclrp.case import Case, Study
from gclrp.case.edits.groups import is_grouped
from gclrp.exact import ExactFront
from gclrp.report import glossary
from gclrp.report.explain import COLUMNS, Explanation, column_label, front_table, plan_title, say
from gclrp.report.explain.front import tonnes_and_people
from gclrp.report.explain.stock import is_stock_given
from gclrp.report.explain.tables import has_areas
from gclrp.report.explain.transfers import transfers_table
from gclrp.report.export.spreadsheets import workbook_bytes
from gclrp.report.links import Links, has_links


class Table(NamedTuple):
    """One exported table: its caption on the Export page, its maker, and the cases that have it."""

    caption: str
    make: Callable[[Study, Explanation], pd.DataFrame]
    applies: Callable[[Case], bool] = lambda case: True


TABLES = {
    "front": Table("Every plan found, cheapest first", lambda study, plan: _front(study, plan)),
    "routes": Table("A row a stop, in driving order", lambda _, plan: _stops(plan)),
    "route_totals": Table("A row a route: load, km and hours", lambda _, plan: plan.routes),
    "schedule": Table("Which vehicle drives each trip, and when", lambda _, plan: _schedule(plan)),
    "arrivals": Table("When each trip is at each stop", lambda _, plan: _arrivals(plan)),
    "vehicles": Table("Trips, cost and CO₂ of each type", lambda _, plan: plan.by_vehicle),
    "bills": Table("What each type of vehicle is paid", lambda _, plan: plan.bills),
    "depots": Table("Each depot's role, backup, load and rent", lambda _, plan: plan.depots),
    "stock": Table(
        "What each depot has, ships and keeps",
        lambda _, plan: plan.stock,
        applies=lambda case: case.has_stock,
    ),
    "goods": Table(
        "Need, stock and gap for each good",
        lambda _, plan: plan.by_good,
        applies=lambda case: case.has_stock,
    ),
    "customers": Table(
        "What each place needs, gets, and from where", lambda _, plan: _customers(plan)
    ),
    "members": Table(
        "The sites that collect from each delivery point",
        lambda _, plan: plan.members,
        applies=is_grouped,
    ),
    "areas": Table(
        "Need, and what goes without, by area", lambda _, plan: plan.areas, applies=has_areas
    ),
    "transfers": Table(
        "Stock to move between depots",
        lambda _, plan: transfers_table(plan.built),
        applies=lambda case: case.has_stock,
    ),
    "costs": Table("The cost, term by term", lambda _, plan: plan.costs),
    "emissions": Table("Fuel and CO₂ of each route", lambda _, plan: plan.emissions_by_route),
    "scenarios": Table("Demand, trips, risk and CO₂ of each", lambda _, plan: _scenarios(plan)),
    "stress": Table(
        "Each depot failing, in each scenario",
        lambda _, plan: stress_test(plan.built, plan.solution.plan).depot_failures,
    ),
    "critical_links": Table(
        "What losing each bridge, ford or road would do",
        lambda _, plan: Links(plan.built, plan.solution.plan).table,
        applies=has_links,
    ),
}
_IN_SCENARIO, _OF_GOOD = "demand_t_", "load_t_"
_OWN_LABELS = {
    "chosen": "Chosen",
    "proven": "Proven optimal",
    "gap": "Might still be saved",
    "feasible": "Keeps every limit",
    "breaks": "Breaks",
    "sites": "Sites",
    "member_id": "Site id",
    "member": "Site",
    "walk_km": "Straight distance (km)",
}


def table_names(case: Case) -> list[str]:
    """The keys of `TABLES` that this case has."""
    return [name for name, table in TABLES.items() if table.applies(case)]


def export_tables(study: Study, plan: Explanation) -> dict[str, pd.DataFrame]:
    """Every table of the study's chosen plan, by name."""
    return {name: TABLES[name].make(study, plan) for name in table_names(plan.built.case)}


def workbook(
    study: Study, plan: Explanation, tables: dict[str, pd.DataFrame], is_stale: bool = False
) -> bytes:
    """An xlsx file of a summary and the tables, with the pages' headings for column names."""
    sheets = {"Summary": _summary(study, plan, is_stale)}
    for name, table in tables.items():
        labels = {column: _label(column, plan.built.case) for column in table}
        if name == "transfers":  # its `cost` is not the search's
            labels["cost"] = _label("haul_cost", plan.built.case)
        sheets[name.replace("_", " ").capitalize()] = table.rename(columns=labels)
    shares = {column.label for column in COLUMNS.values() if column.kind == "share"}
    return workbook_bytes(sheets, shares | {_OWN_LABELS["gap"]})


def _schedule(plan: Explanation) -> pd.DataFrame:
    scenario = pd.DataFrame(
        {"scenario": plan.built.names.scenarios[plan.scenario]}, plan.schedule.index
    )
    return _inserted(plan.schedule, scenario, before="trip")


def _arrivals(plan: Explanation) -> pd.DataFrame:
    return plan.arrivals.assign(scenario=plan.built.names.scenarios[plan.scenario])


def _scenarios(plan: Explanation) -> pd.DataFrame:
    emitted = plan.emissions_by_scenario.drop(columns=["scenario", "probability"])
    return _inserted(plan.scenarios, emitted, before="hazards")


def _inserted(table: pd.DataFrame, more: pd.DataFrame, before: str) -> pd.DataFrame:
    """So that the columns that scripts already know keep their places."""
    at = list(table.columns).index(before)
    return pd.concat([table.iloc[:, :at], more, table.iloc[:, at:]], axis=1)


def _front(study: Study, plan: Explanation) -> pd.DataFrame:
    """The front's plans, and then the chosen one if it is a greener plan or the planner's own."""
    front, table = study.front, front_table(study)
    marks = pd.DataFrame({"chosen": (table.index == study.chosen) & (not study.own_chosen)})
    if isinstance(front, ExactFront):
        marks = marks.join(pd.DataFrame({"proven": front.proven, "gap": front.gaps}))
    table = _inserted(table, marks, before="spent")
    table = table[(table.index < len(front)) | table["chosen"]].copy()
    if table["co2_t"].any():  # scripts know this mark
        least = table["co2_t"].idxmin()
        table.loc[least, "mark"] = ", ".join(filter(None, [table["mark"][least], "lowest CO₂"]))
    if not study.own_chosen:
        return table
    kept = pd.DataFrame({"feasible": True, "breaks": ""}, index=table.index)
    table = _inserted(table, kept, before="without_t")
    rows = [*table.to_dict("records"), _own_row(plan)]
    return pd.DataFrame(rows, columns=table.columns, dtype=object)


def _own_row(plan: Explanation) -> dict[str, object]:
    h, scored, depots = plan.headline, plan.solution.evaluation, plan.depots
    same = ("cost", "expected_cost", "unserved", "failure_index", "co2_t", "routes", "spent")
    tonnes = tonnes_and_people(plan.built, plan.solution)
    over = f"{say.too_few_days(plan) if h.late else ''} {say.over_limits(plan)}".strip()
    return (
        {name: getattr(h, name) for name in (*same, "late_hours")}
        | tonnes
        | {
            "plan": "own",
            "mark": "own",
            "risk": scored.risk,
            "depots": h.open_depots,
            "open_depots": "; ".join(depots.depot[depots.role == "open"]),
            "standby_depots": "; ".join(depots.depot[depots.role == "standby"]),
            "vehicles": "; ".join(plan.by_vehicle.vehicle),
            "chosen": True,
            "feasible": scored.feasible and not over,
            "breaks": " ".join([*say.broken_rules(plan), over]).strip(),
        }
    )


def _stops(plan: Explanation) -> pd.DataFrame:
    stops, goods = plan.stops, plan.goods
    loads = pd.DataFrame(goods.at_stops(plan.scenario), stops.index, list(goods.names))
    loads = loads.drop(columns="", errors="ignore")
    stops = _inserted(stops, plan.stop_quantities.add_prefix(_IN_SCENARIO), before="vehicle")
    return stops.join(loads.add_prefix(_OF_GOOD))


def _customers(plan: Explanation) -> pd.DataFrame:
    members = [len(plan.built.case.customers[index].members) for index in plan.customers.index]
    sites = {"sites": [count or 1 for count in members]} if any(members) else {}
    return _inserted(plan.customers, pd.DataFrame(sites, plan.customers.index), before="short_t")


def _label(column: str, case: Case) -> str:
    for prefix, label in ((_IN_SCENARIO, "Demand"), (_OF_GOOD, "Load")):
        if column.startswith(prefix):
            return f"{label}, {column.removeprefix(prefix)} (t)"
    currency = case.settings.prices.currency
    column = "most_sent_t" if column == "most_t" and is_stock_given(case) else column
    return _OWN_LABELS.get(column) or column_label(column, currency, case.customer_word)


def _summary(study: Study, plan: Explanation, is_stale: bool) -> pd.DataFrame:
    h = plan.headline
    warnings = say.warnings(study, plan, is_stale=is_stale, but=["broken_since_saved"])
    rows = [
        ("Case", study.built.case.name, ""),
        ("Plan", plan_title(study), ""),
        *(("Warning", warning, "") for warning in warnings),
        ("The figures cover", h.period, ""),
        (glossary.SPENT.label, h.spent, h.currency),
        ("Pay now", h.pay_now, h.currency),
        ("Pay each round", h.pay_each_round, h.currency),
        (f"Total for {words.counted(h.rounds, 'round')}", h.season, h.currency),
        ("Need", h.need_t, "t"),
        (glossary.WITHOUT.label, h.without_t, "t"),
        *([] if h.people_without is None else [("People going without", h.people_without, "")]),
        ("Short", h.unmet_t, "t"),
        *([("Of that, not reachable", h.unreachable_t, "t")] if h.unreachable_t else []),
        (glossary.RISKS["unserved"].label, 100 * h.unserved, "%"),
        (glossary.CO2.label, h.co2_t, "t"),
        ("Open depots", h.open_depots, ""),
        ("Standby depots", h.standby_depots, ""),
        ("Trips", h.trips, ""),
        ("Distance", h.km, "km"),
        ("Scenario dispatched", h.dispatched.scenario, ""),
        ("Vehicles", h.vehicles, ""),
        ("Days", h.days, ""),
        (glossary.EXPECTED_COST.label, h.expected_cost, h.currency),
        (glossary.PREFERENCES.label, h.preferences, h.currency),
        (glossary.COST.label, h.cost, h.currency),
        (glossary.RISKS["failure_index"].label, h.failure_index, ""),
        ("Roads", study.built.travel.description, ""),
        ("Made by", f"gclrp {__version__}", ""),
    ]
    return pd.DataFrame(rows, columns=["Item", "Value", "Unit"])
