import pandas as pd
import pytest

from gclrp import Plan, Route
from gclrp.report.charts import Overlay, front_chart
from gclrp.report.charts.breakdowns import depot_frequency_chart, emissions_chart, timeline_chart
from gclrp.report.charts.front import OWN, plans_chart
from gclrp.report.charts.what_if import tornado_chart
from gclrp.report.explain import depot_frequency, explain_study, front_table
from tests.cases import small_study
from tests.report.studies import fiji_study, relief_study


def clickable(figure):
    traces = [trace for trace in figure.data if trace.customdata]
    return sorted(point for t in traces for point in zip(t.customdata, t.x, t.y, strict=True))


def test_each_plan_can_be_clicked_at_its_money_and_who_goes_without():
    study = small_study()
    table = front_table(study)
    assert clickable(plans_chart(study, table)) == list(table[["spent", "without_t"]].itertuples())


def test_a_dot_is_at_the_headlines_money_and_the_own_plan_is_always_in_sight():
    study = relief_study(omega=5).with_own(Plan([Route(1, [0], 1), Route(1, [1], 1)], {1: 0}))
    table = front_table(study)
    figure = plans_chart(study, table, in_sight=table["plan"] > 0)
    own, cheapest, _ = clickable(figure)
    head = explain_study(study).headline
    assert own == (OWN, head.spent, head.people_without) and head.cost > head.spent
    assert cheapest[1] == pytest.approx(1590)
    assert figure.layout.xaxis.range[1] > head.spent


def test_a_front_may_be_empty_while_the_search_starts():
    figure = front_chart((), "unserved", "USD", overlays=[Overlay("Bound", [(1, 0.5)], "bound")])
    assert [len(trace.x) for trace in figure.data] == [0, 1]


def test_the_timeline_has_a_bar_for_each_trip_of_the_scenario_dispatched():
    (bars,) = timeline_chart(explain_study(relief_study().dispatching(1))).data
    assert sorted(bars.x) == pytest.approx([1.7, 1.7, 1.7, 2.1])
    assert max(
        start + hours for start, hours in zip(bars.base, bars.x, strict=True)
    ) == pytest.approx(7.2)


def test_names_reach_plotly_as_text():
    study = fiji_study()
    plan = explain_study(study)
    for figure in (
        plans_chart(study, front_table(study)),
        emissions_chart(plan.emissions_by_route, "route"),
        emissions_chart(plan.emissions_by_scenario, "scenario"),
        depot_frequency_chart(depot_frequency(study)),
        timeline_chart(plan),
    ):
        shown = str(figure.to_plotly_json())
        assert "&lt;img" in shown
        assert not any(live in shown for live in ("<img", "$", "%{"))


def test_a_trips_bar_keeps_to_its_vehicles_row():
    """Left to Plotly, a bar is as thick as the gap between the vehicles of its depot."""
    figure = timeline_chart(explain_study(fiji_study().choosing(1)))
    assert [bars.width for bars in figure.data] == [0.8, 0.8]


def test_money_of_no_named_currency_has_no_empty_brackets():
    row = {"parameter": "Demand", "swing": 0.25, "value": "×1.25", "cost": 10.0, "fits": True}
    figure = tornado_chart(pd.DataFrame([row]), "cost", "")
    assert figure.layout.xaxis.title.text == "Change in money spent"
