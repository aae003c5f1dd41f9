"""A layout's rows as cells by field, yet to be judged."""

from collections import defaultdict
from typing import NamedTuple

from gclrp.case import Scenario, SetAsideRow
from gclrp.case.case import MAX_SCENARIOS
from gclrp.errors import InputError
from gclrp.readers.cells.coordinates import AXIS_FIELDS
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.places.amounts import counts_people
from gclrp.readers.places.keys import key_cells
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.opening import opening_of
from gclrp.readers.places.rows import (
    ESSENTIAL,
    GOOD_PREFIX,
    SCENARIO_PREFIX,
    SLIPPED,
    as_row,
    field_words,
    number_in,
    row_label,
)
from gclrp.readers.places.skipped_rows import depot_statuses, doubtful_rows, is_ledger, total_rows
from gclrp.readers.places.stock.lines import Holdings, stock_cells
from gclrp.readers.places.values import Figures, read_figures, read_positions
from gclrp.spelling import folded
from gclrp.words import agreeing, counted, quoted

_UNNAMED = "unnamed"


class Draft(NamedTuple):
    """A file's rows as cells by field, with the scenarios that they name and notes."""

    rows: list[SetAsideRow]
    scenarios: tuple[Scenario, ...]
    notes: list[str]


def draft_of(layout: Layout) -> Draft:
    """The rows of all a layout's sheets, one for each place, without those that are skipped."""
    rows, notes = [], []
    for sheet in layout.sheets:
        own_rows, own_notes = _rows(sheet, sheet.table.sheet if layout.added else "")
        rows += own_rows
        notes += own_notes
    if "scenario" in layout.columns:
        scenarios = _scenarios_in(rows)
    else:
        fields = (f for s in layout.sheets for f in s.columns if f.startswith(SCENARIO_PREFIX))
        names = dict.fromkeys(field.removeprefix(SCENARIO_PREFIX) for field in fields)
        scenarios = tuple(Scenario(name=name) for name in names)
    check_count(layout, len(scenarios), MAX_SCENARIOS, "scenarios")
    has_goods = "good" in layout.columns and layout.kind == "customers"
    if "scenario" in layout.columns or (has_goods and not scenarios):
        rows, gathering_notes = _gathered(rows, scenarios)
        notes += gathering_notes
    elif scenarios:
        notes.append(f"A scenario for each of: {', '.join(s.name for s in scenarios)}.")
    if scenarios:
        ration = layout.choices.ration if all(map(counts_people, layout.sheets)) else None
        rows = [_with_usual_demand(row, ration) for row in rows]
    return Draft(rows, scenarios, notes)


def check_count(layout: Layout, count: int, most: int, things: str) -> None:
    """Raises InputError if a file has more than `most` of these things."""
    if count > most:
        raise InputError(
            f"{layout.title} has {count:,} {things}, and the limit is {most:,}. "
            f"Keep those of one region, or merge {things} that are much alike."
        )


def positions_of(layout: Layout) -> tuple[list[dict[str, str]], list[str]]:
    """What `read_positions` gives, worked out once for each way to read them."""
    columns, choices = layout.columns, layout.choices
    how = layout.axes, columns.get("position"), columns.get("epsg"), layout.epsg, layout.planar
    return layout.table.kept(("positions", *how, choices.decimal), lambda: read_positions(layout))


def holdings_of(layout: Layout) -> Holdings:
    """The stock in one sheet of depots. In a ledger, the rows of one name and place are one's."""

    def find() -> Holdings:
        positions = positions_of(layout)[0]
        skipped = _skipped(layout) | total_rows(layout, positions)
        depots = [str(at) for at in range(len(positions))]
        names = layout.column("name" if "name" in layout.columns else "id")
        placed: dict[str, list[str]] = {}
        for at, name in enumerate(map(folded, names)) if is_ledger(layout) else ():
            if any(position := list(positions[at].values())):
                placed[name] = position
            elif not name and at and "good" in layout.columns:  # written once for all its goods
                depots[at] = depots[at - 1]
                continue
            depots[at] = repr((name, placed.get(name)))
        return Holdings(layout, ["" if at in skipped else key for at, key in enumerate(depots)])

    return layout.table.kept(("stock", repr(layout.columns), repr(layout.choices)), find)


