"""What the sliders do to the chosen plan, and what can be done about it."""

import pandas as pd
import streamlit as st

from gclrp.analysis.parameters import parameters_of
from gclrp.analysis.what_if import Kept, WhatIf, keep_plan
from gclrp.case import Study
from gclrp.errors import InputError
from gclrp.report import words
from gclrp.report.explain import explain
from gclrp.report.what_if.kept import broken_limits, compare, loss_sentences, misfit_sentences
from gclrp.report.what_if.sweeps import why_idle
from gclrp.ui.text import plain, show_error
from gclrp.ui.what_if.desk import Desk
from gclrp.ui.what_if.replanning import offer_undo, replan_buttons, replan_result
from gclrp.ui.workspace import Workspace

_FIGURES_IN_A_ROW = 3


def answer(workspace: Workspace, desk: Desk, study: Study) -> None:
    try:
        kept = keep_plan(study, desk.what_if)
    except InputError as error:
        show_error(error)
        _reset_button(desk)
        return
    with st.container(horizontal=True):
        replan_buttons(workspace, desk, study)
        _reset_button(desk)
    _verdict(desk, study, kept)
    offer_undo(workspace, desk)
    # New plans take the place of the figures, and show them in a table beside their own.
    if not replan_result(workspace, desk, study, kept):
        _figures(study, kept)
    _notes(desk, kept)


def _reset_button(desk: Desk) -> None:
    def reset() -> None:
        desk.what_if = WhatIf()

    st.button("Reset", icon=":material/restart_alt:", on_click=reset, disabled=not desk.what_if)


def _figures(study: Study, kept: Kept) -> None:
    before = explain(study.built, study.solution).headline
    changes = compare(before, explain(kept.built, kept.solution).headline)
    for first in range(0, len(changes), _FIGURES_IN_A_ROW):
        for column, change in zip(st.columns(_FIGURES_IN_A_ROW), changes[first:], strict=False):
            column.metric(
                change.label,
                plain(change.after),
                change.difference or "no change",
                delta_color="inverse" if change.difference else "off",
                delta_arrow="auto" if change.difference else "off",
                delta_description=plain(f"from {change.before}") if change.difference else None,
                help=change.help,
                border=True,
            )


def _verdict(desk: Desk, study: Study, kept: Kept) -> None:
    if not desk.what_if:
        st.info(
            "Move a slider or lose a depot, and see what it does to this plan. Your case stays "
            "as it is until you adopt the change.",
            icon=":material/tune:",
        )
        return
    points = "".join(
        f"\n- {plain(s)}" for s in (*loss_sentences(study, kept), *misfit_sentences(kept))
    )
    if kept.solution.evaluation.feasible:
        st.success(f"**The plan still fits.**{points}", icon=":material/check_circle:")
    else:
        st.warning(
            f"**The plan no longer fits.** Re-plan looks for one that does.{points}",
            icon=":material/warning:",
        )


def _notes(desk: Desk, kept: Kept) -> None:
    what_if, case = desk.what_if, kept.built.case
    parameters = parameters_of(case)
    notes = [why_idle(kept.built, parameters[name]) for name in what_if.values]
    if kept.takeover.cut_off:
        notes.append("The kept plan's cost and CO₂ leave out the routes that nobody runs.")
    if what_if.uncovered:
        notes.append(
            f"Left uncovered, and so free to run short: {words.listed(what_if.uncovered)}."
        )
    if left_out := [c.label for c in case.customers if c.id in what_if.left_out]:
        notes.append(f"Left out of the plan: {words.listed(left_out)}.")
    for note in filter(None, notes):
        st.caption(plain(note))
    if len(broken := broken_limits(kept)) > 1:
        with st.expander(f"All {len(broken):,} limits that the kept plan breaks"):
            where = [violation.describe(kept.built.names) for violation in broken]
            st.dataframe(pd.DataFrame({"Where it no longer fits": where}), hide_index=True)
