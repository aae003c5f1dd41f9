import io
import json

import openpyxl
import pytest

from gclrp.errors import InputError
from gclrp.readers.formats import limits
from tests.readers.helpers import FILES, read, summary, zipped

CLEAN = "name,lat,lon,demand\nGöksun,38.021,36.497,1250.5\nElbistan,38.206,37.198,12\n"
PLACES = [("Göksun", 38.021, 36.497, 1250.5), ("Elbistan", 38.206, 37.198, 12)]
HEADER, FIRST, SECOND = CLEAN.splitlines()

RESAVED = {
    "tabs in UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": f'{HEADER}\nGöksun,"38,021","36,497","1.250,5"\n{SECOND}',
    "pipes": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "  "),
    "bare CR": CLEAN.replace("\n", "\r"),
    "doubled CR": CLEAN.replace("\n", "\r\r\n"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "capitals": f"{HEADER.upper()}\n{FIRST}\n{SECOND}",
    "titles": f"Sites, by name and need\nDate:,2024\n\n{CLEAN}",
    "blank rows and columns": f",,,,\n,{HEADER}\n\n,{FIRST}\n,,,,\n,{SECOND}\n",
    "header again": f"{HEADER}\n{FIRST}\n{HEADER}\n{SECOND}",
    "total": f"{CLEAN}Grand Total,,,1262.5",
    "total of everything": f"{CLEAN}TOTAL,76.227,73.695,1262.5",
    "only tags": f"#loc+name,#geo+lat,#geo+lon,demand\n{FIRST}\n{SECOND}",
    "tags under unknown words": f"a,b,c,demand\n#loc+name,#geo +lat,#geo+lon,\n{FIRST}\n{SECOND}",
    "row of units": f"{HEADER}\n,deg,deg,kg\nGöksun,38.021,36.497,1250500\n{SECOND}000",
    "units and dashes": f"{HEADER}\n,-,-,t\n{FIRST}\n{SECOND}",
    "merged header": f"name,Position,,demand\n,lat,lon,\n{FIRST}\n{SECOND}",
    "decomposed accents": CLEAN.replace("ö", "o\u0308"),
    "text kept from Excel": CLEAN.replace("Göksun", '="Göksun"'),
    "rule of dashes": f"{HEADER}\n,-,---,-\n{FIRST}\n{SECOND}",
    "unclosed quote": f'{HEADER}\n"{FIRST}\n{SECOND}',
    "from a chat": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("how", RESAVED)
def test_a_resaved_file_reads_as_the_clean_one(how):
    reading = read(RESAVED[how])
    assert (summary(reading), reading.set_aside) == (PLACES, ())


def test_a_file_with_no_header_keeps_its_first_row_and_says_what_was_guessed():
    reading = read(f"{FIRST}\n{SECOND}")
    assert summary(reading) == [(*place[:3], None) for place in PLACES]
    assert any("look like longitude and latitude" in note for note in reading.notes)


def test_a_workbook_with_notes_titles_tags_and_a_total():
    reading = read((FILES / "made_sites_workbook.xlsx").read_bytes(), ration_kg=10)
    assert reading.layout.table.sheet == "Données"
    assert [(p.id, p.y, p.demand) for p in reading.places] == [
        ("007", 13.46, 12),
        ("008", 13.52, 3.1),
        ("010", 13.61, None),
        ("011", 13.4, 22.5),
    ]
    assert [(row.row, row.name) for row in reading.set_aside] == [(6, "Site C")]
    assert any("Row 7 'Site D'" in note for note in reading.notes)


def _workbook(**sheets):
    book = openpyxl.Workbook()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for address, value in cells.items():
            sheet[address] = value
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_each_kind_takes_its_own_sheet():
    cells = {"A1": "lat", "B1": "lon", "B2": 2}
    content = _workbook(Customers=cells | {"A2": 1}, Warehouses=cells | {"A2": 3})
    assert (read(content).places[0].y, read(content, "depots").places[0].y) == (1, 3)
    assert read(content, sheet="warehouses").places[0].y == 3
    with pytest.raises(InputError, match="Choose from: Customers, Warehouses"):
        read(content, sheet="Sites")


def test_a_percentage_that_a_workbook_stores_as_a_fraction_is_not_divided_again():
    cells = {"A1": "lat", "B1": "lon", "C1": "Failure (%)", "A2": 1, "B2": 2, "C2": 0.05}
    assert read(_workbook(Depots=cells), "depots").places[0].failure_probability == 0.05


def test_xls():
    places = read((FILES / "made_sites.xls").read_bytes()).places
    assert [(p.id, p.name, p.demand) for p in places] == [
        ("007", "Göksun", 1.234),
        ("8", "Elbistan", 12),
    ]


def test_an_xls_with_a_stray_far_cell_is_refused_before_it_is_loaded():
    content = (FILES / "made_sites.xls").read_bytes()
    text_cell = b"\xfd\x00\x0a\x00"  # then its row and column
    stray = content.replace(text_cell + b"\x01\x00\x01\x00", text_cell + b"\xff\xff\xff\x00")
    with pytest.raises(InputError, match="spans more than"):
        read(stray)


def _ods(repeat=1):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    row = f'<table:table-row table:number-rows-repeated="{repeat}">{{}}</table:table-row>'
    rows = (row.format("".join(map(cell.format, line.split(",")))) for line in CLEAN.split())
    table = f'<table:table table:name="Sites">{"".join(rows)}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{table}</office:document-content>",
        }
    )


