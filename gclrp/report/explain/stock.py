"""A plan's stock in tables and words: what is there, what is loaded, and what backups can spare."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.arrays import Floats
from gclrp.case import BuiltCase, Case, Good
from gclrp.ledger import Goods, Ledger, ratio
from gclrp.model import exceeds

ANY_GOOD = "All goods"
NOTHING = "Nothing to unload"
_NEXT_TO_NONE = 0.001  # of a load: sharing out leaves crumbs
_UNITS = {"kg": " kg", "litre": " litres", "item": ""}


def is_stock_given(case: Case) -> bool:
    """Whether the planner said what there is, so that a depot's largest load is no advice."""
    return case.has_stock or case.settings.stock is not None


def stock_table(goods: Goods, scenario: int) -> pd.DataFrame:
    """A row for each depot and good: what it starts with, receives, ships and is left with."""
    ledger, stock = goods.ledger, goods.stock
    depot, good = np.indices(stock.now.shape).reshape(2, -1)
    table = pd.DataFrame(
        {
            "depot_id": ledger.ids[depot],
            "good": [stock.goods[at] for at in good],
            "now_t": stock.now.ravel(),
            "shipped_t": goods.shipped(scenario).ravel(),
            "left_t": goods.left(scenario).ravel(),
            "inbound_t": stock.inbound.ravel(),
            "moved_in_t": stock.moved_in.ravel(),
            "moved_out_t": stock.moved_out.ravel(),
            "depot": ledger.names[depot],
            "usable": np.where(ledger.built.case.usable[depot], "yes", "no"),
            "scenario": ledger.built.names.scenarios[scenario],
        }
    )
    return _with_items(goods, table, "now", "shipped", "left")


def goods_table(goods: Goods, scenario: int) -> pd.DataFrame:
    """A row for each good that is needed: the need, the usable stock, what is sent, and the gap."""
    ledger, stock, mean = goods.ledger, goods.stock, goods.ledger.driving.expected
    table = pd.DataFrame(
        {
            "good": stock.usable_goods,
            "need_t": goods.need[scenario],
            "held_t": stock.usable(stock.held)[ledger.built.case.usable].sum(axis=0),
            "sent_t": goods.sent[scenario],
            "gap_t": goods.gap[scenario],
            "scenario_share": 1 - ratio(goods.gap[scenario], goods.need[scenario]),
            "overall_share": 1 - ratio(mean(goods.gap), mean(goods.need)),
            "scenario": ledger.built.names.scenarios[scenario],
        }
    )
    return _with_items(goods, table, "need", "held", "sent", "gap")


def _with_items(goods: Goods, table: pd.DataFrame, *figures: str) -> pd.DataFrame:
    each = table["good"].map(
        {name: tonnes_an_item(goods.described(name)) for name in set(table["good"])}
    )
    if each.isna().all():
        return table
    return table.assign(
        **{f"{name}_items": (table[f"{name}_t"] / each).round() for name in figures}
    )


def tonnes_an_item(good: Good | None) -> float:
    """Not a number for a good that is not counted in items."""
    return good.kg / 1000 if good and good.unit == "item" else np.nan


def shown_stock(table: pd.DataFrame) -> pd.DataFrame:
    """`stock_table` for a reader, without the rows and columns that say nothing."""
    flows = ["inbound_t", "moved_in_t", "moved_out_t"]
    table = table[table[["now_t", *flows]].any(axis=1)]
    table = table.assign(
        depot=table.depot.mask(table.usable == "no", table.depot + " (out of use)"),
        good=table.good.replace("", ANY_GOOD),
    )
    flows = [name for name in flows if table[name].any()]
    # Beside flows in tonnes, the items would not add up, nor fit on a page.
    items = [name for name in table if str(name).endswith("left_items" if flows else "_items")]
    return table[["depot", "good", "now_t", *flows, "shipped_t", "left_t", *items]]


