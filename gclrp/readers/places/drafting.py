"""A layout's rows as cells by field, yet to be judged. Rivals are totalled from these."""

from typing import NamedTuple

from gclrp.case import Scenario, SetAsideRow
from gclrp.case.limits import MAX_SCENARIOS
from gclrp.errors import InputError
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.cells.words import quoted
from gclrp.readers.locating.matches import key_cells
from gclrp.readers.places.amounts import counts_people
from gclrp.readers.places.figures import Figures, read_figures
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.long_form import gathered, scenarios_in
from gclrp.readers.places.out_of_use import depot_statuses
from gclrp.readers.places.positions import read_positions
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
from gclrp.readers.places.skipping import doubtful_rows, total_rows


class Draft(NamedTuple):
    rows: list[SetAsideRow]
    scenarios: tuple[Scenario, ...]
    notes: list[str]


def draft_of(layout: Layout) -> Draft:
    rows, notes = [], []
    for sheet in layout.sheets:
        own_rows, own_notes = _rows(sheet, sheet.table.sheet if layout.added else "")
        rows += own_rows
        notes += own_notes
    if "scenario" in layout.columns:
        scenarios = scenarios_in(rows)
    else:
        fields = (f for s in layout.sheets for f in s.columns if f.startswith(SCENARIO_PREFIX))
        names = dict.fromkeys(field.removeprefix(SCENARIO_PREFIX) for field in fields)
        scenarios = tuple(Scenario(name=name) for name in names)
    check_count(layout, len(scenarios), MAX_SCENARIOS, "scenarios")
    if "scenario" in layout.columns or ("good" in layout.columns and not scenarios):
        rows, gathering_notes = gathered(rows, scenarios)
        notes += gathering_notes
    elif scenarios:
        notes.append(f"A scenario for each of: {', '.join(s.name for s in scenarios)}.")
    if scenarios:
        ration = layout.choices.ration if all(map(counts_people, layout.sheets)) else None
        rows = [_with_usual_demand(row, ration) for row in rows]
    return Draft(rows, scenarios, notes)


def check_count(layout: Layout, count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(
            f"{layout.title} has {count:,} {things}, and the limit is {most:,}. "
            f"Keep those of one region, or merge {things} that are much alike."
        )


def positions_of(layout: Layout) -> tuple[list[dict[str, str]], list[str]]:
    columns, choices = layout.columns, layout.choices
    how = layout.axes, columns.get("position"), columns.get("epsg"), layout.epsg, layout.planar
    return layout.table.kept(("positions", *how, choices.decimal), lambda: read_positions(layout))


def _rows(layout: Layout, sheet: str) -> tuple[list[SetAsideRow], list[str]]:
    table, columns = layout.table, layout.columns
    (positions, position_notes), figures = positions_of(layout), read_figures(layout)
    texts: dict[str, list[str]] = {
        f: table.column(columns[f]) for f in ("id", "name") if f in columns
    }
    if "scenario" in columns:
        texts["scenario"] = layout.labels("scenario")
    texts |= {field: found.cells for field, found in figures.items()}
    if layout.kind == "customers" and "demand" in figures and counts_people(layout):
        texts["people"] = [_people(cell, layout.choices.ration) for cell in texts["demand"]]
    if layout.kind == "depots":
        statuses = depot_statuses(layout, texts.get("status", [""] * len(table.rows)))
        if "status" in texts or any(statuses):
            texts["status"] = statuses
    goods = table.column(columns["good"]) if "good" in columns and "demand" in columns else []
    skipped = {at for found in doubtful_rows(layout) if found.is_skipped for at in found.rows}
    written = [table.column(header) for header in layout.amount_headers]
    totals = table.kept(
        ("totals", layout.axes, repr(columns)), lambda: total_rows(layout, positions)
    )
    keys = table.kept(("keys", repr(columns)), lambda: key_cells(layout))
    rows, notes = [], list(position_notes)
    for at, number in enumerate(table.row_numbers):
        if at in skipped:
            continue
        if at in totals:
            where = f" of sheet {quoted(sheet)}" * bool(sheet)
            notes.append(f"Row {number}{where} is a total, and was skipped.")
            continue
        cells = {field: str(column[at]) for field, column in texts.items()} | positions[at]
        if goods:
            cells[GOOD_PREFIX + (goods[at] or "unnamed")] = cells["demand"]
        if not any(cells.values()):  # a footnote, say: its text is all that it can be known by
            cells["name"] = str(next(filter(None, table.rows[at]), ""))
        cells |= keys[at]
        cause = SLIPPED if number in table.overlong else _negative(figures, at, positions[at])
        rows.append(row := as_row(cells, table.title if sheet else table.file, number, cause))
        for field, found in figures.items():
            if at in found.unreadable and not (field == "status" and cells[field]):
                notes.append(
                    f"{row_label(row)}: {quoted(found.unreadable[at])} cannot be read as "
                    f"{field_words(field)}, which is left empty."
                )
            elif not found.cells[at] and field in ESSENTIAL[layout.kind]:
                is_unweighed = field in layout.amounts and any(cells[at] for cells in written)
                notes += [f"{row_label(row)} has no {field_words(field)}."] * (not is_unweighed)
    return rows, notes


def _negative(figures: dict[str, Figures], at: int, position: dict[str, str]) -> str:
    """It quotes the cell, which a planner can find, and not the tonnes that it came to."""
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
