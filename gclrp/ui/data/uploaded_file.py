"""An uploaded file of places, kept while the planner says how to read it."""

import dataclasses
from contextlib import suppress
from dataclasses import dataclass

import streamlit as st

from gclrp.case import Case
from gclrp.errors import InputError
from gclrp.readers.formats.sheet import Table
from gclrp.readers.loading import known_goods
from gclrp.readers.places.choices import Choices
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.reader import Reading, read_layout
from gclrp.readers.places.rows import Kind
from gclrp.readers.places.sheets import choose_layout
from gclrp.readers.places.stock.reader import is_only_stock
from gclrp.readers.tables import read_tables

_COUNT = "data_upload_count"


@dataclass
class Upload:
    """An uploaded file of places, with the planner's choices of how to read it."""

    kind: Kind
    name: str
    content: bytes
    number: int
    choices: Choices = dataclasses.field(default_factory=Choices)
    encoding: str | None = None
    per_usd: dict[str, float] = dataclasses.field(default_factory=dict)  # as typed, by currency
    is_open: bool = True
    is_unfolded: bool = False  # the boxes for its columns
    case_id: str | None = None  # the case that it went into
    taken: list[Reading] = dataclasses.field(default_factory=list)  # what went into that case
    _tables: dict[str | None, list[Table]] = dataclasses.field(default_factory=dict)
    _reading: Reading | None = None

    @property
    def tables(self) -> list[Table]:
        if self.encoding not in self._tables:
            self._tables = {self.encoding: read_tables(self.content, self.name, self.encoding)}
        return self._tables[self.encoding]

    @property
    def layout(self) -> Layout:
        return choose_layout(self.tables, self.kind, self.choices)

    @property
    def reading(self) -> Reading:
        """The file as read by the choices. It is kept, since a long list takes seconds."""
        kept = self._reading and self._reading.layout
        if not kept or kept.choices != self.choices or kept.book[0] is not self.tables[0]:
            self._reading = read_layout(self.layout)
        assert self._reading
        return self._reading

    def close(self) -> None:
        self.is_open = False


def upload_key(what: str) -> str:
    """The key of a file's box. A new one empties it, so it never shows a file that is not used."""
    return f"{what}_file_{st.session_state.get(_COUNT, 0)}"


def keep_upload(case: Case, what: str, content: bytes, file_name: str) -> None:
    """Keeps a file of "depots", "customers" or "stock" for its preview."""
    number = st.session_state[_COUNT] = st.session_state.get(_COUNT, 0) + 1
    kind: Kind = "customers" if what == "customers" else "depots"
    upload = Upload(kind, file_name, content, number, Choices(goods=known_goods(case)))
    with suppress(InputError):  # its preview says why
        if what == "depots" and is_only_stock(upload.layout, case.depots):
            what = "stock"
    st.session_state[f"{what}_upload"] = upload
