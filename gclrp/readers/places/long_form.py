"""Demand given as a row for each place and scenario, or good, gathered into a row a place."""

from collections import defaultdict

from gclrp.case import Scenario, SetAsideRow
from gclrp.model.names import counted
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.cells.words import folded
from gclrp.readers.places.rows import GOOD_PREFIX, SCENARIO_PREFIX, as_row, number_in

_UNNAMED = "unnamed"


def scenarios_in(rows: list[SetAsideRow]) -> tuple[Scenario, ...]:
    """In the file's order, each with the first weight that a row gives it."""
    weights: dict[str, float | None] = {}
    for row in rows:
        if weights.get(name := _scenario(row)) is None:
            weights[name] = number_in(row.cells, "weight")
    return tuple(
        Scenario(name=name, weight=1 if weight is None else abs(weight))
        for name, weight in weights.items()
    )


def gathered(
    rows: list[SetAsideRow], scenarios: tuple[Scenario, ...]
) -> tuple[list[SetAsideRow], list[str]]:
    """A place that a scenario does not list needs nothing in it."""
    ids = [row.cells.get("id", "") for row in rows]
    by_id = all(ids) and len(set(ids)) < len(ids)  # ids that never repeat number the rows
    groups: dict[tuple[str, ...], list[SetAsideRow]] = {}
    for row in rows:
        key = (row.cells["id"],) if by_id else (folded(row.name), *_position(row))
        groups.setdefault(key, []).append(row)
    merged = [_merged(group, scenarios) for group in groups.values()]
    if not scenarios:
        counts = counted(len(rows), "row"), counted(len(groups), "customer")
        return merged, ["The goods in {} were added up for {}.".format(*counts)]
    notes = [
        f"{counted(len(rows), 'row')} give {counted(len(scenarios), 'scenario')} for "
        f"{counted(len(groups), 'customer')}. A customer that a scenario leaves out needs nothing "
        "in it."
    ]
    if repeats := sum(len(group) - len(set(map(_scenario, group))) for group in groups.values()):
        notes.append(f"Added up {counted(repeats, 'row')} that repeat a customer and a scenario.")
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
    cells |= {"demand": "0" * bool(scenarios)} | {f: number_text(t) for f, t in sums.items()}
    first = next((row for row in group if row.cause), group[0])
    for row in group:
        if (number_in(row.cells, "demand") or 0) < 0:  # shown as it is, so that no sum hides it
            field = SCENARIO_PREFIX + _scenario(row) if scenarios else "demand"
            first, cells[field] = row, row.cells["demand"]
    return as_row(cells, first.file, first.row, first.cause)
