import pytest
from typer.testing import CliRunner

from gclrp.case.saved import read_saved, write_saved
from gclrp.cli import app
from gclrp.model import Plan, Route
from gclrp.readers.routes import read_routes
from gclrp.report.export.files import Handover
from tests.cases import small_case, small_study
from tests.report.export.studies import (
    LOOKS_LIKE_CODE,
    crisis_case,
    csv_rows,
    own_study,
    renamed,
)


def run(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)])


def scattered(case):
    """Each visit of a split customer from another depot, the least in company."""
    study = own_study(case, b"depot,stops\nD1,C1")
    built, types = study.built, len(study.built.fleet)
    *parts, least = built.visits.by_customer_id(case)["C4"]
    others = [visit for visit in range(built.problem.visits) if visit not in (*parts, least)]
    routes = [Route(at % 4, [visit], at % types) for at, visit in enumerate(parts, start=1)]
    routes += [Route(0, [others[1], least, others[0]]), Route(3, others[2:], types - 1)]
    return study.with_own(Plan(routes, {route.depot: (route.depot + 2) % 4 for route in routes}))


@pytest.mark.parametrize("file", ["routes.csv", "plan.xlsx"])
@pytest.mark.parametrize("trips", ["as_needed", "fixed"])
def test_exported_routes_score_to_the_same_figures(file, trips):
    case = renamed(crisis_case(trips=trips), ["Twin", "Twin", *LOOKS_LIKE_CODE])
    study = scattered(case.changed(depots=tuple(d.changed(capacity=25) for d in case.depots)))
    assert study.built.problem.visits > len(case.customers) + 1
    reading = read_routes(Handover(study).file(file), file, study.built, may_split=True)
    assert reading.built is study.built
    before, after = study.solution.evaluation, study.with_own(reading.plan).solution.evaluation
    assert after.terms == pytest.approx(before.terms) and after.risk == pytest.approx(before.risk)
    assert len(reading.notes) == 2  # the total and the columns: nothing was assumed


def test_own_routes_are_set_beside_the_saved_plans_and_outlive_a_new_search(tmp_path):
    case, routes, out = (tmp_path / name for name in ("a.gclrp.json", "today.csv", "out"))
    case.write_bytes(write_saved(small_case(), small_study()))
    routes.write_text("depot,stops\nNorthgate,C1 C2 C3 C5 C6 C7 C8 C9 007\nHarbour,Dale")
    result = run("score", case, "--routes", routes, "--out", out)
    assert result.exit_code == 0, result.output
    for said in ("Your own plan", "over the vehicle's capacity", "than the recommended plan"):
        assert said in result.stdout
    *found, own = csv_rows((out / "front.csv").read_bytes())
    assert [row["chosen"] for row in found] == ["no"] * len(small_study().front)
    assert (own["plan"], own["chosen"], own["feasible"]) == ("own", "yes", "no")

    saved = out / "case.gclrp.json"
    again = run("score", saved, "--routes", out / "routes.csv", "--out", out)
    assert again.exit_code == 2 and "routes.csv is an input" in again.stderr
    assert run("solve", saved, "--generations", 1, "--out", out).exit_code == 0
    study = read_saved(saved.read_bytes(), "case")[1]
    assert study.own.evaluation.cost == pytest.approx(float(own["cost"])) and not study.own_chosen


@pytest.mark.parametrize(("amounts", "share"), [(("3", "1"), 0.75), (("", ""), 0.5)])
def test_a_customer_on_two_routes_is_shared_between_them(tmp_path, amounts, share):
    case, routes, out = (tmp_path / name for name in ("a.gclrp.json", "today.csv", "out"))
    case.write_bytes(write_saved(small_case()))
    routes.write_text("route,depot,stop,tonnes\nA,D1,C1,{}\nA,D1,C2,\nB,D2,C1,{}".format(*amounts))
    result = run("score", case, "--routes", routes, "--out", out)
    assert "which share the demand" in result.output
    study = read_saved((out / "case.gclrp.json").read_bytes(), "case")[1]
    first, second = (route.stops[0] for route in study.own.plan.routes)
    assert study.built.visits.share[[first, second]].tolist() == [share, 1 - share]
