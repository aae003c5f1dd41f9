import pytest
from typer.testing import CliRunner

from gclrp.case import Depot
from gclrp.cli import app
from gclrp.errors import InputError
from gclrp.readers.geocode import find_towns, join_positions, sure_spots, unplaced, with_positions
from gclrp.readers.tables import read_tables
from tests.readers.helpers import zipped
from tests.readers.maps.helpers import geojson, read, shapefile_parts, square

NEEDS = """Province,District,P-code,demand
North,Alder,XX0101,1
North,Birch,XX0102,2
South,Birch,XX0201,3
South,Cedarwood,XX0202,4
South,Yew,XX0203,5
"""
DISTRICTS = [
    ("North", "ALDER", "xx0101", 1),
    ("North", "Birch", "XX0102", 2),
    ("South", "Birch", "XX0201", 3),
    ("South", "Cedarwod", "XX0209", 4),
]
TOWNS = "name,demand\nToamasina,1\nTulear,1\nMORONDAVA,1\nSambava,1\nFianarantsoaa,1\nOur camp,1\n"


def boundaries(*headers):
    def cells(row):
        return {
            h: cell for h, cell in zip(("ADM1", "ADM2", "CODE"), row, strict=False) if h in headers
        }

    return geojson(*(("Polygon", [square(0.1, row[3], 10)], cells(row)) for row in DISTRICTS))


def join(needs, positions, *on):
    case = read(needs.encode()).case
    positions = positions.encode() if isinstance(positions, str) else positions
    return join_positions(case, "customers", read_tables(positions, "second"), on)


def outcome(matches):
    """The x of each sure match, or why it is in doubt; None for no match."""
    return [m.spots[0].x if m.is_sure else m.doubt or None for m in matches]


def test_a_code_joins_to_a_point_inside_its_boundary_and_is_never_nearly_right():
    found = join(NEEDS, boundaries("ADM1", "ADM2", "CODE"))
    assert found.pair[:2] == ("P-code", "CODE")
    assert outcome(found.matches) == [1, 2, 3, None, None]
    case = with_positions(read(NEEDS.encode()).case, "customers", sure_spots(found.matches))
    assert [(c.x, c.y, c.demand) for c in case.customers] == [(1, 10, 1), (2, 10, 2), (3, 10, 3)]
    assert len(unplaced(case, "customers")) == 2


def test_a_province_tells_namesakes_apart_and_without_it_they_are_in_doubt():
    spelling, twins = "it is spelt differently", "2 places go by it"
    assert outcome(join(NEEDS, boundaries("ADM1", "ADM2")).matches) == [1, 2, 3, spelling, None]
    assert outcome(join(NEEDS, boundaries("ADM2")).matches) == [1, twins, twins, spelling, None]
    likeliest = [match.has_likeliest for match in join(NEEDS, boundaries("ADM2")).matches]
    assert likeliest[1:4] == [False, False, True]


def test_a_namesake_in_another_province_is_in_doubt():
    needs = "Province,District\n" + "".join(f"North,{name}\n" for name in "ABCDE") + "South,F"
    places = "adm1,adm2,lat,lon\n" + "".join(f"North,{n},9,{x}\n" for x, n in enumerate("ABCDEF"))
    assert outcome(join(needs, places).matches) == [0, 1, 2, 3, 4, "its 'Province' differs"]


def test_the_finest_layer_is_joined_though_a_coarser_one_matches_more_rows():
    provinces = shapefile_parts(
        "adm1", "NAME", [("North", [square(1, 2, 11)]), ("South", [square(1, 2, 9)])]
    )
    districts = [(row[2], [square(0.1, row[3], 10)]) for row in DISTRICTS]
    found = join(NEEDS, zipped(provinces | shapefile_parts("adm2", "PCODE", districts)))
    assert [(pair.sheet, pair.rows) for pair in found.pairs] == [("adm2", 3), ("adm1", 5)]


