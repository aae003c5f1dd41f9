"""The XML of a KML or GPX file, with the slips that exports commonly make put right."""

import re
from html.entities import html5
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from gclrp.errors import InputError

# Matched first, so that what they hold is left alone.
_VERBATIM = r"<!\[CDATA\[.*?(?:]]>|\Z)|<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)"
_AMPERSAND = re.compile(rf"({_VERBATIM})|&(?!#\d+;|#x[\da-fA-F]+;)(\w+;)?", re.S)
_START_TAG = re.compile(rf"{_VERBATIM}|<(?P<name>\w[^\s/<>]*)(?P<attributes>[^<>]*)", re.S)
_PREFIX = re.compile(r"<([a-z_][\w.-]*):|\s([a-z_][\w.-]*):[\w.-]+\s*=", re.I | re.A)


def parse_xml(text: str, file_name: str) -> Element:
    """The root element. A file that declares entities of its own is refused."""
    text = re.sub(r"^<\?xml[^>]*\?>", "", text.lstrip())  # it is decoded already
    try:
        try:
            root: Element = fromstring(text)
        except ParseError:
            root = fromstring(_with_prefixes_declared(_AMPERSAND.sub(_as_xml, text)))
    except (ParseError, ValueError) as error:
        raise InputError(
            f"{file_name} is not whole KML or GPX ({error}). Export it again."
        ) from error
    return root


def _as_xml(match: re.Match[str]) -> str:
    """An HTML entity such as &eacute; becomes its letter, and any other & stands for itself."""
    verbatim, name = match[1], match[2] or ""
    if verbatim:
        return verbatim
    if name in html5:
        return "".join(f"&#{ord(letter)};" for letter in html5[name])
    return f"&amp;{name}"


def _with_prefixes_declared(text: str) -> str:
    """Google Earth itself writes xsi:schemaLocation without declaring xsi."""
    root = next((tag for tag in _START_TAG.finditer(text) if tag["name"]), None)
    if root is None:
        return text
    used = {match[1] or match[2] for match in _PREFIX.finditer(text)}
    declared = {"xml", "xmlns", *re.findall(r"\sxmlns:([\w.-]+)", root["attributes"])}
    missing = "".join(f' xmlns:{prefix}="{prefix}"' for prefix in sorted(used - declared))
    return text[: root.end("name")] + missing + text[root.end("name") :]
