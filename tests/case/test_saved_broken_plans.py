"""A corrected rule, or an edit by hand, can leave saved plans infeasible. The file still opens."""

import json

import pytest

from gclrp.case.saved import read_saved, write_saved
from gclrp.report.export.files import Handover
from tests.cases import small_study
from tests.dashboard import open_page


def missing_a_route(file):
    file["study"]["plans"][file["study"]["chosen"]]["routes"].pop()


def with_small_depots(file):
    for depot in file["case"]["depots"]:
        depot["capacity"] = 15


def with_a_closed_leg(file):
    depot, stops = file["study"]["plans"][file["study"]["chosen"]]["routes"][0]
    first = file["case"]["customers"][file["study"]["visits"][stops[0]]]
    rule = {"origin": file["case"]["depots"][depot]["id"], "destination": first["id"]}
    file["case"]["settings"]["legs"] = [rule | {"closed": True}]


def with_a_town_closed_off(file):
    places = [*file["case"]["depots"], *file["case"]["customers"][1:]]
    rules = ({"origin": "C1", "destination": place["id"], "closed": True} for place in places)
    file["case"]["settings"]["legs"] = list(rules)


@pytest.mark.parametrize(
    "edit, cause",
    [
        (missing_a_route, "is on no route"),
        (with_small_depots, "over its capacity of 15 t"),
        (with_a_closed_leg, "closed leg"),
        (with_a_town_closed_off, "closed leg"),
    ],
)
def test_a_plan_that_breaks_a_rule_opens_and_says_which(edit, cause):
    file = json.loads(write_saved(small_study().built.case, small_study()))
    edit(file)
    case, study = read_saved(json.dumps(file).encode(), "f")
    assert len(study.front) + len(study.broken) == len(small_study().front)
    assert not study.solution.evaluation.feasible
    again = read_saved(write_saved(case, study), "f")[1]
    assert (again.solution, again.front, again.broken) == (
        study.solution,
        study.front,
        study.broken,
    )

    app = open_page("plans", study=study)
    assert not app.exception
    assert any("cannot be run" in said.value and cause in said.value for said in app.warning)
    assert any("no longer keep" in said.value for said in app.warning)
    assert not open_page("what_if", study=study).exception
    files = {name: Handover(study).file(name) for name in Handover(study).names}
    assert cause in files["front.csv"].decode()
