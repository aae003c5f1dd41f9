import pytest

from gclrp.report.charts import Overlay, front_chart
from gclrp.report.charts.breakdowns import cost_chart, depot_frequency_chart, emissions_chart
from gclrp.report.charts.plans import plans_chart
from gclrp.report.explain import depot_frequency, explain, front_table
from tests.cases import small_study
from tests.report.studies import fiji_study


@pytest.mark.parametrize("colouring", ["plain", "co2", "depots"])
def test_each_plan_that_is_kept_can_be_clicked_at_its_own_point(colouring):
    study = small_study()
    table = front_table(study)
    figure = plans_chart(study, table, kept=table["plan"] > 1, colouring=colouring)
    points = sorted(
        point
        for trace in figure.data
        if trace.customdata
        for point in zip(trace.customdata, trace.x, trace.y, strict=True)
    )
    assert points == [(index, *point) for index, point in enumerate(study.front.points)][1:]


def test_a_front_may_be_empty_while_the_search_starts():
    figure = front_chart((), "unserved", "USD", overlays=[Overlay("Bound", [(1, 0.5)], "bound")])
    assert [len(trace.x) for trace in figure.data] == [0, 1]


def test_the_cost_bars_add_up_to_the_cost():
    study = small_study()
    figure = cost_chart(explain(study.built, study.solution).costs, "USD")
    scored = study.solution.evaluation
    assert [sum(bars.x) for bars in figure.data] == pytest.approx(
        [scored.expected_cost, scored.cost - scored.expected_cost]
    )


def test_names_reach_plotly_as_text():
    study = fiji_study()
    plan = explain(study.built, study.solution)
    for figure in (
        plans_chart(study, front_table(study), colouring="depots"),
        emissions_chart(plan.emissions_by_route, "route"),
        emissions_chart(plan.emissions_by_scenario, "scenario"),
        depot_frequency_chart(depot_frequency(study)),
    ):
        shown = str(figure.to_plotly_json())
        assert "&lt;img" in shown
        assert not any(live in shown for live in ("<img", "$", "%{"))
