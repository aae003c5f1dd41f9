"""A load sheet for each haul of stock between two depots."""

from collections.abc import Iterator

import numpy as np

from gclrp import words
from gclrp.case import BuiltCase
from gclrp.report.explain.transfers import haul_times, moved
from gclrp.report.pdf.blocks import Block, Cell, Column, Heading, Lead, NewPage, Table, wide


def transfer_sheets(built: BuiltCase) -> Iterator[Block]:
    """The section with what to load for each transfer, and when."""
    if not (built.stock and built.hauls):
        return
    settings, names = built.case.settings, built.names
    yield NewPage()
    yield Heading("Load sheets: transfers between depots")
    yield Lead(moved(built))
    columns = [wide("Good"), Column("In all (t)"), Column("On each trip (t)")]
    columns += [wide("Loaded (t)", 0.5), wide("Received (t)", 0.5)]
    for haul in built.hauls:
        loads = [
            (built.stock.goods[g] or "Stock", haul.goods[g]) for g in np.flatnonzero(haul.goods)
        ]
        loads += [("All goods", haul.goods.sum())] if len(loads) > 1 else []
        rows: list[list[Cell]] = [
            [good, words.number(t), words.number(t / haul.trips), "", ""] for good, t in loads
        ]
        one_way = float(built.km(haul.origin, haul.destination, haul.vehicle))
        loading, unloaded = haul_times(settings, haul)
        yield Table(
            columns,
            rows,
            strong=[len(rows) - 1] if len(rows) > 1 else [],
            title=f"{names.depots[haul.origin]} to {names.depots[haul.destination]}",
            summary=f"{haul.trips:,} × {names.vehicles[haul.vehicle]}, {words.km(one_way)} one way",
            caption=f"Load from {loading}. Unloaded by {unloaded}.",
        )
