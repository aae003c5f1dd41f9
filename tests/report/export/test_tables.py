import io
import json
import zipfile
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gclrp import words
from gclrp.case import Case
from gclrp.case.saved import read_saved
from gclrp.report.explain import explain, headline_figures
from gclrp.report.export.files import Handover, csv_names
from gclrp.report.export.spreadsheets import csv_bytes, workbook_bytes
from tests.cases import small_study
from tests.report.export.studies import (
    LOOKS_LIKE_CODE,
    crisis_case,
    csv_rows,
    files_of,
    odd_files,
    own_study,
    pdf_pages,
)


@cache
def small_files():
    return files_of(small_study())


def total(name, *columns, **where):
    rows = [r for r in csv_rows(small_files()[name]) if where.items() <= r.items()]
    return pytest.approx(sum(float(row[column]) for row in rows for column in columns))


def test_totals_agree_across_page_pdf_csv_and_workbook():
    study = small_study()
    shown = explain(study.built, study.solution).headline
    assert shown.cost == total("costs.csv", "amount") == total("front.csv", "cost", chosen="yes")
    assert shown.expected_cost == total("costs.csv", "amount", kind="expected cost")
    assert shown.unserved == total("front.csv", "risk", chosen="yes")
    stops = csv_rows(small_files()["routes.csv"])
    km = (float(s["trips"]) * (float(s["leg_km"]) + float(s["return_km"])) for s in stops)
    assert shown.km == pytest.approx(sum(km))
    assert shown.dispatched.tonnes == total("schedule.csv", "load_t")
    assert shown.dispatched.tonnes == total("routes.csv", "load_t")
    for name in ("vehicles.csv", "depots.csv"):
        assert shown.km == total(name, "km")
    for name in ("emissions.csv", "route_totals.csv", "depots.csv"):
        assert shown.co2_t == total(name, "co2_t")
    for name in ("routes.csv", "route_totals.csv", "depots.csv", "customers.csv"):
        assert shown.demand_t == total(name, "demand_t")
    assert study.built.problem.demand[2].sum() == total("routes.csv", "demand_t_pessimistic")

    briefing, *rest = pdf_pages(small_files()["report.pdf"])
    assert f"Total {words.about(shown.season)}" in briefing
    assert f"open {words.counted(shown.open_depots, 'depot')}" in briefing
    for figure in headline_figures(shown):
        if figure.name != "open_depots":
            assert f"{figure.label} {figure.text}" in " ".join([briefing, *rest])
    assert f"one round {words.about(shown.spent)}" in " ".join(rest)

    book = openpyxl.load_workbook(io.BytesIO(small_files()["plan.xlsx"]))
    summary = {item: value for item, value, _ in book["Summary"].values}
    assert summary["Expected cost"] == pytest.approx(shown.expected_cost)
    assert summary["Distance"] == pytest.approx(shown.km)
    assert len(book.sheetnames) == len(csv_names(Case())) + 1


def test_the_zip_holds_the_same_csvs_and_the_saved_case_the_same_plan():
    archive = zipfile.ZipFile(io.BytesIO(small_files()["tables.zip"]))
    assert {n: archive.read(n) for n in archive.namelist()} == {
        n: small_files()[n] for n in csv_names(Case())
    }
    _, study = read_saved(small_files()["case.gclrp.json"], "case")
    assert study.solution == small_study().solution


def test_csv_is_what_excel_expects():
    table = pd.DataFrame(
        {
            "=name": ['Ş "a", b\nc', " =1", "\t1", "-5", "007"],
            "figure": [-1.5, 0.1 + 0.2, np.nan, np.inf, -0.0],
            "count": [-1, 2, 3, 4, 5],
        }
    )
    assert csv_bytes(table).decode().split("\r\n") == [
        "\ufeff'=name,figure,count",
        '"Ş ""a"", b\nc",-1.5,-1',
        "' =1,0.3,2",
        "'\t1,,3",
        "-5,,4",
        "007,0.0,5",
        "",
    ]


