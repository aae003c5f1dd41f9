"""Which legacy code page a file is in.

General detectors need prose. A table has only a few place names, so each reading is scored by
how well those words are spelt in some language that the code page serves.
"""

import re
from itertools import pairwise

from gclrp.readers.cells.vocabulary import is_whole, meanings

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


def guess_code_page(content: bytes) -> str:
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
