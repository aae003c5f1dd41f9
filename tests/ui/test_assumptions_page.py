import pytest
from pydantic import ValidationError

from gclrp import InputError
from gclrp.case import (
    PLAIN_SCENARIOS,
    VEHICLE_PRESETS,
    Case,
    Customer,
    Depot,
    Hazard,
    HazardZone,
    LegRule,
    Scenario,
    Source,
    build,
    load_sample,
)
from gclrp.case.edits.scenarios import with_hazard
from gclrp.ui.assumptions import TABS
from gclrp.ui.assumptions.cargo import with_good_rows
from gclrp.ui.assumptions.depots import places_named
from gclrp.ui.assumptions.fleet import fleet_row, with_fleet_rows
from gclrp.ui.assumptions.hazards import HAPPENED, MIGHT, hazard_row, with_hazard_rows
from gclrp.ui.assumptions.inputs import Figure, cause_of
from gclrp.ui.assumptions.scenarios import story, with_scenario_rows
from gclrp.ui.assumptions.tables import edited_rows
from tests.cases import FAULT, small_case
from tests.dashboard import open_page, workspace_of

FOLDS = (
    "own_demand",
    "hire",
    "hazard_file",
    "goods",
    "vehicle",
    "customers",
    "sources",
    "defaults",
    "physics",
    "search",
    "risk_measure",
)
TRUCK, HELICOPTER = VEHICLE_PRESETS["Medium truck"], VEHICLE_PRESETS["Helicopter"]
WITH_EVERYTHING = small_case(
    hazards=[FAULT.changed(scenarios=("likely",), demand_factor=2)],
    vehicles=[TRUCK, HELICOPTER.changed(count=1, depots=("Airfield",))],
    sources=[Source(id="Port", x=36.2, y=36.6)],
    goods=[{"preset": "Tent"}],
    stock=30,
    trips="as_needed",
)


def on_tab(app, tab):
    app.session_state["assumptions_tab"] = tab
    app.session_state["closures"] = True
    for name in FOLDS:
        app.session_state[f"folded_{name}"] = True
    return app.run()


def enter(app, tab, label, value):
    box = next(box for box in on_tab(app, tab).text_input if box.label.startswith(label))
    box.set_value(str(value))
    return workspace_of(on_tab(app, tab)).case.settings


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click().run()
    return workspace_of(app).case


def said(elements):
    return " ".join(element.value for element in elements).replace("\\", "")


@pytest.mark.parametrize(
    "case",
    [
        Case(),
        load_sample("paper"),
        small_case(legs=[LegRule(origin="D1", destination="Nowhere")]),
        WITH_EVERYTHING,
    ],
    ids=["empty", "planar", "faulty", "everything"],
)
def test_looking_at_every_tab_changes_nothing(case):
    app = open_page("assumptions", case=case)
    for tab in TABS:
        assert not on_tab(app, tab).exception
        assert app.subheader
    assert workspace_of(app).case == case


def test_figures_are_kept_in_the_models_units_and_a_bad_one_is_refused():
    app = open_page("assumptions", case=small_case())
    assert enter(app, "Depots and supply", "Depot failure", 7).defaults.failure_probability == 0.07
    assert enter(app, "Fleet and cargo", "Range", 300).vehicle.range_km == 300
    assert enter(app, "Fleet and cargo", "USD per day", 250).vehicle.per_day == 250
    assert "250 USD a day" in said(app.caption)
    assert enter(app, "Fleet and cargo", "Stock", 0).stock is None
    assert "above 0" in said(app.caption)


def test_limits_and_preferences_are_typed_in_and_an_empty_limit_is_none():
    app, tab = open_page("assumptions", case=small_case()), "Limits, costs and risk"
    assert enter(app, tab, "Most depots", 2).max_depots == 2
    assert enter(app, tab, "Most depots", "").max_depots is None
    assert enter(app, tab, "Stock mismatch", 123).omega == 123


def test_no_search_starts_without_a_limit_that_was_typed_and_refused():
    app = open_page("assumptions", case=small_case())
    assert enter(app, "Limits, costs and risk", "Budget", "7m").budget is None
    app.button(key="find_plans").click().run()
    assert "No search was started. Budget (USD): 'm' is not the unit" in said(app.warning)
    assert not workspace_of(app).jobs


