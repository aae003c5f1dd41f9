from dataclasses import replace

import pytest

from gclrp import Plan, Route
from gclrp.case import Case, Customer, Depot, Scenario, Settings, Vehicle
from gclrp.case.case import with_settings
from gclrp.case.settings import Afforded, LegRule, Ration
from gclrp.model import Names, Violation, violations
from gclrp.report.explain import (
    comparison_sentences,
    comparison_table,
    explain_study,
    front_table,
    headline_figures,
    plan_marks,
    say,
    shortlist,
    unbeaten,
    worth_a_look,
)
from gclrp.report.explain.comparison import step_from
from gclrp.report.export.tables import export_tables
from gclrp.words import rounded_tonnes
from tests.cases import small_study
from tests.report.studies import RELIEF_PLANS, relief_case, relief_study, square_study, study_of

BY_TRUCK = RELIEF_PLANS[:1]


def said(topic, study):
    return topic(explain_study(study))


def test_the_recommendation_follows_the_worth_of_a_tonne():
    study = relief_study()  # flying protects 0.4 t for 960 USD
    assert say.recommendation(study) == "Safer plans cost over 2,000 USD for each further tonne."
    dearer = study.valuing_like(with_settings(study.built.case, worth_per_tonne=2500))
    assert dearer.chosen == 1
    assert say.recommendation(dearer).startswith("No plan found loses less")
    assert say.recommendation(study.choosing(1)).startswith("Plan 1 is recommended.")


def test_a_plan_is_set_against_the_cheapest_in_money_and_from_one_risk_to_another():
    assert say.standing(relief_study(chosen=1)) == (
        "It costs 960 USD more than the cheapest plan, and leaves 0 people without instead of "
        "100 people."
    )


def test_an_option_says_what_it_changes_and_buys():
    by_road, by_air = shortlist(relief_study())
    assert (by_road.title, by_road.without) == (
        "Recommended, cheapest, greenest",
        "100 people without",
    )
    assert by_air.network == "Base, with 1 truck and 1 helicopter."
    assert by_air.step == "960 USD more protects 400 kg, at about 2,400 USD a tonne."
    one, both = shortlist(square_study())
    assert (one.network, both.opens) == ("West. Drops East.", ("West", "East"))


@pytest.mark.parametrize("worth", [0, 2000, 1e7])
def test_the_options_are_sets_of_depots_and_all_in_sight(worth):
    study = small_study()
    prices = study.built.case.settings.prices.changed(shortage_per_tonne=worth)
    study = study.valuing_like(with_settings(study.built.case, prices=prices))
    options, table = shortlist(study), front_table(study)
    listed = [option.index for option in options]
    assert 2 <= len(options) <= 6 and study.recommended in listed
    assert table["spent"][listed].is_monotonic_increasing
    assert worth_a_look(study, table)[listed].all()
    sets = [option.opens for option in options if option.marks != ("greenest",)]
    assert len(set(sets)) >= len(sets) - 1
    for option in options:  # or else the cards and Compare would name different plans alike
        is_best_of_all = all(plan_marks(study)[mark] == option.index for mark in option.marks)
        assert option.title.endswith(" option") != is_best_of_all
    emitted = {option.index: rounded_tonnes(option.headline.co2_t) for option in options}
    assert emitted[plan_marks(study)["greenest"]] == min(emitted.values())


def test_a_greener_plan_is_an_option_with_its_price_and_a_row_only_when_chosen():
    square = square_study()
    study = replace(study_of(square.built.case, square.front[0].plan), greener=(square.front[1],))
    assert "greenest" in shortlist(study)[-1].marks and shortlist(study)[-1].index == 1
    assert say.greenest(study).startswith("A second depot cuts CO₂ by ")
    for shown, rows in ((study, [True]), (study.choosing(1), [False, True])):
        assert export_tables(shown, explain_study(shown))["front"]["chosen"].tolist() == rows


def test_money_is_split_into_now_each_round_and_the_season():
    assert said(say.money, relief_study(rounds=4)) == (
        "Pay 1,000 USD now to open depots, and 590 USD each round: 3,360 USD for 4 rounds."
    )


