"""The chosen plan when things fail: on the map, depot by depot, and in simulated crises."""

import streamlit as st

from gclrp import words
from gclrp.analysis.simulation import CRISES, SharedFate, simulate
from gclrp.analysis.stress import stress_test
from gclrp.analysis.what_if import Kept, WhatIf, keep_plan
from gclrp.case import Study
from gclrp.errors import InputError
from gclrp.ledger import Ledger, lost_together
from gclrp.report.charts.what_if import crises_chart
from gclrp.report.explain import explain, say
from gclrp.report.map import plan_scene
from gclrp.report.what_if import loss_sentences, misfit_sentences, must_make_room
from gclrp.ui.layout import show_chart
from gclrp.ui.map_view import show_map
from gclrp.ui.plans.breakdowns import show_table
from gclrp.ui.text import bullets, plain, show_error
from gclrp.ui.what_if.desk import desk_of
from gclrp.ui.workspace import Workspace

_WORST_ROWS = 10
_COST_PARTS = ("standby_cost", "holding_cost", "rerouting_cost", "expansion_cost")
_FATES = {
    "independent": "Each depot and road on its own",
    "together": "Together where a hazard strikes",
    "certain": "All is lost where it strikes",
}


def stress_section(workspace: Workspace, study: Study) -> None:
    """Draws the plan with the depots that the planner fails, and tables of its weak points."""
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
        scenario = _scenario_shown(study)
        _aftermath(study, failed, scenario)
    with beside:
        show_map(plan_scene(built, plan, scenario, failed=failed), key="stress_map", height=440)
    _tables(study, scenario)


def crises_section(workspace: Workspace, study: Study) -> None:
    """Draws what arrives in simulated crises, for the plan as the desk's what-if leaves it."""
    what_if = desk_of(workspace, study).what_if
    try:
        kept = keep_plan(study, what_if)
    except InputError as error:
        show_error(error)
        return
    plan = explain(kept.built, kept.solution, study.scenario)
    controls, beside = st.columns([1, 3], gap="large")
    with controls:
        scenario = _scenario_drawn(study)
        together = _shared_fate(workspace, study)
        st.caption(
            f"{CRISES:,} crises, each with its scenario's need, hazards and failures. Backups take "
            "over where they stand, a vehicle stops at its first failed leg, and what the plan "
            "runs short of never arrives."
        )
    simulation = simulate(kept.built, kept.solution.plan, together=together, scenario=scenario)
    with beside:
        if what_if:
            st.info(plain(_what_if_in_force(kept)), icon=":material/tune:")
        if together and (idle := _why_it_changes_nothing(study, together.zone, scenario)):
            st.warning(plain(idle), icon=":material/warning:")
        mean, worst, model = st.columns(3)
        mean.metric(
            "Need that arrives, on average", words.rough_percent(simulation.mean), border=True
        )
        worst.metric(
            "In the worst 5% of crises",
            words.rough_percent(simulation.worst),
            help="The mean of the worst one in twenty.",
            border=True,
        )
        model.metric(
            "What the plan counts on",
            words.rough_percent(plan.ledger.share_arriving(scenario)),
            help="The need that is met, less what failures are expected to cut off, with every "
            "tonne counted alike. Within a scenario, it takes failures to be independent.",
            border=True,
        )
        show_chart(crises_chart(simulation), "crises")


def _scenario_shown(study: Study) -> int:
    names = study.built.names.scenarios
    if len(names) == 1:
        return 0
    key = f"stress_scenario_{hash(names)}"
    name = st.selectbox("Scenario", names, study.scenario, key=key, persist_state="session")
    return names.index(name)


