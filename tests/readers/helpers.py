import io
import zipfile
from pathlib import Path

from gclrp.readers.places import read_places
from gclrp.readers.places.choices import Choices

FILES = Path(__file__).parent / "files"


def read(content, kind="customers", **choices):
    content = content.encode() if isinstance(content, str) else content
    return read_places(content, "sites.csv", kind, Choices(**choices))


def summary(reading):
    return [(place.name, place.y, place.x, place.demand) for place in reading.places]


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()
