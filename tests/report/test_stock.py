"""What a planner sees of stock, on plans that are written out."""

import pandas as pd
import pytest

from gclrp import Plan, Route
from gclrp.analysis.simulation import simulate
from gclrp.analysis.stress import stress_test
from gclrp.analysis.what_if import WhatIf, keep_plan, replan
from gclrp.case import (
    GOOD_PRESETS,
    Case,
    Customer,
    Depot,
    Scenario,
    SearchSettings,
    Settings,
    Study,
    build,
    solve_case,
)
from gclrp.case.case import with_settings
from gclrp.model import Front
from gclrp.report.explain import explain, explain_study, headline_figures, say
from gclrp.report.export.files import Handover
from gclrp.report.map import plan_scene
from gclrp.report.pdf.blocks import rows_of
from gclrp.report.what_if import loss_sentences
from tests.report.export.studies import pdf_pages
from tests.report.studies import study_of

TENT = GOOD_PRESETS["Tent"].changed(kg=50, m3=0.1, per_person=None)


def two_stores(granary=None, camp=None, **settings):
    """Each of two towns needs 3 t of rice and 20 tents. Visits 0 and 2 are the granary's."""
    holds = {"Granary": granary or {"Rice": 8}, "Camp": camp or {"Tent": 1.25}}
    return Case(
        planar=True,
        depots=[
            Depot(id=name[0], name=name, x=10 * at, y=0, goods=goods, failure_probability=0.1)
            for at, (name, goods) in enumerate(holds.items())
        ],
        customers=[
            Customer(id=name, x=5, y=y, demand=4, goods={"Rice": 3, "Tent": 1})
            for name, y in (("Ash", 5), ("Elm", 9))
        ],
        settings=Settings(
            **{"scenarios": [Scenario(name="only")], "goods": [TENT], "road_failure_per_km": 0}
            | settings
        ),
    )


BY_GOOD = Plan([Route(0, [0, 2]), Route(1, [1, 3])], {0: 1, 1: 0})


def own(case, plan):
    return Study(build(case), Front(), 0, case.settings.search).with_own(plan)


def test_each_truck_lists_only_what_its_depot_has_and_the_stock_adds_up():
    files = Handover(study_of(two_stores(), BY_GOOD))
    stops, stock, goods = (files.tables[name] for name in ("routes", "stock", "goods"))
    assert stops.load_t_Rice.tolist() == pytest.approx([3, 3, 0, 0])
    assert stops.load_t_Tent.tolist() == pytest.approx([0, 0, 0.625, 0.625])
    assert list(stock)[:5] == ["depot_id", "good", "now_t", "shipped_t", "left_t"]
    assert stock.shipped_t.tolist() == pytest.approx([6, 0, 0, 1.25])
    assert stock.left_t.tolist() == pytest.approx([2, 0, 0, 0])
    assert goods.gap_t.tolist() == pytest.approx([0, 0.75])
    assert goods.gap_items[1] == pytest.approx(15)
    assert files.tables["customers"].gets[0] == "Granary: 3 t of Rice; Camp: 630 kg of Tent"
    text = " ".join(pdf_pages(files.file("report.pdf")))
    assert "The gap is 750 kg of Tent (15 items)." in text
    assert "Tent: 25" in text and "Tent: 13" in text and "Tent: 12" in text  # not 13 twice
    assert "Camp has no stock to spare" in text and "Camp takes over" not in text
    assert "to hold" not in text and "not fit" not in text


def test_stock_of_named_goods_serves_a_need_that_names_none_in_its_own_mix():
    case = two_stores(granary={"Rice": 12, "Tent": 4})
    case = case.changed(customers=[c.changed(goods={}) for c in case.customers])
    plan = explain_study(own(case, Plan([Route(0, [0, 1])], {0: 1})))
    assert plan.stock.shipped_t.tolist() == pytest.approx([6, 2, 0, 0])
    assert plan.arrivals.unloads[0] == "Rice: 3,000 kg  ·  Tent: 20"


def test_an_own_plan_loads_nothing_that_is_not_there_and_two_parts_are_one_stop():
    plan = explain_study(own(two_stores(), Plan([Route(0, [0, 1, 2, 3])], {0: 1})))
    assert "Granary would ship 1.25 t of Tent" in say.broken(plan)
    assert "Granary runs out of Tent." in say.rationing(plan)
    assert "no room" not in say.rationing(plan)
    assert plan.stops.stop.tolist() == [1, 1, 2, 2] and plan.routes.itinerary[0] == "Ash → Elm"
    assert plan.arrivals.unloads.tolist() == ["Rice: 3,000 kg"] * 2


