"""What the plan delivers, spends, drives and emits."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.case.money import exactly
from gclrp.report import glossary, style
from gclrp.report.explain import Explanation, headline_figures, say, stock, written
from gclrp.report.explain.shortfall import least_served, short_scenario
from gclrp.report.pdf.blocks import (
    Block,
    Cell,
    Column,
    Detailed,
    Heading,
    Lead,
    Note,
    Table,
    Tiles,
    bars,
    columns_of,
    rows_of,
    table_of,
    wide,
)

_SCENARIOS_SHOWN = 10
_CUSTOMERS_SHOWN = 8
_STOCK_SHOWN = 60


def one_round(plan: Explanation) -> Iterator[Block]:
    """The section with the headline's figures, but for those that the briefing leads with."""
    figures = [
        f for f in headline_figures(plan.headline) if f.name not in ("unserved", "open_depots")
    ]
    yield Heading("One round in figures")
    yield Tiles([(figure.label, figure.text, figure.note) for figure in figures])
    if len(table := plan.days_against_vehicles):
        yield Heading("Days against vehicles", 2)
        yield Lead(say.more_days(plan))
        yield table_of(table, list(table.columns))


def stock_by_good(plan: Explanation) -> Iterator[Block]:
    """The section with the gap for each good and each depot's stock, if the case gives that."""
    if not plan.built.stock:
        return
    goods = stock.shown_goods(plan.by_good, plan.headline.scenarios)
    held = stock.shown_stock(plan.stock)
    yield Heading("Stock")
    yield Lead(f"{stock.balance(plan.goods, plan.scenario)} {stock.gap(plan.goods, plan.scenario)}")
    cells = ([written(name, value) for value in goods[name]] for name in goods.columns)
    yield Table(columns_of(list(goods.columns)), list(zip(*cells, strict=True)))
    yield Heading(f"By depot{say.in_scenario(plan.built, plan.scenario)}", 2)
    first_only = held.assign(depot=held.depot.mask(held.depot.duplicated(), ""))
    yield table_of(first_only.head(_STOCK_SHOWN), list(held.columns))
    if len(held) > _STOCK_SHOWN:
        yield Note(f"The first {_STOCK_SHOWN} of {len(held):,} rows. All are in stock.csv.")


def shares_of_need(plan: Explanation) -> Iterator[Block]:
    """The section on who gets least, where there is not enough."""
    built, word = plan.built, plan.built.case.customer_word
    scenario = built.rationed_scenario(plan.scenario) if built.rationing else short_scenario(plan)
    if scenario is None:
        return
    least = least_served(plan, scenario)
    names = ["customer", *(["priority"] if plan.headline.prioritised else [])]
    labels = {
        "scenario_need_t": "Need (t)",
        "load_t": "Gets (t)",
        "scenario_share": "Share of need",
    }
    yield Heading("Not enough to go round")
    yield Lead(f"Who gets least{say.in_scenario(built, scenario)}, even if nothing fails.")
    yield table_of(least.head(_CUSTOMERS_SHOWN), [*names, *labels], word=word, **labels)
    if len(least) > _CUSTOMERS_SHOWN:
        yield Note(
            f"The {_CUSTOMERS_SHOWN} that get least, of {len(least):,} that run short. "
            "All are in customers.csv."
        )


def spending(plan: Explanation) -> Iterator[Block]:
    """The section on the money spent: what will be invoiced, and what is only put by."""
    headline, items = plan.headline, plan.spending[plan.spending.amount != 0]
    parts = {glossary.INVOICED: items[~items.is_put_by], glossary.PUT_BY: items[items.is_put_by]}
    lengths = dict(zip(items.term, bars(items.amount, style.BLUE), strict=True))
    rows: list[list[Cell]] = []
    sums = []
    for label, part in parts.items():
        if len(part):
            for item in part.itertuples():
                name = Detailed(item.item, item.pays_for, inline=True)
                rows.append(
                    [name, item.period, *_figures(item.amount, item.share), lengths[item.term]]
                )
            sums.append(len(rows))
            rows.append([label, "", *_figures(part.amount.sum(), part.share.sum(min_count=1)), ""])
    rows.append([glossary.SPENT.label, "one round", words.about(headline.spent), "", ""])
    amounts = columns_of(["amount", "share"], headline.currency)
    yield Heading(glossary.SPENT.label)
    yield Lead(f"For {headline.period}. {glossary.SPENT.help}")
    yield Table(
        [wide("Item", 4.6), Column("Covers", numeric=False), *amounts, wide("")],
        rows,
        [*sums, len(rows) - 1],
    )
    said = ["Amounts are rounded, and may not add up exactly."]
    if headline.short_t:
        short = words.rough_tonnes(headline.short_t)
        said.append(f"Apart from the money, the plan runs {short} short on average.")
    yield Note(" ".join(said))


