"""A layout's rows as cells by field, yet to be judged. Rivals are totalled from these."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gclrp.case import AS_GIVEN, Case, Customer, Defaults, Scenario, SetAsideRow, Settings
from gclrp.case.building.demand import (
    assumed_demand,
    customer_need,
    people_served,
    scenario_probabilities,
    usual_need,
)
from gclrp.case.case import MAX_SCENARIOS
from gclrp.case.edits.groups import is_grouped
from gclrp.case.hazards import footprints
from gclrp.case.places import OUT_OF_USE
from gclrp.errors import InputError
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.places.amounts import counts_people, weighings_of
from gclrp.readers.places.keys import key_cells
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.opening import opening_of
from gclrp.readers.places.rows import (
    ESSENTIAL,
    GOOD_PREFIX,
    INBOUND_PREFIX,
    SCENARIO_PREFIX,
    SLIPPED,
    Cells,
    as_row,
    cells_of,
    field_words,
    is_on_earth,
    number_in,
    row_label,
    set_aside_of,
)
from gclrp.readers.places.skipped_rows import depot_statuses, doubtful_rows, is_ledger, total_rows
from gclrp.readers.places.stock.lines import Holdings, Line, stock_cells
from gclrp.readers.places.values import Figures, read_figures, read_positions
from gclrp.spelling import folded
from gclrp.words import agreeing, counted, half_up, listed, quoted, with_decimals

_UNNAMED = "unnamed"

_MOST_SCENARIOS_NAMED = 4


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
        skipped = {at for found in doubtful_rows(layout) if found.is_skipped for at in found.rows}
        skipped |= total_rows(layout, positions)
        depots = [str(at) for at in range(len(positions))]
        fields = (
            layout.table.column(layout.columns[f]) for f in ("name", "id") if f in layout.columns
        )
        names, placed = next(fields, [""] * len(positions)), dict[str, list[str]]()
        for at, name in enumerate(map(folded, names)) if is_ledger(layout) else ():
            if any(position := list(positions[at].values())):
                placed[name] = position
            elif not name and at and "good" in layout.columns:  # written once for all its goods
                depots[at] = depots[at - 1]
                continue
            depots[at] = repr((name, placed.get(name)))
        return Holdings(layout, ["" if at in skipped else key for at, key in enumerate(depots)])

    return layout.table.kept(("stock", repr(layout.columns), repr(layout.choices)), find)


def total_in(case: Case, layout: Layout) -> str:
    """A line that totals the places that a file gave a case, and then its rows set aside.

    The customers' tonnes are the need that a plan of this case would have.
    """
    aside = [row.cells for row in set_aside_of(case, layout.kind)]
    if layout.kind == "customers" and case.customers:
        total = _customers_total(case, layout)
    elif layout.kind == "depots" and case.depots:
        total = _depots_total([cells_of(depot, case.planar) for depot in case.depots])
    else:
        return _rows_total(aside, layout, default=case.settings.defaults.demand)
    return f"{total}; set aside: {_rows_total(aside, layout, 'row')}" if aside else total


def total_if(layout: Layout) -> str:
    """What a way of reading would come to, without the work of making its places."""
    rows = [row.cells for row in draft_of(layout).rows if not row.cause]
    return _rows_total([cells for cells in rows if _is_placed(cells)] or rows, layout)


def tonnes_text(tonnes: float) -> str:
    """Tonnes with more decimals than elsewhere, to be checked against the file's own sum."""
    return f"{with_decimals(tonnes, 0 if tonnes >= 100 else 2 if tonnes >= 1 else 4)} t"


def assumed_text(tonnes: float, sites: int) -> str:
    """What follows a total that has defaults in it."""
    return f" ({tonnes_text(tonnes)} of it assumed, for {counted(sites, 'site')} with no figure)"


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
    skipped = {at for found in doubtful_rows(layout) if found.is_skipped for at in found.rows}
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
    lines: dict[str, list[Line]] = defaultdict(list)
    for line in held.lines:
        lines[held.depots[line.at]].append(line)
    rows = sorted(
        range(len(positions)), key=lambda at: (not any(positions[at].values()), at in held.older)
    )
    first = {held.depots[at]: at for at in reversed(rows)}
    return {at: stock_cells(lines[depot]) for depot, at in first.items() if depot}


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
    return [row.cells.get(field, "") for field in ("lat", "lon", "x", "y")]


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


def _is_placed(cells: Cells) -> bool:
    lon, lat = number_in(cells, "lon"), number_in(cells, "lat")
    if lon is None or lat is None:
        return number_in(cells, "x") is not None and number_in(cells, "y") is not None
    return is_on_earth(lon, lat)


