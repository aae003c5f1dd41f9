"""The sliders, with their answer beside them."""

from functools import partial

import streamlit as st

from gclrp import words
from gclrp.analysis.parameter import FACTOR, Parameter
from gclrp.analysis.parameters import WEIGHT_PREFIX, main_parameters
from gclrp.case import Study
from gclrp.report.what_if import glance_sentence
from gclrp.ui.layout import fold, in_rows
from gclrp.ui.text import plain
from gclrp.ui.what_if.answer import answer, answer_figures
from gclrp.ui.what_if.desk import Desk, desk_of
from gclrp.ui.widgets import mirror
from gclrp.ui.workspace import Workspace

_FOLDED = {
    "fleet": "Fleet",
    "prices": "Costs and prices",
    "preferences": "λ, ω and scenario weights",
}


def sliders_section(workspace: Workspace, study: Study) -> None:
    """Draws the sliders, beside what they do to the plan."""
    desk = desk_of(workspace, study)
    controls, results = st.columns([2, 3], gap="medium")
    with results:  # first, since that is what the planner waits for
        if found := answer(workspace, desk, study):
            answer_figures(study, desk, found)
    with controls, st.container(border=True):
        parameters = main_parameters(study.built.case)
        _sliders(desk, [p for p in parameters if p.group not in _FOLDED])
        for group, title in _FOLDED.items():
            # Sliders are slow for the browser to draw, even out of sight.
            own = [p for p in parameters if p.group == group]
            fold(title, f"what_if.{group}", partial(_group, desk, study, own))
        if found and desk.what_if:
            with st.container(key="what_if_glance"):  # page.css shows it on a phone alone
                glance = glance_sentence(found.before, found.after)
                st.markdown(f"**{found.heading}** {plain(glance)}")


def _group(desk: Desk, study: Study, parameters: list[Parameter]) -> None:
    _sliders(desk, parameters)
    if weights := [p for p in parameters if p.name.startswith(WEIGHT_PREFIX)]:
        _chances(desk, study, weights)


def _sliders(desk: Desk, parameters: list[Parameter]) -> None:
    for column, parameter in in_rows(parameters, 2, gap="medium"):
        with column:
            _slider(desk, parameter)


def _slider(desk: Desk, parameter: Parameter) -> None:
    """The desk holds the value and the widget shows it, so that a reset moves it too."""

    def take(value: float) -> None:
        desk.what_if = desk.what_if.setting(parameter, value)

    value = desk.what_if.values.get(parameter.name, parameter.baseline)
    baseline = f" The baseline is {parameter.show(parameter.baseline)}."
    st.select_slider(
        plain(parameter.label),
        parameter.stops,
        format_func=lambda value: plain(parameter.show(value)),
        value=value,
        **mirror(f"what_if_{parameter.name}", value, take, about=parameter.stops),
        help=plain(parameter.help + ("" if parameter.unit == FACTOR else baseline)),
    )


def _chances(desk: Desk, study: Study, weights: list[Parameter]) -> None:
    scenarios = desk.what_if.applied_to(study.built.case).settings.scenarios
    shown = {weight.name.removeprefix(WEIGHT_PREFIX) for weight in weights}
    if total := sum(scenario.weight for scenario in scenarios):
        chances = [
            f"{s.name} {words.percent(s.weight / total)}" for s in scenarios if s.name in shown
        ]
        st.caption(plain(f"As chances: {', '.join(chances)}."))
