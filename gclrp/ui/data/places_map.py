"""The places on a map, where a click can add a depot."""

from functools import partial
from itertools import count

import streamlit as st

from gclrp.case import Case
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.places.case_rows import rows_of, unused_names, with_rows
from gclrp.readers.places.rows import as_row, position_fields
from gclrp.report.map import places_scene
from gclrp.report.map.scene import town_near
from gclrp.ui.data.roads import overseas_choice
from gclrp.ui.map_view import show_map
from gclrp.ui.widgets import mirror
from gclrp.ui.workspace import Workspace

_ADDING = "data_is_adding"
_HEIGHT = 440
_DECIMALS = 5  # about a metre


def places_map(workspace: Workspace) -> None:
    """Draws the map of the places, and adds a depot at a click while that is switched on."""
    case = workspace.case
    map_area = st.container()
    with st.container(horizontal=True, vertical_alignment="center", height=42, border=False):
        is_adding = _adding_switch(workspace)
    with map_area:
        events = show_map(places_scene(case), key="places_map", height=_HEIGHT, clicks=is_adding)
    if is_adding and events.click:
        workspace.change_case(partial(with_depot_at, position=events.click))
        st.rerun()
    overseas_choice(workspace)


def _adding_switch(workspace: Workspace) -> bool:
    """It comes on by itself while depots are the next thing to add, and goes off after each."""
    case, state = workspace.case, st.session_state
    about = workspace.id, len(case.depots), bool(case.customers)
    if state.get(_ADDING, (None,))[0] != about:
        state[_ADDING] = about, bool(case.customers) and not case.depots

    def take(is_on: bool) -> None:
        state[_ADDING] = about, is_on

    is_on: bool = state[_ADDING][1]
    st.toggle("Add depots by clicking on the map", is_on, **mirror("add_depot", is_on, take))
    return is_on


def with_depot_at(case: Case, position: tuple[float, float]) -> Case:
    """The case with one more depot at (x, y), named for the town nearby."""
    rows = rows_of(case, "depots")
    taken = {row.name for row in rows}
    town = None if case.planar else town_near(*position)
    # Not the town's bare name, which a table of legs would take for the town itself.
    stem = f"{town} depot" if town else "Depot"
    names = (stem if town and n == 1 else f"{stem} {n}" for n in count(1))
    name = next(name for name in unused_names(case, names) if name not in taken)
    digits = (number_text(round(value, _DECIMALS)) for value in position)
    cells = dict(zip(position_fields(case.planar), digits, strict=True))
    return with_rows(case, "depots", [*rows, as_row({"name": name, **cells})])