def test_a_full_depot_a_small_backup_and_the_areas_are_named():
    scenarios = (Scenario(name="calm"), Scenario(name="flood", must_cover=False))
    sizes = {"Base": {"capacity": 16, "failure_probability": 0.1}, "Spare": {"capacity": 5}}
    case = relief_case(scenarios=scenarios, depots=sizes)
    town, hill = case.customers
    plan = explain_study(
        study_of(case.changed(customers=(town.changed(area="Coast"), hill)), *BY_TRUCK)
    )
    assert "16 t will not fit in this plan. Base is full." in say.shortage(plan)
    assert say.backup_room(plan) == "If Base fails, Spare must handle 12 t, in a store of 5 t."
    assert plan.areas[["area", "need_t"]].values.tolist() == [["Coast", 20], ["No area given", 2]]
    assert plan.areas["without_t"].sum() == pytest.approx(plan.headline.without_t)
    assert plan.areas["people_without"].sum() == pytest.approx(plan.headline.people_without)


def test_the_chances_of_failure_are_said_once():
    case = relief_study().built.case
    usual = with_settings(case, road_failure_per_km=Settings().road_failure_per_km).changed(
        depots=[depot.changed(failure_probability=None) for depot in case.depots]
    )
    study = study_of(usual, *BY_TRUCK)
    assert "a 5% chance that a depot fails" in said(say.defaults, study)
    assert "chance" not in said(say.values_used, study)
    study = study_of(with_settings(usual, road_failure_per_km=0), *BY_TRUCK)
    assert "chances of 5% a depot and 0% per 100 km" in said(say.values_used, study)


def test_limits_are_stated_and_warned_of():
    over = replace(relief_study(budget=1500, max_depots=1), settled=False)
    assert "at most 1 depot, which this plan reaches." in said(say.values_used, over)
    spent, unsettled = say.warnings(over, explain_study(over))
    assert spent == "This plan spends 1,590 USD, over the budget of 1,500 USD."
    assert unsettled.kind == "unsettled"
    afforded = Afforded(budget=1580, share=0.25, in_full=1590)
    cut = relief_study(plans=BY_TRUCK, budget=1580, afforded=afforded)
    (warning,) = say.warnings(cut, explain_study(cut))
    assert warning.startswith("1,580 USD meets ") and warning.endswith("it costs 1,590 USD.")


def test_a_dear_plan_that_gains_nothing_is_about_as_safe():
    chances = {"A": (100, 0.5), "B": (200, 0.3), "C": (400, 0.1), "D": (90_000, 0.098)}
    depots = [
        Depot(id=name, x=0, y=0, opening_cost=cost, failure_probability=chance)
        for name, (cost, chance) in chances.items()
    ]
    case = Case(
        planar=True,
        depots=(*depots, Depot(id="Ruin", x=0, y=0, failure_probability=1)),
        customers=(Customer(id="Camp", x=1, y=0, demand=4),),
    )
    study = study_of(case, *(Plan([Route(depot, [0])], {depot: 4}) for depot in range(4)))
    assert shortlist(study)[0].title.startswith("Cheapest")
    assert (
        "is about as safe"
        in comparison_sentences(
            explain_study(study.choosing(3)), explain_study(study.choosing(2)), "it"
        )[0]
    )


def test_a_plan_that_only_shortage_puts_on_the_front_is_known_as_such():
    table = front_table(small_study()).head(3).assign(spent=[10, 30, 20], risk=[0.3, 0.2, 0.1])
    assert unbeaten(table).tolist() == [True, False, True]


def test_a_rationed_plan_says_the_share_who_gets_least_and_why():
    study = relief_study(stock=7, customers={"Hill": {"priority": 3}}, plans=BY_TRUCK)
    assert said(say.rationing, study) == (
        "Over its 2 scenarios, this plan meets 41% of the need. "
        "It meets 58% of the need in the calm scenario: 7 t of 12 t. "
        "Town gets 50% of its need. The bottleneck is the stock of 7 t."
    )
    tile = headline_figures(explain_study(study).headline)[1]
    assert (tile.label, tile.text) == ("Need met", "41%") and tile.note.endswith("; 58% (calm)")
    assert said(say.rationing, relief_study()) == ""


