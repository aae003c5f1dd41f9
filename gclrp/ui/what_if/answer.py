"""What the sliders do to the chosen plan, and what can be done about it."""

import pandas as pd
import streamlit as st

from gclrp.analysis.parameters import parameters_of
from gclrp.analysis.what_if import Kept, WhatIf, keep_plan
from gclrp.case import Study
from gclrp.errors import InputError
from gclrp.report.explain import Explanation, explain, explain_study, say
from gclrp.report.what_if.answer import answer_sentence, compare
from gclrp.report.what_if.kept import (
    broken_limits,
    loss_sentences,
    misfit_sentences,
    must_make_room,
    no_saving,
    still_paid,
)
from gclrp.report.what_if.sweeps import why_idle
from gclrp.ui.text import plain, show_error
from gclrp.ui.what_if.desk import Desk
from gclrp.ui.what_if.new_plans import new_plan_verdict, new_plans
from gclrp.ui.what_if.replanning import (
    adopted_notice,
    found_no_plan,
    replan_buttons,
    replan_outcome,
)
from gclrp.ui.workspace import Workspace

_FIGURES_IN_A_ROW = 3


def answer(workspace: Workspace, desk: Desk, study: Study) -> None:
    try:
        kept = keep_plan(study, desk.what_if)
    except InputError as error:
        show_error(error)
        _reset_button(desk)
        return
    lead = st.container()
    with st.container(horizontal=True):
        replan_buttons(workspace, desk, study)
        _reset_button(desk)
    adopted_notice(workspace, desk)
    before = explain_study(study)
    if replanned := replan_outcome(workspace, desk, study):
        with lead:
            new_plan_verdict(study, kept, replanned)
        _notes(desk, kept)
        new_plans(study, kept, replanned)
        return
    if found_no_plan(workspace, desk, study):
        _notes(desk, kept)
        return
    after = explain(kept.built, kept.solution, study.scenario)
    with lead:
        _verdict(desk, study, kept, before, after)
    _figures(before, after, fits=kept.solution.evaluation.feasible and not kept.lost)
    _notes(desk, kept)
    _broken_limits(kept)


def _reset_button(desk: Desk) -> None:
    def reset() -> None:
        desk.what_if = WhatIf()

    st.button("Reset", icon=":material/restart_alt:", on_click=reset, disabled=not desk.what_if)


def _figures(before: Explanation, after: Explanation, fits: bool) -> None:
    """Nothing is shown as a gain for a plan that does not deliver, or that has lost a depot."""
    changes = compare(before, after)
    for first in range(0, len(changes), _FIGURES_IN_A_ROW):
        for column, change in zip(st.columns(_FIGURES_IN_A_ROW), changes[first:], strict=False):
            changed = change.after != change.before
            column.metric(
                change.label,
                plain(change.after),
                plain(f"from {change.before}") if changed else "no change",
                delta_color=("red" if change.rose else "green" if fits else "gray")
                if changed
                else "off",
                delta_arrow=("up" if change.rose else "down") if changed else "off",
                help=change.help,
                border=True,
            )


def _verdict(desk: Desk, study: Study, kept: Kept, before: Explanation, after: Explanation) -> None:
    if not desk.what_if:
        st.info(
            "Move a slider or lose a depot, and see what it does to this plan. Your case stays "
            "as it is until you adopt the change.",
            icon=":material/tune:",
        )
        return
    fits, rationing = kept.solution.evaluation.feasible, say.rationing(after)
    if rationing == say.rationing(before):  # not this what-if's doing
        rationing = ""
    details = (
        *loss_sentences(study, kept),
        *misfit_sentences(kept),
        rationing,
        still_paid(kept),
        no_saving(study, kept),
    )
    points = "".join(f"\n- {plain(s)}" for s in (*details, say.too_few_days(after)) if s)
    figures = plain(answer_sentence("Kept as it is, it", before, after))
    if not fits:
        text = f"**The plan no longer fits.** {figures} Re-plan looks for one that does."
        st.warning(text + points, icon=":material/warning:")
    elif must_make_room(kept):
        st.warning(f"**A backup must make room.** {figures}{points}", icon=":material/warning:")
    elif after.headline.late and not before.headline.late:
        st.warning(f"**The plan takes too long.** {figures}{points}", icon=":material/warning:")
    elif rationing:
        st.warning(f"**There is not enough.** {figures}{points}", icon=":material/warning:")
    else:
        st.success(f"**The plan still fits.** {figures}{points}", icon=":material/check_circle:")


def _notes(desk: Desk, kept: Kept) -> None:
    what_if, parameters = desk.what_if, parameters_of(desk.baseline)
    notes = [why_idle(kept.built, parameters[name]) for name in what_if.values]
    if what_if.mends:
        notes.append(f"Also part of this what-if: {'; '.join(m.label for m in what_if.mends)}.")
    for note in dict.fromkeys(filter(None, notes)):
        st.caption(plain(note))


def _broken_limits(kept: Kept) -> None:
    if kept.grounded:
        st.caption("The money and the CO₂ leave out the routes that have no vehicle.")
    if len(broken := broken_limits(kept)) > 1:
        with st.expander(f"All {len(broken):,} limits that the kept plan breaks"):
            where = [violation.describe(kept.built.names) for violation in broken]
            st.dataframe(pd.DataFrame({"Where it no longer fits": where}), hide_index=True)
