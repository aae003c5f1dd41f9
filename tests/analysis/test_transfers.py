"""Transfers are proposed where they pay, and accepted in one step."""

import pytest

from gclrp.analysis.transfers import propose_transfers
from gclrp.case import AS_GIVEN, Case, Customer, Depot, SearchSettings, Settings, solve_case
from gclrp.case.saved import write_saved
from gclrp.case.vehicle import VEHICLE_PRESETS
from tests.case.test_stock import two_stores
from tests.cli.test_solve import solve, written_study
from tests.dashboard import open_page, workspace_of
from tests.report.export.studies import csv_rows
from tests.report.test_plans_page import labelled, on_tab
from tests.ui.test_history import undo

QUICK = SearchSettings(generations=1, greenest=False)


def up_country(access=("4x4",), at_the_hub=None, **settings):
    fleet = [VEHICLE_PRESETS["Heavy truck"], VEHICLE_PRESETS["4x4"]]
    return Case(
        planar=True,
        depots=[
            Depot(id="Port", x=0, y=0, stock=50),
            Depot(id="Hub", x=300, y=0, stock=at_the_hub),
        ],
        customers=[Customer(id=f"C{y}", x=320, y=y, demand=7, access=access) for y in (0, 9, 20)],
        settings=Settings(scenarios=AS_GIVEN, vehicles=fleet, search=QUICK, **settings),
    )


def proposed(case):
    proposal = propose_transfers(solve_case(case))
    return proposal, proposal and [tuple(dict(move).values()) for move in proposal.transfers]


def test_an_empty_depot_becomes_a_hub_where_only_small_vehicles_go_on():
    proposal, moves = proposed(up_country())
    assert moves == [("Port", "Hub", "", 21)] and proposal.saved > 0
    assert proposal.study.built.case == proposal.accepted_in(up_country())
    assert propose_transfers(proposal.study) is None


def test_nothing_moves_where_the_big_trucks_can_deliver():
    assert proposed(up_country(access=())) == (None, None)


def test_stock_that_is_out_of_reach_is_brought_up_though_that_costs_more():
    proposal, moves = proposed(up_country((), at_the_hub=5, max_hours_from_depot=3))
    assert moves == [("Port", "Hub", "", 16)]
    assert proposal.saved < 0 and proposal.arriving_t > 12


@pytest.mark.parametrize("status", ["candidate", "excluded"])
def test_goods_are_brought_together_where_one_depot_must_do(status):
    case = two_stores(search=QUICK, max_depots=1)
    granary, tents, shed = case.depots
    case = case.changed(depots=[granary, tents.changed(status=status), shed])
    assert proposed(case)[1] == [("Tent store", "Granary", "Tents", 6)]


def test_accepting_is_one_edit_that_brings_its_plans_and_can_be_undone():
    study = solve_case(up_country())
    app = on_tab(open_page("plans", study=study), "Transfers")
    workspace_of(app).jobs["advice_transfers"].wait()
    labelled(on_tab(app, "Transfers").button, "Accept").click().run()
    workspace = workspace_of(app)
    assert not (app.exception or workspace.is_stale) and workspace.study.built.hauls
    undo(workspace)
    assert (workspace.case, workspace.study.front) == (study.built.case, study.front)


def test_the_command_proposes_them_and_can_accept_them(tmp_path):
    (saved := tmp_path / "hub.gclrp.json").write_bytes(write_saved(up_country(), None))
    for options, status in (([], "proposed"), (["--accept-transfers"], "accepted")):
        result = solve(saved, "--out", (out := tmp_path / status), *options)
        assert "21 t of stock from Port to Hub" in result.stdout, result.output
        assert [row["status"] for row in csv_rows((out / "transfers.csv").read_bytes())] == [status]
        assert len(written_study(out).built.hauls) == len(options)