def test_a_currency_converts_the_defaults_at_a_rough_rate_until_one_is_typed():
    app, tab = open_page("assumptions", case=small_case()), "Limits, costs and risk"
    assert enter(app, tab, "Currency", "₱").prices.fuel_per_litre == 75.4
    assert "a rough rate, 58 PHP to 1 USD" in said(app.warning)
    boxes = {box.label: box.key for box in app.text_input}
    assert enter(app, tab, "1 USD in PHP", 60).prices.fuel_per_litre == 78
    # A box that is made anew loses what the planner has begun to type in it.
    assert boxes["Most depots"] in [box.key for box in app.text_input]
    assert not app.warning
    steps = [step.label for step in workspace_of(app).opened.history.done]
    assert steps == ["changing the currency", "changing the exchange rate"]


def test_extra_trips_are_offered_to_a_case_that_may_run_short_without_them():
    case = small_case(scenarios=PLAIN_SCENARIOS, trips="as_needed", extra_trips=False)
    app = open_page("assumptions", case=case)
    assert press(app, "Allow extra trips").settings.extra_trips
    assert not app.info


def test_a_rationed_case_says_so_and_has_a_way_back():
    app = open_page("assumptions", case=small_case(share=0.5))
    assert "83% of the need in the likely scenario, and 50% in the pessimistic" in said(app.warning)
    assert press(app, "Plan for the full need") == small_case()
    assert not app.warning


def test_a_hazard_with_its_axes_swapped_is_mended_by_a_button():
    def at(*point):
        spot = FAULT.changed(geometry={"type": "Point", "coordinates": list(point)})
        places = {
            "depots": (Depot(id="D", x=20, y=10),),
            "customers": (Customer(id="C", x=21, y=10),),
        }
        return small_case(hazards=[spot]).changed(**places)

    app = open_page("assumptions", case=at(10, 20.5))
    assert "touches no place" in said(app.warning)
    assert press(app, "Swap its axes") == at(20.5, 10)


def test_a_remote_required_depot_is_offered_as_an_existing_one():
    case = small_case()
    far = Depot(id="Far", x=42, y=40, status="required")
    near = case.depots[0].changed(status="required")
    app = open_page("assumptions", case=case.changed(depots=(near, *case.depots[1:], far)))
    assert [depot.status for depot in press(app, "Make Far").depots[::4]] == [
        "required",
        "existing",
    ]
    assert not app.warning


def test_a_table_converts_only_the_cells_that_were_edited():
    first = [{"p": 1 / 3, "shape": "kept"}, {"p": 0.1}, {"p": 0.2, "shape": "too"}]
    edits = {"edited_rows": {2: {"p": 50}}, "deleted_rows": [1], "added_rows": [{"p": 5}, {}]}
    rows = edited_rows(first, edits, {"p": Figure("", "", percent=True)})
    assert rows == [first[0], {"p": 0.5, "shape": "too"}, {"p": 0.05}]


def test_a_renamed_scenario_keeps_its_customers_figures_and_its_hazards():
    case = small_case(
        customers={"C1": {"scenario_demand": {"likely": 9, "unused": 1}}},
        hazards=[FAULT, FAULT.changed(scenarios=("likely",))],
    )
    row = {"name": "flood", "was": "likely", "hazards": ["1"]}
    edited = with_scenario_rows(case, [row, {"name": "calm"}])
    assert edited.customers[0].scenario_demand == {"flood": 9, "unused": 1}
    assert [hazard.scenarios for hazard in edited.settings.hazards] == [None, ("flood",)]
    with pytest.raises(InputError, match="two scenarios"):
        with_scenario_rows(case, [row, row])


def test_a_hazard_that_might_happen_brings_its_scenario_and_takes_it_away_again():
    case = small_case()
    might = with_hazard_rows(case, [hazard_row(FAULT) | {"when": MIGHT}])
    assert might.settings.scenarios[-1].name == "Fault"
    row = hazard_row(might.settings.hazards[0])
    assert with_hazard_rows(might, [row | {"when": HAPPENED}]) == case
    assert with_hazard_rows(might, []) == small_case(hazards=[])


def test_hazards_of_one_shape_are_told_apart_in_their_table():
    case = with_hazard(small_case(hazards=[]), FAULT, might=True)
    case = with_hazard(case, FAULT.changed(name="Slide"), might=True, chance=0.4)
    settings = with_hazard_rows(
        case, [hazard_row(case.settings.hazards[1]) | {"name": "Mud"}]
    ).settings
    assert [(hazard.name, hazard.scenarios) for hazard in settings.hazards] == [("Mud", ("Mud",))]
    assert [(scenario.name, scenario.weight) for scenario in settings.scenarios[3:]] == [
        ("Mud", 0.4)
    ]


