"""Which sheets, rows and header rows count."""

import pytest

from gclrp.errors import InputError
from tests.readers.helpers import FILES, outcomes, read, sites, workbook, zipped

SOUTH = "Site,Lat,Lon,Individuals\nCedar,9.05,20.5,400"


def test_a_demand_counts_for_more_than_a_sheets_name():
    content = workbook(Damaged_shelters=sites("Tents", 4, 1, 2), Data=sites("Individuals", 500))
    assert outcomes(read(content), "sheet") == ["1 site, 500 people, 2 t", "3 sites, no demand"]


def test_a_sheet_for_each_region_adds_up_and_a_sheet_for_each_round_does_not():
    regions = read(workbook(North=sites("Individuals", 500, 500), South=SOUTH))
    assert outcomes(regions, "sheet") == [
        "3 sites, 1,400 people, 5.6 t",
        "2 sites, 1,000 people, 4 t",
        "1 site, 400 people, 1.6 t",
    ]
    rounds = read(workbook(May=sites("IDPs", 500), June=sites("IDPs", 600, 50)))
    assert outcomes(rounds, "sheet")[:2] == [
        "2 sites, 650 people, 2.6 t",
        "1 site, 500 people, 2 t",
    ]


def test_sheets_that_are_added_up_keep_their_own_columns_and_units():
    content = workbook(A=sites("Demand (kg)", 500), B="Town,Latitude,Longitude,MT\nX,9,20,2\nY,,,1")
    reading = read(content, sheet="a+B")
    assert reading.total == "2 sites, 2.5 t; set aside: 1 row, 1 t"
    assert reading.set_aside[0].file.endswith("sheet 'B'")


def test_depots_are_never_added_to_customers():
    content = workbook(Sites=sites("Note", "a"), Hubs="Site,Lat,Lon,Note\nH,9,20,b")
    for kind, name in (("customers", "S1"), ("depots", "H")):
        reading = read(content, kind)
        assert ([place.name for place in reading.places], reading.guesses) == ([name], [])


def test_a_hidden_sheet_or_column_is_only_a_rival():
    def hide(sheets):
        sheets["Now"].activate()
        sheets["Old"].hide()
        sheets["Now"].set_column(3, 3, options={"hidden": True})

    reading = read(workbook(hide, Old=sites("IDPs", 99, 99), Now=sites("IDPs,People", "750,500")))
    assert outcomes(reading, "sheet") == ["1 site, 500 people, 2 t", "2 sites, 198 people, 0.792 t"]
    assert "750 people" in outcomes(reading, "demand")[1]


@pytest.mark.parametrize(("is_filtered", "people"), [(True, [400, 5400]), (False, [5400, 400])])
def test_rows_that_a_filter_hides_are_skipped_and_others_are_kept(is_filtered, people):
    def hide(sheets):
        sheets["Data"].set_row(2, options={"hidden": True})
        if is_filtered:
            sheets["Data"].autofilter("A1:D4")
            sheets["Data"].filter_column("D", "x < 1000")

    found = outcomes(read(workbook(hide, Data=sites("People", 100, 5000, 300))), "hidden_rows")
    assert [text.split(", ")[1] for text in found] == [f"{count:,} people" for count in people]


def test_an_ods_has_filters_and_merges_too():
    def row(line, attributes=""):
        cell = (
            '<table:table-cell {} office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        )
        cells = (
            cell.format('table:number-rows-spanned="3"' * (text == "kg"), text)
            if text
            else "<table:covered-table-cell/>"
            for text in line.split(",")
        )
        return f"<table:table-row {attributes}>{''.join(cells)}</table:table-row>"

    header, *lines = sites("demand,unit", "500,kg", "800,", "900,").splitlines()
    rows = row(header) + row(lines[0]) + row(lines[1]) + row(lines[2], 'table:visibility="filter"')
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<office:document-content><table:table table:name="A">{rows}</table:table>'
        "</office:document-content>",
    }
    assert outcomes(read(zipped(members)), "hidden_rows") == ["2 sites, 1.3 t", "3 sites, 2.2 t"]


def test_an_xls_has_hidden_rows_too():
    content = bytearray((FILES / "made_sites.xls").read_bytes())
    third_row = content.index(b"\x08\x02\x10\x00\x02\x00")
    content[third_row + 16] |= 0x20  # it has no height
    assert outcomes(read(bytes(content)), "hidden_rows") == ["2 sites, 13.23 t", "1 site, 1.23 t"]


def merging(*ranges):
    def merge(sheets):
        for cells, text in ranges:
            sheets["Data"].merge_range(cells, text)

    return merge


def test_a_merged_cell_fills_its_range():
    units = sites("demand,unit", "500,", "800,", "200,", "3,t")
    assert read(workbook(merging(("E2:E4", "kg")), Data=units)).total == "4 sites, 4.5 t"
    long = "scenario,name,lat,lon,demand\n,A,1,2,5\n,B,1,3,8\n,A,1,2,15\n,B,1,3,24"
    merge = merging(("A2:A3", "flood"), ("A4:A5", "quake"))
    assert read(workbook(merge, Data=long)).total == "2 sites, flood 13 t, quake 39 t"


