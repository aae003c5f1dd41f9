"""The edits that wait in a `-wal` file beside a GeoPackage while a GIS program has it open.

The log is replayed in memory, by https://www.sqlite.org/fileformat2.html#the_write_ahead_log.
"""

import struct

SQLITE_SIGNATURE = b"SQLite format 3\x00"
LOG_ENDING = "-wal"

_BYTE_ORDERS = {b"\x37\x7f\x06\x82": "<", b"\x37\x7f\x06\x83": ">"}  # of checksums, by signature
_HEADER_BYTES, _FRAME_HEADER_BYTES = 32, 24
_LOG_MARK = slice(18, 20)  # in the database's header
_WITH_LOG, _WITHOUT_LOG = b"\x02\x02", b"\x01\x01"

Checksum = tuple[int, int]


def expects_log(database: bytes) -> bool:
    """Whether a database is marked as having a log beside it."""
    return database.startswith(SQLITE_SIGNATURE) and database[_LOG_MARK] == _WITH_LOG


def without_log(database: bytes) -> bytes:
    """The same database, marked as whole. Only such a one can be opened in memory."""
    return database[: _LOG_MARK.start] + _WITHOUT_LOG + database[_LOG_MARK.stop :]


def with_log_applied(database: bytes, log: bytes) -> bytes:
    """The database with the log's saved edits. If the log is unreadable, it still expects one."""
    if not expects_log(database):
        return database
    if not log:
        return without_log(database)
    page_bytes = int.from_bytes(database[16:18])
    page_bytes = 65536 if page_bytes == 1 else page_bytes
    order = _BYTE_ORDERS.get(log[:4])
    if not order or len(log) < _HEADER_BYTES or int.from_bytes(log[8:12]) != page_bytes:
        return database
    checksum, salt = _checksum(log[:24], order, (0, 0)), log[16:24]
    if checksum != struct.unpack(">2I", log[24:32]) or page_bytes % 8:
        return database
    saved: dict[int, bytes] = {}
    pending: dict[int, bytes] = {}
    pages, is_whole, step = 0, True, _FRAME_HEADER_BYTES + page_bytes
    for start in range(_HEADER_BYTES, len(log), step):
        frame = log[start : start + step]
        if frame[8:16] != salt:  # left over from before the log was last emptied
            break
        page = frame[_FRAME_HEADER_BYTES:]
        is_whole = len(frame) == step
        if is_whole:
            checksum = _checksum(frame[:8] + page, order, checksum)
            is_whole = checksum == struct.unpack(">2I", frame[16:24])
        if not is_whole:
            break
        number, pages_after = struct.unpack(">2I", frame[:8])
        pending[number] = page
        if pages_after:  # the last frame of a transaction
            saved.update(pending)
            pending, pages = {}, pages_after
    if pages * page_bytes > len(database) + len(log):
        return database
    if pages:
        database = b"".join(
            saved.get(at + 1)
            or database[at * page_bytes : (at + 1) * page_bytes].ljust(page_bytes, b"\x00")
            for at in range(pages)
        )
    return without_log(database) if is_whole else database


def _checksum(data: bytes, order: str, before: Checksum) -> Checksum:
    first, second = before
    for even, odd in struct.iter_unpack(f"{order}2I", data):
        first = (first + even + second) & 0xFFFFFFFF
        second = (second + odd + first) & 0xFFFFFFFF
    return first, second
