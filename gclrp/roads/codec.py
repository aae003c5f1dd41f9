"""Long columns of whole numbers as short text, so that roads fit in a saved case."""

import base64
import json
import zlib
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from pydantic import TypeAdapter

from gclrp.arrays import Floats, Ints
from gclrp.errors import InputError

DAMAGED = "The roads stored in the case are damaged. Load the roads again."
STEPS_PER_DEGREE = 100_000  # about a metre
# Roads zip about tenfold. Text that unzips to far more was made to fill the memory.
_LARGEST_UNPACKED_BYTES, _ALWAYS_UNPACKED_BYTES, _LARGEST_RATIO = 400_000_000, 100_000_000, 40
_NOT_GIVEN, _NO_WAY = -1, -2
_TAG_SETS = TypeAdapter(tuple[dict[str, str], ...])


def pack(columns: Sequence[ArrayLike]) -> str:
    """Columns of whole numbers as text. Their differences, in planes of bytes, zip well."""
    arrays = [np.ravel(column).astype(np.int32) for column in columns]
    numbers = np.concatenate([[len(array) for array in arrays], *arrays], dtype=np.int32)
    steps = np.diff(numbers, prepend=np.int32(0))
    unsigned = ((steps << 1) ^ (steps >> 31)).astype("<i4")
    planes = unsigned.view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


def unpack(text: str, columns: int) -> list[Ints]:
    """The columns that `pack` wrote. Raises InputError if the text is damaged."""
    most = np.clip(_LARGEST_RATIO * len(text), _ALWAYS_UNPACKED_BYTES, _LARGEST_UNPACKED_BYTES)
    stream = zlib.decompressobj()
    try:
        raw = stream.decompress(base64.b64decode(text), int(most))
    except (ValueError, zlib.error) as error:
        raise InputError(DAMAGED) from error
    require(stream.eof and len(raw) % 4 == 0 and len(raw) >= 4 * columns)
    planes = np.frombuffer(raw, np.uint8).reshape(4, -1)
    lengths = _numbers(planes[:, :columns])
    require(lengths.min() >= 0 and lengths.sum() == planes.shape[1] - columns)
    return np.split(_numbers(planes)[columns:], lengths.cumsum()[:-1])


def _numbers(planes: np.ndarray) -> Ints:
    steps = planes.T.copy().view("<u4").ravel()
    is_negative = (planes[0] & 1).view(bool)
    steps >>= 1
    np.invert(steps, out=steps, where=is_negative)
    return np.cumsum(steps, out=steps).view("<i4").astype(np.int64)


def tags_column(tag_sets: Sequence[Mapping[str, str]]) -> Ints:
    """Sets of tags as one column: their JSON, zipped, in whole numbers of four bytes."""
    zipped = zlib.compress(json.dumps(tag_sets, separators=(",", ":")).encode())
    return np.frombuffer(zipped + bytes(-len(zipped) % 4), "<i4").astype(np.int64)


def tag_sets(column: Ints) -> tuple[Mapping[str, str], ...]:
    """The sets of tags that `tags_column` wrote."""
    try:
        text = zlib.decompressobj().decompress(
            column.astype("<i4").tobytes(), _ALWAYS_UNPACKED_BYTES
        )
        return _TAG_SETS.validate_json(text)
    except (ValueError, zlib.error) as error:
        raise InputError(DAMAGED) from error


def require(sound: object) -> None:
    """Raises the InputError for damaged roads, unless this is true."""
    if not sound:
        raise InputError(DAMAGED)


def are_indices(values: Ints, count: int) -> bool:
    """Whether all the values can index a sequence of this length."""
    return bool(np.all((values >= 0) & (values < count)))


def position_columns(xy: Floats) -> list[Floats]:
    """Longitudes and latitudes as two columns of whole numbers."""
    return list(np.round(xy.T * STEPS_PER_DEGREE))


def positions(x: Ints, y: Ints) -> Floats:
    """The rows of longitude and latitude that `position_columns` wrote."""
    require(len(x) == len(y) and np.all(np.abs(y) <= 90 * STEPS_PER_DEGREE))
    return np.column_stack([x, y]) / STEPS_PER_DEGREE


def leg_columns(km: Floats, hours: Floats) -> list[Floats]:
    """Legs as columns of metres and seconds. NaN and inf, which JSON lacks, become codes."""
    figures = (km * 1000, hours * 3600)
    return [np.nan_to_num(column.round(), nan=_NOT_GIVEN, posinf=_NO_WAY) for column in figures]


def km_and_hours(metres: Ints, seconds: Ints) -> tuple[Floats, Floats]:
    """The legs that `leg_columns` wrote."""
    require(len(metres) == len(seconds))
    km, hours = (
        np.select([column >= 0, column == _NO_WAY], [column / per_unit, np.inf], np.nan)
        for column, per_unit in ((metres, 1000), (seconds, 3600))
    )
    return km, hours
