"""Whatever a file holds, a reader gives a result or an InputError, and loses no row."""

import json
import os
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from gclrp.errors import InputError
from gclrp.readers.hazards import read_hazards
from gclrp.readers.legs.closures import read_leg_rules
from gclrp.readers.places.flags import find_flags, set_aside_mends
from gclrp.readers.places.reader import clean_table
from gclrp.readers.places.rows import KINDS
from tests.readers.helpers import FILES, read

EXAMPLES = int(os.environ.get("GCLRP_EXAMPLES", "100"))
SAMPLES = [path.read_bytes() for path in sorted(FILES.iterdir())]
HEADERS = (
    "id name lat lon x y position demand demand_a demand_b people unit scenario weight capacity "
    "failure status vehicles service epsg from to closed #geo+lat #geo+lon men women total round "
    "priority access commodity tents water_l rice_kg"
)
CELLS = "|A|A (2)|total|0|1|-3|1,234|1.5|95|200|1e300|1e-320|5%|9°5'S|1.5, 2.5|kg|closed|32637|\""

cells = st.sampled_from(CELLS.split("|")) | st.text(max_size=4)
tables = st.builds(
    lambda separator, header, rows: "\n".join(map(separator.join, [header, *rows])).encode(),
    st.sampled_from(";\t,"),
    st.builds(
        list.__add__,
        st.sampled_from([[], ["lat", "lon"], ["x", "y"], ["from", "to"]]),
        st.lists(st.sampled_from(HEADERS.split()), min_size=1, max_size=5),
    ),
    st.lists(st.lists(cells, min_size=2, max_size=6), max_size=7),
)
damaged = st.builds(
    lambda content, at, length, patch: (
        content[: at % len(content)] + patch + content[at % len(content) + length :]
    ),
    st.sampled_from(SAMPLES),
    st.integers(0, 10_000),
    st.integers(0, 8),
    st.binary(max_size=8),
)
numbers = st.integers(-3, 3) | st.floats() | st.none()
points = st.lists(numbers, max_size=3)
geometries = st.fixed_dictionaries(
    {
        "type": st.sampled_from(["Point", "LineString", "Polygon", "MultiLineString", 3]),
        "coordinates": st.recursive(points, lambda inner: st.lists(inner, max_size=5)),
    }
)
properties = st.dictionaries(st.sampled_from(["name", "value", "radius", "lat"]), numbers | cells)
layers = st.lists(
    st.fixed_dictionaries({"geometry": geometries | st.none(), "properties": properties}),
    max_size=4,
).map(lambda features: json.dumps({"features": features}).encode())


@settings(max_examples=2 * EXAMPLES, derandomize=True, deadline=None)
@given(st.binary() | tables | damaged | layers)
def test_any_bytes_give_a_result_or_our_own_error(content):
    for kind in KINDS:
        with suppress(InputError):
            reading = read(content, kind)
            assert len({len(row) for row in clean_table(reading)}) == 1
            assert reading.total and all(guess.ways for guess in reading.guesses)
            mends = [mend for flag in find_flags(reading.case) for mend in flag.mends]
            for mend in mends + set_aside_mends(reading.case, kind):
                mend.apply(reading.case)
    for reader in (read_hazards, read_leg_rules):
        with suppress(InputError):
            assert reader(content, "file").items


@settings(max_examples=EXAMPLES, derandomize=True, deadline=None)
@given(st.lists(st.lists(st.sampled_from(CELLS.split("|")), min_size=3, max_size=4), min_size=1))
def test_no_row_vanishes(rows):
    lines = [";".join([f"Site {n}", *row]).replace('"', "") for n, row in enumerate(rows)]
    reading = read("\n".join(["name;lat;lon;demand", "First;1;2;3", *lines]), decimal=".")
    assert len(reading.places) + len(reading.set_aside) == len(rows) + 1
