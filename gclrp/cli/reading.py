"""Reading depots and customers by the command line's options, and saying how that went."""

import math
from pathlib import Path

from gclrp.case import Case
from gclrp.cli.options import FileOptions
from gclrp.cli.progress import tell
from gclrp.errors import InputError
from gclrp.model.names import counted
from gclrp.readers.cells.numbers import DecimalMark
from gclrp.readers.cells.words import folded
from gclrp.readers.formats.limits import read_file
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.flags import find_flags
from gclrp.readers.places.layout import (
    DEFAULT_RATION_KG,
    Choices,
    choose_layout,
    header_in,
    settable_fields,
)
from gclrp.readers.places.reading import Reading, read_layout, row_label
from gclrp.readers.places.rows import (
    KINDS,
    SCENARIO_PREFIX,
    Kind,
    places_of,
    set_aside_of,
    singular,
)
from gclrp.readers.tables import read_tables

_MARKS: dict[str | None, DecimalMark] = {"point": ".", "comma": ","}
_ALIASES = {"latitude": "lat", "longitude": "lon", "lng": "lon"}

Files = dict[Kind, list[Table]]


def read_files(options: FileOptions) -> list[Reading]:
    ration = DEFAULT_RATION_KG if options.ration is None else options.ration
    if not 0 < ration < math.inf:
        raise InputError("--ration is the kg for each person, and must be above 0.")
    paths: dict[Kind, Path | None] = {"depots": options.depots, "customers": options.customers}
    files: Files = {
        kind: read_tables(read_file(path), path.name, options.encoding)
        for kind, path in paths.items()
        if path
    }
    sheets, columns = _sheets(options.sheet or [], files), _columns(options.column or [], files)
    readings = []
    for kind, tables in files.items():
        choices = Choices(
            sheet=sheets.get(kind),
            columns=columns[kind],
            unit=options.unit if kind == "customers" or len(files) == 1 else None,
            ration_kg=ration,
            decimal=_MARKS.get(options.decimal),
            epsg=options.epsg,
        )
        readings.append(read_layout(choose_layout(tables, kind, choices)))
    return readings


def report(case: Case, readings: list[Reading]) -> None:
    """Says how each file was read, and refuses one that leaves the case with no places."""
    for reading in readings:
        layout = reading.layout
        set_aside, places = set_aside_of(case, layout.kind), places_of(case, layout.kind)
        if not places and not layout.has_positions:
            raise InputError(
                f"{layout.table.title} has no latitude and longitude that could be found. Its "
                f"columns are: {', '.join(layout.table.headers[:60])}. Name them with --column "
                "lat=HEADER --column lon=HEADER, or give --roads a table with positions."
            )
        describe(reading, len(places), len(set_aside))
        for row in set_aside:
            tell(f"  {row_label(row)} is set aside: {row.cause}.")
        if not places:
            raise InputError(
                f"{layout.table.title} has no row that can be used. Correct the rows above, or "
                "name the right columns with --column. For projected x and y, give --epsg."
            )
    if readings:
        for flag in find_flags(case):
            tell(flag.text)


def describe(reading: Reading, places: int, set_aside: int) -> None:
    layout = reading.layout
    aside = f", and {counted(set_aside, 'row')} set aside" if set_aside else ""
    tell(f"{layout.table.title}: {counted(places, singular(layout.kind))}{aside}.")
    tell(f"  Columns: {', '.join(f'{f}={header}' for f, header in layout.columns.items())}")
    for note in reading.notes:
        tell(f"  {note}")


def _sheets(options: list[str], files: Files) -> dict[Kind, str]:
    """A bare name goes to the workbook that has it; to the customers if both do."""
    sheets: dict[Kind, str] = {}
    for option in options:
        prefix, _, name = option.partition("=")
        if not (name and (kinds := [kind for kind in KINDS if kind == prefix])):
            name, books = option, [kind for kind, tables in files.items() if tables[0].sheet]
            having = [k for k in books if folded(name) in (folded(t.sheet) for t in files[k])]
            kinds = having or books
            if not books:
                raise InputError(f"--sheet {option} needs a workbook, and no file given is one.")
        sheets[kinds[-1]] = name
    return sheets


def _columns(options: list[str], files: Files) -> dict[Kind, dict[str, str]]:
    """A bare field goes to each file that can have it and has that header."""
    columns: dict[Kind, dict[str, str]] = {kind: {} for kind in files}
    for option in options:
        target, equals, header = option.partition("=")
        prefix, _, rest = target.strip().partition(".")
        field = rest if prefix in KINDS else target.strip()
        field = _ALIASES.get(field, field)
        kinds = [k for k in files if _can_have(k, field) and (prefix not in KINDS or k == prefix)]
        if not equals or not kinds:
            known = dict.fromkeys(name for kind in files for name in settable_fields(kind))
            raise InputError(
                f"--column {option} must be FIELD=HEADER. The fields are: {', '.join(known)}."
            )
        having = [kind for kind in kinds if any(header_in(t, header) for t in files[kind])]
        for kind in having or kinds:
            columns[kind][field] = header.strip()
    return columns


def _can_have(kind: Kind, field: str) -> bool:
    is_scenario = field.startswith(SCENARIO_PREFIX) and field != SCENARIO_PREFIX
    return field in settable_fields(kind) or (is_scenario and kind == "customers")
