import signal

import pytest
from typer.testing import CliRunner

import gclrp
from gclrp.case.saved import read_saved, write_saved
from gclrp.cli import app
from gclrp.model import Front
from gclrp.report.export.files import CSV_FILES, Handover
from tests.cases import CUSTOMERS, DEPOTS, small_case, small_study
from tests.report.export.studies import csv_rows


def solve(*arguments):
    return CliRunner().invoke(app, ["solve", *map(str, arguments)])


def written_study(out):
    return read_saved((out / "case.gclrp.json").read_bytes(), "case")[1]


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "saved.gclrp.json"
    path.write_bytes(write_saved(small_case(), small_study().choosing(1)))
    return path


@pytest.fixture
def no_search(monkeypatch, saved):
    monkeypatch.setattr(gclrp, "solve", lambda *_, **__: pytest.fail("It searched."), raising=False)


def test_from_two_files_to_a_folder(tmp_path):
    for name, header, rows in (
        ("depots", "id,name,lat,lon,capacity,opening_cost,failure_probability", DEPOTS),
        ("customers", "id,name,lat,lon,tonnage needed", CUSTOMERS),
    ):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
    out = tmp_path / "new" / "out"
    result = solve(
        *("--depots", tmp_path / "depots.csv", "--customers", tmp_path / "customers.csv"),
        *("--column", "demand=tonnage needed", "--generations", 1, "--seed", 7, "--out", out),
    )
    assert result.exit_code == 0, result.output
    assert "recommended" in result.stdout and "found)" in result.stderr
    study = written_study(out)
    assert (study.search.seed, study.search.generations, study.chosen) == (7, 1, study.front.knee)
    assert {path.name for path in out.glob("[!.]*")} == set(Handover(study).names)
    front = csv_rows((out / "front.csv").read_bytes())
    points = [float(row[column]) for row in front for column in ("cost", "risk")]
    assert points == pytest.approx(study.front.points.ravel())
    stops = csv_rows((out / "routes.csv").read_bytes())
    assert {stop["customer_id"] for stop in stops} == {customer[0] for customer in CUSTOMERS}


def test_export_only_gives_the_files_of_the_page(saved, no_search, tmp_path):
    assert solve(saved, "--export-only", "--out", tmp_path).exit_code == 0
    page = Handover(small_study().choosing(1))
    for name in (*CSV_FILES, "plan.geojson", "routes.gpx", "case.gclrp.json"):
        assert (tmp_path / name).read_bytes() == page.file(name)
    assert solve(saved, "--export-only", "--plan", "safest", "--out", tmp_path).exit_code == 0
    assert written_study(tmp_path).solution == small_study().front[-1]


def test_the_exact_method_says_what_it_proved(tmp_path):
    case, path = small_case(), tmp_path / "tiny.gclrp.json"
    path.write_bytes(write_saved(case.changed(customers=case.customers[:2])))
    result = solve(path, "--method", "exact", "--seconds", 100, "--out", tmp_path)
    front = csv_rows((tmp_path / "front.csv").read_bytes())
    assert {(row["proven"], row["gap"]) for row in front} == {("yes", "0.0")}
    assert f"proven optimal: {len(front)} of {len(front)}, and there are no others" in result.stdout


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--seconds", "0"], "above 0"),
        (["--seconds", "nan"], "above 0"),
        (["--seconds", "1", "--generations", "1"], "not both"),
        (["--method", "exact", "--generations", "1"], "no generations"),
        (["--plan", "best"], "--plan must be"),
        (["--export-only", "--seed", "2"], "takes no --seed"),
        (["--export-only", "--plan", "999"], "has no plan 999"),
    ],
)
def test_bad_options_are_refused(saved, no_search, tmp_path, options, said):
    result = solve(saved, "--out", tmp_path / "out", *options)
    assert result.exit_code == 2 and said in result.stderr
    assert not (tmp_path / "out").exists()


def test_an_unwritable_folder_is_refused_before_the_search(saved, no_search, tmp_path):
    (tmp_path / "report.pdf").mkdir()
    for out, said in (
        (saved, "is a file"),
        (saved / "a", "Cannot write"),
        (tmp_path, "report.pdf"),
    ):
        result = solve(saved, "--out", out)
        assert result.exit_code == 2 and said in result.stderr


def test_ctrl_c_keeps_what_was_found(saved, tmp_path, monkeypatch):
    search, before = gclrp.solve, signal.getsignal(signal.SIGINT)

    def interrupted(problem, *, on_progress, stop, **options):
        def press(progress):
            if progress.points and not stop.is_set():
                signal.raise_signal(signal.SIGINT)

        return search(problem, on_progress=press, stop=stop, **options)

    monkeypatch.setattr(gclrp, "solve", interrupted)
    result = solve(saved, "--generations", 100_000, "--out", tmp_path)
    assert result.exit_code == 0 and "Stopping" in result.stderr
    assert written_study(tmp_path).solution.evaluation.feasible
    assert signal.getsignal(signal.SIGINT) is before


def test_ctrl_c_before_any_plan_writes_nothing(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(gclrp, "solve", lambda *_, **__: signal.raise_signal(2) or Front())
    result = solve(saved, "--out", tmp_path / "out")
    assert result.exit_code == 130 and "before any plan" in result.stderr
    assert not list((tmp_path / "out").iterdir())
