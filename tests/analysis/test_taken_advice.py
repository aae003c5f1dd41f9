"""What becomes of advice once it has been taken."""

from functools import cache

import pytest

from gclrp.analysis import changes
from gclrp.analysis.advice import share_out
from gclrp.analysis.mends import mend_of
from gclrp.analysis.relaxations import leaving_out, limits_of
from gclrp.analysis.sharing import sharing
from gclrp.analysis.what_if import WhatIf, keep_plan, replan
from gclrp.case import LegRule, Vehicle, build, solve_case
from gclrp.case.building.shares import LAPSED, has_lapsed, with_advised_share
from gclrp.case.case import with_own_fleet, with_settings
from gclrp.case.saved import read_saved, write_saved
from gclrp.case.settings_file import read_settings, write_settings
from gclrp.model import NoPlanError
from gclrp.report.explain import explain_study, say
from gclrp.report.explain.assumed import wanted_vehicles
from gclrp.report.export.files import Handover
from tests.analysis.test_advice import advice_for, on_a_line, small_depots
from tests.cases import small_case
from tests.dashboard import open_page, workspace_of
from tests.report.export.test_stale import first_page, summary

SHARED = with_advised_share(small_case(days=2, vehicle=Vehicle(count=1)), 0.5)


def with_first(case, kind, **figures):
    first, *rest = getattr(case, kind)
    return case.changed(**{kind: (first.changed(**figures), *rest)})


def warned(app):
    assert not app.exception
    return " ".join(warning.value for warning in app.warning).replace("\\", "")


def pressed(app, label):
    (button,) = (button for button in app.button if button.label == label)
    return workspace_of(button.click().run()).case


def taken(case, action, step=0):
    limits = (limit for kind in limits_of(build(case), NoPlanError()) for limit in kind.limits)
    return next(limit[step] for limit in limits if limit[0].action == action).change(case)


@cache
def shared_study():
    offer = share_out(small_depots(small_case()), threads=1)
    return solve_case(offer.case, start=offer.start(), threads=1)


@pytest.mark.parametrize(
    "changed",
    [
        with_settings(SHARED, days=3),
        with_settings(SHARED, longest_day_hours=14),
        with_settings(SHARED, added_room=0.3),
        with_settings(SHARED, legs=[LegRule(origin="D1", destination="C1", closed=True)]),
        changes.set_count(SHARED, 2, 0),
        changes.set_payload(SHARED, 20, 0),
        changes.scale_demand(SHARED, 0.9),
        changes.uncover_scenarios(SHARED, ["pessimistic"]),
        with_first(SHARED, "depots", capacity=200),
        with_first(SHARED, "depots", status="excluded"),
        with_first(SHARED, "customers", demand=1),
        with_first(SHARED, "customers", priority=2),
        with_first(SHARED, "customers", deadline="1"),
        with_settings(SHARED, defaults=SHARED.settings.defaults.changed(loading_hours=2)),
        SHARED.without(["C4"]),
        SHARED.changed(roads=SHARED.roads.changed(detour=1.05)),
    ],
)
def test_an_advised_share_lapses_with_its_limits_and_a_written_one_does_not(changed):
    built = build(changed)
    assert built.rationing is None and LAPSED in built.notes
    assert build(with_settings(changed, advised_share=None)).rationing
    assert build(with_settings(changed, share=0.4)).rationing


@pytest.mark.parametrize(
    "changed",
    [
        SHARED.changed(name="Other"),
        with_first(SHARED, "depots", name="Other", opening_cost=1, status="existing"),
        changes.scale_road_failure(SHARED, 2),
        changes.scale_vehicle_price(SHARED, 2, "per_km"),
        changes.set_weight(SHARED, 3, "likely"),
        with_settings(with_settings(SHARED, days=9), days=2),
        read_saved(write_saved(SHARED), "saved")[0],
        SHARED.changed(settings=read_settings(write_settings(SHARED.settings).encode(), "toml")),
    ],
)
def test_an_advised_share_outlasts_what_does_not_bear_on_it(changed):
    assert build(changed).rationing.tonnes == 27


