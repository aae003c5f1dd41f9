"""What the sliders do to the chosen plan, and what can be done about it."""

from typing import NamedTuple

import pandas as pd
import streamlit as st

from gclrp.analysis.parameters import parameters_of
from gclrp.analysis.what_if import Kept, WhatIf, keep_plan
from gclrp.case import Study, carry_plans
from gclrp.case.study import limits_broken
from gclrp.errors import InputError
from gclrp.model import exceeds
from gclrp.report.explain import Explanation, explain, explain_study, say
from gclrp.report.map import plan_scene
from gclrp.report.sweeps import why_idle
from gclrp.report.what_if import (
    answer_sentence,
    bought_and_cost,
    broken_limits,
    compare,
    cut_off_sentences,
    depots_sentence,
    extra_trips_sentence,
    figures,
    keeping_sentence,
    kind_sentence,
    loss_sentences,
    misfit_sentences,
    must_make_room,
    no_saving,
    out_of_reach_sentence,
    road_sentences,
    still_paid,
)
from gclrp.ui.layout import fold, in_rows
from gclrp.ui.map_view import show_map
from gclrp.ui.text import bullets, plain, show_error
from gclrp.ui.what_if.desk import (
    Desk,
    adopted_notice,
    found_no_plan,
    remedies_for_replan,
    replan_button,
    replan_outcome,
)
from gclrp.ui.workspace import Workspace

_FIGURES_IN_A_ROW = 3
_MAP_HEIGHT = 420


class Answer(NamedTuple):
    """The plan that a what-if ends on, and the heading of its verdict."""

    plan: Kept | Study  # a study once it has been planned again
    heading: str
    before: Explanation  # the baseline's figures
    after: Explanation  # the plan's


def answer(
    workspace: Workspace, desk: Desk, study: Study, scenario: int | None = None
) -> Answer | None:
    """Draws the verdict on the desk's what-if, and its buttons. None where it leaves no plan.

    Takeovers are told for `scenario`: by default the one dispatched.
    """
    try:
        kept = keep_plan(study, desk.what_if)
    except InputError as error:
        show_error(error)
        _reset_button(desk)
        return None
    lead = st.container()
    if desk.what_if:
        with st.container(horizontal=True):
            replan_button(workspace, desk, study)
            _reset_button(desk)
    adopted_notice(workspace, desk)
    replanned = replan_outcome(workspace, desk, study)
    _notes(desk, kept)
    if found_no_plan(workspace, desk, study):
        return None
    before = explain_study(study)
    if not desk.what_if:
        return Answer(kept, "Your plan as it is.", before, before)
    plan = replanned or kept
    after = explain(plan.built, plan.solution, study.scenario)
    with lead:
        if replanned:
            heading = _new_plan_verdict(study, kept, replanned)
            remedies_for_replan(workspace, desk, study, replanned)
            return Answer(replanned, heading, before, after)
        heading = _verdict(study, kept, scenario, before, after)
    _broken_limits(kept, key=f"what_if.broken.{scenario}")
    return Answer(kept, heading, before, after)


def answer_figures(study: Study, desk: Desk, found: Answer) -> None:
    """Draws the figures of the plan that a what-if ends on, against the baseline's."""
    if isinstance(plan := found.plan, Study):
        _new_plans(study, keep_plan(study, desk.what_if), plan)
    else:
        _figures(found.before, found.after, fits=plan.fits and not plan.lost)


def _reset_button(desk: Desk) -> None:
    def reset() -> None:
        desk.what_if = WhatIf()

    st.button("Reset", icon=":material/restart_alt:", on_click=reset)


def _figures(before: Explanation, after: Explanation, fits: bool) -> None:
    """Nothing is shown as a gain for a plan that does not deliver, or that has lost a depot."""
    for column, change in in_rows(compare(before, after), _FIGURES_IN_A_ROW):
        changed = change.after != change.before
        column.metric(
            change.label,
            plain(change.after),
            plain(f"from {change.before}") if changed else None,
            delta_color=("red" if change.rose else "green" if fits else "gray")
            if changed
            else "off",
            delta_arrow=("up" if change.rose else "down") if changed else "off",
            help=change.help,
            border=True,
        )


