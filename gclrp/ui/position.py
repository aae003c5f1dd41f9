"""The Stock page: today against the best, the moves in order, and taking the first few."""

from functools import partial
from threading import Event

import pandas as pd
import streamlit as st

from gclrp.analysis.position import Aim, Position, position_stock
from gclrp.model import Report
from gclrp.report.position import (
    FILES,
    SAVINGS,
    comparison,
    position_file,
    position_scene,
    ranking,
    verdict,
)
from gclrp.ui.downloads import download_button
from gclrp.ui.jobs import find_job, forget_job, job_panel, start_job
from gclrp.ui.layout import empty_state, heading
from gclrp.ui.map_view import show_map
from gclrp.ui.navigation import link_to
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace
from gclrp.words import counted

_JOB = "position"
_AIMS: dict[Aim, str] = {"hours": "Fewest hours", "cost": "Least cost"}
_AT_ONCE = 1.0  # seconds: an answer that comes within these needs no bar
_ROWS_IN_SIGHT = 12


def position_section(workspace: Workspace) -> None:
    """Works out where the case's stock should sit, and draws that."""
    case = workspace.case
    if not case.has_stock:
        with empty_state("No stock yet", "Say what each depot holds, to see where it should sit."):
            link_to("Data", "Give the stock")
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        aim: Aim = st.radio(
            "Aim",
            list(_AIMS),
            format_func=_AIMS.__getitem__,
            horizontal=True,
            key="position_aim",
            label_visibility="collapsed",
        )
        failures = st.toggle("Count failing depots and roads", True, key="position_failures")

    def work(stop: Event, report: Report) -> Position:
        return position_stock(case, aim, failures=failures, stop=stop, on_progress=report)

    job = find_job(workspace, _JOB)
    if job is None or job.about != (case, aim, failures):
        job = start_job(workspace, _JOB, work)
        job.about = case, aim, failures
        job.wait(_AT_ONCE)
    with st.container():
        job_panel(workspace, _JOB)
        if job.stopped and not job.active:
            st.warning("This was stopped early, so there may be better moves.")
            st.button("Work it out again", on_click=forget_job, args=(workspace, _JOB))
    if not job.active and job.result:
        _advice(workspace, job.result)


def _advice(workspace: Workspace, position: Position) -> None:
    first = len(position.moves)
    side, chart = st.columns([2, 3], gap="medium")
    with side:
        st.markdown(f"**{plain(verdict(position))}**")
        _show(comparison(position))
        if first > 1:
            key = aimed_key("position_first", position)
            first = st.slider("Stop after move", 1, first, min(first, 3), key=key)
        if 0 < first < len(position.moves):
            st.markdown(plain(verdict(position, first)))
        if first:
            moves = counted(first, "move")
            st.button(
                f"Make {moves}",
                key=aimed_key("position_take", (position, first)),
                help="Changes what the depots hold in this case. You can undo it.",
                icon=":material/local_shipping:",
                on_click=partial(_take, workspace, position, first),
            )
    with chart:
        show_map(position_scene(position, first), key="position_map", height=560)
    if position.moves:
        heading("The moves, best first", SAVINGS)
        _show(ranking(position))
    for note in position.notes:
        st.caption(plain(note))
    with st.container(horizontal=True):
        for name, label in zip(FILES, ("What each depot should hold", "The moves"), strict=False):
            download_button(label, partial(position_file, position, name), name)


def _show(table: pd.DataFrame) -> None:
    """The figures come as text, rounded for reading, so they must be told to line up."""
    figures = [name for name in table.columns[1:] if name not in ("From", "To", "Good")]
    st.dataframe(
        table,
        hide_index=True,
        column_config=dict.fromkeys(figures, st.column_config.TextColumn(alignment="right")),
        height="content" if len(table) <= _ROWS_IN_SIGHT else "auto",
    )


def _take(workspace: Workspace, position: Position, first: int) -> None:
    if workspace.case == position.case:
        workspace.set_case(position.case_after(first), label=f"{counted(first, 'move')} of stock")