def _skipped(layout: Layout) -> set[int]:
    return {at for found in doubtful_rows(layout) if found.is_skipped for at in found.rows}


def _rows(layout: Layout, sheet: str) -> tuple[list[SetAsideRow], list[str]]:
    table, columns = layout.table, layout.columns
    (positions, position_notes), figures = positions_of(layout), read_figures(layout)
    texts: dict[str, list[str]] = {
        f: table.column(columns[f]) for f in ("id", "name") if f in columns
    }
    if "scenario" in columns:
        texts["scenario"] = layout.labels("scenario")
    texts |= {field: found.cells for field, found in figures.items()}
    opening = opening_of(layout)
    texts |= opening.cells
    if layout.kind == "customers" and "demand" in figures and counts_people(layout):
        texts["people"] = [_people(cell, layout.choices.ration) for cell in texts["demand"]]
    if layout.kind == "depots":
        statuses = depot_statuses(layout, texts.get("status", [""] * len(table.rows)))
        if "status" in texts or any(statuses):
            texts["status"] = statuses
    goods = table.column(columns["good"]) if "good" in columns and "demand" in columns else []
    skipped = _skipped(layout)
    written = [table.column(header) for header in layout.amount_headers]
    totals = table.kept(
        ("totals", layout.axes, repr(columns)), lambda: total_rows(layout, positions)
    )
    keys = table.kept(("keys", repr(columns)), lambda: key_cells(layout))
    rows, notes = [], [*position_notes, *opening.notes]
    stock: dict[int, dict[str, str]] = {}
    if layout.has_stock:
        stock = _stock_by_row(held := holdings_of(layout), positions)
        skipped |= {at for at, depot in enumerate(held.depots) if depot and at not in stock}
        notes += held.notes
    for at, number in enumerate(table.row_numbers):
        if at in skipped:
            continue
        if at in totals:
            where = f" of sheet {quoted(sheet)}" if sheet else ""
            notes.append(f"Row {number}{where} is a total, and was skipped.")
            continue
        cells = {field: str(column[at]) for field, column in texts.items()} | positions[at]
        if goods:
            cells[GOOD_PREFIX + (goods[at] or "unnamed")] = cells["demand"]
        if not any(cells.values()):  # a footnote, say: its text is all that it can be known by
            cells["name"] = str(next(filter(None, table.rows[at]), ""))
        cells |= keys[at] | stock.get(at, {})
        cause = SLIPPED if number in table.overlong else _negative(figures, at, positions[at])
        rows.append(row := as_row(cells, table.title if sheet else table.file, number, cause))
        notes += (f"{row_label(row)}: {remark}" for remark in opening.remarks.get(at, ()))
        for field, found in figures.items():
            if at in found.unreadable and not (field == "status" and cells[field]):
                notes.append(
                    f"{row_label(row)}: {quoted(found.unreadable[at])} cannot be read as "
                    f"{field_words(field)}, which is left empty."
                )
            elif not found.cells[at] and field in ESSENTIAL[layout.kind]:
                is_unweighed = field in layout.amounts and any(cells[at] for cells in written)
                if not is_unweighed:
                    notes.append(f"{row_label(row)} has no {field_words(field)}.")
    return rows, notes


def _stock_by_row(held: Holdings, positions: list[dict[str, str]]) -> dict[int, dict[str, str]]:
    """Each depot's cells of stock, at the row that stands for it: its first that is up to date."""
    rows = sorted(
        range(len(positions)), key=lambda at: (not any(positions[at].values()), at in held.older)
    )
    first = {held.depots[at]: at for at in reversed(rows)}
    return {at: stock_cells(held.by_depot.get(depot, ())) for depot, at in first.items() if depot}


def _negative(figures: dict[str, Figures], at: int, position: dict[str, str]) -> str:
    """Why a placed row is set aside for a negative figure, quoting its cell; or ""."""
    for field, found in figures.items():
        if at in found.negative and field != "weight" and position and all(position.values()):
            return f"its {field_words(field)} is negative ({found.negative[at]})"
    return ""


