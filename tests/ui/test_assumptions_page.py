import pytest

from gclrp import InputError
from gclrp.case import Case, LegRule, load_sample
from gclrp.ui.assumptions.demand import with_scenarios
from gclrp.ui.assumptions.inputs import Figure
from gclrp.ui.assumptions.tables import edited_rows
from tests.cases import small_case
from tests.dashboard import open_page, workspace_of

TABS = (
    "Demand and risk",
    "Failures and hazards",
    "Vehicle and prices",
    "Limits",
    "Defaults",
    "Advanced",
    "Settings file",
)


def on_tab(app, tab):
    app.session_state["assumptions_tab"] = tab
    for folded in ("own_demand", "single_legs", "own_times"):
        app.session_state[folded] = True
    return app.run()


def enter(app, tab, label, value):
    next(box for box in on_tab(app, tab).number_input if box.label.startswith(label)).set_value(
        value
    )
    return workspace_of(on_tab(app, tab)).case.settings


@pytest.mark.parametrize(
    "case",
    [Case(), load_sample("paper"), small_case(legs=[LegRule(origin="D1", destination="Nowhere")])],
    ids=["empty", "planar", "faulty"],
)
def test_looking_at_every_tab_changes_nothing(case):
    app = open_page("assumptions", case=case)
    for tab in TABS:
        assert not on_tab(app, tab).exception
        assert app.subheader
    assert workspace_of(app).case == case


def test_figures_are_kept_in_the_models_units_and_a_bad_one_is_refused():
    app = open_page("assumptions", case=small_case())
    assert enter(app, "Defaults", "Depot failure", 7).defaults.failure_probability == 0.07
    assert enter(app, "Vehicle and prices", "Capacity", 0).vehicle.capacity == 10
    assert "above 0" in app.toast[0].value


def test_a_table_converts_only_the_cells_that_were_edited():
    first = [{"p": 1 / 3, "shape": "kept"}, {"p": 0.1}, {"p": 0.2, "shape": "too"}]
    edits = {"edited_rows": {2: {"p": 50}}, "deleted_rows": [1], "added_rows": [{"p": 5}, {}]}
    rows = edited_rows(first, edits, {"p": Figure("", "", percent=True)})
    assert rows == [first[0], {"p": 0.5, "shape": "too"}, {"p": 0.05}]


def test_a_renamed_scenario_keeps_its_customers_figures():
    case = small_case(customers={"C1": {"scenario_demand": {"likely": 9, "unused": 1}}})
    row = {"name": "flood", "own": [9] + [None] * 9}
    assert with_scenarios(case, [row]).customers[0].scenario_demand == {"flood": 9, "unused": 1}
    with pytest.raises(InputError, match="two scenarios"):
        with_scenarios(case, [row, row])
