"""A settings file changes only what it says, and says so first."""

import pytest

from gclrp import InputError
from gclrp.case import PLAIN_SCENARIOS, VEHICLE_PRESETS, LegRule, build, write_settings
from gclrp.case.building.demand import given_need
from gclrp.case.edits.groups import grouped, ungrouped
from gclrp.case.edits.scenarios import with_hazard
from gclrp.case.settings_file import (
    read_settings_file,
    settings_with_conditions,
    with_settings_file,
)
from gclrp.report.changes import setting_changes
from tests.cases import FAULT, small_case
from tests.dashboard import open_page, workspace_of

PLAIN = small_case(scenarios=PLAIN_SCENARIOS, hazards=[])
RICH = with_hazard(
    small_case(
        scenarios=PLAIN_SCENARIOS,
        hazards=[],
        vehicles=[VEHICLE_PRESETS["Heavy truck"], VEHICLE_PRESETS["Pickup"]],
        legs=[LegRule(origin="D1", destination="C1", closed=True)],
        prices={"currency": "EUR"},
        goods=[{"preset": "Tent"}],
        stock=30,
    ),
    FAULT,
    might=True,
)


def loaded(case, text, replace_all=False):
    return with_settings_file(case, read_settings_file(text.encode(), "f"), replace_all).case


@pytest.mark.parametrize(
    ("line", "change"),
    [
        ("rounds = 4", ("Rounds", "1", "4")),
        ("longest_day_hours = 8", ("Working day", "no limit", "8 hours")),
        ("prices.per_km = 2", ("Prices: cost of a km", "0.9", "2")),
        ("vehicle.count = 3", ("Fleet: Heavy truck, how many", "no limit", "3")),
        ("depots.Harbour.failure_probability = 0.3", ("Harbour: chance of failing", "5%", "30%")),
        ("legs = []", ("Closed and risky legs: D1 to C1", "closed", "removed")),
    ],
)
def test_one_line_makes_one_change(line, change):
    assert setting_changes(RICH, loaded(RICH, line)) == [change]


def test_replacing_everything_names_all_that_goes():
    case = loaded(RICH, "rounds = 4", replace_all=True)
    gone = [change.what for change in setting_changes(RICH, case) if change.after == "removed"]
    assert gone == [
        "Scenarios: Fault",
        "Hazards: Fault",
        "Closed and risky legs: D1 to C1",
        "Fleet: Heavy truck",
        "Fleet: Pickup",
        "Goods: Tent",
    ]
    assert case.settings.scenarios == PLAIN_SCENARIOS


def test_new_scenarios_leave_a_hazard_its_own():
    assert build(loaded(RICH, '[[scenarios]]\nname = "dry"')).names.scenarios == ("dry", "Fault")


def test_a_hazard_for_a_scenario_that_is_not_there_is_refused():
    text = write_settings(RICH.settings).partition("[[hazards]]")[2].partition("[prices]")[0]
    with pytest.raises(InputError, match="strikes in 'Fault', and no scenario"):
        loaded(PLAIN, f"[[hazards]]{text}")


@pytest.mark.parametrize(("source", "target"), [(RICH, PLAIN), (PLAIN, RICH)])
def test_a_downloaded_file_reproduces_its_settings(source, target):
    file = read_settings_file(write_settings(settings_with_conditions(source)).encode(), "f")
    assert with_settings_file(target, file, file.is_complete).case == source


def test_demand_for_a_delivery_point_reaches_its_sites():
    case = loaded(grouped(PLAIN, 400), "customers.Dale.scenario_demand.surge = 54")
    assert given_need(ungrouped(case)).sum(axis=1) == pytest.approx([27, 54])


@pytest.mark.parametrize(("button", "rounds"), [("Make 1 change", 4), ("Cancel", 1)])
def test_nothing_changes_until_the_planner_agrees(button, rounds):
    def run():
        app.session_state["assumptions_tab"] = "Advanced"
        return workspace_of(app.run()).case

    app = open_page("assumptions", RICH)
    run()
    app.file_uploader[0].upload("mine.toml", b"rounds = 4")
    assert run() == RICH
    assert app.table[0].value.to_numpy().tolist() == [["Rounds", "1", "4"]]
    next(each for each in app.button if each.label == button).click()
    assert run() == RICH.changed(settings=RICH.settings.changed(rounds=rounds))
