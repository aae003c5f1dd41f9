"""The chosen plan in detail: its money and CO2, its trips, its risks and its depots."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from gclrp import words
from gclrp.report import glossary
from gclrp.report.charts.breakdowns import (
    MOST_BARS,
    MOST_VEHICLES,
    depot_frequency_chart,
    emissions_chart,
    timeline_chart,
)
from gclrp.report.explain import COLUMNS, column_label, depot_frequency, say, stock
from gclrp.report.explain.columns import sized_by
from gclrp.ui.downloads import download_button, explained
from gclrp.ui.layout import show_chart
from gclrp.ui.plans.view import View
from gclrp.ui.text import plain

_CO2_BY = ("vehicle", "depot", "scenario", "route")

_FORMATS = {
    "count": "%,d",
    "money": "%,.0f",
    "share": "%.1f%%",
    "index": "%,.3f",
    "coordinate": "%.5f",
}
_ROWS_IN_SIGHT = 12


def costs_and_co2(view: View) -> None:
    """Draws where the plan's money goes, beside where its CO₂ comes from."""
    money, co2 = st.columns(2, gap="large")
    with money:
        _money(view)
    with co2:
        _co2(view)


def schedule(view: View) -> None:
    """Draws the dispatched scenario's trips on a timeline, its routes, and one route's stops."""
    plan, timetable = view.explained, view.explained.timetable
    lead(view, f"{say.dispatch(plan)} {say.effort(plan)} {say.vehicle_moves(plan)}", "schedule.csv")
    if timetable.trips:
        show_chart(timeline_chart(plan))
        is_cut = sum(timetable.vehicles) > MOST_VEHICLES
        shown = f"The first {MOST_VEHICLES} vehicles. " if is_cut else ""
        st.caption(f"{shown}A bar is a trip, with its route's number. Point at it for its times.")
    if len(plan.days_against_vehicles):
        st.markdown(plain(say.more_days(plan)))
        with st.container(width=520):
            show_table(plan.days_against_vehicles)
    lead(
        view,
        "Figures are for one trip. Hours are driving and stops, without handling or waiting.",
        "routes.csv",
    )
    trips = plan.driving.trips[plan.scenario]
    routes = plan.routes.assign(trips=trips, load_t=plan.routes["load_t"] / trips.clip(1))
    load = ["load_t", *(["utilisation", "fills_by"] if "fills_by" in routes else [])]
    _table(view, routes, "route", "depot", "vehicle", "trips", *load, "km", "hours", "itinerary")
    depots = routes["depot"].tolist()
    route = st.selectbox(
        "Stops of",
        range(1, len(depots) + 1),
        format_func=lambda number: f"Route {number}, from {depots[number - 1]}",
        width=360,
    )
    stops = plan.stops[plan.stops["route"] == route]
    arrivals = plan.arrivals[plan.arrivals["route"] == route]
    if arrivals.empty:
        return _table(view, stops, "stop", "customer", "load_t", "leg_km", "reach")
    arrivals = arrivals.merge(stops[["stop", "leg_km", "reach"]].drop_duplicates("stop"), on="stop")
    date, waits, late = (
        [name] if any(arrivals[name]) else [] for name in ("date", "wait_hours", "why_late")
    )
    stays = ["leaves_day"] if any(arrivals["leaves_day"] != arrivals["day"]) else []
    when = ["vehicle_id", "day", *date, "arrives", "leaves", *stays, *waits, *late]
    goods = ["unloads"] if any(arrivals.get("unloads", ())) else []
    _table(view, arrivals, "stop", "customer", *when, "load_t", *goods, "leg_km", "reach")


def risk(view: View) -> None:
    """Draws what is needed and what goes without: by area, by scenario and by customer."""
    plan, h = view.explained, view.explained.headline
    st.markdown(plain(f"{say.basis(plan)} {say.weakest(plan)} {h.ways_round}"))
    causes = ["unmet_t", "failed_t"] if h.unmet_t else []
    without = ["need_t", "without_t", "share_without", *causes]
    if len(plan.areas):
        lead(view, "By area, averaged over the scenarios.", "areas.csv")
        people = [] if h.people_without is None else ["people_without"]
        _table(view, plan.areas, "area", *people, *without)
    lead(view, "By scenario, if it comes about.", "scenarios.csv")
    scenarios = plan.scenarios.assign(co2_t=plan.emissions_by_scenario["co2_t"])
    hazards = ["hazards"] if scenarios["hazards"].any() else []
    _table(view, scenarios, "scenario", "probability", *hazards, *without, "trips", "km", "co2_t")
    customers = plan.customers.sort_values("reach", kind="stable")
    said = f"The {words.plural(view.customer_word)} least likely to be reached come first."
    if h.scenarios > 1:
        said += (
            f" The need and the share met are those of {plan.built.names.scenario(plan.scenario)}."
        )
    lead(view, said, "customers.csv")
    _table(
        view,
        customers,
        *("customer", "reach"),
        *(["people"] if customers["people"].notna().any() else []),
        *(["priority"] if h.prioritised else []),
        "scenario_need_t",
        *(["scenario_share"] if h.share_of_need < 1 else []),
        *("gets" if plan.built.stock else "served_from", "on_routes"),
    )