def test_the_digest_is_the_one_that_saved_cases_hold():
    untimed = SHARED.settings.defaults.changed(loading_hours=0, unloading_hours_per_tonne=0)
    saved = with_advised_share(with_settings(SHARED, defaults=untimed), 0.5)
    assert saved.settings.advised_share.made_for == "2748001a90ae7127"
    assert not has_lapsed(with_settings(saved, water={"lakes": False}, ways_round=False))


def test_a_share_is_made_for_the_changes_that_come_with_it():
    case = on_a_line(longest_day_hours=1)
    with pytest.raises(NoPlanError) as raised:
        solve_case(case, threads=1)
    built = build(case)
    steps = [sharing(built)[50], leaving_out(built, raised.value)[0][0]]
    assert build(mend_of(steps).change(case)).rationing


def test_with_room_enough_the_page_says_so_and_the_next_search_meets_the_full_need():
    study = shared_study()
    roomy = changes.scale_depot_capacity(study.built.case, 5)
    app = open_page("assumptions", roomy, study)
    assert "have lapsed" in warned(app) and "bottleneck" not in warned(app)
    assert pressed(app, "Forget those shares").settings == small_case().settings
    assert solve_case(roomy, start=study, threads=1).built.demand.sum(axis=1).max() == 54
    assert read_saved(write_saved(roomy, study), "saved")[1].front == study.front


def test_a_what_if_holds_the_share_for_the_kept_plan_and_not_for_new_ones():
    study, roomy = shared_study(), WhatIf(values={"depot_capacity": 3})
    assert keep_plan(study, roomy).solution.evaluation.feasible
    assert replan(study, roomy).built.rationing is None
    dearer = replan(study, WhatIf(values={"road_failure": 2})).built
    assert dearer.rationing and dearer.case.settings.advised_share


def test_added_room_is_kept_apart_told_of_everywhere_and_can_be_lifted():
    case = small_depots(small_case())
    offer = next(offer for offer in advice_for(case).offers if "capacity" in offer.label)
    assert offer.case.depots == case.depots
    study = offer.start()
    plan = explain_study(study)
    said = say.additions(plan)
    for depot, peak in zip(case.depots, plan.driving.peak, strict=True):
        assert (f"{peak - 10:.3g} t more at {depot.name} (it holds 10 t)" in said) == (peak > 10)
    assert said.startswith("This plan rests on room that does not exist yet")
    assert said in summary(Handover(study)) and said[:50] in first_page(Handover(study))
    for page in ("plans", "export"):
        assert said in warned(open_page(page, study=study))
    assert pressed(open_page("assumptions", study=study), "Plan without the added room") == case


def test_a_plan_that_needs_none_of_the_added_room_does_not_claim_to():
    study = solve_case(changes.scale_depot_capacity(small_case(added_room=0.3), 9), threads=1)
    assert say.additions(explain_study(study)) == ""


def test_added_trips_are_kept_apart():
    case = on_a_line(trips="fixed")
    case = case.changed(depots=[case.depots[0].changed(vehicles=0)])
    more = taken(case, "Allow {} from each depot")
    assert more.depots == case.depots
    said = say.additions(explain_study(solve_case(more, threads=1)))
    assert said.endswith("cannot run yet: 1 more from West (its limit is 0).")


def test_vehicles_to_find_are_told_of_until_the_planner_types_a_figure_or_goes_back():
    case = small_case(days=9, vehicle=Vehicle(count=1, range_km=900))
    more = taken(taken(taken(case, "Add {}"), "Add {}"), "Find {}")
    said = "3 × Medium truck with a range of 950 km where you have 1 with a range of 900 km"
    assert said in say.additions(explain_study(solve_case(more, threads=1)))
    assert wanted_vehicles(changes.set_count(more, 4, 0).settings) == {}
    assert pressed(open_page("assumptions", more), "Go back to your own fleet") == case
    larger = taken(more, "Use {}")
    assert wanted_vehicles(larger.settings)[0].endswith("in place of your Medium truck")
    assert with_own_fleet(larger) == case
    assert read_settings(write_settings(larger.settings).encode(), "toml") == larger.settings
