"""An uploaded file, and what the planner has said about it."""

from dataclasses import dataclass, field

from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.layout import Choices
from gclrp.readers.places.rows import Kind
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
    case_id: str | None = None  # the case that it went into
    _tables: dict[str | None, list[Table]] = field(default_factory=dict)

    @property
    def tables(self) -> list[Table]:
        if self.encoding not in self._tables:
            self._tables = {self.encoding: read_tables(self.content, self.name, self.encoding)}
        return self._tables[self.encoding]

    def close(self) -> None:
        self.is_open = False