def test_a_merged_figure_is_counted_once():
    reading = read(workbook(merging(("D2:D3", 6)), Data=sites("demand", "", "", 1)))
    assert outcomes(reading, "merged_figures") == ["3 sites, 7 t", "3 sites, 13 t"]


@pytest.mark.parametrize(
    ("header", "people"),
    [
        ("Site,Lat,Lon,IDPs,,Returnees,\n,,,HH,IND,HH,IND", 100),
        (",,,Returnees,,IDPs,\nSite,Lat,Lon,HH,IND,HH,IND", 10),
        ("Title\n,,,Population,,,\nSite,Lat,Lon,Male,,Female,\n,,,0-17,18+,0-17,18+", 132),
        ("Site,Lat,Lon,Population,,,\n,,,2021,2022,2023,2020", 2),
    ],
)
def test_a_header_on_several_rows(header, people):
    reading = read(f"{header}\nA,10.123,20.123,20,100,2,10")
    assert [(c.name, c.people) for c in reading.places] == [("A", people)]
    assert not reading.set_aside


def test_a_header_with_merged_cells_is_named_by_either_row():
    text = ",,,,\n,,,Households,Individuals\nA,10.1,20.1,20,120"
    merge = merging(("A1:A2", "Site"), ("B1:B2", "Lat"), ("C1:C2", "Lon"), ("D1:E1", "IDPs"))
    content = workbook(merge, Data=text)
    assert read(content).places[0].people == 120
    assert read(content, columns={"demand": "households"}).places[0].people == 100


@pytest.mark.parametrize(
    ("header", "earlier", "later"),
    [("Round", "R9", "R10"), ("Date", "30/01/2024", "02/03/2024"), ("Month", "Dec 23", "Jan 24")],
)
def test_only_the_latest_round_of_a_survey_counts(header, earlier, later):
    text = (
        f"{header},Site,Lat,Lon,IDPs\n{later},A,1,2,250\n{earlier},A,1,2,1000\n{earlier},B,1,3,500"
    )
    assert outcomes(read(text), "older_rows") == [
        "2 sites, 750 people, 3 t",
        "3 sites, 1,750 people, 7 t",
    ]


def test_subtotals_and_parts_are_not_counted_twice():
    rows = "N,A,1,2,100\nN,B,1,3,150\nN,Sub-total,,,250\nS,C,1,4,250\nS Total,,,,250"
    assert read(f"Region,Site,Lat,Lon,People\n{rows}").total == "3 sites, 500 people, 2 t"
    by_sex = "Site,Lat,Lon,Sex,People\nA,1,2,f,150\nA,1,2,m,100\nA,1,2,all,250"
    assert outcomes(read(by_sex), "part_rows")[0] == "1 site, 250 people, 1 t"


def test_the_id_and_the_name_are_the_columns_that_tell_rows_apart():
    rows = "".join(f"X{n // 4},s{n},Village,Place {n},10,{20 + n / 1000}\n" for n in range(900))
    header = (
        "payam_pcode,location_ssid,Kind,Location,lat,lon\n,,#loc+class,#adm3+name,#geo+lat,#geo+lon"
    )
    place = read(f"{header}\n{rows}").places[1]
    assert (place.id, place.name) == ("s1", "Place 1")


def test_a_second_position_is_a_rival():
    text = "name,lat,lon,origin_lat,origin_lon\nA,10.5,20.5,12.5,22.5"
    assert outcomes(read(text), "position") == ["around 10.50, 20.50", "around 12.50, 22.50"]


@pytest.mark.parametrize(
    ("text", "position", "axis"),
    [
        ("x,y,epsg\n486000,637000,2180", (52.22, 21.01), "northing"),
        ("x,y,epsg\n5800000,7500000,2178", (52.33, 21.0), "northing"),
        ("x,y,epsg\n7500000,5800000,2178", (52.33, 21.0), "easting"),
        ("x,y,epsg\n4000000,500000,32637", (36.14, 39.0), "northing"),
    ],
)
def test_x_follows_the_systems_order_unless_only_the_other_is_in_its_area(text, position, axis):
    reading = read(text)
    assert (reading.places[0].y, reading.places[0].x) == pytest.approx(position, abs=0.01)
    assert f"Column 'x' was read as the {axis}." in reading.notes


def test_the_limits_are_for_the_whole_file():
    def stray(sheets):
        for sheet in sheets.values():
            sheet.write(30_000, 99, "x")

    with pytest.raises(InputError, match="5,000,000 cells"):
        read(workbook(stray, A=SOUTH, B=SOUTH))
    with pytest.raises(InputError, match="100,002 columns"):
        read("lat,lon" + ",c" * 100_000 + "\n1,2")
