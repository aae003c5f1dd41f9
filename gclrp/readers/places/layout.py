"""How a file of places is to be read: the planner's choices, and a guess for all the rest."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from statistics import median
from typing import NamedTuple

import pyproj

from gclrp.errors import InputError
from gclrp.readers.cells.coordinates import WGS84, stated_epsg, to_degrees
from gclrp.readers.cells.numbers import DecimalMark, parse_number, read_number
from gclrp.readers.cells.units import HEADS, Measure, measure_in
from gclrp.readers.cells.vocabulary import has_word, pattern, phrases
from gclrp.readers.formats.sheet import Table, headers_in
from gclrp.readers.maps.shapes import SHAPE_X
from gclrp.readers.places.choices import SCALES, Choices
from gclrp.readers.places.columns import POSITION_FIELDS
from gclrp.readers.places.demand.counts import stated_measure
from gclrp.readers.places.hour_columns import PART_FIELDS
from gclrp.readers.places.rows import FIELDS, FRACTIONS, SCENARIO_PREFIX, TEXTS, Kind, is_on_earth
from gclrp.readers.places.stock.columns import STOCK_FIELDS
from gclrp.words import listed, quoted

_WIDEST_REGION_DEGREES = 25
_DITTOS = frozenset(["", '"', "〃", "”", *phrases("cells.ditto")])
_NOT_GROUPED = {*TEXTS, *FRACTIONS, "priority"}  # these never run to thousands

_MARGIN_DEGREES = 0.5


class Doubt(NamedTuple):
    """A column with numbers such as 1,234, and how they are read; None until that is settled."""

    header: str
    example: str
    mark: DecimalMark | None


@dataclass(frozen=True)
class Layout:
    """A table, the header of each field that it gives, and the choices that it is read with."""

    table: Table
    kind: Kind
    columns: dict[str, str]
    choices: Choices
    book: tuple[Table, ...] = ()  # all the sheets of the file
    added: tuple["Layout", ...] = ()  # those whose rows follow this one's

    @property
    def sheets(self) -> tuple["Layout", ...]:
        return (self, *self.added)

    @property
    def title(self) -> str:
        if not self.added:
            return self.table.title
        return f"{self.table.file}, sheets {listed(quoted(s.table.sheet) for s in self.sheets)}"

    def headers_of(self, field: str) -> tuple[str, ...]:
        """The headers of a field: none, one, or several that are added up."""
        return headers_in(self.table, self.columns.get(field, "")) or ()

    def column(self, field: str) -> list[str]:
        """The cells of a field that has one column; all empty if the table lacks it."""
        header = self.columns.get(field)
        return self.table.column(header) if header else [""] * len(self.table.rows)

    @property
    def taken(self) -> list[str]:
        """The headers that are read as a field. An area's may serve for something else too."""
        stock = (header for field in ("stock", "inbound") for header in self.headers_of(field))
        return [*(header for field, header in self.columns.items() if field != "area"), *stock]

    @property
    def has_stock(self) -> bool:
        return bool(self.columns.keys() & {"stock", "inbound"})

    @property
    def has_positions(self) -> bool:
        return bool(self.axes or "position" in self.columns)

    @property
    def axes(self) -> tuple[str, str] | None:
        """The headers of east and north, whether those are degrees or not."""
        pairs = (("lon", "lat"), ("y", "x") if self.x_is == "northing" else ("x", "y"))
        found = (
            (self.columns[x], self.columns[y]) for x, y in pairs if {x, y} <= set(self.columns)
        )
        return next(found, None)

    @cached_property
    def x_is(self) -> str | None:
        """Easting or northing, where a projected system leaves room for doubt."""
        if "lat" in self.columns or not {"x", "y"} <= set(self.columns) or self.choices.planar:
            return None
        codes = self.table.sample(self.columns["epsg"]) if "epsg" in self.columns else []
        code = self.choices.epsg or (codes and stated_epsg(f"EPSG:{codes[0]}")) or self.epsg
        x, y = self.columns["x"], self.columns["y"]
        if not code or has_word(x, "words.easting"):
            return self.choices.answers.get("x")
        return self.choices.answers.get("x") or _usual_x(self.table, x, y, code)

    @property
    def epsg(self) -> int | None:
        """A title or a map file may name a system that only its x and y columns are in."""
        is_for_these = "lat" not in self.columns or self.columns.get("lon") == SHAPE_X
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
    def amounts(self) -> list[str]:
        """The fields that end as tonnes."""
        fields = self.columns
        return [f for f in fields if f in ("demand", "capacity") or f.startswith(SCENARIO_PREFIX)]

    @cached_property
    def amount_headers(self) -> list[str]:
        return [header for field in self.amounts for header in self.headers_of(field)]

    @cached_property
    def unit(self) -> str:
        """The unit of all the amounts, or "" if they differ."""
        units = {self.measure(header).unit or "t" for header in self.amount_headers}
        return units.pop() if len(units) == 1 else "" if units else "t"

    def measure(self, header: str) -> Measure:
        """A column's unit: as the planner says, else as all its cells do, else as its header."""
        stated = stated_measure(self.table, header)
        if "scale" in self.choices.answers and header in self.amount_headers:
            stated = stated._replace(times=SCALES[self.choices.answers["scale"]])
        if self.choices.unit and header in self.amount_headers:
            return stated._replace(unit=self.choices.unit)
        written = [w.unit for w in map(parse_number, self.table.sample(header)) if w]
        if self.has_row_units(header):
            written = list(set(compress(self.labels("unit"), self.table.parsed(header))))
        units = {measure_in(text).unit for text in written}
        return stated._replace(unit=(len(units) == 1 and units.pop()) or stated.unit)

    def labels(self, field: str) -> list[str]:
        """The unit or scenario of each row, which people often write once for all below."""
        header = self.columns[field]
        if not self.is_sparse(field) or self.empty_cells(field) != "above":
            return self.table.column(header)
        last = ""
        return [last := last if cell in _DITTOS else cell for cell in self.table.column(header)]

    def empty_cells(self, field: str) -> str:
        """What an empty label means: "above", or "empty" where most rows have their own."""
        given = [cell for cell in self.table.column(self.columns[field]) if cell]
        is_each_own = len(set(given) - _DITTOS) > 1 and 3 * len(given) > 2 * len(self.table.rows)
        return self.choices.answers.get("empty_cells", "empty" if is_each_own else "above")

    def is_sparse(self, field: str) -> bool:
        """Whether a row with an amount leaves this to the rows above it."""
        if field not in self.columns or not self.amount_headers:
            return False
        header, amount = self.columns[field], self.amount_headers[0]

        def find() -> bool:
            cells = list(compress(self.table.column(header), self.table.parsed(amount)))
            return bool(cells) and cells[0] not in _DITTOS and not _DITTOS.isdisjoint(cells)

        is_stated = field == "unit" and stated_measure(self.table, amount).unit
        return not is_stated and self.table.kept(("sparse", header, amount), find)

    def has_row_units(self, header: str) -> bool:
        """Whether the column of units applies to this one. Weights are not about people."""
        if "unit" not in self.columns or self.choices.unit:
            return False
        if self.has_stock and "good" in self.columns and header in self.amount_headers:
            return False
        units = {measure_in(cell).unit for cell in self.table.sample(self.columns["unit"])}
        is_of_heads = units <= set(HEADS) and self.amount_headers == [header]
        return is_of_heads or stated_measure(self.table, header).unit not in HEADS

    def is_percent(self, field: str) -> bool:
        """Whether the file gives one of the `FRACTIONS` out of 100."""
        header, answer = self.columns.get(field), self.choices.answers.get(field)
        if header is None or answer:
            return header is not None and answer == "percent"
        if self.choices.percent is not None:
            return self.choices.percent
        return is_in_percent(self.table, header)

    @cached_property
    def doubts(self) -> list[Doubt]:
        figures = {
            *self.amounts,
            *FIELDS[self.kind],
            "inbound",
            "unit_weight",
            "unit_volume",
        } - _NOT_GROUPED
        if self.planar or self.is_projected:
            figures |= {"x", "y"}
        headers = (h for field in self.columns if field in figures for h in self.headers_of(field))
        examples = ((header, self.table.doubtful(header)) for header in headers)
        return [Doubt(h, example, self._settled(h, example)) for h, example in examples if example]

    @property
    def is_in_doubt(self) -> bool:
        """Whether any sheet's figures must wait for the planner to give a decimal mark."""
        return any(doubt.mark is None for sheet in self.sheets for doubt in sheet.doubts)

    def comes_whole(self, header: str) -> bool:
        """Whether a column counts people or things, one by one."""
        measure = self.measure(header)
        return measure.unit in (*HEADS, "item") and measure.times == 1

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
        if self.comes_whole(header):
            return "." if "," in example else ","
        return self.table.decimal_mark(header)


