import io
import zipfile
from pathlib import Path

import xlsxwriter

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


def sites(headers, *rows):
    """A table with a name and a position before these columns."""
    lines = (f"S{n},10.{n}234,20.{n}345,{row}" for n, row in enumerate(rows, start=1))
    return "\n".join([f"Site,Lat,Lon,{headers}", *lines])


def workbook(finish=None, **sheets):
    """From a CSV text for each sheet. `finish` may merge and hide, given the sheets by name."""
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"strings_to_numbers": True}) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name.replace("_", " "))
            for number, line in enumerate(text.splitlines()):
                sheet.write_row(number, 0, line.split(","))
        if finish:
            finish(book.sheetnames)
    return buffer.getvalue()


def outcomes(reading, topic):
    """What each way to settle a guess comes to, the one that was taken first."""
    (guess,) = [guess for guess in reading.guesses if guess.topic == topic]
    return [way.outcome for way in sorted(guess.ways, key=lambda way: not way.is_taken)]
