"""Shares are cut only for those whom the limit holds back."""

import numpy as np
import pytest

from gclrp.analysis.advice import share_out
from gclrp.analysis.what_if import WhatIf, keep_plan
from gclrp.case import (
    AS_GIVEN,
    VEHICLE_PRESETS,
    Case,
    Customer,
    Depot,
    SearchSettings,
    Settings,
    Vehicle,
    build,
    solve_case,
)
from gclrp.case.building.shares import has_lapsed
from gclrp.case.case import with_settings
from gclrp.case.saved import read_saved, write_saved
from gclrp.report.explain import explain_study, say

BOAT = VEHICLE_PRESETS["Boat"].changed(count=1)


def flooded(dry=8, trucks=2, **depot):
    return Case(
        depots=[Depot(id="Quay", x=20, y=10, **depot)],
        customers=[
            Customer(id="Dry", x=20.3, y=10, demand=dry, access=["road"]),
            Customer(id="Wet", x=20, y=10.2, demand=12 * BOAT.capacity, access=["boat"]),
        ],
        settings=Settings(
            scenarios=AS_GIVEN,
            vehicles=[Vehicle(count=trucks), BOAT],
            days=1,
            search=SearchSettings(generations=1, greenest=False),
        ),
    )


def shares(case):
    built = build(case)
    return built.demand[0] / np.maximum(built.need[0], 1e-9)


@pytest.fixture(scope="module")
def shared():
    offer = share_out(flooded(), threads=1)
    return solve_case(offer.case, start=offer.start(), threads=1)


def test_one_boat_cuts_only_the_village_that_needs_it(shared):
    dry, wet = shares(shared.built.case)
    assert dry == 1 and 0.05 < wet < 0.5 and not shared.is_late
    said = say.rationing(explain_study(shared))
    assert "Wet gets" in said and "the fleet (1 × Boat for 1 day)" in said


def test_each_is_cut_by_its_own_limit():
    alone = shares(share_out(flooded(dry=40, trucks=1).without(["Wet"]), threads=1).case)[0]
    dry, wet = shares(share_out(flooded(dry=40, trucks=1), threads=1).case)
    assert dry == pytest.approx(alone, rel=0.03) and wet < dry / 1.1 < 1 / 1.1


def test_a_limit_on_all_cuts_all_alike():
    case = with_settings(flooded(capacity=10), days=None)
    dry, wet = shares(share_out(case, threads=1).case)
    assert dry == pytest.approx(wet) and dry < 1


def test_a_small_stock_is_still_shared_evenly(shared):
    dry, wet = shares(with_settings(shared.built.case, stock=1))
    assert dry == pytest.approx(wet)


def test_the_larger_shares_are_saved_held_in_a_what_if_and_lapse_with_the_rest(shared):
    case = shared.built.case
    assert np.array_equal(shares(read_saved(write_saved(case, shared), "saved")[0]), shares(case))
    kept = keep_plan(shared, WhatIf(values={"days": 2}))
    assert np.array_equal(kept.built.demand, shared.built.demand)
    later = with_settings(case, days=2)
    assert has_lapsed(later) and (shares(later) == 1).all()
    assert shares(with_settings(case, share=0.01)) == pytest.approx([0.01, 0.01])
