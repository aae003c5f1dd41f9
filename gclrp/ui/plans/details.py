"""The tabs under the map. Only the one that is open is worked out."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from gclrp.case import Study
from gclrp.report import words
from gclrp.ui.pacing import let_the_top_be_drawn
from gclrp.ui.plans import breakdowns
from gclrp.ui.plans.comparing import compare_section
from gclrp.ui.plans.own_plan import own_plan_section
from gclrp.ui.plans.view import View
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace


def details(workspace: Workspace, view: View) -> None:
    let_the_top_be_drawn(view)
    study = view.study
    sections: dict[str, Callable[[], None]] = {
        "Cost and CO₂": partial(breakdowns.costs_and_co2, view),
        "Schedule": partial(breakdowns.schedule, view),
        "Risk": partial(breakdowns.risk, view),
        "Depots": partial(breakdowns.depots, view),
        "Change the plan": partial(own_plan_section, workspace, view),
        "Compare": partial(compare_section, workspace, view),
        "How good is it?": partial(_proof, workspace, study),
    }
    tabs = st.tabs(list(sections), key="plans.tab", on_change="rerun")
    for tab, section in zip(tabs, sections.values(), strict=True):
        if tab.open:
            with tab:
                section()
    st.caption(plain(f"Distances: {study.built.travel.description}"))
    if notes := study.built.notes:
        with st.expander(f"{words.counted(len(notes), 'note')} on the inputs", type="compact"):
            st.markdown("\n".join(f"- {plain(note)}" for note in notes))


def _proof(workspace: Workspace, study: Study) -> None:
    from gclrp.ui.proof import proof_section  # brings in HiGHS, which the first page can do without

    if study.front:
        proof_section(workspace, study)
    else:
        st.caption("Press **Find plans** first: this checks the plans that the search finds.")
