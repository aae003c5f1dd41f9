"""Where the stock should sit: its sentence, its tables, its map and its files."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.analysis.position import WITHIN_HOURS, Position, Response
from gclrp.case.settings import good_named
from gclrp.report import style
from gclrp.report.explain.stock import tonnes_an_item, whole
from gclrp.report.export.spreadsheets import csv_bytes
from gclrp.report.glossary import with_unit
from gclrp.report.map import DepotMark, Dot, LegendEntry, Line, Scene, map_html, places_scene
from gclrp.report.map.places import EXCLUDED_ENTRY, dot_radii, positions, shown_of

FILES = ("stock.csv", "transfers.csv", "position.csv", "position.html")
_LONGEST_LABEL = 28  # letters: the map cuts off the rest
SAVINGS = (
    "Savings are on the average delivered tonne, once the moves above have been made. A move may "
    "also be there to meet more of the need, or to share it fairly."
)


def verdict(position: Position, first: int | None = None) -> str:
    """What the first so many moves do, or all of them."""
    today, moves = position.today, position.moves[:first]
    if not moves:
        return "The stock is well placed: no move gains enough to be worth making."
    last, currency = moves[-1], position.case.settings.prices.currency
    moved = words.tonnes(sum(move.tonnes for move in moves))
    cost = words.rough_money(np.nansum([move.cost for move in moves]), currency)
    said = f"After {words.counted(len(moves), 'move')} ({moved}, about {cost}), a delivered tonne "
    if position.aim == "hours":
        said += f"travels {_hours(last.mean_hours)} on average"
        before = _hours(today.hours)
    else:
        said += f"costs {words.money(last.mean_cost, currency)} on average"
        before = words.money(today.cost, currency)
    said += f", against {before} today." if today.need_met else "."
    met = words.percent(today.need_met), words.percent(last.need_met)
    if met[0] != met[1]:
        said += f" The share of the need that arrives goes from {met[0]} to {met[1]}."
    return said


def _hours(hours: float) -> str:
    return f"{words.number(hours)} h"


def comparison(position: Position) -> pd.DataFrame:
    """Today against the best, in words."""
    currency = position.case.settings.prices.currency

    def column(response: Response) -> dict[str, str]:
        people = response.people_within
        what, written = ("People", words.about) if people else ("Tonnes", words.number)
        reached = zip(WITHIN_HOURS, people or response.tonnes_within, strict=True)
        return {
            "Hours that a tonne travels": words.number(response.hours),
            with_unit("Cost of a tonne", currency): words.number(response.cost),
            "Need that arrives": words.percent(response.need_met),
        } | {f"{what} reached in {hours} h": written(amount) for hours, amount in reached}

    table = pd.DataFrame({"Today": column(position.today), "At best": column(position.best)})
    return table.reset_index(names="Mean of all scenarios")


def moves_table(position: Position) -> pd.DataFrame:
    """transfers.csv: the moves in order, each with what it gains given those before it."""
    depots, today = position.case.depots, position.today
    rows = [
        (
            *(depots[move.origin].id, depots[move.destination].id, move.good, move.tonnes),
            *(move.cost, move.hours, rank, depots[move.origin].label),
            *(depots[move.destination].label, move.mean_hours, move.mean_cost, move.need_met),
        )
        for rank, move in enumerate(position.moves, 1)
    ]
    names = "from_id to_id good tonnes cost hours rank origin destination mean_hours mean_cost"
    table = pd.DataFrame(rows, columns=[*names.split(), "need_met"])
    for aim, start in (("hours", today.hours), ("cost", today.cost)):
        after = table[f"mean_{aim}"].to_numpy(dtype=float)
        table[f"gain_{aim}"] = -np.diff(after, prepend=start)
        table[f"total_gain_{aim}"] = start - after
    return table


def ranking(position: Position) -> pd.DataFrame:
    """The moves as a planner reads them."""
    table, aim = moves_table(position), position.aim
    currency = position.case.settings.prices.currency
    unit = "h" if aim == "hours" else currency
    saving = partial(words.with_decimals, decimals=2 if table[f"mean_{aim}"].max() > 2 else 3)
    shown = {"Move": table["rank"], "From": table["origin"], "To": table["destination"]}
    if table["good"].any():
        shown["Good"] = table["good"].replace("", "A share of each")
    goods = position.case.settings.goods
    each = [tonnes_an_item(good_named(goods, name)) for name in table["good"]]
    table["items"] = table["tonnes"] / each
    for label, name, written in (
        *([("Items", "items", whole)] if table["items"].notna().any() else []),
        ("Tonnes", "tonnes", words.number),
        ("Takes (h)", "hours", words.number),
        (with_unit("Cost", currency), "cost", words.about),
        (with_unit("Saves", unit), f"gain_{aim}", saving),
        (with_unit("Saved so far", unit), f"total_gain_{aim}", saving),
        ("Need that arrives", "need_met", words.percent),
    ):
        shown[label] = table[name].map(written).where(table[name].notna(), words.NO_FIGURE)
    return pd.DataFrame(shown)


def stock_table(position: Position) -> pd.DataFrame:
    """stock.csv. What is shipped and left is a mean over the scenarios, as the stock lies today."""
    stock, depots = position.stock, position.case.depots
    advised, shipped = np.maximum(stock.held + position.moved(), 0), position.today.shipped
    depot, good = np.indices(advised.shape).reshape(2, -1)
    tonnes = {
        "now_t": stock.now,
        "shipped_t": stock.taken(shipped),
        "left_t": np.maximum(stock.held - stock.taken(shipped), 0),
        "advised_t": advised,
        "inbound_t": stock.inbound,
        "moved_in_t": stock.moved_in,
        "moved_out_t": stock.moved_out,
    }
    return pd.DataFrame(
        {"depot_id": [depots[at].id for at in depot], "good": [stock.goods[at] for at in good]}
        | {name: each.ravel().round(9) for name, each in tonnes.items()}
        | {"depot": [depots[at].label for at in depot]}
    )


def _figures_table(position: Position) -> pd.DataFrame:
    def row(name: str, response: Response) -> dict[str, object]:
        people = response.people_within or (None,) * len(WITHIN_HOURS)
        means: dict[str, object] = {
            "stock": name,
            "mean_hours": response.hours,
            "mean_cost": response.cost,
            "need_met": response.need_met,
        }
        return (
            means
            | {f"tonnes_{h}h": t for h, t in zip(WITHIN_HOURS, response.tonnes_within, strict=True)}
            | {f"people_{h}h": count for h, count in zip(WITHIN_HOURS, people, strict=True)}
        )

    return pd.DataFrame([row("today", position.today), row("best", position.best)])


def position_scene(position: Position, first: int | None = None) -> Scene:
    """The depots, with what they hold today and after the first so many moves, and those moves."""
    case, now = position.case, position.stock.held.sum(axis=1)
    scene, after = places_scene(case), np.maximum(now + position.moved(first).sum(axis=1), 0)
    marks, xy = [], positions(scene, case.depots)
    for depot, at, had, has in zip(case.depots, xy, now, after.round(6), strict=True):
        held = words.tonnes(has)
        held = held if held == words.tonnes(had) else f"{words.number(had)} → {held}"
        name = words.shortened(depot.label, _LONGEST_LABEL - len(held) - 2)
        label = f"{name}: {held}" if had or has else depot.label
        mark = DepotMark("open", at[0], at[1], style.BLUE, label, (depot.label, f"Holds {held}"))
        if not (has and depot.usable):
            mark = mark._replace(kind="unused" if depot.usable else "excluded", colour=style.GREY)
        marks.append(mark)
    lines = []
    for rank, move in enumerate(position.moves[:first], 1):
        ends = " to ".join(case.depots[end].label for end in move[:2])
        tip = f"Move {rank}: {ends}", f"{words.tonnes(move.tonnes)} {move.good}".strip()
        points = np.array([xy[move.origin], xy[move.destination]])
        lines.append(Line("route", points, style.GREEN, tip, label=str(rank)))
    sites = zip(case.customers, positions(scene, case.customers), position.need, strict=True)
    dots = tuple(
        Dot("customer", x, y, radius, style.ORANGE, (site.label, f"Mean need: {words.tonnes(t)}"))
        for (site, (x, y), t), radius in zip(sites, dot_radii(position.need), strict=True)
        if t
    )
    scene = replace(scene, depots=tuple(marks), lines=tuple(lines), dots=dots)
    entries = (
        LegendEntry("open", style.BLUE, "Depot with stock"),
        LegendEntry("unused", style.GREY, "Empty depot"),
        EXCLUDED_ENTRY,
        LegendEntry("route", style.GREEN, "Move, with its rank"),
        LegendEntry("customer", style.ORANGE, "Mean need"),
    )
    ground = (entry for entry in scene.legend if entry.symbol in ("area", "might", "road"))
    return replace(scene, legend=(*shown_of(entries, scene), *ground))


def position_file(position: Position, name: str) -> bytes:
    """One of `FILES`."""
    if name == "position.html":
        return map_html(position_scene(position), position.case.name).encode()
    tables = {
        "stock.csv": stock_table,
        "transfers.csv": moves_table,
        "position.csv": _figures_table,
    }
    return csv_bytes(tables[name](position))
