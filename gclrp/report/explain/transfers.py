"""Transfers of stock, accepted or proposed, as a table and in words."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.case import BuiltCase, Settings
from gclrp.case.building.transfers import Haul
from gclrp.case.schedule import Moment, moment

if TYPE_CHECKING:
    from gclrp.analysis.transfers import Proposal

HIRED = "They go in vehicles hired besides the fleet, and are taken to get through."
_COLUMNS = [
    *("from_id", "to_id", "good", "tonnes", "cost", "hours", "km", "co2_t", "status"),
    *("origin", "destination", "vehicle", "trips", "loads", "arrives"),
]


def transfers_table(built: BuiltCase, proposal: "Proposal | None" = None) -> pd.DataFrame:
    """A row for each good of each transfer: those accepted, and then the proposal's.

    Goods that share vehicles share their cost, km and CO₂ by weight. `trips` are of them all.
    """
    rows = _rows(built, 0, "accepted")
    if proposal:
        rows += _rows(proposal.study.built, len(built.case.settings.transfers), "proposed")
    return pd.DataFrame(rows, columns=_COLUMNS)


def _rows(built: BuiltCase, first: int, status: str) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    settings, names, stock = built.case.settings, built.names, built.stock
    for haul in built.hauls:
        assert stock
        own = (stock.moves[at].goods for at in haul.moves if at >= first)
        goods, ends = sum(own, 0 * haul.goods), (haul.origin, haul.destination)
        times = haul_times(settings, haul)
        for good in np.flatnonzero(goods).tolist():
            share = goods[good] / haul.goods.sum()
            rows.append(
                (
                    *(built.case.depots[end].id for end in ends),
                    *(stock.goods[good], goods[good], share * haul.cost, haul.hours),
                    *(share * haul.km, share * haul.co2_t, status),
                    *(names.depots[end] for end in ends),
                    *(names.vehicles[haul.vehicle], haul.trips, *map(str, times)),
                )
            )
    return rows


def haul_times(settings: Settings, haul: Haul) -> tuple[Moment, Moment]:
    """When its loading starts, and when it has been unloaded."""
    return moment(settings, haul.leaves), moment(settings, haul.arrives, since=haul.leaves)


def moved(built: BuiltCase) -> str:
    """What the accepted transfers come to."""
    hauls, currency = built.hauls, built.case.settings.prices.currency
    tonnes, cost, co2 = np.sum([(h.goods.sum(), h.cost, h.co2_t) for h in hauls], axis=0)
    return (
        f"Transfers move {words.tonnes(tonnes)} for {words.rough_money(cost, currency)}, carbon "
        f"included, and emit {words.rough_tonnes(co2)} of CO₂. "
        f"Both are in the plan's figures. {HIRED}"
    )


def to_move(built: BuiltCase) -> str:
    """The accepted transfers as part of the plan; "" if there are none."""
    names = built.names.depots
    hauls = (
        f"{words.tonnes(h.goods.sum())} from {names[h.origin]} to {names[h.destination]}"
        for h in built.hauls
    )
    return f"Transfers move {words.listed(hauls, 3)}." if built.hauls else ""


def gain(proposal: "Proposal") -> str:
    """What the recommended plan gains by the proposal."""
    currency = proposal.study.built.case.settings.prices.currency
    saved, more = proposal.saved, proposal.arriving_t
    money = f"{words.rough_money(abs(saved), currency)} {'less' if saved >= 0 else 'more'}"
    said = f"With them the recommended plan spends {money} a round, their cost included"
    if abs(more) < 0.001:
        return f"{said}."
    tonnes = f"{words.rough_tonnes(abs(more))} {'more' if more > 0 else 'less'}"
    return f"{said}, and {tonnes} is expected to arrive."


def none_pays(built: BuiltCase) -> str:
    """What is said where nothing is proposed."""
    return f"No {'further ' if built.hauls else ''}transfer of stock was found that pays."


def in_lines(table: pd.DataFrame, currency: str) -> list[str]:
    """Each row of a `transfers_table` in a line."""
    return [
        f"{words.tonnes(row['tonnes'])} of {row['good'] or 'stock'} from {row['origin']} to "
        f"{row['destination']}: {words.number(row['hours'], 2)} h, "
        f"{words.rough_money(row['cost'], currency)}"
        for row in table.to_dict("records")
    ]
