"""A planner's own routes, or an exported routes.csv, as a plan for a case.

`columns` finds what each column holds, `naming` the places that cells name, `listing` the trips
that the rows make, and `planning` the plan that those come to.
"""

from dataclasses import dataclass

from gclrp.case import BuiltCase
from gclrp.errors import InputError
from gclrp.model import Plan
from gclrp.model.names import counted, listed
from gclrp.readers.cells.words import folded, quoted
from gclrp.readers.formats.sheet import Table
from gclrp.readers.routes.columns import Columns, find_columns
from gclrp.readers.routes.listing import list_trips
from gclrp.readers.routes.naming import Names
from gclrp.readers.routes.planning import plan_of, split_as_listed
from gclrp.readers.tables import read_tables
from gclrp.readers.unused_columns import unused_headers, unused_note


@dataclass(frozen=True)
class RoutesReading:
    plan: Plan  # it may break limits
    notes: tuple[str, ...]  # how the file was read, and each thing that was assumed
    built: BuiltCase  # that the plan is for


def read_routes(
    content: bytes,
    file_name: str,
    built: BuiltCase,
    sheet: str | None = None,
    *,
    may_split: bool = False,
) -> RoutesReading:
    """With `may_split`, customers are split as the file has it, and other plans no longer fit."""
    names = Names.of(built.case)
    table, columns, notes = _chosen_sheet(read_tables(content, file_name), names, sheet)
    trips = list_trips(table, columns, names, notes)
    if may_split:
        built = split_as_listed(trips, built, notes)
    plan = plan_of(trips, built, notes)
    stops = sum(len(route.stops) for route in plan.routes)
    total = (
        f"{table.title}: {counted(len(plan.routes), 'route')} with {counted(stops, 'stop')}, from "
        f"{counted(len(plan.open_depots), 'depot')}."
    )
    if "leg km" not in map(folded, table.headers):  # an export's other columns are its results
        used = [*columns.headers.values(), *columns.further_stops]
        notes += unused_note(unused_headers(table, used))
    said = (total, columns.description, *table.notes, *dict.fromkeys(notes))
    return RoutesReading(plan, said, built)


def _chosen_sheet(
    tables: list[Table], names: Names, sheet: str | None
) -> tuple[Table, Columns, list[str]]:
    if named := [table for table in tables if folded(table.sheet) == folded(sheet or "routes")]:
        tables = named
    elif sheet:
        sheets = listed([quoted(table.sheet) for table in tables if table.sheet] or ["none"], 20)
        raise InputError(f"{tables[0].file} has no sheet {quoted(sheet)}. Its sheets: {sheets}.")
    readable, refusals = [], []
    for table in tables:
        try:
            readable.append((table, find_columns(table, names)))
        except InputError as refusal:
            refusals.append(refusal)
    if not readable:
        raise refusals[0]
    table, columns = max(readable, key=lambda pair: len(pair[1].headers))
    others = [quoted(other.sheet) for other, _ in readable if other is not table]
    remedy = "Put all the routes on one sheet, or choose it with --routes-sheet."
    return table, columns, [f"Not read: {listed(others)}. {remedy}"] if others else []
