"""The questions about an uploaded file. Each box shows the guess, and records only a change."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from gclrp.readers.cells.coordinates import WGS84
from gclrp.readers.cells.typed import Bounds
from gclrp.readers.cells.units import HEADS
from gclrp.readers.formats.sheet import joined
from gclrp.readers.formats.text import ENCODINGS
from gclrp.readers.places.amounts import noun_for
from gclrp.readers.places.choices import USUAL_DAYS, Choices
from gclrp.readers.places.columns import POSITION_FIELDS
from gclrp.readers.places.demand.candidates import scenario_columns
from gclrp.readers.places.guesses import Guess, guesses_about
from gclrp.readers.places.hour_columns import WEEKDAY_FIELDS
from gclrp.readers.places.layout import Layout, settable_fields
from gclrp.readers.places.rows import ESSENTIAL, SCENARIO_PREFIX
from gclrp.ui.data.frames import field_label
from gclrp.ui.data.states import ask_about_states
from gclrp.ui.data.uploaded_file import Upload
from gclrp.ui.text import plain
from gclrp.ui.widgets import mirror, number_box

_UNITS = {
    "t": "Tonnes",
    "kg": "Kilograms",
    "lb": "Pounds",
    "people": "People",
    "households": "Households",
}
_SYSTEMS = {"degrees": "Degrees", "plane": "km on a plane", "epsg": "Projected"}
_FIRST_UTM_ZONE = 32601
_POSITION_WAYS = (("lat", "lon"), ("x", "y"), ("position",))
_BOX_PIXELS = 176
_ADDED = {
    "demand": "Several columns are added up: men and women, or rice and oil.",
    "stock": "One column, or one for each good.",
    "inbound": "What is on its way: one column, or one for each good.",
    "date": "Of a ledger, the latest is taken.",
}


@dataclass(frozen=True)
class Questions:
    """The boxes of a file's preview. Each writes its answer into the upload's choices."""

    upload: Upload
    layout: Layout

    def ask(self) -> None:
        """Draws the boxes: what is in doubt in the open, and what was plain folded away."""
        layout = self.layout
        with st.container():  # always there, so that the fold below keeps its place and stays open
            for guess in guesses_about(layout, settled_too=True):
                self._guess(guess)
            if layout.unit in HEADS:
                self._ration()
        is_lacking = not layout.has_positions or (layout.kind == "customers" and not layout.amounts)
        main = ["name", *self._position_fields(), *ESSENTIAL[layout.kind]]
        main += ["area"] if layout.kind == "customers" else ["stock"]
        self.upload.is_unfolded |= is_lacking  # so that it does not shut when the lack is mended
        with st.expander("Columns, units and sheets", expanded=self.upload.is_unfolded):
            self._sheets()
            with st.container(horizontal=True):
                for field in main:
                    self._column(field)
                self._unit()
                self._system()
            with st.expander("Other columns, and the text encoding"):
                with st.container(horizontal=True):
                    used = layout.columns | layout.choices.columns
                    weekdays = (field for field in WEEKDAY_FIELDS if field in used)
                    for field in (*settable_fields(layout.kind), *weekdays):
                        if field not in main:
                            self._column(field)
                    self._percent()
                    self._encoding()
                self._scenario_columns()

    def _guess(self, guess: Guess) -> None:
        def take(index: int) -> None:
            self.upload.choices = guess.ways[index].choices

        if guess.states:
            answers, key = self.layout.choices.answers, f"upload_{self.upload.number}"
            ask_about_states(guess.states, guess.question, answers, key, self._answer)
            return
        taken = next((index for index, way in enumerate(guess.ways) if way.is_taken), None)
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.radio(
                f"**{plain(guess.question)}**",
                range(len(guess.ways)),
                index=taken,
                format_func=lambda index: plain(guess.ways[index].label),
                captions=[plain(way.outcome) for way in guess.ways],
                horizontal=True,
                width="stretch",
                **self._bound(f"guess {guess.topic}", taken, take),
            )
            if weighing := guess.weighing:
                self._number(
                    f"kg for each {noun_for(weighing.unit)}",
                    weighing.kg,
                    lambda kg: self._choose(
                        weights=self.upload.choices.weights | {weighing.what: kg}
                    ),
                    name=guess.topic,
                )

    def _position_fields(self) -> list[str]:
        found = [field for field in POSITION_FIELDS if field in self.layout.columns]
        if "position" in found:
            return ["position"]
        return ["x", "y"] if {"x", "y"} & set(found) else ["lat", "lon"]

    def _choose(self, **changes: Any) -> None:
        self.upload.choices = replace(self.upload.choices, **changes)

    def _answer(self, topic: str, answer: str) -> None:
        self.upload.choices = self.upload.choices.answering(topic, answer)

    def _choose_columns(self, columns: dict[str, str]) -> None:
        """On these sheets, though others may have such columns too."""
        self._choose(sheet=joined(s.table.sheet for s in self.layout.sheets), columns=columns)

    def _bound(self, name: str, value: object, take: Callable[[Any], None]) -> dict[str, Any]:
        """For a widget whose default is `value`, since one answer can change other guesses."""
        return mirror(self._key(name), value, take)

    def _key(self, name: str) -> str:
        return f"upload_{self.upload.number}_{name}"

    def _select(
        self,
        label: str,
        options: Mapping[Any, str],
        value: object,
        take: Callable[[Any], None],
        width: int = _BOX_PIXELS,
    ) -> None:
        bound = self._bound(label, value, take)
        index = list(options).index(value) if value in options else 0
        st.selectbox(
            label, list(options), index, format_func=options.__getitem__, width=width, **bound
        )

    def _several(
        self,
        label: str,
        options: Iterable[str],
        value: Iterable[str],
        take: Callable[[Any], None],
        **more: Any,
    ) -> None:
        offered = list(options)
        chosen = [each for each in value if each in offered]
        bound = self._bound(label, chosen, take)
        st.multiselect(label, offered, chosen, placeholder="None", **bound, **more)

    def _number(
        self,
        label: str,
        value: float | None,
        take: Callable[[float], None],
        name: str = "",
        help_: str | None = None,
    ) -> None:
        number_box(
            label,
            value,
            take,
            name=self._key(name or label),
            bounds=Bounds(0.001, 1e6),
            help=help_,
            width=_BOX_PIXELS,
        )

    def _sheets(self) -> None:
        def take(sheets: list[str]) -> None:
            self._choose(sheet=joined(sheets) or None, columns={}, unit=None)

        if len(self.upload.tables) > 1:
            sheets = (table.sheet for table in self.upload.tables)
            taken = (sheet.table.sheet for sheet in self.layout.sheets)
            self._several("Sheets or layers, added up", sheets, taken, take)

    def _encoding(self) -> None:
        def take(encoding: str) -> None:
            self.upload.encoding = encoding or None
            self.upload.choices = Choices(goods=self.upload.choices.goods)

        table = self.layout.table
        if not table.header_rows or table.separator:  # a workbook states its own
            options = {"": "Detect it"} | {code: f"{s} ({code})" for code, s in ENCODINGS.items()}
            self._select("Text encoding", options, self.upload.encoding or "", take)

    def _column(self, field: str) -> None:
        def take(header: str) -> None:
            columns = self.upload.choices.columns
            if field in POSITION_FIELDS:  # one way to give a position replaces the others
                same = next(way for way in _POSITION_WAYS if field in way)
                columns = {
                    f: h for f, h in columns.items() if f not in POSITION_FIELDS or f in same
                }
            self._choose_columns(columns | {field: header})
            if field == "capacity":
                self._choose(unit=None)

        if field in _ADDED:
            return self._added(field)
        taken = self.layout.columns.get(field, "")
        options = {header: header or "None" for header in ("", *self.layout.table.headers, taken)}
        return self._select(field_label(field), options, taken, take)

    def _added(self, field: str) -> None:
        def take(headers: list[str]) -> None:
            self._choose_columns(self.upload.choices.columns | {field: joined(headers)})
            if field == "demand":
                self._choose(unit=None)

        self._several(
            field_label(field),
            self.layout.table.headers,
            self.layout.headers_of(field),
            take,
            width=2 * _BOX_PIXELS + 16,
            help=_ADDED[field],
        )

    def _scenario_columns(self) -> None:
        def take(headers: list[str]) -> None:
            columns = self.upload.choices.columns.items()
            others = {f: h for f, h in columns if not f.startswith(SCENARIO_PREFIX)}
            usual = {} if headers else {"demand": self.layout.columns.get("demand", "")}
            self._choose_columns(others | usual | scenario_columns(headers) | {"scenario": ""})

        if self.layout.kind == "customers":
            found = [h for f, h in self.layout.columns.items() if f.startswith(SCENARIO_PREFIX)]
            label = "Columns that each give one scenario's demand"
            self._several(label, self.layout.table.headers, found, take)

    def _system(self) -> None:
        def take(system: str) -> None:
            epsg = {"degrees": WGS84, "plane": None, "epsg": _FIRST_UTM_ZONE}[system]
            self._choose(planar=system == "plane", epsg=epsg)

        layout = self.layout
        system = "plane" if layout.planar else "epsg" if layout.is_projected else "degrees"
        if system != "degrees" or "x" in layout.columns or layout.choices.epsg:
            self._select("Positions are in", _SYSTEMS, system, take)
        if system == "epsg":
            number_box(
                "EPSG code",
                layout.epsg,
                lambda code: self._choose(epsg=code),
                name=self._key("epsg code"),
                bounds=Bounds(1024, whole=True),
                help="UTM zone 37 is 32637 north of the equator, and 32737 south of it.",
                width=_BOX_PIXELS,
            )

    def _unit(self) -> None:
        if self.layout.amounts:
            label = f"{field_label(ESSENTIAL[self.layout.kind][0])} is in"
            unit = self.layout.unit if self.layout.unit in _UNITS else ""
            options = _UNITS | {"": "What the file says"}
            self._select(label, options, unit, lambda unit: self._choose(unit=unit or None))

    def _percent(self) -> None:
        take = partial(self._answer, "failure_probability")
        if "failure_probability" in self.layout.columns:
            options = {"fraction": "Fractions: 0.05", "percent": "Percent: 5"}
            taken = "percent" if self.layout.is_percent("failure_probability") else "fraction"
            self._select("Failure probability is in", options, taken, take)

    def _ration(self) -> None:
        choices = self.layout.choices
        with st.container(horizontal=True):
            self._number(
                "Ration (kg a person)",
                choices.ration,
                lambda kg: self._choose(ration_kg=kg),
                help_="For one round of deliveries. A week of dry food weighs about 4 kg.",
            )
            days = choices.days or (None if choices.ration_kg else USUAL_DAYS)
            self._number("To last (days)", days, lambda days: self._choose(days=days))
            if self.layout.unit == "households":
                self._number(
                    "People in a household", choices.household, lambda n: self._choose(household=n)
                )
