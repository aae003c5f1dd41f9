"""Which kind of JSON a map file is, and whether the server that sent it sent all of it."""

import json
import re
from collections.abc import Iterator
from typing import Any

from gclrp.errors import InputError
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.maps.esri import is_esri, read_esri
from gclrp.readers.formats.maps.geojson import read_geojson
from gclrp.readers.formats.maps.overpass import is_overpass, read_overpass
from gclrp.readers.formats.maps.shapes import Layer

# Comments and commas after a last item. Strings are matched too, so that they are kept whole.
_HAND_EDITS = re.compile(r'("(?:[^"\\]|\\.)*+"?)|//.*|,(?=\s*+[]}])')
_NEXT_TEXT = re.compile(r"[^\s,]")
_RECORD_SEPARATOR = b"\x1e"
_FEATURE_TOTALS = ("numberMatched", "totalFeatures")
_RECORD_TOTALS = ("total", "total_count", "count")


def without_separators(content: bytes) -> bytes:
    """A GeoJSON sequence (RFC 8142) starts each text with a control character. A space serves."""
    is_sequence = content[:100].lstrip(b"\xef\xbb\xbf \r\n").startswith(_RECORD_SEPARATOR)
    return content.replace(_RECORD_SEPARATOR, b" ") if is_sequence else content


def read_json(text: str, file_name: str) -> list[Layer]:
    try:
        document = _parsed(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file_name} is not whole JSON ({error}). Export it again.") from error
    if not isinstance(document, dict):
        return read_geojson(document, file_name)
    if isinstance(fault := document.get("error"), dict) and "features" not in document:
        raise InputError(
            f"{file_name} holds a server's error in place of data: "
            f"{quoted(str(fault.get('message')), 200)}. Download it again."
        )
    read = read_overpass if is_overpass(document) else read_geojson
    layers = (read_esri if is_esri(document) else read)(document, file_name)
    notes = [
        f"The download was cut short, so features are missing: {cause}. Download it in parts, "
        "or export the whole layer as a file."
        for cause in _signs_of_a_cut(document, sum(len(layer.features) for layer in layers))
    ]
    if notes and not any(layer.features for layer in layers):
        raise InputError(f"{file_name} has no features. {notes[0]}")
    return [layer.noting(notes[:1]) for layer in layers]


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            return list(_sequence(text))
    return json.loads(_HAND_EDITS.sub(r"\1", text), strict=False)


def _sequence(text: str) -> Iterator[Any]:
    """JSON texts that follow each other, each on one line or on several."""
    decoder, at = json.JSONDecoder(strict=False), 0
    while start := _NEXT_TEXT.search(text, at):
        value, at = decoder.raw_decode(text, start.start())
        yield value


def _signs_of_a_cut(document: dict[str, Any], sent: int) -> Iterator[str]:
    """As ArcGIS, WFS, OGC API, Overpass and data portals each tell of it."""
    links = document.get("links")
    for part in (document, document.get("properties"), document.get("result")):
        if not isinstance(part, dict):
            continue
        for key in _FEATURE_TOTALS if "features" in document else _RECORD_TOTALS:
            if isinstance(total := part.get(key), int) and total > sent:
                yield f"the server sent {sent:,} of {total:,}"
        if part.get("exceededTransferLimit"):
            yield f"the server stopped at its limit of {sent:,}"
    for link in links if isinstance(links, list) else ():
        if isinstance(link, dict) and link.get("rel") == "next":
            yield "it is one page of several"
    if "error" in (remark := str(document.get("remark", ""))):
        yield f"the server said {quoted(remark, 200)}"
