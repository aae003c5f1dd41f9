"""The sliders and the lost depots, with their answer beside them."""

import math
from functools import partial

import streamlit as st

from gclrp import words
from gclrp.analysis.parameters import FACTOR, WEIGHT_PREFIX, Parameter, main_parameters
from gclrp.case import BuiltCase, Study
from gclrp.model import Plan
from gclrp.ui.layout import fold, in_rows
from gclrp.ui.text import plain
from gclrp.ui.what_if.answer import answer
from gclrp.ui.what_if.desk import Desk, desk_of
from gclrp.ui.widgets import mirror
from gclrp.ui.workspace import Workspace

_LOST = "what_if_lost"
_FOLDED = {
    "fleet": "Fleet",
    "prices": "Costs and prices",
    "preferences": "λ, ω and scenario weights",
}


def sliders_section(workspace: Workspace, study: Study) -> None:
    """Draws the sliders and the list of lost depots, beside what they do to the plan."""
    desk = desk_of(workspace, study)
    controls, results = st.columns([2, 3], gap="medium")
    with results:  # first, since that is what the planner waits for
        answer(workspace, desk, study)
    with controls, st.container(border=True):
        _lost_depots(desk, study)
        parameters = main_parameters(study.built.case)
        _sliders(desk, [p for p in parameters if p.group not in _FOLDED])
        for group, title in _FOLDED.items():
            # Sliders are slow for the browser to draw, even out of sight.
            own = [p for p in parameters if p.group == group]
            fold(title, f"what_if.{group}", partial(_group, desk, study, own))


def _group(desk: Desk, study: Study, parameters: list[Parameter]) -> None:
    _sliders(desk, parameters)
    if weights := [p for p in parameters if p.name.startswith(WEIGHT_PREFIX)]:
        _chances(desk, study, weights)


def _lost_depots(desk: Desk, study: Study) -> None:
    def take(lost: list[str]) -> None:
        desk.what_if = desk.what_if.losing(lost)

    labels = _depot_labels(study.built, study.solution.plan)
    lost = list(desk.what_if.lost)
    st.multiselect(
        "Depots lost",
        list(labels),
        format_func=labels.__getitem__,
        default=lost,
        **mirror(_LOST, lost, take, about=labels),
        placeholder="Choose depots (those in use are listed first)",
        select_all=False,
        wrap=True,
        help="A lost depot can neither run routes nor back another up. Each is listed with its "
        "part in this plan, and its capacity.",
    )


def _depot_labels(built: BuiltCase, plan: Plan) -> dict[str, str]:
    """By id: those that run routes, those on standby, then the rest, each the biggest first."""
    capacity, usable = built.problem.depot_capacity, built.problem.usable
    roles = dict.fromkeys(plan.open_depots, "in use")
    roles |= dict.fromkeys(plan.standby_depots, "standby")
    labels = {}
    for depot in sorted(
        range(len(capacity)),
        key=lambda d: (d not in plan.open_depots, d not in roles, -capacity[d]),
    ):
        size = f" · {words.tonnes(capacity[depot])}" if math.isfinite(capacity[depot]) else ""
        if usable[depot]:
            label = f"{built.names.depot(depot)} · {roles.get(depot, 'unused')}{size}"
            labels[built.case.depots[depot].id] = label
    return labels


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
