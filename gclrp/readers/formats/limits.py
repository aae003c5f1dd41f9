"""Opens and unpacks a file, within limits on its size."""

import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from gclrp.errors import InputError
from gclrp.readers.formats.write_ahead_log import LOG_ENDING, expects_log, with_log_applied
from gclrp.roads.extract import OPENING_BYTES, osm_format

MEGABYTE = 2**20
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 200 * MEGABYTE
MAX_CELLS = 5_000_000  # over all of a file's sheets
MAX_COLUMNS = 4000
_SMALLER = "Keep only the rows and columns that the plan needs, and save it again."

Item = TypeVar("Item")

GEODATABASE_ADVICE = (
    "An Esri file geodatabase (.gdb) cannot be read. Open it in QGIS or ArcGIS, and export the "
    "layer as a GeoPackage, GeoJSON or a shapefile."
)


@dataclass(frozen=True)
class Read(Generic[Item]):
    """What a file held, and what the planner should know about how it was read."""

    items: tuple[Item, ...]
    notes: tuple[str, ...]


def read_file(path: Path) -> bytes:
    """A file's bytes. A GeoPackage's take in the edits that wait in a log beside it."""
    if is_in_geodatabase(path.name) and path.exists():
        raise InputError(f"{path.name}: {GEODATABASE_ADVICE}")
    content = _up_to_the_limit(path)
    check_size(content, path.name)
    if expects_log(content) and (log := path.with_name(path.name + LOG_ENDING)).is_file():
        return with_log_applied(content, _up_to_the_limit(log))
    return content


def _up_to_the_limit(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise unopened(path, error) from error


def check_size(content: bytes, file_name: str) -> None:
    """Raises InputError for a file that is empty, too large, or an OpenStreetMap extract."""
    refuse_extract(content, file_name)  # as the roads, it may be far larger
    if len(content) > MAX_FILE_BYTES:
        limit = MAX_FILE_BYTES // MEGABYTE
        raise InputError(f"{file_name} is over the limit of {limit} MB a file. {_SMALLER}")
    if not content.strip():
        raise InputError(f"{file_name} is empty. Export it again.")


def check_cells(cells: int, file_name: str) -> None:
    """Raises InputError for more cells than a file may have."""
    if cells > MAX_CELLS:
        raise InputError(f"{file_name} spans more than {MAX_CELLS:,} cells. {_SMALLER}")


def check_columns(columns: int, file_name: str) -> None:
    """Raises InputError for more columns than a table may have."""
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{file_name} has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. {_SMALLER}"
        )


def is_zip(content: bytes) -> bool:
    """Whether a file starts as a zip does, as xlsx, ods and KMZ also do."""
    return content.startswith(b"PK\x03\x04")


def unpack(content: bytes, file_name: str) -> dict[str, bytes]:
    """A zip's members by name. None is read past the size that the zip states for it."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) <= MAX_UNPACKED_BYTES:
                return {m.filename: archive.open(m).read(m.file_size) for m in members}
    except Exception as error:  # each compression method has errors of its own
        raise damaged(file_name) from error
    limit = MAX_UNPACKED_BYTES // MEGABYTE
    raise InputError(f"{file_name} unpacks to more than {limit} MB. {_SMALLER}")


def unopened(path: Path, error: Exception) -> InputError:
    """The error for a path that leads to no file that may be read."""
    cause = getattr(error, "strerror", error)
    return InputError(f"{path} cannot be opened ({cause}). Check the path.")


def damaged(file_name: str) -> InputError:
    """The error for a file that cannot be opened as what it seems to be."""
    return InputError(
        f"{file_name} is damaged or locked by a password. "
        "Open it in the program that made it and save it again, or export it as CSV."
    )


def is_in_geodatabase(path: str) -> bool:
    """Whether a path is that of a .gdb folder, or of one of its files."""
    return bool(re.search(r"(?i)\.gdb(table)?$|\.gdb/", path))


def refuse_extract(content: bytes, file_name: str) -> None:
    """Raises InputError for an OpenStreetMap extract. The start of the file is enough."""
    if osm_format(content[:OPENING_BYTES]):
        raise InputError(
            f"{file_name} is an OpenStreetMap extract, which goes under Roads (--roads). "
            "For places or hazards, export them from Overpass as JSON or GeoJSON."
        )