def is_in_percent(table: Table, header: str) -> bool:
    """Whether a column is out of 100: by its header, or as most values cannot be fractions."""
    cells = [cell for cell in table.sample(header) if "%" not in cell]
    values = [value for value in map(read_fraction, cells) if value]
    if table.sheet and max(values, default=0) < 1:  # a workbook stores the 5% it shows as 0.05
        return False
    is_mostly_over = bool(values) and median(values) >= 1 and 1 < max(values) <= 100
    return is_mostly_over or bool(pattern("percent").search(header))


def read_fraction(cell: str, percent: bool = False) -> float | None:
    """A probability, which never runs to thousands. 5% is 0.05 in any column."""
    written = parse_number(cell)
    if written is None:
        return None
    value = min(written.with_point, written.with_comma, key=abs)
    return value / 100 if percent or "%" in cell or "%" in written.unit else value


def settable_fields(kind: Kind) -> list[str]:
    """The fields for which a planner may choose a column, but for those of single weekdays."""
    extra = (
        [*PART_FIELDS, "scenario", "weight", "good"] if kind == "customers" else STOCK_FIELDS[1:]
    )
    return ["id", "name", *POSITION_FIELDS, *FIELDS[kind], *extra, "unit", "epsg"]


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


def _usual_x(table: Table, x_header: str, y_header: str, epsg: int) -> str | None:
    """The system's own first axis, unless only the other order falls in its area of use.

    None if that is the easting, as it is in most systems.
    """
    xs, ys = ([n for n in map(read_number, table.sample(h)) if n] for h in (x_header, y_header))
    try:
        system = pyproj.CRS.from_epsg(epsg)
    except pyproj.exceptions.CRSError:  # it is refused when the positions are read
        return None
    if not system.is_projected or not xs or not ys:
        return None
    x, y = median(xs), median(ys)
    is_north_first = system.axis_info[0].name.lower().startswith(("north", "south"))
    fits_east, fits_north = _is_inside(system, epsg, x, y), _is_inside(system, epsg, y, x)
    if fits_north != fits_east:
        return "northing" if fits_north else "easting" if is_north_first else None
    return "northing" if is_north_first else None


def _is_inside(system: pyproj.CRS, epsg: int, east: float, north: float) -> bool:
    if system.area_of_use is None:
        return False
    lon, lat = to_degrees(epsg)(east, north)
    left, bottom, right, top = system.area_of_use.bounds
    width = (right - left) % 360 or 360
    is_across = (lon - left + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
    return is_across and bottom - _MARGIN_DEGREES <= lat <= top + _MARGIN_DEGREES