def _aftermath(study: Study, failed: list[int], scenario: int) -> None:
    if not failed:
        st.caption(
            "Click any of the plan's depots to see their backups take over, and who is cut off."
        )
        return
    kept = keep_plan(study, WhatIf(lost=tuple(study.built.case.depots[d].id for d in failed)))
    case, ledger = study.built.case, Ledger(kept.built, kept.solution.plan)
    losses = lost_together(ledger, kept.lost)
    if ledger.total("unrouted_t", scenario) or any(loss.no_way_t[scenario] for loss in losses):
        cut_off = f"Some {words.plural(case.customer_word)} are cut off."
        st.error(plain(cut_off), icon=":material/block:")
    elif must_make_room(kept):
        st.warning("A backup must make room that it does not have.", icon=":material/warning:")
    elif not kept.solution.evaluation.feasible:
        st.warning("The routes can be run only by breaking a limit.", icon=":material/warning:")
    else:
        said = f"Every {case.customer_word} is still on a route{say.not_counting(case)}."
        st.success(plain(said), icon=":material/check_circle:")
    sentences = (*loss_sentences(study, kept, scenario), *misfit_sentences(kept))
    st.markdown(bullets(sentences))


def _tables(study: Study, scenario: int) -> None:
    stress = stress_test(study.built, study.solution.plan)
    currency = study.built.case.settings.prices.currency
    st.subheader("Each depot failing in turn", anchor=False)
    st.caption(
        "In the scenario shown. The extra cost is what the backup pays to take over. Demand lost "
        "is an average: the backup, or a road from it, may fail too."
    )
    failures = stress.depot_failures
    failures = failures[failures.scenario == study.built.names.scenarios[scenario]]
    show_table(failures, currency, ("depot_id", "backup_id", "scenario", "routes", *_COST_PARTS))
    if len(study.built.names.scenarios) > 1:
        st.caption("The two tables below are averages over all the scenarios.")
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


def _what_if_in_force(kept: Kept) -> str:
    lost = words.listed(map(kept.built.names.depot, kept.lost))
    return f"These crises follow your what-if under Sliders{f', with {lost} lost' if lost else ''}."


def _why_it_changes_nothing(study: Study, zone: int, scenario: int | None) -> str:
    built, hazard = study.built, study.built.case.settings.hazards[zone]
    struck = [s for s in range(built.problem.scenarios) if zone in built.hazards_in(s)]
    if not struck:
        return f"{hazard.name} strikes in no scenario, so it changes nothing here."
    if scenario is None or scenario in struck:
        return ""
    others = words.listed((built.names.scenario(other) for other in struck), 3)
    return (
        f"{hazard.name} does not strike in {built.names.scenario(scenario)}, so it changes nothing "
        f"here. It strikes in {others}."
    )


def _scenario_drawn(study: Study) -> int | None:
    names = study.built.names.scenarios
    if len(names) == 1:
        return None
    drawn = st.selectbox(
        "Scenario",
        range(-1, len(names)),
        format_func=lambda at: names[at] if at >= 0 else "Each by its chance",
        key=f"crises_scenario_{hash(names)}",
        persist_state="session",
    )
    return drawn if drawn >= 0 else None


def _shared_fate(workspace: Workspace, study: Study) -> SharedFate | None:
    hazards = study.built.case.settings.hazards
    if not hazards:
        st.caption("Add a hazard under Assumptions to see everything in it fail together.")
        return None
    fate = st.radio(
        "How things fail",
        list(_FATES),
        format_func=_FATES.__getitem__,
        captions=(
            "As the search assumes.",
            "Its depots and roads keep their chances, but one shock decides them all.",
            "In its scenarios, every depot in it and every road through it fails.",
        ),
        key="crises_fate",
        persist_state="session",
    )
    if fate == "independent":
        return None
    zone = st.selectbox(
        "Hazard",
        range(len(hazards)),
        format_func=lambda zone: f"{zone + 1}. {hazards[zone].name}",
        key=f"crises_zone_{workspace.revision}_{len(hazards)}",
        persist_state="session",
    )
    return SharedFate(zone, certain=fate == "certain")