def _figures(amount: float, share: float) -> tuple[str, str]:
    return words.about(amount), words.rough_percent(share)


def bills(plan: Explanation) -> Iterator[Block]:
    """The section with each type's bill, line by line, for the scenario dispatched."""
    built, billed = plan.built, plan.billed
    used = np.flatnonzero(billed.charges["per_route"].quantity).tolist()
    if not used or not np.isfinite(billed.amount).all():
        return
    rows: list[list[Cell]] = []
    sums = []
    for kind in used:
        rows += _bill_lines(plan, kind)
        sums.append(len(rows))
        rows.append([f"Bill for {built.fleet[kind].name}", "", "", _cents(billed.amount[kind])])
    if len(used) > 1:
        sums.append(len(rows))
        rows.append(["All bills", "", "", _cents(billed.amount.sum())])
    money = (glossary.with_unit(label, plan.headline.currency) for label in ("Rate", "Amount"))
    yield Heading("Bills")
    yield Lead(
        f"What the trips on the route sheets cost{say.in_scenario(built, plan.scenario)}, if "
        "nothing fails. Carbon is not in it."
    )
    yield Table([wide("Item", 3), Column("Quantity"), *map(Column, money)], rows, sums)
    yield Note("Quantities are rounded here. bills.csv has them in full.")


def _bill_lines(plan: Explanation, kind: int) -> Iterator[list[Cell]]:
    vehicle, empty_km = plan.built.fleet[kind], plan.billed.empty_km[kind]
    driven = "with returns" if vehicle.returns else "with no returns"
    driven += f", and {_cents(empty_km)} empty between depots" if empty_km else ""
    items = {
        "per_route": ("trips", ""),
        "per_km": ("km", driven),
        "per_tonne_km": ("tonne-km", "each leg's km times the tonnes on board"),
        "per_tonne": ("tonnes", ""),
        "per_day": ("vehicle-days", "each day that a vehicle works"),
        "fuel_price": ("kWh" if vehicle.fuel_unit == "kWh" else "litres of fuel", ""),
    }
    for field, (item, detail) in items.items():
        quantity, rate, amount = (float(each[kind]) for each in plan.billed.charges[field])
        if rate:
            count = f"{quantity:,.0f}" if field in ("per_route", "per_day") else _cents(quantity)
            name = Detailed(f"{vehicle.name}: {item}", detail, inline=True)
            yield [name, count, exactly(rate), _cents(amount)]


def _cents(amount: float) -> str:
    return f"{words.half_up(amount, 2):,.2f}"