def test_a_stop_that_only_another_scenario_needs_is_no_delivery():
    case = two_stores(scenarios=[Scenario(name="calm", weight=3), Scenario(name="storm")])
    ash, elm = case.customers
    case = case.changed(customers=[ash, elm.changed(scenario_demand={"calm": 0})])
    plan = explain_study(study_of(case, BY_GOOD))
    assert plan.arrivals.unloads[plan.arrivals.customer == "Elm"].unique() == "Nothing to unload"
    assert plan.customers.gets[1] == ""


def test_need_met_is_of_all_the_scenarios():
    scenarios = [Scenario(name="small", weight=3), Scenario(name="large", factor=7)]
    case = two_stores(scenarios=scenarios, stock=8)
    case = case.changed(depots=[depot.changed(goods={}) for depot in case.depots])
    plan = explain_study(study_of(case, Plan([Route(0, [0, 1])], {0: 1})))
    tile = next(figure for figure in headline_figures(plan.headline) if figure.label == "Need met")
    assert (tile.text, tile.note) == ("40%", "8 t of 20 t on average; 100% (small)")
    assert say.rationing(plan).startswith("Over its 2 scenarios, this plan meets 40% of the need.")


def test_every_account_of_a_failure_gives_the_backups_share_of_the_stock():
    study = study_of(two_stores(camp={"Tent": 1.25, "Rice": 1.5}), BY_GOOD)
    built, plan = study.built, explain_study(study)
    assert "its backup, Camp, has stock for only 25% of the load" in say.depots(plan)
    failures = stress_test(built, BY_GOOD).depot_failures
    assert failures.backup_stock.tolist() == plan.depots.backup_stock.tolist()
    assert failures.backup_stock.tolist() == pytest.approx([0.25, 0])
    assert simulate(built, BY_GOOD).mean == pytest.approx(1 - plan.ledger.share_without(), abs=0.01)
    kept = keep_plan(study, WhatIf().losing(["G"]))
    assert "has stock for only 25% of the load" in next(loss_sentences(study, kept))
    assert explain(kept.built, kept.solution).by_good.sent_t[0] == pytest.approx(1.5)
    for depot, lines in ((0, 1), (1, 0)):
        scene = plan_scene(built, BY_GOOD, failed=[depot])
        assert sum(line.kind == "takeover" for line in scene.lines) == lines


def test_sliders_load_only_what_is_there_and_a_replan_splits_afresh():
    case = two_stores(camp={"Tent": 1.25, "Rice": 1.5}, search=SearchSettings(generations=1))
    study = study_of(case, BY_GOOD)

    def sent(of):
        return explain(of.built, of.solution).by_good.sent_t.tolist()

    assert sent(keep_plan(study, WhatIf(values={"stock": 5.375}))) == pytest.approx([4, 0.625])
    more = WhatIf(values={"demand": 2})
    assert sent(keep_plan(study, more)) == pytest.approx([8, 1.25])
    assert sent(replan(study, more)) == pytest.approx([9.5, 1.25])
    assert sent(replan(study, WhatIf().losing(["G"]))) == pytest.approx([1.5, 1.25])


def test_a_bulky_load_is_full_by_volume():
    case = with_settings(two_stores(), goods=[TENT.changed(m3=1.6)])
    routes = explain_study(study_of(case, BY_GOOD)).routes
    assert routes.fills_by.tolist() == ["weight", "volume"]
    assert routes.utilisation.tolist() == pytest.approx([0.6, 1])


def test_rounding_never_ships_more_than_is_there():
    table = pd.DataFrame({"now_t": [60, 25, 6.23], "shipped_t": [1, 2, 6.23]})
    assert rows_of(table, list(table))[-1] == ["6.2", "6.2"]


def test_money_is_called_a_mean_where_the_dispatched_event_is_far_from_it():
    site = Customer(id="Site", x=0, y=100, scenario_demand={"small": 10, "large": 50})
    settings = Settings(
        scenarios=[Scenario(name="large"), Scenario(name="small", weight=2)],
        search=SearchSettings(generations=1, greenest=False),
    )
    depots = [Depot(id="Store", x=0, y=0, stock=50)]
    case = Case(planar=True, depots=depots, customers=[site], settings=settings)
    plan = explain_study(solve_case(case))
    assert "on average. The trips in the small scenario cost 392 USD." in say.money(plan)
    assert headline_figures(plan.headline)[0].note == "a round, averaged over scenarios"
