"""The chosen plan when things fail: on the map, depot by depot, and in simulated crises."""

import streamlit as st

from gclrp.analysis.simulation import CRISES, SharedFate, simulate
from gclrp.analysis.stress import stress_test
from gclrp.analysis.what_if import WhatIf, keep_plan
from gclrp.case import Study
from gclrp.report import words
from gclrp.report.charts.what_if import crises_chart
from gclrp.report.explain import explain
from gclrp.report.map import plan_scene
from gclrp.report.what_if.kept import loss_sentences, misfit_sentences
from gclrp.ui.map_view import show_map
from gclrp.ui.plans.tables import show_table
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_WORST_ROWS = 10
_COST_PARTS = ("standby_cost", "holding_cost", "rerouting_cost", "expansion_cost")
_FATES = {
    "independent": "Each depot and road on its own",
    "together": "Together in a hazard zone",
    "certain": "A whole hazard zone is lost",
}


def stress_section(workspace: Workspace, study: Study) -> None:
    built, plan = study.built, study.solution.plan
    controls, beside = st.columns([2, 3], gap="medium")
    with controls:
        in_plan = (*plan.open_depots, *plan.standby_depots)
        failed = st.pills(
            "Depots that fail",
            in_plan,
            selection_mode="multi",
            format_func=lambda depot: plain(built.names.depot(depot)),
            wrap=True,
            key=f"failed_depots_{hash((workspace.revision, in_plan))}",
            persist_state="session",
        )
        _aftermath(study, failed)
    with beside:
        show_map(plan_scene(built, plan, failed=failed), key="stress_map", height=440)
    _tables(study)


def _aftermath(study: Study, failed: list[int]) -> None:
    if not failed:
        st.caption(
            "Click any of the plan's depots to see their backups take over, and who is cut off."
        )
        return
    kept = keep_plan(study, WhatIf(lost=tuple(study.built.case.depots[d].id for d in failed)))
    if kept.takeover.cut_off:
        st.error("Some customers are cut off.", icon=":material/block:")
    else:
        st.success("Every customer is still on a route.", icon=":material/check_circle:")
    sentences = (*loss_sentences(study, kept), *misfit_sentences(kept))
    st.markdown("\n".join(f"- {plain(sentence)}" for sentence in sentences))


def _tables(study: Study) -> None:
    stress = stress_test(study.built, study.solution.plan)
    currency = study.built.case.settings.prices.currency
    st.subheader("Each depot failing in turn", anchor=False)
    st.caption(
        "The extra cost is what the backup pays to take over. Demand lost is an average: "
        "the backup, or a road from it, may fail too."
    )
    show_table(stress.depot_failures, currency, ("depot_id", "backup_id", *_COST_PARTS))
    legs, customers = st.columns([3, 2], gap="medium")
    with legs:
        st.subheader("Riskiest legs", anchor=False)
        if stress.riskiest_legs.empty:
            st.caption("No road in this plan can fail.")
        else:
            show_table(stress.riskiest_legs.head(_WORST_ROWS), without=("demand_t",))
    with customers:
        st.subheader("Least likely to be reached", anchor=False)
        show_table(stress.least_reached.head(_WORST_ROWS), without=("customer_id", "demand_t"))


def crises_section(workspace: Workspace, study: Study) -> None:
    controls, beside = st.columns([1, 3], gap="large")
    with controls:
        together = _shared_fate(workspace, study)
        st.caption(
            f"{CRISES:,} crises, each with a scenario and failures drawn by their chances. Backups "
            "take over where they stand, and a vehicle stops at its first failed leg."
        )
        if short := explain(study.built, study.solution).headline.short_t:
            st.caption(f"Besides, this plan runs {words.tonnes(short)} short on average.")
    simulation = simulate(study.built, study.solution.plan, together=together)
    with beside:
        mean, worst, model = st.columns(3)
        mean.metric("Demand reached on average", words.percent(simulation.mean), border=True)
        worst.metric(
            "In the worst 5% of crises",
            words.percent(simulation.worst),
            help="The mean of the worst one in twenty.",
            border=True,
        )
        model.metric(
            "What the plan counts on",
            words.percent(1 - study.solution.evaluation.unserved),
            help="100% less the demand at risk, which takes failures to be independent.",
            border=True,
        )
        st.plotly_chart(crises_chart(simulation), key="crises", config={"displayModeBar": False})


def _shared_fate(workspace: Workspace, study: Study) -> SharedFate | None:
    hazards = study.built.case.settings.hazards
    if not hazards:
        st.caption("Add a hazard zone under Assumptions to see everything in it fail together.")
        return None
    fate = st.radio(
        "How things fail",
        list(_FATES),
        format_func=_FATES.__getitem__,
        captions=(
            "As the search assumes.",
            "Its depots and roads keep their chances, but one shock decides them all.",
            "Every depot in it and every road through it fails.",
        ),
        key="crises_fate",
        persist_state="session",
    )
    if fate == "independent":
        return None
    zone = st.selectbox(
        "Hazard zone",
        range(len(hazards)),
        format_func=lambda zone: f"{zone + 1}. {hazards[zone].name}",
        key=f"crises_zone_{workspace.revision}_{len(hazards)}",
        persist_state="session",
    )
    return SharedFate(zone, certain=fate == "certain")