def scenarios(plan: Explanation) -> Iterator[Block]:
    """The section with a row for each scenario, where there are several."""
    h, built = plan.headline, plan.built
    if h.scenarios == 1:
        return
    table = plan.scenarios.assign(co2_t=plan.emissions_by_scenario.co2_t)
    busiest = built.names.scenarios.index(h.busiest.scenario)
    marks = {busiest: "busiest", plan.scenario: "dispatched"}
    if len(marks) == 1:
        marks[busiest] = "dispatched, and the busiest"
    by_loss = (table.probability * (table.demand_lost_t + table.short_t)).sort_values(
        ascending=False
    )
    shown = sorted([*dict.fromkeys([*marks, *by_loss.index])][:_SCENARIOS_SHOWN])
    expected = {
        "need_t": h.need_t,
        "share_of_need": h.share_met,
        **{name: getattr(h, name) for name in ("trips", "km", "co2_t", "short_t", "unserved")},
        "plain_unserved": h.plain_unserved,
    }
    unmet = ["share_of_need"] if h.unmet_t > h.short_t else ["short_t"] if h.short_t else []
    names = ["probability", "need_t", *unmet, "trips", "km", "co2_t", "unserved"]
    names += ["plain_unserved"] if h.prioritised else []
    figures = rows_of(pd.concat([table.loc[shown], pd.DataFrame([expected])]), names)
    labels: list[Cell] = [_scenario_cell(plan, index, marks.get(index, "")) for index in shown]
    risks = {"unserved": glossary.AT_RISK_BY_PRIORITY, "plain_unserved": "Without priority"}
    yield Heading("Scenario by scenario")
    yield Table(
        [wide("Scenario"), *columns_of(names, **(risks if h.prioritised else {}))],
        [[label, *row] for label, row in zip([*labels, "Expected"], figures, strict=True)],
        strong=[len(shown)],
    )
    if len(shown) < len(table):
        yield Note(
            f"The {len(shown)} of the {len(table)} scenarios that matter most. "
            "All are in scenarios.csv."
        )


def _scenario_cell(plan: Explanation, index: int, mark: str) -> Cell:
    row = plan.scenarios.iloc[index]
    hazards = [plan.built.case.settings.hazards[h].name for h in plan.built.hazards_in(index)]
    strikes = f"with {words.listed(hazards, 3)}" if hazards else ""
    remarks = [mark, "" if plan.built.problem.must_cover[index] else "may run short", strikes]
    return Detailed(row.scenario, "; ".join(filter(None, remarks)))


def vehicles(plan: Explanation) -> Iterator[Block]:
    """The section with a row for each type of vehicle, where there are several."""
    if len(plan.built.fleet) == 1:
        return
    table, headline = plan.by_vehicle, plan.headline
    names = ["vehicle", "in_use", "trips", "carried_t", "km", "running_cost", "co2_t"]
    yield Heading("By type of vehicle")
    yield table_of(table, names, headline.currency)
    said = []
    if headline.scenarios > 1:
        said.append(
            f"Vehicles in use are for {plan.built.names.scenario(plan.scenario)}. The other "
            "figures are averages over the scenarios."
        )
    if idle := [v.name for index, v in enumerate(plan.built.fleet) if index not in table.index]:
        said.append(f"Not used: {words.listed(idle)}.")
    if said:
        yield Note(" ".join(said))


def emissions(plan: Explanation) -> Iterator[Block]:
    """The section on CO2, by cause and by depot."""
    headline = plan.headline
    if not 0 < headline.co2_t < np.inf:
        return
    causes = {"Empty vehicle": "moving the vehicles themselves", "Load": "their load"}
    causes["Transfers"] = "transfers between depots"
    parts = [
        f"{words.rough_percent(row.share)} from {causes.get(row.cause, 'supplying the depots')}"
        for row in plan.emissions_by_load.itertuples()
    ]
    on_average = " on average" if headline.scenarios > 1 else ""
    yield Heading("Emissions")
    yield Lead(
        f"One round emits {words.rough_tonnes(headline.co2_t)} of CO₂{on_average}: "
        f"{words.listed(parts)}."
    )
    table = plan.emissions_by_depot.sort_values("co2_t", ascending=False)
    if len(table) > 1:
        names = ["fuel_l", "empty_co2_t", "load_co2_t", "supply_co2_t", "transfer_co2_t", "co2_t"]
        yield _by_depot(table, [name for name in names if name in table and table[name].any()])


def _by_depot(table: pd.DataFrame, names: Sequence[str]) -> Table:
    total = pd.DataFrame([{"depot": "All depots", **table[names].sum()}])
    figures = rows_of(pd.concat([table, total]), ["depot", *names])
    ends: list[Cell] = [*bars(table.co2_t, style.GREEN), ""]
    columns: list[Column] = [*columns_of(["depot", *names]), wide("", 0.6)]
    rows = [[*row, end] for row, end in zip(figures, ends, strict=True)]
    return Table(columns, rows, strong=[len(table)])