def shown_goods(table: pd.DataFrame, scenarios: int) -> pd.DataFrame:
    """`goods_table` for a reader."""
    unsaid = ["scenario", "held_items", *(["overall_share"] if scenarios == 1 else [])]
    table = table.assign(good=table.good.replace("", ANY_GOOD))
    return table.drop(columns=unsaid, errors="ignore")


def amounts(names: Iterable[str], tonnes: Floats, goods: Goods | None = None) -> str:
    """Such as "3 t of Rice and 2 t of Tent", and with `goods`, "2 t of Tent (48 items)"."""

    def told(name: str, amount: float) -> str:
        items = amount / tonnes_an_item(goods.described(name)) if goods else np.nan
        count = f" ({words.counted(round(words.rounded(items)), 'item')})" if items >= 1 else ""
        return words.rough_tonnes(amount) + (f" of {name}{count}" if name else "")

    largest_first = sorted(zip(names, tonnes.tolist(), strict=True), key=lambda pair: -pair[1])
    return words.listed(told(name, amount) for name, amount in largest_first if amount)


def holdings(built: BuiltCase) -> str:
    """What the depots that can be used hold, and have on the way. Empty for a case without."""
    if not (stock := built.stock):
        return ""
    now, inbound = stock.now[built.case.usable], stock.inbound[built.case.usable]
    holders = int(now.any(axis=1).sum())
    said = f"{words.counted(holders, 'depot')} {words.agreeing(holders, 'holds', 'hold')}"
    said = (
        f"{said} {amounts(stock.goods, now.sum(axis=0))}." if holders else "The depots are empty."
    )
    coming = amounts(stock.goods, inbound.sum(axis=0))
    return f"{said} On the way: {coming}." if coming else said


def balance(goods: Goods, scenario: int) -> str:
    """What the depots have for the round, ship and keep. Empty for a case without stock."""
    if not (built := goods.ledger.built).stock:
        return ""
    held, shipped, left = (
        words.rough_tonnes(tonnes[built.case.usable].sum())
        for tonnes in (goods.stock.held, goods.shipped(scenario), goods.left(scenario))
    )
    when = f" In {built.names.scenario(scenario)} they" if built.problem.scenarios > 1 else " They"
    return f"The depots have {held}.{when} ship {shipped}, and keep {left}."


def gap(goods: Goods, scenario: int) -> str:
    """What is never sent of each good. Empty if all is, or the case has no stock."""
    if not (goods.ledger.built.stock and goods.gap[scenario].any()):
        return ""
    return f"The gap is {amounts(goods.stock.usable_goods, goods.gap[scenario], goods)}."


def run_out(ledger: Ledger, scenario: int) -> str:
    """Such as "North runs out of Rice.", where routes ask for more than is there."""
    driving, names = ledger.driving, ledger.built.names
    assert driving.in_stock is not None
    is_out = exceeds(driving.route_goods, driving.route_goods * driving.in_stock)[scenario]
    said = []
    for depot in np.unique(driving.depot[is_out.any(axis=1)]).tolist():
        lacks = np.flatnonzero(is_out[driving.depot == depot].any(axis=0))
        what = words.listed(filter(None, (names.goods[good] for good in lacks)), 3)
        said.append(f"{names.depot(depot)} runs out{f' of {what}' if what else ''}")
    more = f"; and {len(said) - 3:,} more" if len(said) > 3 else ""
    return f"{'; '.join(said[:3])}{more}."


def sources(goods: Goods, scenario: int) -> list[list[str]]:
    """By customer, what each depot sends it: "North: 3 t of Rice", "South: 1 t of Tent"."""
    ledger, rows = goods.ledger, goods.ledger.rows
    found: list[dict[int, Floats]] = [{} for _ in ledger.built.case.customers]
    stops = rows.customer_of_stop, ledger.driving.depot[rows.route_of_stop]
    for customer, depot, tonnes in zip(*stops, goods.at_stops(scenario), strict=True):
        if tonnes.any():
            found[customer][depot] = found[customer].get(depot, 0) + tonnes
    return [
        [f"{ledger.names[depot]}: {amounts(goods.names, t)}" for depot, t in own.items()]
        for own in found
    ]


