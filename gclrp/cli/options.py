"""The options by which every command takes a case, declared once."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from gclrp.errors import InputError

_PLACING = "Files with no positions, or with too many sites"


def _input(help_: str, metavar: str = "FILE", panel: str = "Input") -> Any:
    return typer.Option(help=help_, metavar=metavar, rich_help_panel=panel, show_default=False)


def _reading(help_: str, metavar: str) -> Any:
    return _input(help_, metavar, "How to read the files (guessed if not given)")


def _placing(help_: str, metavar: str) -> Any:
    return _input(help_, metavar, _PLACING)


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """Files of places, and how to read them."""

    depots: Annotated[Path | None, _input("The depots: a table or a map file.")] = None
    customers: Annotated[Path | None, _input("The customers: a table or a map file.")] = None
    stock: Annotated[
        Path | None, _input("What the depots hold, if their own file does not say.")
    ] = None
    sheet: Annotated[
        list[str] | None,
        _reading("A sheet or layer; North+South adds up; depots=NAME for one file.", "NAME"),
    ] = None
    column: Annotated[
        list[str] | None,
        _reading(
            "Such as demand=idps; demand=Men+Women adds up; depots.name=City for one file.",
            "FIELD=HEADER",
        ),
    ] = None
    unit: Annotated[
        list[str] | None,
        _reading("What demand is counted in: t, kg, lb, people or households.", "UNIT"),
    ] = None
    weight: Annotated[
        list[str] | None,
        _reading("The kg of one, where a column counts items or space: Tents=41.5.", "WHAT=KG"),
    ] = None
    ration: Annotated[
        float | None, _reading("The kg for each person, where demand counts people.", "KG")
    ] = None
    period: Annotated[
        float | None, _reading("The days that one round of deliveries is to last.", "DAYS")
    ] = None
    household: Annotated[float | None, _reading("The people in a household: 5.", "PEOPLE")] = None
    only: Annotated[
        list[str] | None, _reading("Reads only the rows with this in a column.", "HEADER=VALUE")
    ] = None
    answer: Annotated[
        list[str] | None,
        _reading("Settles what a warning asks, such as hidden_rows=keep.", "TOPIC=ANSWER"),
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None,
        _reading("The decimal mark, where 1,234 could be either.", "point|comma"),
    ] = None
    encoding: Annotated[str | None, _reading("Such as cp1256.", "NAME")] = None
    epsg: Annotated[int | None, _reading("The coordinate system of x and y.", "CODE")] = None
    positions: Annotated[
        Path | None, _placing("Points or boundaries, for the rows with no position.", "FILE")
    ] = None
    join: Annotated[
        str | None, _placing("The places' column, and that of --positions.", "HEADER=HEADER")
    ] = None
    find_towns: Annotated[
        bool,
        typer.Option(
            "--find-towns", help="Look the rows' names up among towns.", rich_help_panel=_PLACING
        ),
    ] = False
    country: Annotated[str | None, _placing("Where those towns are, such as MG.", "CODE")] = None
    group_within: Annotated[
        float | None, _placing("Group the sites within this walk into delivery points.", "KM")
    ] = None

    @property
    def locates(self) -> bool:
        return bool(self.positions or self.find_towns or self.country)


@dataclass(frozen=True, kw_only=True)
class CaseOptions(FileOptions):
    """A case, and the files that replace parts of it."""

    case: Annotated[
        str | None,
        typer.Argument(
            metavar="CASE",
            help="A saved case, a sample's name or a benchmark file.",
            show_default=False,
        ),
    ] = None
    settings: Annotated[Path | None, _input("The assumptions, as TOML or JSON.")] = None
    same_good: Annotated[
        list[str] | None,
        _input(
            "A good in stock, and the need's name for it: Tarps=Tarpaulin. Tarps= says that it is "
            "none of those needed, and rest= says so of all that remain.",
            "STOCKED=NEEDED",
        ),
    ] = None
    basket: Annotated[
        list[str] | None,
        _input(
            "What each person needs, in place of a ration: Bucket, Blanket=2, or Bucket=1/2.5 for "
            "one between 2.5 people. Repeat it for several.",
            "GOOD[=UNITS]",
        ),
    ] = None
    per_usd: Annotated[
        float | None,
        _input(
            "What 1 US dollar is in the case's currency. It converts the default prices.", "RATE"
        ),
    ] = None
    plan_for: Annotated[
        Literal["surge", "given", "paper"] | None,
        _input(
            "The demand as given and a surge that may run short (the default for files); only as "
            "given; or the paper's 1, 1.2 and 2 times.",
            "surge|given|paper",
        ),
    ] = None
    hazards: Annotated[
        list[Path] | None,
        _input(
            "A map of a hazard that has struck: shapes, a GeoTIFF or a ShakeMap grid. Repeat it "
            "for several."
        ),
    ] = None
    hazard_kind: Annotated[
        list[str] | None,
        _input(
            "What the hazards show, if the guess is wrong. Give it once for all, or once for each.",
            "flood|shaking|other",
        ),
    ] = None
    hazard_chance: Annotated[
        float | None,
        _input("If the hazards only might strike: the chance of each, such as 0.2.", "P"),
    ] = None
    roads: Annotated[
        str | None,
        _input(
            "A table of distances, an .osm.pbf or .osm extract, a GIS layer of lines (.shp, .zip, "
            ".gpkg, .geojson, .kml), or the word osrm."
        ),
    ] = None


def check_seconds(seconds: float) -> None:
    """Raises InputError unless --seconds is a time that a search can be given."""
    if not 0 < seconds < float("inf"):
        raise InputError("--seconds must be a number above 0.")


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Shows typer the fields of a command's first parameter, a dataclass, in place of it."""
    first, *own = inspect.signature(command).parameters.values()
    group = first.annotation

    @wraps(command)
    def gathering(**options: Any) -> None:
        command(group(**{f.name: options.pop(f.name) for f in fields(group)}), **options)

    shared = inspect.signature(group).parameters.values()
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*shared, *own)]
    gathering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {p.name: p.annotation for p in parameters}
    return gathering
