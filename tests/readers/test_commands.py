import csv
import io

import pytest
from typer.testing import CliRunner

from gclrp.cli import app
from gclrp.cli.inputs import load_case
from gclrp.cli.options import CaseOptions
from gclrp.errors import InputError
from tests.readers.helpers import FILES

WORKBOOK = FILES / "made_sites_workbook.xlsx"


@pytest.fixture
def file(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def check(*arguments):
    result = CliRunner().invoke(app, ["check", *map(str, arguments)], catch_exceptions=False)
    return result, list(csv.DictReader(io.StringIO(result.stdout_bytes.decode())))


def test_rows_go_to_stdout_and_notes_to_stderr(file):
    result, rows = check("--customers", WORKBOOK)
    assert list(rows[0])[:5] == ["id", "name", "lat", "lon", "demand"]
    assert [(row["demand"], row["tonnes"]) for row in rows[1:3]] == [("310", "1.24"), ("", "")]
    assert rows[3]["name"] == "موقع هـ"
    assert "Row 6 'Site C' is set aside: it has no position." in result.stderr
    assert check("--customers", file("again.csv", result.stdout))[1] == rows


def test_a_sheet_a_column_and_a_ration():
    options = ["--sheet", "Données", "--column", "demand=Ménages", "--ration", 10]
    _, rows = check("--customers", WORKBOOK, *options)
    assert (rows[0]["demand"], rows[0]["unit"], rows[0]["tonnes"]) == ("240", "households", "12")


def test_a_missing_column_is_left_empty_and_noted(file):
    result, rows = check("--depots", file("d.csv", "name,x,y\nA,3,4"))
    assert result.stdout.startswith("id,name,x,y,capacity,opening_cost,failure_probability")
    assert rows[0]["capacity"] == ""
    assert "No capacity column" in result.stderr


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("name,demand\nA,3", [], "--column lat=HEADER"),
        ("name,lat,lon\nA,500000,4000000", [], "--epsg"),
        ("lat;lon;demand\n1;2;1,234", [], "--decimal"),
        ("lat,lon\n1,2", ["--column", "need"], "FIELD=HEADER"),
        ("lat,lon\n1,2", ["--sheet", "Sites"], "needs a workbook"),
        ("lat,lon\n1,2", ["--encoding", "klingon"], "not a known encoding"),
        ("lat,lon\n1,2", ["--ration", "0"], "above 0"),
        ("x,y\n1,2", ["--epsg", "1"], "not a known coordinate system"),
    ],
)
def test_bad_input_exits_2_with_a_remedy(file, text, options, message):
    result, rows = check("--customers", file("c.csv", text), *options)
    assert (result.exit_code, rows) == (2, [])
    assert message in result.stderr


def test_an_option_goes_to_the_file_that_it_fits(file):
    depots = file("d.csv", "name,town,lat,lon\nA,Bol,13.5,14.7")
    column = ["name=Province", "depots.name=town"]
    case = load_case(
        CaseOptions(depots=depots, customers=WORKBOOK, sheet=["Données"], column=column)
    )
    assert (case.depots[0].name, case.customers[0].name) == ("Bol", "Nord")


def test_a_settings_file_keeps_the_files_scenarios_unless_it_has_its_own(file):
    files = {
        "depots": file("d.csv", "lat,lon\n1,2"),
        "customers": file("c.csv", "lat,lon,demand_low,demand_high\n1,2,3,4"),
    }

    def scenarios(text):
        settings = load_case(CaseOptions(**files, settings=file("s.toml", text))).settings
        return [(scenario.name, scenario.weight) for scenario in settings.scenarios]

    assert scenarios("omega = 1") == [("low", 1), ("high", 1)]
    assert scenarios('[[scenarios]]\nname = "high"\nweight = 3') == [("high", 3)]


def test_a_sample_by_name_and_a_name_that_is_nothing():
    assert load_case(CaseOptions(case="paper")).planar
    with pytest.raises(InputError, match=r"not a sample \(turkiye"):
        load_case(CaseOptions(case="atlantis"))
