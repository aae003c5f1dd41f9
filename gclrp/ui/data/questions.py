"""The boxes of a file's preview. Each shows the guess, and records only what is changed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from gclrp.readers.cells.coordinates import WGS84
from gclrp.readers.cells.numbers import read_number
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.code_pages import ENCODINGS
from gclrp.readers.places.columns import POSITION_FIELDS, scenario_name
from gclrp.readers.places.layout import HOUSEHOLD_SIZE, Choices, Layout, settable_fields
from gclrp.readers.places.reading import ESSENTIAL
from gclrp.readers.places.rows import SCENARIO_PREFIX
from gclrp.ui.data.labels import field_label
from gclrp.ui.data.upload import Upload
from gclrp.ui.text import plain

_UNITS = {
    "t": "Tonnes",
    "kg": "Kilograms",
    "lb": "Pounds",
    "people": "People",
    "households": f"Households of {HOUSEHOLD_SIZE}",
}
_SYSTEMS = {"degrees": "Degrees", "plane": "km on a plane", "epsg": "Projected"}
_FIRST_UTM_ZONE = 32601
_POSITION_WAYS = (("lat", "lon"), ("x", "y"), ("position",))
_BOX_PIXELS = 176


@dataclass(frozen=True)
class Questions:
    upload: Upload
    layout: Layout

    def ask(self) -> None:
        main = ["name", *self._position_fields(), *ESSENTIAL[self.layout.kind]]
        main += [field for field in ("scenario",) if field in self.layout.columns]
        with st.container(horizontal=True):
            self._sheet()
            for field in main:
                self._column(field)
            self._system()
            self._unit()
        self._doubts()
        with st.expander("Other columns and options"):
            with st.container(horizontal=True):
                for field in settable_fields(self.layout.kind):
                    if field not in main:
                        self._column(field)
                self._encoding()
            self._scenario_columns()

    def _position_fields(self) -> list[str]:
        found = [field for field in POSITION_FIELDS if field in self.layout.columns]
        if "position" in found:
            return ["position"]
        return ["x", "y"] if {"x", "y"} & set(found) else ["lat", "lon"]

    def _choose(self, **changes: Any) -> None:
        self.upload.choices = replace(self.upload.choices, **changes)

    def _bound(self, name: str, value: object, take: Callable[[Any], None]) -> dict[str, Any]:
        """A widget's arguments that show `value`, since one answer can change other guesses."""
        key = f"upload_{self.upload.number}_{name}"
        st.session_state[key] = value
        return {"key": key, "on_change": lambda: take(st.session_state[key])}

    def _select(
        self, label: str, options: Mapping[Any, str], value: object, take: Callable[[Any], None]
    ) -> None:
        bound = self._bound(label, value, take)
        st.selectbox(
            label, list(options), format_func=options.__getitem__, width=_BOX_PIXELS, **bound
        )

    def _sheet(self) -> None:
        def take(sheet: str) -> None:
            self.upload.choices = Choices(sheet=sheet)

        if len(sheets := {table.sheet: table.sheet for table in self.upload.tables}) > 1:
            self._select("Sheet", sheets, self.layout.table.sheet, take)

    def _encoding(self) -> None:
        def take(encoding: str) -> None:
            self.upload.encoding, self.upload.choices = encoding or None, Choices()

        if not self.layout.table.sheet:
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
            self._choose(sheet=self.layout.table.sheet, columns=columns | {field: header})
            if field in ("demand", "capacity"):
                self._choose(unit=None)

        options = {"": "None"} | {header: header for header in self.layout.table.headers}
        self._select(field_label(field), options, self.layout.columns.get(field, ""), take)

    def _scenario_columns(self) -> None:
        def take(headers: list[str]) -> None:
            columns = self.upload.choices.columns.items()
            others = {f: h for f, h in columns if not f.startswith(SCENARIO_PREFIX)}
            names = [scenario_name(header) for header in headers]
            names = names if all(names) and len(set(names)) == len(names) else headers
            chosen = {SCENARIO_PREFIX + name: h for name, h in zip(names, headers, strict=True)}
            self._choose(sheet=self.layout.table.sheet, columns=others | chosen | {"scenario": ""})

        if self.layout.kind == "customers":
            found = [h for f, h in self.layout.columns.items() if f.startswith(SCENARIO_PREFIX)]
            st.multiselect(
                "Columns that each give one scenario's demand",
                self.layout.table.headers,
                placeholder="None",
                **self._bound("scenario columns", found, take),
            )

    def _system(self) -> None:
        def take(system: str) -> None:
            epsg = {"degrees": WGS84, "plane": None, "epsg": _FIRST_UTM_ZONE}[system]
            self._choose(planar=system == "plane", epsg=epsg)

        layout = self.layout
        system = "plane" if layout.planar else "epsg" if layout.is_projected else "degrees"
        if system != "degrees" or "x" in layout.columns or layout.choices.epsg:
            self._select("Positions are in", _SYSTEMS, system, take)
        if system == "epsg":
            st.number_input(
                "EPSG code",
                min_value=1024,
                step=1,
                width=_BOX_PIXELS,
                help="UTM zone 37 is 32637 north of the equator, and 32737 south of it.",
                **self._bound("epsg code", layout.epsg, lambda code: self._choose(epsg=code)),
            )

    def _unit(self) -> None:
        if not self.layout.amounts:
            return
        label = f"{field_label(ESSENTIAL[self.layout.kind][0])} is in"
        self._select(label, _UNITS, self.layout.unit, lambda unit: self._choose(unit=unit))
        if self.layout.unit in ("people", "households"):
            ration = self.layout.choices.ration_kg
            st.number_input(
                "Ration (kg a person)",
                min_value=0.001,
                step=0.5,
                format="%g",
                width=_BOX_PIXELS,
                help="For one round of deliveries. A week of dry food weighs about 4 kg.",
                **self._bound("ration", ration, lambda kg: self._choose(ration_kg=kg)),
            )

    def _doubts(self) -> None:
        layout = self.layout
        if layout.doubts:
            header, example, mark = min(layout.doubts, key=lambda doubt: doubt.mark is not None)
            st.radio(
                plain(f"What does {quoted(example)} in column {quoted(header)} mean?"),
                [".", ","],
                index=None,
                format_func=lambda option: f"{read_number(example, option):g}",
                horizontal=True,
                **self._bound("decimal", mark, lambda answer: self._choose(decimal=answer)),
            )
        if "failure_probability" in layout.columns:
            st.checkbox(
                "Failure probabilities are percentages: 5 means 5%",
                **self._bound("percent", layout.percent, lambda yes: self._choose(percent=yes)),
            )