def test_codes_lose_their_zeros_but_not_their_parts():
    found = join("code,demand\n0450,1\n1-12,1\n", "key,lat,lon\n450,9,1\n11-2,9,2\n")
    assert outcome(found.matches) == [1, None]


def test_row_numbers_are_joined_only_when_asked_for():
    needs, places = "id,demand\n1,5\n2,6\n", "fid,lat,lon\n1,9,1\n2,9,2\n"
    assert not sure_spots(join(needs, places).matches)
    assert outcome(join(needs, places, "ID", "fid").matches) == [1, 2]


def test_files_with_nothing_in_common_are_refused_with_their_columns():
    with pytest.raises(InputError, match=r"P-code.* second has: site"):
        join(NEEDS, "site,lat,lon\nElm,9,1\n")
    with pytest.raises(InputError, match="no positions either"):
        join(NEEDS, NEEDS)


def test_towns_are_found_in_the_country_that_their_names_point_to():
    lookup = find_towns(read(TOWNS.encode()).case, "customers")
    assert lookup.countries == ["MG"]
    assert [match.is_sure for match in lookup.matches] == [True] * 4 + [False] * 2
    assert lookup.matches[1].spots[0][1:] == pytest.approx((43.67, -23.35), abs=0.05)
    assert lookup.matches[4].spots[0].label.startswith("Fianarantsoa")
    assert lookup.matches[5].spots == ()


def test_of_namesakes_the_one_near_the_other_places_is_meant():
    case = read(b"name,demand\nTripoli,1\n").case
    assert find_towns(case, "customers").countries == []
    for x, y in ((35.5, 33.9), (13, 32.5)):
        near = case.changed(depots=(Depot(id="D", x=x, y=y),))
        (match,) = find_towns(near, "customers").matches
        assert match.is_sure and match.spots[0].x == pytest.approx(x, abs=0.5)
    far = case.changed(depots=(Depot(id="D", x=20, y=32),))
    assert "km from the other places" in find_towns(far, "customers").matches[0].doubt


def test_a_name_that_several_towns_have_is_in_doubt():
    (match,) = find_towns(read(b"name,demand\nSpringfield,1\n").case, "customers", "us").matches
    assert len(match.spots) > 1 and not match.is_sure


def test_in_a_list_of_camps_a_towns_name_may_be_chance():
    camps = "name,demand\nMosul,1\n" + "".join(f"Site {n},1\n" for n in range(9))
    lookup = find_towns(read(camps.encode()).case, "customers", "Iraq")
    assert "chance" in lookup.matches[0].doubt


def check(tmp_path, customers, *options):
    (tmp_path / "needs.csv").write_text(customers, encoding="utf-8")
    result = CliRunner().invoke(
        app, ["check", "--customers", str(tmp_path / "needs.csv"), *options]
    )
    assert result.exit_code == 0, result.output
    return result.stdout.splitlines()[1:], result.stderr


def test_the_command_line_takes_only_sure_matches_and_says_what_the_rest_might_be(tmp_path):
    (tmp_path / "areas.json").write_bytes(boundaries("ADM1", "ADM2"))
    rows, said = check(tmp_path, NEEDS, "--positions", str(tmp_path / "areas.json"))
    assert len(rows) == 3
    assert "joined on 'District' = 'ADM2'" in said and "It may be Cedarwod" in said
    rows, said = check(tmp_path, TOWNS, "--find-towns")
    assert len(rows) == 4
    assert "'Tulear' is taken for Toliara" in said and "It may be Fianarantsoa" in said


def test_the_command_line_groups(tmp_path):
    sites = "name,lat,lon,demand\nA,9,9,1\nB,9,9.01,2\nC,9,10,4\n"
    rows, said = check(tmp_path, sites, "--group-within", "2")
    assert [row.split(",")[1:5:3] for row in rows] == [["B", "3"], ["C", "4"]]
    assert "3 sites make 2 delivery points" in said