def _people(tonnes: str, ration: float) -> str:
    is_count = tonnes and not tonnes.startswith("-")
    return number_text(round(1000 * float(tonnes) / ration, 6)) if is_count else ""


def _with_usual_demand(row: SetAsideRow, ration: float | None) -> SetAsideRow:
    """The mean over the scenarios, for a customer whose file gives no demand besides them."""
    cells = dict(row.cells)
    fields = (field for field in cells if field.startswith(SCENARIO_PREFIX))
    given = [tonnes for field in fields if (tonnes := number_in(cells, field)) is not None]
    if given and not cells.get("demand"):
        cells["demand"] = number_text(sum(map(abs, given)) / len(given))
    if ration:
        cells["people"] = _people(cells.get("demand", ""), ration)
    return row.changed(cells=cells)


def _scenarios_in(rows: list[SetAsideRow]) -> tuple[Scenario, ...]:
    """In the file's order, each with the first weight that a row gives it."""
    weights: dict[str, float | None] = {}
    for row in rows:
        if weights.get(name := _scenario(row)) is None:
            weights[name] = number_in(row.cells, "weight")
    return tuple(
        Scenario(name=name, weight=1 if weight is None else abs(weight))
        for name, weight in weights.items()
    )


def _gathered(
    rows: list[SetAsideRow], scenarios: tuple[Scenario, ...]
) -> tuple[list[SetAsideRow], list[str]]:
    """One row for each place, and notes. A place that a scenario omits needs nothing in it."""
    ids = [row.cells.get("id", "") for row in rows]
    by_id = all(ids) and len(set(ids)) < len(ids)  # ids that never repeat number the rows
    groups: dict[tuple[str, ...], list[SetAsideRow]] = {}
    for row in rows:
        key = (row.cells["id"],) if by_id else (folded(row.name), *_position(row))
        groups.setdefault(key, []).append(row)
    merged = [_merged(group, scenarios) for group in groups.values()]
    given, customers = counted(len(rows), "row"), counted(len(groups), "customer")
    if not scenarios:
        return merged, [f"The goods in {given} were added up for {customers}."]
    notes = [
        f"{given} {agreeing(len(rows), 'gives', 'give')} {counted(len(scenarios), 'scenario')} for "
        f"{customers}. A customer that a scenario leaves out needs nothing in it."
    ]
    if repeats := sum(len(group) - len(set(map(_scenario, group))) for group in groups.values()):
        repeat = agreeing(repeats, "repeats", "repeat")
        notes.append(f"Added up {counted(repeats, 'row')} that {repeat} a customer and a scenario.")
    return merged, notes


def _scenario(row: SetAsideRow) -> str:
    return row.cells.get("scenario") or _UNNAMED


def _position(row: SetAsideRow) -> list[str]:
    return [row.cells.get(field, "") for field in AXIS_FIELDS]


def _merged(group: list[SetAsideRow], scenarios: tuple[Scenario, ...]) -> SetAsideRow:
    cells: dict[str, str] = {}
    for row in reversed(group):
        cells |= {field: cell for field, cell in row.cells.items() if cell}
    cells = {field: cell for field, cell in cells.items() if field not in ("scenario", "weight")}
    sums = defaultdict(float, {SCENARIO_PREFIX + scenario.name: 0.0 for scenario in scenarios})
    for row in group:
        for field in row.cells:
            if (field == "demand" or field.startswith(GOOD_PREFIX)) and row.cells[field]:
                sums[field] += abs(number_in(row.cells, field) or 0) / max(1, len(scenarios))
        if scenarios:
            sums[SCENARIO_PREFIX + _scenario(row)] += number_in(row.cells, "demand") or 0
    cells |= {"demand": "0" if scenarios else ""} | {f: number_text(t) for f, t in sums.items()}
    first = next((row for row in group if row.cause), group[0])
    for row in group:
        if (number_in(row.cells, "demand") or 0) < 0:  # shown as it is, so that no sum hides it
            field = SCENARIO_PREFIX + _scenario(row) if scenarios else "demand"
            first, cells[field] = row, row.cells["demand"]
    return as_row(cells, first.file, first.row, first.cause)