def test_with_priorities_the_plain_share_is_given_too():
    study = relief_study(customers={"Hill": {"priority": 3}})
    assert said(say.weakest, study) == (
        "Hill is the least likely to be reached: its chance of a delivery is 80%. "
        "By priority 5.7% of the demand is at risk; "
        "with every tonne counted alike, 2.4%."
    )


def test_too_few_days_are_said():
    truck = relief_case().settings.vehicle.changed(count=1, speed_kmh=20)
    study = relief_study(plans=(), vehicles=(truck,), days=1, defaults={})
    study = study.with_own(RELIEF_PLANS[0])
    assert said(say.too_few_days, study) == said(say.too_few_days, study.dispatching(1))
    assert said(say.too_few_days, study) == (
        "The 1 day asked for is not enough in the flood scenario: the trips take 3 days. There are "
        "too few hours: 1 big truck can work 10 h, and the trips take 20.2 h with loading and "
        "unloading. Town (day 3) is served late."
    )


def test_no_backup_shortage_and_customers_left_out_are_owned_up_to():
    scenarios = (Scenario(name="calm"), Scenario(name="flood", must_cover=False))
    case = relief_case(scenarios=scenarios, extra_trips=False)
    case = case.changed(depots=(case.depots[0].changed(status="existing"),)).without(["Hill"])
    study = study_of(case, Plan([Route(0, [0])], {0: None}))
    assert said(say.depots, study) == (
        "Opens no new depot, and uses Base, which already exists. "
        "It has no backup: if a depot fails, its deliveries are not made."
    )
    assert said(say.shortage, study).endswith(
        "likely), 20 t will not fit in this plan. The vehicles are full, and extra trips are "
        "switched off under Assumptions. Town gets 33% of its need."
    )
    assert say.cover(study, explain_study(study)) == "No plan found covers it."
    assert explain_study(study).headline.spent == pytest.approx(100 + 60 + 60)
    assert say.omissions(case) == "Left out, and not counted in these figures: Hill."


def test_the_people_the_ration_and_the_period_are_stated():
    case = relief_case(rounds=4).changed(ration=Ration(kg_per_person=4, days=7))
    assert said(say.basis, study_of(case, *BY_TRUCK)) == (
        "The figures are for one round of deliveries (a 7-day ration) to 2 camps, with 3,000 "
        "people. 500 people at 1 camp get 4 kg each, which is 2 t. Town has a demand that does "
        "not follow the ration: 10 t to 30 t, by scenario. The need, by scenario: calm, 12 t "
        "(75% likely); flood, 32 t (25% likely). Opening costs are spread over 4 rounds."
    )


def test_only_figures_that_nobody_gave_are_called_defaults():
    bare = Case(
        planar=True,
        depots=(Depot(id="D", x=0, y=0),),
        customers=(Customer(id="C", x=400, y=0),),
        settings=Settings(),
    )
    text = said(say.defaults, study_of(bare, Plan([Route(0, [0])], {0: None})))
    for default in ("1 t at 1 customer", "5,000 USD to open", "0.9 USD a km", "5% chance"):
        assert default in text
    assert "No capacity was given for any depot in use" in text
    sized = {name: {"capacity": 99} for name in ("Base", "Spare")}
    assert said(say.defaults, relief_study(depots=sized, worth_per_tonne=900)) == (
        "The haul to the depots is not counted."
    )


def test_two_plans_are_compared():
    cheap, safe = explain_study(square_study()), explain_study(square_study().choosing(1))
    difference = comparison_table(safe, cheap).set_index("figure")["difference"]
    assert difference[
        ["Share of the need going without", "Depots", "Days", "Distance (km)"]
    ].tolist() == [
        "−10 points",
        "+1",
        "same",
        "−4",
    ]
    assert comparison_sentences(safe, cheap, "plan 1")[1:] == [
        "It also opens East.",
        "It serves 1 customer from another depot.",
    ]
    assert comparison_sentences(safe, safe, "plan 2") == ["The two are the same plan."]


def test_a_step_that_pays_is_never_called_too_small_to_matter():
    risky = LegRule(origin="Base", destination="Town", failure_probability=0.999)
    for worth, matters in ((2000, False), (5000, True)):
        study = relief_study(chosen=1, legs=(risky,), worth_per_tonne=worth)
        by_air, by_road = explain_study(study), explain_study(study.choosing(0))
        assert ("protects 400 kg" in step_from(by_air, by_road)) == matters
        assert ("protects a further 400 kg" in say.standing(study)) == matters