def test_a_households_size_is_kept_and_leaves_its_amounts_as_typed():
    case = small_case(goods=[{"preset": "Tent"}], basket_for="household")
    app = on_tab(open_page("assumptions", case), "Fleet and cargo")
    next(box for box in app.text_input if box.label == "People in a household").set_value("2,5")
    settings = workspace_of(on_tab(app, "Fleet and cargo")).case.settings
    assert (settings.household, settings.goods[0].per_person) == (2.5, 0.4)


def test_a_hazard_of_another_kind_keeps_only_the_figures_that_were_typed():
    def edited(hazard, **cells):
        case = small_case(hazards=[hazard])
        return with_hazard_rows(case, [hazard_row(hazard) | cells]).settings.hazards[0]

    flood = edited(FAULT.changed(road_failure_per_km=0.005), shows="Flood water")
    assert (flood.kind, flood.road_failure_per_km, flood.bridge_failure) == ("flood", 0.5, None)
    typed = edited(flood, road_failure_per_km=0.2, bridges=0.1)
    assert edited(typed, shows="Shaking") == typed.changed(kind="shaking")
    assert (typed.bridge_failure, edited(typed, bridges=None).bridge_failure) == (0.1, None)


def test_the_zones_of_one_hazard_are_set_together():
    zones = [HazardZone(geometry=FAULT.geometry, radius_km=km) for km in (5, 10)]
    case = small_case(hazards=[FAULT.changed(geometry={}, radius_km=0, zones=zones)])
    edited = with_hazard_rows(case, [hazard_row(case.settings.hazards[0]) | {"radius_km": 20}])
    assert [zone.radius_km for zone in edited.settings.hazards[0].zones] == [10, 20]


def test_a_scenario_is_told_with_the_places_that_it_strikes():
    built = build(WITH_EVERYTHING)
    assert story(built, 0) == "No hazard strikes, and 27 t are needed."
    assert story(built, 1).endswith("Depots that may be knocked out: Şehir Deposu (37%).")


def test_a_new_type_brings_its_figures_and_keeps_the_count_and_the_access():
    case = small_case(vehicle=TRUCK.changed(count=3), customers={"C1": {"access": [TRUCK.name]}})
    row = fleet_row(case, case.settings.vehicle)
    assert with_fleet_rows(case, [row]) == case
    assert with_fleet_rows(case, [row | {"per_km": 2}]).settings.vehicle.per_km == 2

    edited = with_fleet_rows(case, [row | {"name": "Helicopter"}, {"name": "Helicopter"}])
    first, second = edited.settings.vehicles
    assert (first, second) == (HELICOPTER.changed(count=3), HELICOPTER.changed(name="Helicopter 2"))
    assert edited.customers[0].access == ("Helicopter",)


def test_a_customer_that_was_left_out_is_named_and_can_be_put_back():
    app = on_tab(open_page("assumptions", small_case().without(["C2"])), "Fleet and cargo")
    assert "Left out of the plans: Brook" in said(app.caption)
    app.multiselect[-1].set_value([])
    assert workspace_of(on_tab(app, "Fleet and cargo")).case == small_case()


def test_a_basket_for_a_household_sets_the_need_of_its_people():
    case = small_case(scenarios=PLAIN_SCENARIOS, basket_for="household", household=5).changed(
        customers=(Customer(id="Camp", x=37, y=37.3, people=1000),)
    )
    tents = {"name": "Tent", "unit": "item", "kg": 40, "m3": 0.2, "amount": 1}
    assert build(with_good_rows(case, [tents])).need[0, 0] == pytest.approx(8)


def test_a_source_is_found_among_the_depots_or_the_nearest_towns():
    assert places_named(small_case(), "harbour")[0][0] == "Harbour, your depot"
    label, port = places_named(small_case(), "Tripoli")[0]
    assert "(LB)" in label and port.y == pytest.approx(34.4, abs=0.1)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Scenario(name="a", weight=-1), "It must be 0 or more, not -1."),
        (lambda: Scenario(), "It is missing."),
        (lambda: Hazard(name="a"), "Needs a geometry, or zones."),
    ],
)
def test_a_refusal_is_a_sentence(make, cause):
    with pytest.raises(ValidationError) as refusal:
        make()
    assert cause_of(refusal.value) == cause
