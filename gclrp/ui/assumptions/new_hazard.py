"""A hazard that has been drawn or uploaded, and the question that it waits on."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from gclrp.case import Case, Hazard
from gclrp.case.edits.stories import USUAL_CHANCE, unused_name, with_hazard
from gclrp.case.hazards import footprint
from gclrp.errors import InputError
from gclrp.outlines import cleaned, has_area
from gclrp.readers.cells.typed import Bounds
from gclrp.readers.formats.maps.any_map import MAP_FORMATS
from gclrp.readers.hazards import HazardReading, read_hazard
from gclrp.report import words
from gclrp.ui.assumptions.inputs import folded, upload
from gclrp.ui.text import plain, show_error
from gclrp.ui.widgets import aimed_key, has_refused, number_box
from gclrp.ui.workspace import Workspace

_DRAWN_RADIUS_KM = 5.0
_PERCENT = Bounds(0.01, 99.99)
_WAITING = "new_hazard"
_ANSWERS = {False: "It has happened", True: "It might happen"}


@dataclass(frozen=True, eq=False)
class _Waiting:
    hazard: Hazard
    file: tuple[bytes, str] | None = None


def take_drawing(geometry: dict[str, Any]) -> None:
    radius = 0.0 if has_area(cleaned(geometry)) else _DRAWN_RADIUS_KM
    st.session_state[_WAITING] = _Waiting(
        Hazard(name="Hazard", geometry=geometry, radius_km=radius)
    )


def hazard_upload(workspace: Workspace) -> None:
    def box(workspace: Workspace) -> None:
        label = f"Areas, lines or points: {MAP_FORMATS}"
        upload(workspace, "hazards", label, _uploaded)

    folded(workspace, "hazard_file", "Add a hazard from a file", box, "upload")


def _uploaded(case: Case, content: bytes, file_name: str) -> tuple[Case, list[str]]:
    st.session_state[_WAITING] = _Waiting(
        read_hazard(content, file_name).hazard, (content, file_name)
    )
    return case, []


def ask_about_new_hazard(workspace: Workspace) -> None:
    if waiting := st.session_state.get(_WAITING):
        _ask(workspace, waiting)


def _forget() -> None:
    st.session_state.pop(_WAITING, None)


@st.dialog("Has this happened, or might it?", on_dismiss=_forget)
def _ask(workspace: Workspace, waiting: _Waiting) -> None:
    case = workspace.case
    taken = {hazard.name for hazard in case.settings.hazards}
    name = st.text_input("Name", unused_name(waiting.hazard.name, taken), max_chars=80).strip()
    try:
        hazard = _as_chosen(*waiting.file) if waiting.file else waiting.hazard
        st.caption(plain(_what_it_covers(case, hazard)))
    except InputError as error:
        show_error(error)
        return
    might = st.radio(
        "When",
        list(_ANSWERS),
        index=None,
        format_func=_ANSWERS.__getitem__,
        captions=["It strikes in every scenario.", "It gets a scenario of its own."],
        label_visibility="collapsed",
    )
    left, right = st.columns(2)
    boxes = ["hazard_demand", "hazard_chance"] if might else ["hazard_demand"]
    with left:
        factor = number_box(
            "Demand inside (×)", 1, name=boxes[0], help="2 doubles it.", about=waiting
        )
    percent: float | None = 100 * USUAL_CHANCE
    if might:
        with right:
            percent = number_box(
                "Its chance (%)", percent, name=boxes[1], bounds=_PERCENT, about=waiting
            )
    is_pressed = st.button(
        "Add the hazard",
        key=aimed_key("add_hazard", waiting),
        type="primary",
        disabled=might is None or not name,
    )
    is_refused = any(map(has_refused, boxes))
    if not is_pressed or is_refused:
        return
    if st.session_state.get(_WAITING) is waiting:  # or else this is a second click
        hazard = hazard.changed(name=unused_name(name, taken), demand_factor=factor)
        try:
            changed = with_hazard(case, hazard, bool(might), (percent or 0) / 100)
        except InputError as error:
            show_error(error)
            return
        workspace.replace_case(changed, label=f"adding {words.shortened(hazard.name, 24)}")
        _forget()
    st.rerun()


def _as_chosen(content: bytes, file_name: str) -> Hazard:
    """Where the file could be read in several ways, the planner picks one."""
    read = guess = _read(content, file_name, None, None)
    layers = None
    if guess.layers:
        layers = tuple(st.multiselect("Layers", guess.layers, guess.layers_read)) or None
        read = _read(content, file_name, layers, None)
    if read.grade_columns:
        options = [*read.grade_columns, ""]
        column = st.selectbox(
            "Severity from",
            options,
            options.index(read.graded_by),
            format_func=lambda header: header or "None: all zones alike",
        )
        read = _read(content, file_name, layers, column)
    for note in read.notes:
        st.caption(plain(note))
    return read.hazard


@st.cache_resource(max_entries=4, ttl=600, show_spinner=False)
def _read(
    content: bytes, name: str, layers: tuple[str, ...] | None, graded_by: str | None
) -> HazardReading:
    return read_hazard(content, name, layers=layers, graded_by=graded_by)


def _what_it_covers(case: Case, hazard: Hazard) -> str:
    struck = footprint(hazard, case.planar)
    depots, customers = (int((struck.severity(p) > 0).sum()) for p in (case.depots, case.customers))
    zones = f"Its {len(hazard.zones):,} zones cover" if hazard.zones else "It covers"
    covered = f"{words.counted(depots, 'depot')} and {words.counted(customers, case.customer_word)}"
    twins = [other.name for other in case.settings.hazards if other.shapes == hazard.shapes]
    again = f" '{twins[0]}' has the same shape, and both would count." if twins else ""
    return f"{zones} {covered}.{again}"