def _verdict(
    study: Study, kept: Kept, scenario: int | None, before: Explanation, after: Explanation
) -> str:
    rationing = say.rationing(after)
    if rationing == say.rationing(before):  # not this what-if's doing
        rationing = ""
    points = _points(
        *road_sentences(kept),
        *cut_off_sentences(kept),
        "" if kept.roads else out_of_reach_sentence(before, after),
        *loss_sentences(study, kept, scenario),
        *misfit_sentences(kept),
        extra_trips_sentence(before, after),
        rationing,
        still_paid(kept),
        no_saving(study, kept),
        say.too_few_days(after),
    )
    troubles = {
        "Some places are cut off.": bool(kept.roads and kept.roads.places),
        "The plan no longer fits.": not kept.solution.evaluation.feasible,
        "The plan is over your limits.": bool(limits_broken(kept.built, kept.solution)),
        "A backup must make room.": must_make_room(kept),
        "The plan takes too long.": after.headline.late,
        "There is not enough.": rationing,
        "More goes undelivered.": exceeds(after.headline.unmet_t, before.headline.unmet_t),
    }
    trouble = next((heading for heading, holds in troubles.items() if holds), "")
    heading = trouble or "The plan still fits."
    text = f"**{heading}** {plain(answer_sentence('The same plan', before, after))}{points}"
    if trouble:
        st.warning(text, icon=":material/warning:")
    else:
        st.success(text, icon=":material/check_circle:")
    return heading


def _points(*sentences: str) -> str:
    """A list to follow a verdict, or nothing if every sentence is empty."""
    return f"\n{bullets(sentences)}" if any(sentences) else ""


def _notes(desk: Desk, kept: Kept) -> None:
    what_if, parameters = desk.what_if, parameters_of(desk.baseline)
    notes = [why_idle(kept.built, parameters[name]) for name in what_if.values]
    if "shortage_cost" in what_if.values:
        notes.append("Nobody is paid what a tonne is worth. It changes only what Re-plan chooses.")
    if what_if.mends:
        notes.append(f"Also part of this what-if: {'; '.join(m.label for m in what_if.mends)}.")
    for note in dict.fromkeys(filter(None, notes)):
        st.caption(plain(note))


def _broken_limits(kept: Kept, key: str) -> None:
    if kept.grounded:
        st.caption("The money and the CO₂ leave out the routes that have no vehicle.")
    if len(broken := broken_limits(kept)) > 1:

        def table() -> None:
            where = [violation.describe(kept.built.names) for violation in broken]
            st.dataframe(pd.DataFrame({"Where it no longer fits": where}), hide_index=True)

        fold(f"All {len(broken):,} limits that the kept plan breaks", key, table)


def _new_plan_verdict(study: Study, kept: Kept, replanned: Study) -> str:
    after = explain_study(replanned)
    answer = answer_sentence("The new plan", explain_study(study), after)
    trade, rationing = bought_and_cost(study, replanned, as_chosen=True), say.rationing(after)
    details = [depots_sentence(study, replanned), keeping_sentence(kept, replanned)]
    out_of_reach = out_of_reach_sentence(explain_study(study), after)
    points = _points(
        say.lateness(replanned, after),
        *road_sentences(kept, "The old plan"),
        out_of_reach,
        kind_sentence(study, kept, replanned),
        *([trade] if trade else details),
        rationing,
        still_paid(kept),
    )
    heading = "Planned again, but late." if after.headline.late else "Planned again."
    text = f"**{heading}** {plain(answer)}{points}"
    if rationing or out_of_reach or after.headline.late:
        st.warning(text, icon=":material/warning:")
    else:
        st.success(text, icon=":material/check_circle:")
    return heading


def _new_plans(study: Study, kept: Kept, replanned: Study) -> None:
    st.dataframe(_side_by_side(study, kept, replanned))
    old = next(iter(carry_plans([study.solution.plan], study.built, replanned.built)), None)
    scene = plan_scene(replanned.built, replanned.solution.plan, replanned.scenario, other=old)
    show_map(scene, key="replanned_map", height=_MAP_HEIGHT)


def _side_by_side(study: Study, kept: Kept, replanned: Study) -> pd.DataFrame:
    """A plan that no longer fits is left out: its figures are for deliveries it cannot make."""
    plans: dict[str, Study | Kept] = {
        "Baseline": study,
        "Old plan, kept": kept,
        "New plan": replanned,
    }
    is_outrun = kept.built.is_late(kept.solution.plan) and not replanned.is_late
    if is_outrun or not kept.solution.evaluation.feasible:
        del plans["Old plan, kept"]
    columns = {
        name: {
            label: text
            for (label, _), _, text in figures(explain(of.built, of.solution, study.scenario))
        }
        for name, of in plans.items()
    }
    return pd.DataFrame(columns)