def whole_units(goods: Goods, scenario: int) -> Floats:
    """Stop x good: the items, litres or kg on one trip. No depot's sum is rounded past its load."""
    ledger, route = goods.ledger, goods.ledger.rows.route_of_stop
    trips, depot = ledger.driving.trips[scenario, route].clip(1), ledger.driving.depot[route]
    kg = np.array([good.kg if good else 1 for good in map(goods.described, goods.names)])
    units: Floats = 1000 * goods.at_stops(scenario) / trips[:, None] / kg
    if not ledger.built.stock:
        return np.where(units.round(), units.round(), units)
    whole: Floats = np.floor(units + 1e-3)
    rest, spare = units - whole, np.full((ledger.built.problem.depots, len(kg)), 0.05)
    np.add.at(spare, depot, rest * trips[:, None])
    for stop, good in zip(*np.unravel_index(np.argsort(-rest, axis=None), rest.shape), strict=True):
        if rest[stop, good] > 0 and spare[depot[stop], good] >= trips[stop]:
            spare[depot[stop], good] -= trips[stop]
            whole[stop, good] += 1
    return whole


def load_list(goods: Goods, units: Floats, stops: Sequence[int]) -> str:
    """From `whole_units`, what these stops get together: "Rice: 300 kg  ·  Tent: 4"."""
    counts = zip(goods.names, units[list(stops)].sum(axis=0).tolist(), strict=True)
    return "  ·  ".join(
        f"{name}: {whole(count)}{_UNITS[good.unit if (good := goods.described(name)) else 'kg']}"
        for name, count in counts
        if name and count
    )


def whole(amount: float) -> str:
    """An amount without decimals. What is less than one still shows."""
    return f"{words.half_up(amount):,.0f}" if amount >= 1 else words.about(amount, 1)


def lacks_stock(share: float) -> bool:
    """Whether a backup with the stock for this share of a load has too little."""
    return share < 1 - 1e-6


def is_empty(share: float) -> bool:
    """Whether a backup with the stock for this share of a load is no backup at all."""
    return share < _NEXT_TO_NONE


def spare_stock(share: float) -> str:
    """What a backup has: "no stock to spare", "stock for only 12%", or "" if it has enough."""
    if is_empty(share):
        return "no stock to spare"
    return f"stock for only {words.rough_percent(share)}" if lacks_stock(share) else ""


def takeover(backup: str, share: float) -> str:
    """Such as "North takes over", or "North has stock for only 12% of the load"."""
    if is_empty(share):
        return f"{backup} has {spare_stock(share)}, so nothing is delivered"
    lacking = spare_stock(share)
    return f"{backup} has {lacking} of the load" if lacking else f"{backup} takes over"


def weak_backups(ledger: Ledger, scenario: int) -> str:
    """The backup that lacks the most stock, and how many others lack some. Or ""."""
    built, shares = ledger.built, ledger.backup_stock(scenario)
    if not (weak := [depot for depot, share in enumerate(shares) if lacks_stock(share)]):
        return ""
    load = ledger.planned.depot_load[scenario]
    depot, name = max(weak, key=lambda d: load[d] * (1 - shares[d])), built.names.depot
    is_told_of = built.problem.scenarios > 1 and load[depot]
    when = f" in {built.names.scenario(scenario)}" if is_told_of else ""
    backup = f"its backup, {name(ledger.planned.backup[depot])},"
    said = f"If {name(depot)} fails{when}, {takeover(backup, shares[depot])}."
    if len(weak) == 1:
        return said
    others = words.counted(len(weak) - 1, "other depot")
    return f"{said} Backups lack the stock for {others} too."