def test_a_large_count_of_people_is_rounded_and_undriven_tonnes_are_owned_up_to():
    case = relief_case()
    town, hill = case.customers
    study = study_of(case.changed(customers=(town.changed(x=0, people=298_579), hill)), *BY_TRUCK)
    assert "with about 299,000 people" in said(say.basis, study)
    assert "88% of the tonnes go to camps 0 km from their depot" in said(say.defaults, study)


def test_the_km_flown_are_told_apart():
    spending = explain_study(relief_study(chosen=1)).spending.set_index("term")
    assert spending["pays_for"]["travel"] == "170 km, 80 of them flown"


def test_a_difference_in_risk_that_rounding_makes_is_called_too_small():
    study = relief_study(
        legs=(LegRule(origin="Base", destination="Town", failure_probability=0.999),)
    )
    by_road, by_air = (explain_study(study.choosing(index)) for index in (0, 1))
    table = comparison_table(by_air, by_road).set_index("figure")
    row = table.loc["Share of the need going without"]
    assert row["plan"] != row["other"] and row["difference"] == "too small to matter"


def test_warnings_are_told_apart_by_kind():
    study = study_of(relief_case(stock=10), *BY_TRUCK)
    plan = explain_study(study)
    warnings = say.warnings(study, plan, is_stale=True)
    assert [warning.kind for warning in warnings] == ["stale", "rationing"]
    assert say.warnings(study, plan) == [say.rationing(plan)]
    assert say.warnings(study, plan, but=["rationing"]) == []


@pytest.mark.parametrize("kind", violations._SENTENCES)
def test_a_broken_rule_starts_with_a_capital_unless_with_a_name(kind):
    names = Names(depots=("ebase",), visits=("ecamp",), scenarios=("usual",), vehicles=("evan",))
    sentence = say.broken_rule(Violation(kind, 0, 0, 0, 0, vehicle=0), names)
    assert sentence.startswith(("Route 1 ", "The ", "ebase ", "ecamp ")) and sentence.endswith(".")


@pytest.mark.parametrize(
    ("name", "alone", "among_others"),
    [
        ("Light truck", "2 trucks", "2 trucks"),
        ("Lorry", "2 lorries", "2 lorries"),
        ("Bus", "2 buses", "2 buses"),
        ("4x4", "2 4x4s", "2 4x4s"),
        ("Mi-8", "2 Mi-8s", "2 Mi-8s"),
        ("Light aircraft", "2 light aircraft", "2 light aircraft"),
        ("Tractor with trailer", "2 tractors with trailer", "2 tractors with trailer"),
        ("The paper's vehicle", "2 vehicles", "2 × The paper's vehicle"),
        ("Truck 10 t", "2 vehicles", "2 × Truck 10 t"),
        ("10 t lorry", "2 vehicles", "2 × 10 t lorry"),
        ("Van (hired)", "2 vehicles", "2 × Van (hired)"),
        ("Van, hired", "2 vehicles", "2 × Van, hired"),
        ("Vans", "2 vehicles", "2 × vans"),
        ("کامیون", "2 vehicles", "2 × کامیون"),
    ],
)
def test_vehicles_are_counted_well_whatever_their_name(name, alone, among_others):
    case = square_study().built.case
    plan = Plan([Route(0, [0, 2]), Route(1, [1])], {0: 1, 1: 0})
    for others, expected in (((), alone), ((Vehicle(name="Other"),), among_others)):
        named = with_settings(case, vehicles=(Vehicle(name=name), *others))
        assert f"with {expected}, over" in said(say.dispatch, study_of(named, plan))


@pytest.mark.parametrize(
    ("word", "plural"),
    [
        ("facility", "facilities"),
        ("camps", "camps"),
        ("people", "people"),
        ("point of delivery", "points of delivery"),
        ("displaced person", "displaced people"),
        ("营地", "营地"),
    ],
)
def test_places_are_counted_well_whatever_they_are_called(word, plural):
    study = square_study()
    named = study_of(study.built.case.changed(customer_word=word), study.solution.plan)
    assert f" to 2 {plural}." in said(say.basis, named)
