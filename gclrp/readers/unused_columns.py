"""The note that names the columns that a reading did not use."""

from collections.abc import Collection, Iterable

from gclrp.model.names import listed
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.sheet import Table

NOT_USED = "Columns not used"
_MOST_NAMED = 40


def unused_headers(table: Table, used: Collection[str]) -> list[str]:
    """Those of the other columns that have anything in them."""
    return [header for header in table.headers if header not in used and table.sample(header)]


def unused_note(headers: Iterable[str], detail: str = "") -> list[str]:
    """One note, or none if there are no headers. `detail` follows its first words."""
    names = listed((quoted(header, 40) for header in headers), _MOST_NAMED)
    return [f"{NOT_USED}{detail}: {names}."] if names else []
