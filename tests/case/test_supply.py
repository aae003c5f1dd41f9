import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gclrp import evaluate
from gclrp.case import Scenario, Source, Vehicle, build
from tests.case.lines import line_case, one_route_a_visit, with_depots, with_towns


def test_each_depot_is_supplied_from_its_cheapest_source():
    sources = [Source(id="West", x=-200, y=0), Source(id="East", x=150, y=0)]
    built = build(with_depots(line_case(5, sources=sources), {}, {"supply_cost": 20}))
    assert (built.supply.source.tolist(), built.supply.km.tolist()) == ([1, 1], [150, 50])
    assert built.supply_co2 == pytest.approx([11.25, 3.75])
    assert built.problem.supply_cost == pytest.approx([19.5 + 0.5625, 20 + 0.1875])
    assert evaluate(built.problem, one_route_a_visit(built)).terms["supply"] == pytest.approx(
        100.3125
    )


def test_rounds_spread_opening_costs_and_an_existing_depot_has_none():
    problem = build(with_depots(line_case(rounds=10), {}, {"status": "existing"})).problem
    assert problem.opening_cost.tolist() == [500, 0]
    assert not problem.required.any()


def test_stock_goes_by_priority():
    towns = ({"demand": 10, "priority": 4}, {"demand": 20, "priority": 2}, {"demand": 40})
    built = build(with_towns(line_case(stock=34), *towns))
    assert built.rationing.share[0] == pytest.approx([1, 0.6, 0.3])
    assert built.rationing.met == pytest.approx([34 / 70])
    assert built.problem.demand.sum() == pytest.approx(34)
    assert built.rationing.bottleneck == "the stock of 34 t"


def test_enough_stock_rations_nothing():
    assert build(line_case(5, stock=5)).rationing is None


def test_a_share_cuts_lighter_scenarios_no_more_than_it_must():
    scenarios = [Scenario(name=str(factor), factor=factor) for factor in (1, 3, 4)]
    rationing = build(line_case(10, scenarios=scenarios, share=0.5)).rationing
    assert rationing.met == pytest.approx([1, 2 / 3, 0.5])
    assert not rationing.by_stock


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(0.1, 50), st.sampled_from([0, 0.5, 1, 3])), max_size=5),
    st.floats(0.05, 0.95),
)
def test_all_the_stock_is_handed_out_with_one_k(towns, enough):
    need, priority = np.array([(1, 1), *towns]).T
    fields = ({"demand": d, "priority": p} for d, p in zip(need, priority, strict=True))
    share = build(with_towns(line_case(stock=enough * need.sum()), *fields)).rationing.share[0]
    assert share @ need == pytest.approx(enough * need.sum())
    if share[0] < 1:
        assert share == pytest.approx(np.minimum(1, share[0] * priority), abs=1e-6)


def test_the_bottleneck_is_the_limit_that_binds():
    case = line_case(100, share=0.5, days=2, vehicle=Vehicle(count=1))
    assert build(case).rationing.bottleneck == (
        "the fleet (1 × Medium truck for 2 days), enough for about 50 t"
    )
    small = with_depots(case, {"capacity": 26}, {"capacity": 25})
    assert build(small).rationing.bottleneck == "the depots' capacity of 51 t"
