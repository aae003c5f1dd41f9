"""The chosen plan beside another of the front, or beside today's network."""

import streamlit as st

from gclrp.case import Study
from gclrp.report import words
from gclrp.report.charts import Overlay, front_chart
from gclrp.report.explain import (
    comparison_sentences,
    comparison_table,
    explain,
    plan_marks,
    plan_title,
)
from gclrp.report.map import plan_scene
from gclrp.ui.map_view import show_map
from gclrp.ui.plans.today import todays_network
from gclrp.ui.plans.view import View
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_ANOTHER, _TODAY = "Another plan", "Today's network"


def compare_section(workspace: Workspace, view: View) -> None:
    study = view.study
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        against = st.segmented_control(
            f"Compare plan {study.chosen + 1} with",
            [_ANOTHER, _TODAY],
            default=_ANOTHER,
            required=True,
            key="plans.against",
            persist_state="session",
        )
        index = _another_plan(view) if against == _ANOTHER else None
    if index is not None:
        _side_by_side(view, study.choosing(index), plan_title(study, index), f"plan {index + 1}")
    elif today := todays_network(workspace, study):
        marks = plan_marks(today)
        mark = st.segmented_control(
            "Today's plan",
            list(marks),
            default="recommended",
            required=True,
            format_func=words.capitalised,
        )
        _side_by_side(view, today.choosing(marks[mark]), _TODAY, "today's network")


def _another_plan(view: View) -> int:
    return st.selectbox(
        "Plan to compare with",
        range(len(view.table)),
        format_func=view.options.__getitem__,
        key=f"plans.other.{id(view.study.front)}",
        label_visibility="collapsed",
        width=460,
    )


def _side_by_side(view: View, other: Study, title: str, name: str) -> None:
    study, explained = view.study, explain(other.built, other.solution)
    own_title = plan_title(study, study.chosen)
    figures, fronts = st.columns(2, gap="medium")
    with figures:
        st.markdown(plain(" ".join(comparison_sentences(view.explained, explained, name))))
        labels = {"figure": "", "plan": own_title, "other": title, "difference": "Difference"}
        table = comparison_table(view.explained, explained)
        st.dataframe(table, hide_index=True, column_config=labels, height="content")
    with fronts:
        _both_on_the_front(view, other, own_title, title)

    pairs = ((study, other, own_title), (other, study, title))
    for side, (column, (shown, beside, heading)) in enumerate(
        zip(st.columns(2, gap="medium"), pairs, strict=True)
    ):
        with column:
            st.markdown(f"**{heading}**")
            scene = plan_scene(shown.built, shown.solution.plan, other=beside.solution.plan)
            show_map(scene, key=f"plans.compared.{side}", height=480)


def _both_on_the_front(view: View, other: Study, own_title: str, title: str) -> None:
    points, other_points = view.study.front.points, other.front.points
    overlays = [
        Overlay(own_title, points[view.study.chosen], "chosen"),
        Overlay(title, other_points[other.chosen], "plan"),
    ]
    if other.front is not view.study.front:
        overlays.insert(0, Overlay("Plans with today's depots", other_points))
    figure = front_chart(points, view.measure, view.currency, overlays=overlays, height=340)
    st.plotly_chart(figure, config={"displayModeBar": False})