def test_no_csv_cell_is_a_formula_and_negative_numbers_stay_numbers():
    for name in csv_names(Case()):
        for cell in (cell for row in csv_rows(odd_files()[name]) for cell in row.values()):
            assert not cell.startswith(("=", "+", "@"))
            assert not cell.startswith("-") or float(cell) < 0
    rows = csv_rows(odd_files()["customers.csv"])
    assert [row["customer"].removeprefix("'") for row in rows] == list(LOOKS_LIKE_CODE)
    assert float(rows[0]["lat"]) == pytest.approx(37.45 - 47)


def test_workbook_keeps_text_as_text_and_numbers_as_numbers():
    book = openpyxl.load_workbook(io.BytesIO(odd_files()["plan.xlsx"]))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    columns = {column[0]: column[1:] for column in zip(*book["Customers"].values, strict=True)}
    assert columns["Customer"] == LOOKS_LIKE_CODE
    assert columns["Customer id"][-1] == "007"
    assert columns["Latitude"][0] == pytest.approx(37.45 - 47)


def test_each_cell_of_a_workbook_is_in_its_place_with_its_format():
    rows = [("b", 0.25, 7), ("Share", None, 1e-9), ("b", 1, "a"), ("a" * 40_000, 0.5, "b")]
    table = pd.DataFrame(rows, columns=["Name", "Share", "Mixed"])
    sheets = {"Empty": table[:0], "One": table, "Two": table[::-1]}
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(sheets, ["Share"])), read_only=True)
    rows[-1] = ("a" * 32_767, 0.5, "b")
    assert [list(sheet.values)[1:] for sheet in book] == [[], rows, rows[::-1]]
    assert [cell.number_format for cell in book["One"][2]] == ["General", "0.00%", "General"]


def test_the_map_file_has_no_name_as_markup_and_loads_nothing():
    page = odd_files()["map.html"].decode()
    assert "<img onerror" not in page and page.count("</title>") == 1
    assert 'src="http' not in page and 'href="http' not in page


RELEASED_HEADERS = {
    "front.csv": "plan,cost,risk,expected_cost,unserved,failure_index,co2_t,depots,routes,mark,"
    "open_depots,standby_depots,chosen",
    "routes.csv": "route,depot_id,depot,stop,customer_id,customer,delivery,deliveries,demand_t,"
    "leg_km,return_km,reach,lat,lon,demand_t_optimistic,demand_t_likely,demand_t_pessimistic",
    "customers.csv": "customer_id,customer,served_from,on_routes,deliveries,demand_t,reach,lat,lon",
    "scenarios.csv": "scenario,probability,must_cover,scenario_demand_t,short_t,fuel_l,"
    "empty_co2_t,load_co2_t,co2_t",
}


def test_new_columns_come_after_the_released_ones():
    for name, header in RELEASED_HEADERS.items():
        assert small_files()[name].decode("utf-8-sig").startswith(f"{header},")


def test_goods_shares_and_grouped_sites_are_exported():
    handover = Handover(own_study(crisis_case(stock=20)))
    tables = {name: handover.file(name) for name in handover.names if name.endswith(".csv")}
    first = csv_rows(tables["routes.csv"])[0]
    assert float(first["load_t_Rice"]) == pytest.approx(0.8 * float(first["load_t"]))
    _, brook, *_ = csv_rows(tables["customers.csv"])
    need, given, share = (float(brook[name]) for name in ("need_t", "demand_t", "share_of_need"))
    assert (need, share) == pytest.approx((1.5 * 1.125, given / need)) and share < 0.6
    sites = csv_rows(tables["members.csv"])
    assert [(s["customer"], s["member"]) for s in sites] == [("Brook",) * 2, ("Brook", "Brookside")]
    assert [float(s["demand_t"]) for s in sites] == pytest.approx([given * 2 / 3, given / 3])
    kinds = [f["properties"]["kind"] for f in json.loads(handover.file("plan.geojson"))["features"]]
    assert kinds.count("member") == 2
    assert [row["vehicle"] for row in csv_rows(tables["vehicles.csv"])] == ["Lorry", "Helicopter"]
    assert "Members" in openpyxl.load_workbook(io.BytesIO(handover.file("plan.xlsx"))).sheetnames
