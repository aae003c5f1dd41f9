"""How a file of places is to be read: the planner's choices, and a guess for all the rest."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median
from typing import Literal, NamedTuple, get_args

from gclrp.errors import InputError
from gclrp.readers.cells.coordinates import WGS84
from gclrp.readers.cells.numbers import DecimalMark, parse_number, read_number
from gclrp.readers.cells.vocabulary import field_of, meaning_of
from gclrp.readers.cells.words import folded, quoted, words_of
from gclrp.readers.formats.maps.shapes import SHAPE_X
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.columns import POSITION_FIELDS, Column, guess_columns
from gclrp.readers.places.rows import FIELDS, SCENARIO_PREFIX, Kind, is_on_earth

Unit = Literal["t", "kg", "lb", "people", "households"]

DEFAULT_RATION_KG = 4.0
"""About a week of dry food for one person."""
HOUSEHOLD_SIZE = 5

_UNITS: dict[str | None, Unit] = {unit: unit for unit in get_args(Unit)}
_WIDEST_REGION_DEGREES = 25


@dataclass(frozen=True)
class Choices:
    """What the planner has said about a file. Whatever is left out is guessed."""

    sheet: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # field -> header, or "" for none
    unit: Unit | None = None
    ration_kg: float = DEFAULT_RATION_KG
    decimal: DecimalMark | None = None
    epsg: int | None = None
    planar: bool | None = None
    percent: bool | None = None


class Doubt(NamedTuple):
    """A column with numbers such as 1,234, and how they are read; None until that is settled."""

    header: str
    example: str
    mark: DecimalMark | None


@dataclass(frozen=True)
class Layout:
    table: Table
    kind: Kind
    columns: dict[str, str]
    choices: Choices

    @property
    def has_positions(self) -> bool:
        return bool(self.axes or "position" in self.columns)

    @property
    def axes(self) -> tuple[str, str] | None:
        """The headers of x and y, whether those are degrees or not."""
        pairs = (("lon", "lat"), ("x", "y"))
        found = (
            (self.columns[x], self.columns[y]) for x, y in pairs if {x, y} <= set(self.columns)
        )
        return next(found, None)

    @property
    def epsg(self) -> int | None:
        """A title or a map file may name a system that only its x and y columns are in."""
        is_for_these = "lat" not in self.columns or self.columns["lon"] == SHAPE_X
        return self.choices.epsg or (self.table.epsg if is_for_these else None)

    @cached_property
    def planar(self) -> bool:
        if self.choices.planar is not None:
            return self.choices.planar
        if self.table.planar:
            return True
        if self.epsg or "epsg" in self.columns or "x" not in self.columns or not self.axes:
            return False
        return "x" in self.choices.columns or not _look_like_degrees(self.table, *self.axes)

    @property
    def is_projected(self) -> bool:
        return not self.planar and self.epsg not in (None, WGS84)

    @property
    def amounts(self) -> dict[str, str]:
        """The fields that end as tonnes, with their headers."""
        return {
            name: header
            for name, header in self.columns.items()
            if name in ("demand", "capacity") or name.startswith(SCENARIO_PREFIX)
        }

    @property
    def unit(self) -> Unit:
        return next(map(self.unit_of, self.amounts.values()), "t")

    def unit_of(self, header: str) -> Unit:
        if self.choices.unit:
            return self.choices.unit
        column = Column(header, self.table.tags[self.table.headers.index(header)], [])
        if "unit" in self.columns:
            written = self.table.sample(self.columns["unit"])
        else:
            written = [w.unit for w in map(parse_number, self.table.sample(header)) if w]
        units = set(map(unit_named, written))
        in_cells = units.pop() if len(units) == 1 else None
        stated = meaning_of(header, "units") or meaning_of("".join(words_of(header)[-1:]), "units")
        in_header = _UNITS.get(stated) or _UNITS.get(column.counts)
        return in_cells or in_header or "t"

    def tonnes_in(self, unit: Unit) -> float:
        ration = self.choices.ration_kg
        kg = {"t": 1000, "kg": 1, "lb": 0.45359237, "people": ration}
        return kg.get(unit, ration * HOUSEHOLD_SIZE) / 1000

    @cached_property
    def percent(self) -> bool:
        """Whether failure probabilities are out of 100."""
        header = self.columns.get("failure_probability")
        if header is None or self.choices.percent is not None:
            return bool(self.choices.percent)
        return is_in_percent(self.table, header)

    @cached_property
    def doubts(self) -> list[Doubt]:
        figures = {*self.amounts, *FIELDS[self.kind]} - {"status", "failure_probability"}
        if self.planar or self.is_projected:
            figures |= {"x", "y"}
        headers = (header for name, header in self.columns.items() if name in figures)
        examples = ((header, self.table.doubtful(header)) for header in headers)
        return [Doubt(h, example, self._settled(h, example)) for h, example in examples if example]

    def decimal_mark(self, header: str) -> DecimalMark:
        doubt = next((doubt for doubt in self.doubts if doubt.header == header), None)
        if doubt is None:
            return self.table.decimal_mark(header) or "."
        if doubt.mark is None:
            point, comma = (read_number(doubt.example, mark) for mark in (".", ","))
            raise InputError(
                f"{self.table.where(self.table.column(header).index(doubt.example))}: "
                f"{quoted(doubt.example)} in column {quoted(header)} could be {point:g} or "
                f"{comma:g}. Give --decimal point for {point:g}, or --decimal comma for {comma:g}."
            )
        return doubt.mark

    def _settled(self, header: str, example: str) -> DecimalMark | None:
        if self.choices.decimal:
            return self.choices.decimal
        if header in self.amounts.values() and self.unit_of(header) in ("people", "households"):
            return "." if "," in example else ","  # people come whole
        return self.table.decimal_mark(header)


def unit_named(text: str) -> Unit | None:
    return _UNITS.get(meaning_of(text, "units") or field_of(text)) if text else None


def is_in_percent(table: Table, header: str) -> bool:
    """By its header, or because most of its values cannot be fractions."""
    cells = [cell for cell in table.sample(header) if "%" not in cell]
    values = [value for value in map(read_fraction, cells) if value]
    if table.sheet and max(values, default=0) < 1:  # a workbook stores the 5% it shows as 0.05
        return False
    is_mostly_over = bool(values) and median(values) >= 1 and 1 < max(values) <= 100
    return is_mostly_over or bool(re.search(r"(?i)%|per ?cent|pct", header))


def read_fraction(cell: str, percent: bool = False) -> float | None:
    """A probability, which never runs to thousands. 5% is 0.05 in any column."""
    written = parse_number(cell)
    if written is None:
        return None
    value = min(written.with_point, written.with_comma, key=abs)
    return value / 100 if percent or "%" in cell or "%" in written.unit else value


def choose_layout(tables: list[Table], kind: Kind, choices: Choices) -> Layout:
    """The chosen sheet, or else the one that looks most like places of this kind."""
    if choices.sheet and tables[0].sheet:
        wanted = folded(choices.sheet)
        named = [t for t in tables if t.sheet == choices.sheet]
        named = named or [t for t in tables if folded(t.sheet) == wanted]
        if not named:
            raise InputError(
                f"{tables[0].file} has no sheet {quoted(choices.sheet)} with data in it. "
                f"Choose from: {', '.join(table.sheet for table in tables)}."
            )
        tables = named
    fitting = [t for t in tables if all(header_in(t, h) for h in choices.columns.values() if h)]
    layouts = [_layout(table, kind, choices) for table in fitting or tables[:1]]
    return max(layouts, key=_promise)


def settable_fields(kind: Kind) -> list[str]:
    extra = ["scenario", "weight"] if kind == "customers" else []
    return ["id", "name", *POSITION_FIELDS, *FIELDS[kind], *extra, "unit", "epsg"]


def header_in(table: Table, wanted: str) -> str | None:
    """The header that a planner means: as written, in other case or accents, or by HXL tag."""
    if wanted in table.headers:
        return wanted
    pairs = zip(table.headers, table.tags, strict=True)
    return next((h for h, tag in pairs if folded(wanted) in (folded(h), folded(tag) or None)), None)


def _layout(table: Table, kind: Kind, choices: Choices) -> Layout:
    chosen = {}
    for name, wanted in choices.columns.items():
        header = wanted and header_in(table, wanted)
        if header is None:
            raise InputError(
                f"{table.title} has no column {quoted(wanted)}. "
                f"Its columns are: {', '.join(table.headers[:60])}."
            )
        chosen[name] = header
    return Layout(table, kind, guess_columns(table, kind, chosen), choices)


def _promise(layout: Layout) -> tuple[bool, bool, int]:
    is_named_for_it = meaning_of(layout.table.sheet, "sheets") == layout.kind
    return layout.has_positions, is_named_for_it, len(layout.columns)


def _look_like_degrees(table: Table, x_header: str, y_header: str) -> bool:
    """GIS programs head longitude and latitude X and Y too: finely given, and close together."""
    pairs = zip(table.column(x_header), table.column(y_header), strict=True)
    read = ((read_fraction(x), read_fraction(y)) for x, y in pairs)
    points = [(x, y) for x, y in read if x and y]
    if not points:
        return False
    middle = median(x for x, _ in points), median(y for _, y in points)
    spread = median(abs(x - middle[0]) + abs(y - middle[1]) for x, y in points)
    places = median(len(f"{value:.8g}".partition(".")[2]) for point in points for value in point)
    is_close = spread < _WIDEST_REGION_DEGREES / 2 if places > 2 else places == 2 and spread < 2
    is_off_origin = max(map(abs, middle)) > 3 * spread
    return is_close and is_off_origin and (is_on_earth(*middle) or is_on_earth(*middle[::-1]))
