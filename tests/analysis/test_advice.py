import re

import numpy as np
import pytest

from gclrp import evaluate
from gclrp.analysis.advice import advise, remedies, share_out
from gclrp.analysis.parameters import parameters_of
from gclrp.analysis.what_if import WhatIf, keep_plan
from gclrp.case import (
    AS_GIVEN,
    Case,
    Customer,
    Depot,
    LegRule,
    SearchSettings,
    Settings,
    Vehicle,
    build,
    solve_case,
)
from gclrp.case.saved import read_saved, write_saved
from gclrp.model import NoPlanError, find_obstacles
from tests.cases import small_case


def advice_for(case):
    with pytest.raises(NoPlanError) as raised:
        solve_case(case, threads=1)
    advice = advise(case, raised.value, threads=1)
    for offer in advice.offers:
        assert offer.mend.change(case) == offer.case
        built = build(offer.case)
        assert evaluate(built.problem, offer.plan).feasible
        assert not built.is_late(offer.plan)
    return advice


def labels(advice):
    return [offer.label for offer in advice.offers]


def on_a_line(**settings):
    """At 50 km/h, Mill is two hours there and back from West, and six from East."""
    return Case(
        planar=True,
        depots=(
            Depot(id="West", x=0, y=0),
            Depot(id="East", x=200, y=0),
            Depot(id="Far", x=500, y=0),
        ),
        customers=(Customer(id="Mill", x=50, y=0), Customer(id="Quay", x=190, y=0)),
        settings=Settings(scenarios=AS_GIVEN, search=SearchSettings(generations=1), **settings),
    )


def small_depots(case):
    return case.changed(depots=[depot.changed(capacity=10) for depot in case.depots])


def test_the_closed_leg_that_matters_is_named_first_and_the_others_are_left_closed():
    pairs = (("West", "Far"), ("West", "Mill"), ("West", "Quay"))
    legs = [LegRule(origin=a, destination=b, closed=True) for a, b in pairs]
    assert labels(advice_for(on_a_line(legs=legs, longest_day_hours=4))) == [
        "Reopen the leg from West to Mill",
        "Lengthen the working day to 8 h",  # with loading and unloading
        "Add a helicopter to the fleet",
        "Plan without Mill",
    ]


def test_two_causes_are_mended_together_and_neither_is_offered_alone():
    case = on_a_line(longest_day_hours=4)
    west, east, far = case.depots
    case = case.changed(
        depots=(west.changed(status="excluded"), east, far.changed(status="required", capacity=0))
    )
    advice = advice_for(case)
    assert labels(advice)[0].startswith("Stop requiring Far, and ")
    assert all("top requiring Far" in label and ", and" in label for label in labels(advice))
    assert "add capacity" not in advice.cause


def test_sharing_comes_first_when_the_depots_are_too_small():
    advice = advice_for(small_depots(small_case()))
    assert advice.cause.endswith("needs 54 t and the depots hold 40 t.")
    assert labels(advice)[0].startswith(
        "Share out what there is (100% of the need in the likely scenario, and 7"
    )
    assert 0.68 < advice.offers[0].case.settings.share <= 40 / 54
    assert labels(advice)[1].endswith("to each depot's capacity")
    assert labels(advice)[2] == "Let the pessimistic scenario run short"


def test_sharing_follows_priorities():
    case = on_a_line()
    mill, quay = case.customers
    case = case.changed(
        depots=[depot.changed(capacity=4) for depot in case.depots[:2]],
        customers=(mill.changed(demand=4, priority=4), quay.changed(demand=10)),
    )
    offer = share_out(case, threads=1)
    assert np.allclose(offer.start().built.demand, [[4, 4]], rtol=0.02)
    assert solve_case(offer.case, start=offer.start(), threads=1).built.rationing


def test_a_fleet_with_too_few_hours_gets_late_plans_and_is_offered_days_or_vehicles():
    search = SearchSettings(generations=6, greenest=False)
    built = build(small_case(days=1, vehicle=Vehicle(count=1), trips="fixed", search=search))
    assert str(NoPlanError(find_obstacles(built.problem))).startswith("No plan can be on time")
    study = read_saved(write_saved(built.case, solve_case(built, threads=1)), "saved")[1]
    assert study.is_late and study.solution.evaluation.feasible and not study.broken
    kept = keep_plan(study, WhatIf().setting(parameters_of(built.case)["demand"], 0.9))
    assert kept.solution.evaluation.feasible and not kept.fits
    offered = [offer.label for offer in remedies(study, threads=1, may_search=False)]
    for wanted in (r"Take [23] days", r"Add [12] × Medium truck, making [23]"):
        assert any(re.fullmatch(wanted, label) for label in offered)


def test_when_time_ran_out_it_says_so_and_blames_no_limit():
    advice = advise(small_case(search=SearchSettings(seconds=0.01)), NoPlanError(), threads=1)
    assert advice.cause == "The time ran out: the search found no plan in its 0.01 s."
    assert labels(advice) == ["Search for 10 s"]
