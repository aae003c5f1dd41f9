"""Finding positions for rows that have none. Nothing changes until the matches are accepted."""

from functools import partial

import streamlit as st

from gclrp import gazetteer
from gclrp.case import Case
from gclrp.errors import InputError
from gclrp.model.names import counted, listed
from gclrp.readers.formats.limits import MAX_FILE_BYTES, MEGABYTE
from gclrp.readers.locating import Match, find_towns, join_positions, key_columns, unplaced
from gclrp.readers.places.rows import KINDS, Kind, places_of, singular
from gclrp.readers.tables import read_tables
from gclrp.ui.data.match_list import confirm_matches
from gclrp.ui.data.remembered import remembered
from gclrp.ui.text import plain, show_error
from gclrp.ui.workspace import Workspace

_FILE, _TOWNS = "From a second file", "By the names of towns"
_BOX_PIXELS = 240


def locating_section(workspace: Workspace) -> None:
    with st.container():
        for kind in KINDS[::-1]:
            if rows := unplaced(workspace.case, kind):
                title = f"Find positions for {counted(len(rows), singular(kind))}"
                # The key outlasts an edit, so that the work goes on with the rows that remain.
                key = f"locate_{kind}_{workspace.id}_{rows[0].file}"
                is_open = f"{key}_is_begun" in st.session_state or not places_of(
                    workspace.case, kind
                )
                with st.expander(title, expanded=is_open, icon=":material/pin_drop:"):
                    _locate(workspace, kind, key)


def _locate(workspace: Workspace, kind: Kind, key: str) -> None:
    case = workspace.case
    ways = [_FILE] if case.planar else [_FILE, _TOWNS]
    way = st.radio("Where from", ways, horizontal=True, key=key, label_visibility="collapsed")
    try:
        matches, source = (_from_file if way == _FILE else _from_towns)(case, kind, key)
    except InputError as error:
        show_error(error)
        return
    if matches:
        st.session_state[f"{key}_is_begun"] = True
        confirm_matches(workspace, kind, matches, f"{key}_{source}")


def _from_file(case: Case, kind: Kind, key: str) -> tuple[list[Match], str]:
    file = st.file_uploader(
        "A table or map file of points or boundaries, with the same codes or names",
        key=f"{key}_file",
        max_upload_size=MAX_FILE_BYTES // MEGABYTE,
    )
    if not file:
        return [], ""
    remaining = {row.cells["id"]: row for row in unplaced(case, kind)}
    # A few rows left over would be joined on whichever columns they happen to share.
    earlier = st.session_state.get(f"{key}_joined", {}).get(file.file_id, case)
    if remaining.items() <= {row.cells["id"]: row for row in unplaced(earlier, kind)}.items():
        case = earlier
    st.session_state[f"{key}_joined"] = {file.file_id: case}
    read = partial(read_tables, file.getvalue(), file.name)
    tables = remembered(f"{kind}_positions", case, file.file_id, read)
    guess = remembered(
        f"{kind}_likeliest_join", case, file.file_id, partial(join_positions, case, kind, tables)
    )
    at = st.selectbox(
        "Columns to match",
        range(len(guess.pairs)),
        format_func=lambda n: f"{guess.pairs[n].label}: {counted(guess.pairs[n].rows, 'row')}",
        key=f"{key}_{file.file_id}",
        width=2 * _BOX_PIXELS,
    )
    join = guess
    if at:
        asked = partial(join_positions, case, kind, tables, guess.pairs[at].names)
        join = remembered(f"{kind}_join", case, (file.file_id, at), asked)
    if join.notes:
        st.caption(plain(" ".join(join.notes)))
    return [match for match in join.matches if match.id in remaining], f"{file.file_id}_{at}"


def _from_towns(case: Case, kind: Kind, key: str) -> tuple[list[Match], str]:
    names = gazetteer.countries()
    country, column = (st.session_state.get(f"{key}_{box}") for box in ("country", "column"))
    column = column if column in key_columns(unplaced(case, kind)) else None
    find = partial(find_towns, case, kind, country, column)
    lookup = remembered(f"{kind}_towns", case, (country, column), find)
    with st.container(horizontal=True):
        st.selectbox(
            "Names are in",
            lookup.columns,
            index=lookup.columns.index(lookup.column),
            key=f"{key}_column",
            width=_BOX_PIXELS,
        )
        st.selectbox(
            "Country",
            sorted(names, key=names.__getitem__),
            index=None,
            format_func=names.__getitem__,
            placeholder=listed(names[code] for code in lookup.countries) or "Choose one",
            key=f"{key}_country",
            width=_BOX_PIXELS,
        )
    if not lookup.countries:
        st.info("The names do not tell which country they are in. Choose it above.")
        return [], ""
    st.caption(f"Most villages and camps are not in the list of towns. {gazetteer.CREDIT}.")
    return lookup.matches, f"{lookup.column}_{country}"
