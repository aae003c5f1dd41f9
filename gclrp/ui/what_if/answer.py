"""What the sliders do to the chosen plan, and what can be done about it."""

import numpy as np
import pandas as pd
import streamlit as st

from gclrp.analysis.parameters import parameters_of
from gclrp.analysis.what_if import Kept, WhatIf, keep_plan
from gclrp.case import Study
from gclrp.errors import InputError
from gclrp.report import glossary
from gclrp.report.charts import Overlay, front_chart
from gclrp.report.charts.front import spent_points
from gclrp.report.explain import Explanation, explain, explain_study, say
from gclrp.report.map import plan_scene
from gclrp.report.sweeps import why_idle
from gclrp.report.what_if import (
    answer_sentence,
    bought_and_cost,
    broken_limits,
    compare,
    depots_sentence,
    figures,
    keeping_sentence,
    loss_sentences,
    misfit_sentences,
    must_make_room,
    no_saving,
    still_paid,
)
from gclrp.ui.layout import in_rows, show_chart
from gclrp.ui.map_view import show_map
from gclrp.ui.text import bullets, plain, show_error
from gclrp.ui.what_if.desk import (
    Desk,
    adopted_notice,
    found_no_plan,
    replan_buttons,
    replan_outcome,
)
from gclrp.ui.workspace import Workspace

_FIGURES_IN_A_ROW = 3
_CHART_HEIGHT = 270
_MAP_HEIGHT = 420
_IN_SIGHT = 1.6  # times the money of the dearer plan: a front's far end would flatten the rest


def answer(workspace: Workspace, desk: Desk, study: Study) -> None:
    """Draws what the desk's what-if does to the plan: kept as it is, or planned again."""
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
            _new_plan_verdict(study, kept, replanned)
        _notes(desk, kept)
        _new_plans(study, kept, replanned)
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
    for column, change in in_rows(compare(before, after), _FIGURES_IN_A_ROW):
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
    points = _points(*details, say.too_few_days(after))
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


def _points(*sentences: str) -> str:
    """A list to follow a verdict, or nothing if every sentence is empty."""
    return f"\n{bullets(sentences)}" if any(sentences) else ""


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


def _new_plan_verdict(study: Study, kept: Kept, replanned: Study) -> None:
    after = explain_study(replanned)
    answer = answer_sentence("The new plan", explain_study(study), after)
    trade, rationing = bought_and_cost(study, replanned, as_chosen=True), say.rationing(after)
    details = [depots_sentence(study, replanned), keeping_sentence(kept, replanned)]
    points = _points(
        *([trade] if trade else details),
        rationing,
        say.too_few_days(after),
        still_paid(kept),
    )
    text = f"**Planned again.** {plain(answer)}{points}"
    if rationing or after.headline.late:
        st.warning(text, icon=":material/warning:")
    else:
        st.success(text, icon=":material/check_circle:")


def _new_plans(study: Study, kept: Kept, replanned: Study) -> None:
    st.dataframe(_side_by_side(study, kept, replanned))
    ends = np.vstack([spent_points(of.built, [of.solution]) for of in (study, replanned)])
    old, new = (spent_points(of.built, of.front) for of in (study, replanned))
    most = _IN_SIGHT * ends[:, 0].max()
    overlays = [
        Overlay("Baseline plans", old[old[:, 0] <= most]),
        Overlay("New plan", ends[1], "chosen"),
    ]
    if kept.solution.evaluation.feasible:  # else it belongs to neither front, and lies far off
        overlays.append(
            Overlay("Old plan, kept", spent_points(kept.built, [kept.solution]), "plan")
        )
    chart = front_chart(
        new[new[:, 0] <= most],
        study.built.problem.risk_measure,
        study.built.case.settings.prices.currency,
        name="What-if plans",
        overlays=overlays,
        height=_CHART_HEIGHT,
        cost=glossary.SPENT,
    )
    show_chart(chart, "replanned_front")
    st.markdown("**The new plan**")
    scene = plan_scene(
        replanned.built, replanned.solution.plan, replanned.scenario, other=study.solution.plan
    )
    show_map(scene, key="replanned_map", height=_MAP_HEIGHT)


def _side_by_side(study: Study, kept: Kept, replanned: Study) -> pd.DataFrame:
    """A plan that no longer fits is left out: its figures are for deliveries it cannot make."""
    plans: dict[str, Study | Kept] = {
        "Baseline": study,
        "Old plan, kept": kept,
        "New plan": replanned,
    }
    if not kept.solution.evaluation.feasible:
        del plans["Old plan, kept"]
    rows = {
        name: {
            label: text
            for (label, _), _, text in figures(explain(of.built, of.solution, study.scenario))
        }
        for name, of in plans.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")
