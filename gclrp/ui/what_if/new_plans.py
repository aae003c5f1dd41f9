"""What planning again has found, beside the plan from before."""

import numpy as np
import pandas as pd
import streamlit as st

from gclrp.analysis.what_if import Kept
from gclrp.case import Study
from gclrp.report import words
from gclrp.report.charts import Overlay, front_chart
from gclrp.report.charts.front import spent_points
from gclrp.report.explain import explain, explain_study, say
from gclrp.report.map import plan_scene
from gclrp.report.what_if.answer import answer_sentence, figures
from gclrp.report.what_if.kept import depots_sentence, keeping_sentence, still_paid
from gclrp.report.what_if.trade import bought_and_cost
from gclrp.ui.map_view import show_map
from gclrp.ui.text import plain

_CHART_HEIGHT = 270
_MAP_HEIGHT = 420
_IN_SIGHT = 1.6  # times the money of the dearer plan: a front's far end would flatten the rest


def new_plan_verdict(study: Study, kept: Kept, replanned: Study) -> None:
    after = explain_study(replanned)
    answer = answer_sentence("The new plan", explain_study(study), after)
    trade, rationing = bought_and_cost(study, replanned, as_chosen=True), say.rationing(after)
    details = [depots_sentence(study, replanned), keeping_sentence(kept, replanned)]
    points = (
        *([trade] if trade else details),
        rationing,
        say.too_few_days(after),
        still_paid(kept),
    )
    text = f"**Planned again.** {plain(answer)}" + "".join(f"\n- {plain(s)}" for s in points if s)
    if rationing or after.headline.late:
        st.warning(text, icon=":material/warning:")
    else:
        st.success(text, icon=":material/check_circle:")


def new_plans(study: Study, kept: Kept, replanned: Study) -> None:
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
        cost=words.SPENT,
    )
    st.plotly_chart(chart, key="replanned_front", config={"displayModeBar": False})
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
