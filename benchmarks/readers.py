"""The CPU time to read a file of as many customers as a case may have, in each format."""

import io
import json
import time
from collections.abc import Callable
from itertools import product

import numpy as np
import xlsxwriter

from benchmarks.tables import header, row
from gclrp.case.case import MAX_SITES, MAX_VISITS
from gclrp.readers.places import read_places
from gclrp.readers.places.flags import find_flags

Rows = list[tuple[str, float, float, int]]

HEADER = ("name", "lat", "lon", "people")


def as_csv(rows: Rows) -> bytes:
    return "\n".join(";".join(map(str, row)) for row in [HEADER, *rows]).encode("cp1254")


def as_xlsx(rows: Rows) -> bytes:
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for index, cells in enumerate([HEADER, *rows]):
            sheet.write_row(index, 0, cells)
    return buffer.getvalue()


def as_geojson(rows: Rows) -> bytes:
    features = [
        {
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
            "properties": {"name": name, "people": people},
        }
        for name, lat, lon, people in rows
    ]
    return json.dumps({"features": features}).encode()


FORMATS: dict[str, Callable[[Rows], bytes]] = {
    "CSV, encoding guessed": as_csv,
    "xlsx": as_xlsx,
    "GeoJSON": as_geojson,
}


def main() -> None:
    positions = np.random.default_rng(1).uniform(36, 39, (MAX_SITES, 2)).round(5).tolist()
    rows = [(f"Yeşilköy {n}", lat, lon, 100 + n) for n, (lat, lon) in enumerate(positions)]
    header("format", "customers", "CPU seconds")
    for (name, write), count in product(FORMATS.items(), (MAX_VISITS, MAX_SITES)):
        content, start = write(rows[:count]), time.process_time()
        reading = read_places(content, "sites", "customers")
        assert reading.total and not reading.guesses
        find_flags(reading.case)
        row(name, f"{len(reading.places):,}", f"{time.process_time() - start:.2f}")


if __name__ == "__main__":
    main()