def depots(view: View) -> None:
    """Draws each depot's part in the plan, and how often it is open across the front."""
    has_several = view.explained.headline.scenarios > 1
    averaged = " Trips are averaged over the scenarios." if has_several else ""
    built, said = view.study.built, "A backup drives a depot's routes if that depot fails"
    if built.stock:
        said += f", with the stock that it can spare{say.in_scenario(built, view.study.scenario)}"
    lead(view, f"{said}.{averaged}", "depots.csv")
    most = "most_sent_t" if stock.is_stock_given(built.case) else "most_t"
    table = view.explained.depots.rename(columns={"most_t": most})
    order = table["role"].map(["open", "standby", "unused", "excluded"].index)
    exists = [depot.is_open_already for depot in view.study.built.case.depots]
    table = table.assign(role=table["role"].mask(exists, table["role"] + " (existing)"))
    _table(
        view,
        table.loc[order.sort_values(kind="stable").index],
        *("depot", "role", "rent", "backup", *(["backup_stock"] if built.stock else [])),
        *("failure_probability", "customers", "trips", most),
        *(["capacity_t", "utilisation"] if table["capacity_t"].notna().any() else []),
    )
    if len(view.table) > 1:
        st.markdown("A depot that is open in nearly every plan is sound, whatever the budget.")
        show_chart(depot_frequency_chart(depot_frequency(view.study)))


def lead(view: View, text: str, file_name: str) -> None:
    """Draws a table's sentence, beside the download of that file of the export."""

    def content() -> bytes:
        from gclrp.report.export.files import Handover  # the first page can do without

        return Handover(view.study).file(file_name)

    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.markdown(plain(text), width="stretch")
        key, help_ = f"plans.download.{file_name}", f"Download {file_name}"
        download_button("CSV", explained(content), file_name, key=key, help=help_)


def show_table(
    table: pd.DataFrame,
    currency: str = "",
    without: Collection[str] = (),
    customer_word: str = "customer",
) -> None:
    """Draws a table with the report's `COLUMNS`. Numbers sort, and no cell is read as Markdown."""
    names = [name for name in table.columns if name not in without]
    shares = {name: 100 * table[name] for name in names if COLUMNS[name].kind == "share"}
    st.dataframe(
        table[names].assign(**shares),
        hide_index=True,
        column_config={
            name: _column(name, sized_by(table, name), currency, customer_word) for name in names
        },
        placeholder=words.NO_FIGURE,
        height="content" if len(table) <= _ROWS_IN_SIGHT else "auto",
    )


def _money(view: View) -> None:
    plan, spending = view.explained, view.explained.spending
    lead(view, say.money(plan), "costs.csv")
    spent = spending[spending["amount"] > 0].sort_values("amount", ascending=False)
    spent = spent.assign(amount=spent["amount"].map(words.rounded))
    spent.loc[spent["term"] == "opening", "pays_for"] += _share_of_the_rent(plan.headline.rounds)
    spent = spent.sort_values("is_put_by", kind="stable")
    amount, is_put_by = spent["amount"], spent["is_put_by"]
    spent = spent.assign(invoiced=amount.mask(is_put_by), put_by=amount.where(is_put_by))
    _table(view, spent, "item", "invoiced", "put_by", "share", "pays_for")
    if plan.headline.pay_now:
        _table(view, plan.depots[plan.depots["pay_now"] > 0], "depot", "pay_now")
    if len(plan.built.fleet) > 1:
        _table(
            view, plan.by_vehicle, "vehicle", "running_cost", "trips", "carried_t", "km", "co2_t"
        )
    if any(vehicle.has_contract for vehicle in plan.built.fleet):
        when = say.in_scenario(plan.built, plan.scenario)
        lead(view, f"Each type's bill{when}, if nothing fails. Carbon is not in it.", "bills.csv")
        bills = plan.bills[plan.bills["trips"] > 0]
        _table(view, bills, "vehicle", "amount", "tonne_km", "vehicle_days")
    with st.expander("What each item means", type="compact"):
        named = dict.fromkeys([*spending["term"], *plan.costs["term"]])
        terms = (glossary.SPENDING[term] for term in named)
        st.markdown("\n".join(f"- **{label}.** {text}" for label, text in terms))


def _share_of_the_rent(rounds: int) -> str:
    return f": 1/{rounds:,} of the rent" if rounds > 1 else ""


def _co2(view: View) -> None:
    plan = view.explained
    lead(view, say.greenest(view.study) or say.effort(plan), "emissions.csv")
    if not plan.headline.co2_t:
        return
    by = st.segmented_control(
        "CO₂ by",
        _CO2_BY,
        default="vehicle" if len(plan.built.fleet) > 1 else "depot",
        required=True,
        format_func="By {}".format,
        key="plans.co2_by",
        label_visibility="collapsed",
    )
    table = getattr(plan, f"emissions_by_{by}")
    show_chart(emissions_chart(table, by))
    if len(table) > MOST_BARS:
        st.caption(f"The {MOST_BARS} highest of {len(table):,}.")


def _table(view: View, table: pd.DataFrame, *columns: str) -> None:
    show_table(table[list(columns)], view.currency, customer_word=view.customer_word)


def _column(name: str, values: pd.Series, currency: str, customer_word: str) -> Any:
    label, kind = column_label(name, currency, customer_word), COLUMNS[name].kind
    if kind == "text":
        return st.column_config.TextColumn(label)
    figures = _decimals(values) if kind == "number" else _FORMATS[kind]
    return st.column_config.NumberColumn(label, format=figures)


def _decimals(values: pd.Series) -> str:
    """About three figures for a typical value of the column."""
    sizes = values[(values > 0) & np.isfinite(values)]
    if sizes.empty or (sizes == sizes.round()).all():
        return "%,.0f"
    return f"%,.{int(np.clip(2 - np.floor(np.log10(sizes.median())), 0, 3))}f"
