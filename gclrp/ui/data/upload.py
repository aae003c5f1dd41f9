"""An uploaded file, and what the planner has said about it."""

from dataclasses import dataclass, field

from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.choices import Choices
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.reading import Reading, read_layout
from gclrp.readers.places.rows import Kind
from gclrp.readers.places.sheets import choose_layout
from gclrp.readers.tables import read_tables


@dataclass
class Upload:
    kind: Kind
    name: str
    content: bytes
    number: int
    choices: Choices = field(default_factory=Choices)
    encoding: str | None = None
    is_open: bool = True
    is_unfolded: bool = False  # the boxes for its columns
    case_id: str | None = None  # the case that it went into
    taken: list[Reading] = field(default_factory=list)  # the readings that went into that case
    _tables: dict[str | None, list[Table]] = field(default_factory=dict)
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
        """Kept, since a long list takes seconds and the preview runs again at every click."""
        kept = self._reading and self._reading.layout
        if not kept or kept.choices != self.choices or kept.book[0] is not self.tables[0]:
            self._reading = read_layout(self.layout)
        assert self._reading
        return self._reading

    def close(self) -> None:
        self.is_open = False
