"""Text files: their encoding, and CSV or TSV whatever the separator and the line end."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice, pairwise

from gclrp.errors import InputError
from gclrp.readers.cells.vocabulary import field_of, is_whole, meanings
from gclrp.readers.formats.limits import check_cells
from gclrp.readers.formats.sheet import Table, find_table

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb'<\?xml[^>]*encoding=["\']([\w-]+)')
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_STRAY_BYTE = "gclrp.stray_byte"

ENCODINGS = {
    "utf-8": "Unicode",
    "cp1252": "Western European",
    "cp1254": "Turkish",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1256": "Arabic and Persian",
    "cp949": "Korean",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "euc_jp": "Japanese, Unix",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp874": "Thai",
    "cp1257": "Baltic",
    "mac_roman": "Western European, Mac",
    "cp850": "Western European, DOS",
    "cp866": "Cyrillic, DOS",
    "koi8_r": "Cyrillic, Unix",
}
"""Commonest first, which settles ties."""

_WESTERN = ("àâçéèêëîïôùûœ", "áéíóúñü", "áâãàçéêíóôõú", "äöüß", "åäöæøé", "àèéìòù")
_LATIN = {
    "cp1252": _WESTERN,
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
    "cp1254": ("çğıİöşüâî",),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžľô", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
# Other alphabets: the letters that make up most of any text, and the rest.
_CYRILLIC = ("оаеинрсвклтмідпу", "бгёжзйфхцчшщъыьэюяїєґ")
_ALPHABETS = {
    "cp1251": _CYRILLIC,
    "cp866": _CYRILLIC,
    "koi8_r": _CYRILLIC,
    "cp1256": ("اليمورنبدةهتسعح", "ءآأؤإئثجخذزشصضطظغفقكىپچژگک"),
    "cp1253": ("αοιετνσςρκλμάίήόέη", "βγδζθξπυφχψωύώϊϋ"),
    "cp1255": ("יוהלארתבמשנ", "גדזחטךכםןסעףפץצק"),
    "cp874": ("านรอกเงมยลวดทสบ่้ัี", "ขคฆจฉชซญฎฏฐฑฒณตถธปผฝพฟภศษหฬฮะำิึืุูแโใไ็๊๋์"),
}
# The standard that a double-byte code page extends, and its ranges of everyday characters.
_EVERYDAY = {
    "cp949": ("euc_kr", [(0xB0A1, 0xC8FE)]),
    "cp932": ("shift_jis", [(0x8140, 0x8396), (0x889F, 0x9872)]),
    "euc_jp": ("shift_jis", [(0x8140, 0x8396), (0x889F, 0x9872)]),
    "gb18030": ("gb2312", [(0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)]),
    "cp950": ("big5", [(0xA140, 0xC67E)]),
}
_SIGNS = "°º’‘“”–—\xa0€£«»،"
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f]+")
_SAMPLE_BYTES = 20_000

_SEPARATORS = "\t;|,，، "
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*(?=\n)', re.I)  # Excel's own first line
_SAMPLE_ROWS, _SAMPLE_LINES = 100, 1000  # a quoted cell may run over many lines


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
        encoding = _guess_code_page(content)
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


def read_delimited(text: str, file_name: str) -> Table | None:
    """The table in CSV or TSV text, whose separator is guessed; None if it has no rows."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    try:
        if (declared := _DECLARED.match(text)) and declared[1] != '"':
            separator, text = declared[1], text[declared.end() :]
        else:
            separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:200_000], candidate))
        check_cells(text.count(separator) + text.count("\n"), file_name)
        grid, notes = _grid(text, separator)
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{file_name} cannot be read as a table ({error}). Save it again as CSV or xlsx."
        ) from error
    table = find_table(grid, file_name, separator=separator)
    return table and replace(table, notes=notes)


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


def _guess_code_page(content: bytes) -> str:
    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    return max(list(ENCODINGS)[1:], key=lambda page: _score(sample.decode(page, "replace"), page))


def _score(text: str, page: str) -> float:
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    letters = sum(not letter.isascii() for word in words for letter in word) or 1
    if page in _LATIN:
        spelt = max(sum(_latin(word, accents) for word in words) for accents in _LATIN[page])
    elif page in _ALPHABETS:
        spelt = sum(_alphabetic(word, *_ALPHABETS[page]) for word in words)
    else:
        spelt = sum(_double_byte(word, *_EVERYDAY[page]) for word in words)
    cells = re.split("[,;\t]", text.partition("\n")[0])[:50]
    known = any(is_whole(s) for c in cells if not c.isascii() for s in meanings(c).values())
    return spelt / letters + known


def _is_oddly_cased(word: str) -> bool:
    return any(a.islower() and b.isupper() for a, b in pairwise(word))


def _latin(word: str, accents: str) -> float:
    foreign = [letter for letter in word if not letter.isascii() and letter not in _SIGNS]
    signs = sum(letter in _SIGNS for letter in word)
    if _is_oddly_cased(word) or len(foreign) > 0.75 * len(word) > 1:
        return 0
    return 0.95 * signs + sum(letter in accents + accents.upper() for letter in foreign)


def _alphabetic(word: str, common: str, rare: str) -> float:
    if _is_oddly_cased(word) or re.search("[a-zA-Z]", word):
        return 0
    worth = sum(1 if c in common else 0.6 * (c in rare or c in _SIGNS) for c in word.lower())
    return worth * (0.9 if word.isupper() else 1)


def _double_byte(word: str, standard: str, ranges: list[tuple[int, int]]) -> float:
    codes = (int.from_bytes(c.encode(standard, "ignore")) for c in word if not c.isascii())
    everyday = sum(any(low <= code <= high for low, high in ranges) for code in codes)
    return everyday * (0.5 if re.search("[a-z]", word) else 0.95)


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _fit(text: str, separator: str) -> tuple[int, float]:
    """How well a separator does: by the headers that it reveals, then by even rows."""
    lines = islice((line[:20_000] for line in text.split("\n") if line.strip()), _SAMPLE_LINES)
    rows = _grid("\n".join(lines), separator)[0][:_SAMPLE_ROWS]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return -1, 0
    width, count = widths.most_common(1)[0]
    if separator == " ":  # any sentence has spaces, so they are the last resort
        return (0, 0.3) if count >= 0.8 * len(rows) else (-2, 0)
    heads = [row for row in rows if len(row) in (width, width - 1)][:3]
    named = max(len({field_of(cell) for cell in row} - {None}) for row in heads)
    return (named if named > 1 else 0), count / len(rows)


def _grid(text: str, separator: str) -> tuple[list[list[str]], tuple[str, ...]]:
    """A quote that is never closed spoils only its own line, and swallows no others."""
    lines = io.StringIO(text).readlines()
    grid: list[list[str]] = []
    notes = []
    at = 0
    while at < len(lines):
        rest = (lines[index] for index in range(at, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        done = 0
        try:
            for row in reader:
                grid.append(row)
                done = reader.line_num
        except csv.Error:
            line = lines[at + done].rstrip("\n")
            if line.count('"') % 2:
                line = line.replace('"', "")
                notes.append(f"Row {len(grid) + 1} has a quote with no partner, which was dropped.")
            grid.append(_split(line, separator))
            done += 1
        at += done
    return grid, tuple(notes)
