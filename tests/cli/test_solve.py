import signal

import pytest
from typer.testing import CliRunner

import gclrp
from gclrp.case import Case, building
from gclrp.case.saved import read_saved, write_saved
from gclrp.cli import app
from gclrp.model import Front
from gclrp.report.export.files import Handover, csv_names
from tests.analysis.test_lateness import EAST, WEST, timed
from tests.cases import CUSTOMERS, DEPOTS, small_case, small_study
from tests.report.export.studies import csv_rows, pdf_pages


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
    assert (study.search.seed, study.search.generations, study.chosen) == (7, 1, study.recommended)
    assert {path.name for path in out.glob("[!.]*")} == set(Handover(study).names)
    front = csv_rows((out / "front.csv").read_bytes())
    points = [float(row[column]) for row in front for column in ("cost", "risk")]
    assert points == pytest.approx(study.front.points.ravel())
    stops = csv_rows((out / "routes.csv").read_bytes())
    assert {stop["customer_id"] for stop in stops} == {customer[0] for customer in CUSTOMERS}


def test_export_only_gives_the_files_of_the_page(saved, no_search, tmp_path):
    assert solve(saved, "--export-only", "--out", tmp_path).exit_code == 0
    page = Handover(small_study().choosing(1))
    for name in (*csv_names(Case()), "plan.geojson", "routes.gpx", "case.gclrp.json"):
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
        (["--scenario", "worst"], "no 'worst'. It has 'optimistic', 'likely' and"),
        (["--plan", "own"], "a plan of your own"),
        (["--export-only", "--share-out"], "takes no --share-out"),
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


def test_inputs_are_not_written_over(no_search, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inputs = {
        "depots.csv": "id,lat,lon\nD,37,37",
        "customers.csv": "id,lat,lon,demand\nC,37.1,37,2",
    }
    for name, text in inputs.items():
        (tmp_path / name).write_text(text)
    result = solve("--depots", "depots.csv", "--customers", "customers.csv", "--out", ".")
    assert result.exit_code == 2
    for name, text in inputs.items():
        assert f"{name} is an input" in result.stderr and (tmp_path / name).read_text() == text


def test_a_saved_case_replaces_itself_and_keeps_its_later_edits(no_search, tmp_path):
    path, edited = tmp_path / "case.gclrp.json", small_case(omega=3).changed(name="Renamed")
    path.write_bytes(write_saved(edited, small_study()))
    assert (
        solve(path, "--export-only", "--scenario", "PESSIMISTIC", "--out", tmp_path).exit_code == 0
    )
    case, study = read_saved(path.read_bytes(), "case")
    assert (case, study.scenario) == (edited, 2)
    first_page = pdf_pages((tmp_path / "report.pdf").read_bytes())[0]
    assert "These plans are for earlier inputs" in first_page and "Renamed" in first_page
    loads = [float(trip["load_t"]) for trip in csv_rows((tmp_path / "schedule.csv").read_bytes())]
    assert sum(loads) == pytest.approx(2 * sum(customer[-1] for customer in CUSTOMERS))


def test_the_case_is_built_once(saved, tmp_path, monkeypatch):
    monkeypatch.setattr("gclrp.report.pdf.briefing._MOST_PLACES_SWUNG", 0)  # it builds variations
    real, built = building.assembly.Problem, []
    monkeypatch.setattr(
        building.assembly, "Problem", lambda **fields: built.append(1) or real(**fields)
    )
    assert solve(saved, "--generations", 1, "--out", tmp_path).exit_code == 0
    assert len(built) == 1


def test_with_too_little_room_it_advises_sharing_and_then_shares(tmp_path):
    case, path = small_case(), tmp_path / "tight.gclrp.json"
    depots = tuple(depot.changed(capacity=3) for depot in case.depots[:2])
    path.write_bytes(write_saved(case.changed(depots=depots, customers=case.customers[:3])))
    refused = solve(path, "--generations", 1, "--out", tmp_path)
    assert refused.exit_code == 2 and "add --share-out" in refused.stderr
    shared = solve(path, "--generations", 1, "--share-out", "--out", tmp_path)
    assert shared.exit_code == 0 and "Need met" in shared.stdout and "bottleneck" in shared.stdout
    shares = [
        float(c["share_of_need"]) for c in csv_rows((tmp_path / "customers.csv").read_bytes())
    ]
    assert 0.3 < min(shares) <= max(shares) < 1


def test_a_late_plan_is_exported_with_its_cause_first_and_remedies_last(tmp_path):
    path = tmp_path / "late.gclrp.json"
    path.write_bytes(write_saved(timed(25, 425, depots=(WEST, EAST), days=1)))
    result = solve(path, "--out", tmp_path / "out")
    assert result.exit_code == 0, result.output
    lines = result.stdout.splitlines()
    assert lines[1].startswith("No plan was found that is on time.") and "450 km" in lines[1]
    assert result.stdout.count("450 km") == 1 and "  - Take 2 days" in lines[-3:]
    first_page = " ".join(pdf_pages((tmp_path / "out/briefing.pdf").read_bytes())[0].split())
    assert "empty drive" in first_page and "served late" in first_page
    assert float(csv_rows((tmp_path / "out/front.csv").read_bytes())[0]["late_hours"]) > 0


def test_a_required_depot_far_from_everyone_is_warned_of(tmp_path):
    depots, customers = tmp_path / "depots.csv", tmp_path / "customers.csv"
    depots.write_text("id,lat,lon,status\nNear,10,20,candidate\nFar,12,22,required\n")
    customers.write_text("id,lat,lon,demand\nA,10,20.1,1\nB,10.1,20,1\n")
    files = ["--depots", str(depots), "--customers", str(customers), "--out", str(tmp_path / "out")]
    result = CliRunner().invoke(app, ["solve", *files, "--generations", "1"])
    assert "Far is required, so it must run a route" in result.stderr


def test_happened_pays_for_the_depots_of_the_plan_that_was_chosen(saved, tmp_path):
    result = solve(saved, "--happened", "LIKELY", "--generations", 1, "--out", tmp_path / "out")
    assert result.exit_code == 0, result.output
    case = written_study(tmp_path / "out").built.case
    paid = [at for at, depot in enumerate(case.depots) if depot.status == "existing"]
    assert paid == sorted(small_study().choosing(1).solution.plan.open_depots)
    assert [scenario.name for scenario in case.settings.scenarios] == ["likely"]
    assert "“likely” has happened" in pdf_pages((tmp_path / "out/briefing.pdf").read_bytes())[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["nothing"], "--happened: the case has no 'nothing'"),
        (["likely", "--scenario", "likely"], "takes no --scenario"),
        (["likely", "--export-only"], "takes no --happened"),
        (["likely"], "is an input of this command"),
    ],
)
def test_happened_is_refused_before_any_search(saved, no_search, options, cause):
    own = saved.rename(saved.with_name("case.gclrp.json"))
    result = solve(own, "--out", own.parent, "--happened", *options)
    assert result.exit_code != 0 and cause in result.stderr