def _rows_total(rows: Sequence[Cells], layout: Layout, noun: str = "", default: float = 0) -> str:
    """Of rows that are not places. With a `noun` for them, what they lack goes unsaid."""
    if layout.kind == "depots":
        return _depots_total(rows, noun)
    customers = tuple(map(_figures_of, rows))
    names = dict.fromkeys(name for customer in customers for name in customer.scenario_demand)
    scenarios = tuple(Scenario(name=name) for name in names) or AS_GIVEN
    settings = Settings(scenarios=scenarios, defaults=Defaults(demand=default))
    return _customers_total(
        Case.model_construct(customers=customers, settings=settings), layout, noun
    )


def _figures_of(cells: Cells) -> Customer:
    """A row as a customer that has only its amounts."""
    given = (field for field in cells if field.startswith(SCENARIO_PREFIX) and cells[field])
    by_scenario = {f.removeprefix(SCENARIO_PREFIX): _amount(cells, f) or 0 for f in given}
    demand, people = _amount(cells, "demand"), _amount(cells, "people")
    return Customer(id="row", x=0, y=0, demand=demand, people=people, scenario_demand=by_scenario)


def _amount(cells: Cells, field: str) -> float | None:
    """None for an empty cell, and 0 for one that is negative or cannot be read."""
    return max(number_in(cells, field) or 0, 0) if cells.get(field) else None


def _depots_total(rows: Sequence[Cells], noun: str = "") -> str:
    count = counted(len(rows), noun or "depot")
    usable = [_amount(cells, "capacity") for cells in rows if cells.get("status") not in OUT_OF_USE]
    if excluded := len(rows) - len(usable):
        count += f" ({excluded:,} excluded)"
    if stock := [t for cells in rows if (t := _amount(cells, "stock")) is not None]:
        count += f", {tonnes_text(sum(stock))} of stock"
    if coming := sum(_amount(c, f) or 0 for c in rows for f in c if f.startswith(INBOUND_PREFIX)):
        count += f", {tonnes_text(coming)} inbound"
    if not (given := [capacity for capacity in usable if capacity is not None]):
        return count if noun else f"{count}, no capacity"
    empty = 0 if noun else len(usable) - len(given)
    return f"{count}, {tonnes_text(sum(given))} of capacity{_none_given(empty)}"


def _none_given(rows: int) -> str:
    return f" (none given for {rows:,})" if rows else ""


def _customers_total(case: Case, layout: Layout, noun: str = "") -> str:
    parts = [counted(len(case.customers), noun or "site")]
    if left_out := sum(customer.left_out for customer in case.customers):
        parts[0] += f" ({left_out:,} left out)"
    names = [scenario.name for scenario in case.settings.scenarios]
    by_scenario = any(not c.scenario_demand.keys().isdisjoint(names) for c in case.customers)
    if any(customer.people is not None for customer in case.customers):
        people = people_served(case)
        if layout.unit == "households":
            parts.append(counted(int(half_up(people / layout.choices.household)), "household"))
        parts.append(
            counted(int(half_up(people)), "person") + (" on average" if by_scenario else "")
        )
    sites, assumed = assumed_demand(case)
    lacking = assumed_text(assumed, sites) if assumed else "" if noun else _none_given(sites)
    if by_scenario:
        parts.append(_need_by_scenario(case) + lacking)
    elif sites < len(case.customers) or is_grouped(case):
        parts.append(tonnes_text(usual_need(case).sum()) + lacking)
        if unweighed := [w.what for w in weighings_of(layout) if not w.kg]:
            parts[-1] += f" without {listed(map(quoted, unweighed), 2)}"
    elif not noun:
        is_in_settings = assumed and not weighings_of(layout)
        parts.append(
            f"no demand ({tonnes_text(assumed)} assumed)" if is_in_settings else "no demand"
        )
    return ", ".join(parts)


def _need_by_scenario(case: Case) -> str:
    scenarios, need = case.settings.scenarios, customer_need(case, footprints(case)).sum(axis=1)
    if len(scenarios) <= _MOST_SCENARIOS_NAMED:
        return ", ".join(f"{s.name} {tonnes_text(t)}" for s, t in zip(scenarios, need, strict=True))
    chances = scenario_probabilities(case.settings)
    mean, low, high = map(tonnes_text, (float(chances @ need), need.min(), need.max()))
    return f"{mean} on average over {len(scenarios)} scenarios of {low} to {high}"
