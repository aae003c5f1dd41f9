"""The options by which every command takes a case, and the reading of what they name."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from gclrp.errors import InputError

if TYPE_CHECKING:
    from gclrp.case import Case


def _option(help_: str, metavar: str, panel: str = "Input") -> Any:
    return typer.Option(help=help_, metavar=metavar, rich_help_panel=panel, show_default=False)


_READING = "How to read the files (guessed if not given)"

CaseArgument = Annotated[
    str | None,
    typer.Argument(help="A saved case, a sample's name or a benchmark file.", show_default=False),
]
DepotsOption = Annotated[Path | None, _option("The depots: a table or a map file.", "FILE")]
CustomersOption = Annotated[Path | None, _option("The customers: a table or a map file.", "FILE")]
SettingsOption = Annotated[Path | None, _option("The assumptions, as TOML or JSON.", "FILE")]
RoadsOption = Annotated[
    str | None, _option("A table of distances, an .osm.pbf extract, or the word osrm.", "FILE")
]
SheetOption = Annotated[
    list[str] | None, _option("A workbook's sheet; depots=NAME for one file.", "NAME", _READING)
]
ColumnOption = Annotated[
    list[str] | None,
    _option("Such as demand=idps; depots.name=City for one file.", "FIELD=HEADER", _READING),
]
UnitOption = Annotated[
    Literal["t", "kg", "lb", "people", "households"] | None,
    _option("What demand is counted in: t, kg, lb, people or households.", "UNIT", _READING),
]
RationOption = Annotated[
    float | None, _option("The kg for each person, where demand counts people.", "KG", _READING)
]
DecimalOption = Annotated[
    Literal["point", "comma"] | None,
    _option("The decimal mark, where 1,234 could be either.", "point|comma", _READING),
]
EncodingOption = Annotated[str | None, _option("Such as cp1256.", "NAME", _READING)]
EpsgOption = Annotated[int | None, _option("The coordinate system of x and y.", "CODE", _READING)]


def load_case(
    case: str | None = None,
    *,
    depots: Path | None = None,
    customers: Path | None = None,
    settings: Path | None = None,
    roads: str | None = None,
    **file_options: Any,
) -> "Case":
    """Files replace those parts of CASE. What a planner should know goes to stderr."""
    from gclrp.case import Case, read_settings
    from gclrp.cli.reading import FileOptions, read_files, report
    from gclrp.readers.files import read_file
    from gclrp.readers.loading import with_reading
    from gclrp.readers.road_table import apply_roads_option

    if case is None and not (depots and customers):
        raise InputError(
            "Give --depots and --customers, or a saved case, a sample's name or a benchmark file."
        )
    loaded = _named_case(case) if case else Case(name=customers.stem if customers else "")
    readings = read_files({"depots": depots, "customers": customers}, FileOptions(**file_options))
    for reading in readings:
        loaded = with_reading(loaded, reading)
    if settings:
        given = read_settings(read_file(settings), settings.name)
        if any(r.scenarios for r in readings) and "scenarios" not in given.model_fields_set:
            given = given.changed(scenarios=loaded.settings.scenarios)
        loaded = loaded.changed(settings=given)
    if roads:
        loaded = apply_roads_option(loaded, roads)
    report(loaded, readings)
    return loaded


def _named_case(name: str) -> "Case":
    from gclrp.case import load_sample, sample_names
    from gclrp.case.saved import read_saved
    from gclrp.readers.benchmark_case import is_benchmark, read_benchmark_case

    path = Path(name)
    if name in sample_names() and not path.is_file():
        return load_sample(name)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{name} is not a sample ({', '.join(sample_names())}), and cannot be opened as a "
            f"file ({error.strerror})."
        ) from error
    if is_benchmark(content):
        return read_benchmark_case(content, path.name)
    return read_saved(content, path.name)[0]
