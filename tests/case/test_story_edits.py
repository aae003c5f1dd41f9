"""A hazard and its scenario stay in step, and its chance stays as typed."""

import pytest

from gclrp import InputError
from gclrp.case import (
    PLAIN_SCENARIOS,
    Customer,
    Hazard,
    Scenario,
    load_sample,
    read_settings,
    write_settings,
)
from gclrp.case.building.demand import given_need, scenario_probabilities
from gclrp.case.edits.groups import grouped, ungrouped
from gclrp.case.edits.scenarios import (
    as_happened,
    as_possible,
    with_hazard,
    with_hazard_changed,
    with_hazard_named,
    with_own_demands,
    with_scenarios,
    without_hazard,
)
from tests.case.lines import SQUARE, line_case

CALM = line_case(scenarios=PLAIN_SCENARIOS)


def might(case, name, chance):
    return with_hazard(case, Hazard(name=name, geometry=SQUARE), True, chance)


BOTH = might(might(CALM, "Flood", 0.3), "Slide", 0.5)


def chances(case):
    shares = zip(case.settings.scenarios, scenario_probabilities(case.settings), strict=True)
    return {scenario.name: round(share, 9) for scenario, share in shares}


def edited(case, of, **changes):
    scenarios = [s.changed(**changes) if s.name == of else s for s in case.settings.scenarios]
    return with_scenarios(case, scenarios, {of: changes.get("name", of)})


def deleted(case, name):
    return with_scenarios(case, [s for s in case.settings.scenarios if s.name != name])


def test_a_second_hazard_leaves_the_first_its_chance():
    assert chances(BOTH) == {"as given": 0.18, "surge": 0.02, "Flood": 0.3, "Slide": 0.5}


def test_chances_that_come_to_certainty_are_refused():
    with pytest.raises(InputError, match=r"100% \(Flood 30%, Slide 50%, Fire 20%\)"):
        might(BOTH, "Fire", 0.2)
    with pytest.raises(InputError, match="110%"):
        edited(BOTH, "Flood", weight=0.6)


def test_a_typed_chance_moves_only_the_plain_scenarios():
    after = chances(edited(BOTH, "Flood", weight=0.1))
    assert after == {"as given": 0.36, "surge": 0.04, "Flood": 0.1, "Slide": 0.5}


def test_no_edit_of_a_plain_scenario_moves_a_hazards_chance():
    added = with_scenarios(BOTH, [*BOTH.settings.scenarios, Scenario(name="new", weight=0.1)])
    typed = edited(BOTH, "surge", weight=0.4)
    assert typed.settings.scenarios[1].weight == 0.4
    for case in (added, typed, deleted(BOTH, "surge")):
        assert (chances(case)["Flood"], chances(case)["Slide"]) == (0.3, 0.5)


def test_either_is_renamed_with_the_other():
    river = might(might(CALM, "River", 0.3), "Slide", 0.5)
    assert with_hazard_named(BOTH, 0, "River") == edited(BOTH, "Flood", name="River") == river


def test_either_is_removed_with_the_other():
    larger = edited(BOTH, "Flood", factor=7)
    assert without_hazard(larger, 0) == deleted(larger, "Flood") == might(CALM, "Slide", 0.5)


def test_a_hazard_named_as_another_scenario_keeps_its_own():
    case = with_hazard_named(BOTH, 0, "surge")
    assert chances(case)["surge 2"] == 0.3
    assert without_hazard(case, 0) == without_hazard(BOTH, 0)


def test_what_another_story_needs_stays():
    case = with_hazard_changed(BOTH, 1, scenarios=("Flood", "Slide"))
    assert "Flood" in chances(without_hazard(case, 0))
    assert deleted(case, "Slide").settings.hazards[1].scenarios == ("Flood",)


def test_switching_to_happened_and_back_restores_everything_also_from_a_file():
    case = with_hazard_changed(edited(BOTH, "Slide", factor=2), 1, scenarios=("surge", "Slide"))
    happened = as_happened(case, 1)
    assert chances(happened) == {"as given": 0.63, "surge": 0.07, "Flood": 0.3}
    settings = read_settings(write_settings(happened.settings).encode(), "s.toml")
    assert as_possible(happened.changed(settings=settings), 1) == case
    back = as_possible(edited(happened, "surge", name="rush"), 1)
    assert back.settings.hazards[1].scenarios == ("rush", "Slide")


def test_a_hazard_that_was_only_picked_for_a_scenario_returns_to_it():
    case = line_case(hazards=[Hazard(name="Flood", geometry=SQUARE, scenarios=["only"])])
    assert as_possible(as_happened(case, 0), 0) == case


SITES = [
    Customer(id="A", x=5, y=0, demand=3, scenario_demand={"as given": 4, "surge": 6}),
    Customer(id="B", x=5.1, y=0, demand=2),
]


@pytest.mark.parametrize(
    ("edit", "need"),
    [
        (lambda case: edited(case, "surge", name="rush"), [6, 8]),
        (lambda case: with_scenarios(deleted(case, "surge"), PLAIN_SCENARIOS), [6, 5]),
        (lambda case: with_own_demands(case, [{"surge": 20}]), [6, 20]),
        (lambda case: with_own_demands(case, [{"surge": 0, "as given": None}]), [5, 0]),
        (lambda case: with_hazard_named(might(case, "Flood", 0.2), 0, "River"), [6, 8, 6]),
    ],
)
def test_ungrouping_gives_the_same_need_after_any_edit(edit, need):
    case = edit(grouped(CALM.changed(customers=SITES), 1))
    for each in (case, ungrouped(case)):
        assert given_need(each).sum(axis=1) == pytest.approx(need)


def test_a_scenario_with_figures_of_its_own_outlives_its_hazard():
    case = might(CALM.changed(customers=SITES), "Flood", 0.2)
    assert without_hazard(case, 0) == CALM.changed(customers=SITES)
    assert "Flood" in chances(without_hazard(with_own_demands(case, [{"Flood": 9}, {}]), 0))


@pytest.mark.parametrize("name", ["turkiye", "andorra", "kerman"])
def test_a_new_hazard_leaves_the_chance_of_one_whose_scenario_is_named_otherwise(name):
    case = load_sample(name)
    at = [s.name for s in case.settings.scenarios].index(case.settings.hazards[-1].scenarios[0])
    after = with_hazard(case, Hazard(name="Fire", geometry=SQUARE), might=True, chance=0.25)
    chances = scenario_probabilities(after.settings)
    assert (chances[at], chances[-1]) == pytest.approx(
        (scenario_probabilities(case.settings)[at], 0.25)
    )


def test_a_scenario_goes_with_its_hazard_whatever_its_capitals():
    case = without_hazard(load_sample("turkiye"), 1)
    assert [scenario.name for scenario in case.settings.scenarios] == ["as it stands", "surge"]