def test_ods():
    assert summary(read(_ods())) == PLACES


def test_kml_and_kmz_leave_lines_out_with_a_note():
    kml = (FILES / "made_points.kml").read_bytes()
    for content in (kml, zipped({"doc.kml": kml})):
        reading = read(content, ration_kg=1000)
        assert summary(reading) == [
            ("School gym", 37.39, 136.9, 120),
            ("Hall & annex", 37.44, 137.26, 45),
        ]
        assert "Coast road" in reading.notes[0]


def _geojson(*features, **members):
    features = [{"type": "Feature", "geometry": g, "properties": p} for g, p in features]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def test_geojson_points_areas_and_features_with_no_shape():
    square = {"type": "Polygon", "coordinates": [[[4, 4], [6, 4], [6, 6], [4, 6], [4, 4]]]}
    text = _geojson(
        (
            {"type": "Point", "coordinates": [1.5, 2.5, 0]},
            {"name": 'The "old"\nschool', "description": "Phone: 5<br>Demand: 3"},
        ),
        (square, {"name": "Camp"}),
        (None, {"name": "Lost"}),
        (None, {}),
    )
    for content in (text, f"// sites\n{text[:-1]},}}"):
        reading = read(content)
        assert summary(reading) == [('The "old" school', 2.5, 1.5, 3), ("Camp", 5, 5, None)]
        assert [row.name for row in reading.set_aside] == ["Lost", "C4"]


@pytest.mark.parametrize(
    ("content", "choices"),
    [
        ("x,y\n500000,4000000", {"epsg": 32637}),
        ("Sites in EPSG:32637\nEasting,Northing\n500000,4000000", {}),
        ("x,y,epsg\n500000,4000000,32637", {}),
        (
            _geojson(
                ({"type": "Point", "coordinates": [500000, 4000000]}, {}),
                crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32637"}},
            ),
            {},
        ),
    ],
)
def test_a_stated_epsg_code(content, choices):
    (place,) = read(content, **choices).places
    assert (place.x, place.y) == pytest.approx((39, 36.14472), abs=1e-5)  # zone 37's meridian


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" " * limits.MAX_FILE_BYTES + b"1", "50 MB"),
        (_workbook(Sites={"A1": "lat", "XFD1000000": 1}), "cells"),
        (_ods(repeat=10**6), "cells"),
        ("lat,lon\n" + "1,2\n" * 100_001, "100,001 customers, and the limit is 50,000"),
        (
            "scenario,lat,lon,demand\n" + "".join(f"{s},1,2,3\n" for s in range(201)),
            "201 scenarios",
        ),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a table"),
        (zipped({"sites.shp": "x"}), "shapefile"),
        ('<!DOCTYPE k [<!ENTITY a "b">]><kml>&a;</kml>', "not whole KML"),
        ("name,lat,lon\n", "no rows"),
    ],
    ids=range(9),
)
def test_refusals_name_their_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_unpacked_size_and_depots_are_bounded(monkeypatch):
    with pytest.raises(InputError, match="201 depots"):
        read("lat,lon\n" + "1,2\n" * 201, "depots")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MEGABYTE)
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read(zipped({"doc.kml": " " * (limits.MEGABYTE + 1)}))
