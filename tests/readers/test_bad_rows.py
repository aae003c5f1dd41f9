import pytest

from gclrp.readers.loading import is_another_region, with_reading
from gclrp.readers.places.case_rows import rows_of, with_rows
from gclrp.readers.places.flags import find_flags, set_aside_mends
from tests.cases import small_case
from tests.readers.helpers import FILES, read, summary

NEAR = "name,lat,lon\nA,33.5,44.1\nB,33.9,44.6\nC,34.4,43.8\nD,33.1,44.9\n"


def mended(case, mends, label):
    return next(mend for mend in mends if mend.label.startswith(label)).apply(case)


def test_each_bad_row_is_kept_with_its_row_name_and_cause():
    reading = read(
        "name,lat,lon,demand\nGood,35,139,1\n\nNowhere,,n/a,1\nSwapped,139,35,1\nMinus,35,139,-2\n"
        "Garbled,35.1.2,139,1\nComma, here,35,139,1\nTotal garage,35,139,\n"
    )
    assert summary(reading) == [("Good", 35, 139, 1), ("Total garage", 35, 139, None)]
    assert [(row.row, row.name, row.cause[:38]) for row in reading.set_aside] == [
        (4, "Nowhere", "it has no position"),
        (5, "Swapped", "latitude 139 and longitude 35 look swa"),
        (6, "Minus", "its demand is negative (-2)"),
        (7, "Garbled", "its latitude '35.1.2' cannot be read"),
        (8, "Comma", "it has more cells than the header, so "),
    ]
    case = reading.case
    for label in ("Swap", "Make the figures positive", "Delete 3 rows"):
        case = mended(case, set_aside_mends(case, "customers"), label)
    assert [(c.name, c.y, c.demand) for c in case.customers[2:]] == [
        ("Swapped", 35, 1),
        ("Minus", 35, 2),
    ]
    assert case.set_aside_customers == ()


def test_unquoted_decimal_commas_are_never_read_as_other_columns():
    assert read("name,lat,lon,demand\nA,37,06,37,38,4\nB,37,58,36,93,3").places == ()


def test_percentages_for_probabilities():
    def depots(*cells):
        return read("lat,lon,failure\n" + "".join(f"1,2,{c}\n" for c in cells), "depots")

    whole = depots(0.5, 5, 20)
    assert [d.failure_probability for d in whole.places] == [0.005, 0.05, 0.2]
    assert any("percentages" in note for note in whole.notes)
    assert [d.failure_probability for d in depots(1, 1, 0).places] == [1, 1, 0]
    case = depots(0.1, 0.2, 15).case
    case = mended(case, set_aside_mends(case, "depots"), "Read as a percentage")
    assert [d.failure_probability for d in case.depots] == [0.1, 0.2, 0.15]


def test_null_island_and_a_slipped_decimal_point():
    case = read((FILES / "made_outliers.csv").read_bytes()).case
    null, slipped = find_flags(case)
    assert "'D'" in null.text and "'F'" in slipped.text
    case = mended(mended(case, null.mends, "Set aside"), slipped.mends, "Move the decimal point")
    assert (case.customers[-1].y, case.set_aside_customers[0].name) == (37.07, "D")
    assert find_flags(case) == []


@pytest.mark.parametrize(("row", "label"), [("44.2,33.6", "Swap"), ("-33.6,44.2", "Change the")])
def test_a_far_point_is_offered_the_mend_that_brings_it_back(row, label):
    case = read(f"{NEAR}E,{row}").case
    (flag,) = find_flags(case)
    last = mended(case, flag.mends, label).customers[-1]
    assert (last.y, last.x) == (33.6, 44.2)


def test_a_region_across_the_180th_meridian_raises_no_flag():
    reading = read("lat,lon\n-16.8,179.3\n-16.5,179.9\n-16.9,180.1\n-17.8,178.4\n-17.2,181")
    assert [place.x for place in reading.places][2::2] == [-179.9, -179]
    assert find_flags(reading.case) == []


def test_a_whole_file_with_its_columns_swapped():
    reading = read("lat,lon\n139.9,35.7\n139.8,35.6")
    assert reading.places[0].y == 35.7
    assert any("swapped" in note for note in reading.notes)
    case = with_reading(read(NEAR).case, read("lon,lat\n33.6,44.2", "depots"))
    case = mended(case, find_flags(case)[0].mends, "Swap them for the depots")
    assert (case.depots[0].y, find_flags(case)) == (33.6, [])


@pytest.mark.parametrize(
    ("label", "result"),
    [
        ("Keep them apart", [("7", 1), ("7-2", 2), ("8", 4)]),
        ("Keep only the first", [("7", 1), ("8", 4)]),
        ("Add their demand", [("7", 3), ("8", 4)]),
    ],
)
def test_repeated_ids(label, result):
    case = read("id,lat,lon,demand\n7,1,2,1\n7,1,2,2\n8,1,2,4").case
    case = mended(case, find_flags(case)[0].mends, label)
    assert [(c.id, c.demand) for c in case.customers] == result
    assert find_flags(case) == []


def test_metres_with_no_epsg_code_are_flagged():
    case = read("x,y\n500000,4000000\n510000,4020000").case
    assert mended(case, find_flags(case)[0].mends, "Convert").customers[1].y == 4020


def test_places_pass_through_rows_unchanged():
    case = small_case()
    case = case.without([case.customers[0].id])
    for kind in ("depots", "customers"):
        assert with_rows(case, kind, rows_of(case, kind)) == case


def test_another_region_and_another_kind_of_position():
    case = read(NEAR).case
    assert not is_another_region(case, read("lat,lon\n33.7,44.4", "depots"))
    assert is_another_region(case, read("lat,lon\n37.1,37.4", "depots"))
    with pytest.raises(ValueError, match="on a plane"):
        with_reading(case, read("x,y\n1,2", "depots"))
