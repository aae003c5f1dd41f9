"""Bytes to text: by the file's own mark, as UTF-8, or else by the likeliest code page."""

import codecs
import re

from gclrp.errors import InputError
from gclrp.readers.formats.code_pages import guess_code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb'<\?xml[^>]*encoding=["\']([\w-]+)')
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_STRAY_BYTE = "gclrp.stray_byte"


def _as_western_letter(error: UnicodeError) -> tuple[str, int]:
    """One accented byte after a plain letter or a gap was pasted from a Windows file."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    is_western = len(stray) == 1 and error.object[error.start - 1] < 128
    return stray.decode("cp1252", "replace") if is_western else "\ufffd", error.end


codecs.register_error(_STRAY_BYTE, _as_western_letter)


def decode(
    content: bytes, file_name: str, encoding: str | None = None
) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding had to be guessed."""
    notes: tuple[str, ...] = ()
    encoding = encoding or _evident(content)
    if encoding is None:
        encoding = guess_code_page(content)
        notes = (f"The text was read as {encoding}. If names look wrong, choose the encoding.",)
    try:
        errors = _STRAY_BYTE if encoding == "utf-8" else "replace"
        text = content.decode(encoding, errors).lstrip("\ufeff").rstrip("\x00\x1a")
    except (LookupError, ValueError) as error:
        raise InputError(
            f"{file_name}: {encoding!r} is not a known encoding. Try utf-8 or cp1252."
        ) from error
    if text.startswith("%PDF") or len(_CONTROL.findall(text[:4000])) > 1 + len(text[:4000]) / 50:
        raise InputError(
            f"{file_name} is not a table or a map file. "
            "Give CSV, TSV, xlsx, xls or ods, or a map such as GeoJSON, KML or a zipped shapefile."
        )
    if lost := text.count("\ufffd"):
        notes += (f"Unreadable characters are shown as \ufffd ({lost:,} in all).",)
    return _without_fence(text), notes


def _without_fence(text: str) -> str:
    """Text copied from a chat comes between two lines of backticks."""
    if text.startswith("```") and text.rstrip().endswith("```"):
        return text.rstrip()[:-3].partition("\n")[2]
    return text


def _evident(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) > len(content[:4000]) / 10:  # UTF-16 pads digits and commas with a zero
        return "utf-16-le" if odd > even else "utf-16-be"
    text = content.decode("utf-8", errors="replace")
    broken = text.count("\ufffd") - content.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - broken
    accented = len(re.findall("[\u00c0-\u017f]", text))
    # A name cut in mid-letter, or pasted from an older file, does not make it another encoding.
    if sound >= 4 * broken or accented >= broken:
        return "utf-8"
    declared = _XML_ENCODING.match(content)
    return declared[1].decode() if declared else None
