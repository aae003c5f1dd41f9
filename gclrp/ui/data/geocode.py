"""Finding positions for rows that have none. Nothing changes until the matches are accepted."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import NamedTuple
from uuid import uuid4

import pandas as pd
import streamlit as st

from gclrp import gazetteer
from gclrp.arrays import evenly
from gclrp.case import Case, Customer
from gclrp.errors import InputError
from gclrp.geo import distance_km
from gclrp.readers.geocode import (
    Match,
    Spot,
    find_towns,
    join_positions,
    key_columns,
    unplaced,
    with_positions,
)
from gclrp.readers.places.case_rows import places_of
from gclrp.readers.places.rows import KINDS, Kind, singular
from gclrp.readers.tables import read_tables
from gclrp.report import style
from gclrp.report.map.scene import Dot, LegendEntry, Scene, Tip
from gclrp.ui.map_view import show_map
from gclrp.ui.text import plain, show_error
from gclrp.ui.widgets import aimed_key, file_box
from gclrp.ui.workspace import Workspace, remembered
from gclrp.words import counted, listed

_FILE, _TOWNS = "From a second file", "By the names of towns"
_BOX_PIXELS = 240
_HEIGHT = 360
_MOST_DOTS = 1000  # of each colour
_SAME_DOT_KM = 0.05  # Leaflet gives a click on a small dot as the dot's own position

_Mark = tuple[float, float, Tip]


def locating_section(workspace: Workspace) -> None:
    """Draws "Find positions" for the customers, and for the depots, while any row has none."""
    with st.container():
        for kind in KINDS[::-1]:
            if rows := unplaced(workspace.case, kind):
                title = f"Find positions for {counted(len(rows), singular(kind))}"
                # The key outlasts an edit, so that the work goes on with the rows that remain.
                key = f"locate_{kind}_{workspace.id}_{rows[0].file}"
                is_begun = f"{key}_is_begun" in st.session_state
                is_open = is_begun or not places_of(workspace.case, kind)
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
        _confirm_matches(workspace, kind, matches, f"{key}_{source}")


def _from_file(case: Case, kind: Kind, key: str) -> tuple[list[Match], str]:
    file = file_box(
        "A table or map file of points or boundaries, with the same codes or names", f"{key}_file"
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


class _Offer(NamedTuple):
    match: Match
    spot: Spot

    @property
    def row(self) -> tuple[str, str]:
        return self.match.id, self.match.row.name


class _List(NamedTuple):
    """A list on the page. It keeps its key and first ticks while it can, and so its scrolling."""

    key: str
    offers: list[_Offer]
    first_ticks: list[bool]
    last_ticks: list[bool]


_Choices = dict[tuple[str, str], Spot | None]
"""The planner's own, by a row's id and name. None says that no offer is to be used."""


def _confirm_matches(workspace: Workspace, kind: Kind, matches: Sequence[Match], key: str) -> None:
    found = sorted((match for match in matches if match.spots), key=lambda match: match.is_sure)
    doubtful = [match for match in found if not match.is_sure]
    _tally(len(found) - len(doubtful), len(doubtful), [m.row.name for m in matches if not m.spots])
    if not found:
        return
    case, offers = workspace.case, [_Offer(match, spot) for match in found for spot in match.spots]
    choices: _Choices = st.session_state.setdefault(f"{key}_choices", {})
    table, chart = st.columns([2, 1])
    with st.container(horizontal=True, vertical_alignment="center"):
        takes_likeliest = any(match.has_likeliest for match in doubtful) and st.checkbox(
            "Tick the likeliest, where one stands out",
            key=f"{key}_likeliest_{workspace.revision}",
            help="Your own ticks stay. So do rows with close rivals, or with none in their region.",
        )
        ticks = partial(_ticks, offers, choices, takes_likeliest)
        with table:
            shown = _tick_list(offers, ticks(), choices, key)
        st.space("stretch")
        _accept_button(workspace, kind, list(compress(offers, ticks())), key)
    with chart:
        scene = _scene(case, offers, ticks())
        click = show_map(scene, key=f"{key}_map", height=_HEIGHT, clicks=True).click
    if click:
        _take_click(click, offers, ticks(), choices, case.planar)
    if shown != ticks():  # only a new list shows ticks that were not made in it
        del st.session_state[f"{key}_list"]
        st.rerun()


def _tally(sure: int, doubtful: int, missing: list[str]) -> None:
    parts = [f"**{sure:,} found**"]
    if doubtful:
        parts += [f":orange[**{doubtful:,} in doubt**], used only if you tick them or click a dot"]
    if missing:
        parts += [f"{len(missing):,} not found: {plain(listed(missing, 3))}"]
    st.markdown(" · ".join(parts))


def _ticks(offers: list[_Offer], choices: _Choices, takes_likeliest: bool) -> list[bool]:
    """Whether each offer is ticked: at most one of a row's, and the planner's own choice first."""

    def chosen(offer: _Offer) -> Spot | None:
        match = offer.match
        is_taken = match.is_sure or (takes_likeliest and match.has_likeliest)
        return choices.get(offer.row, match.spots[0] if is_taken else None)

    return [chosen(offer) == offer.spot for offer in offers]


def _tick_list(offers: list[_Offer], ticks: list[bool], choices: _Choices, key: str) -> list[bool]:
    """Draws the list, adds what was ticked in it to `choices`, and gives the ticks it shows."""
    drawn: _List | None = st.session_state.get(f"{key}_list")
    if drawn is None or drawn.offers != offers or drawn.key not in st.session_state:
        drawn = _List(f"{key}_{uuid4().hex}", offers, ticks, ticks)
    frame = pd.DataFrame(
        {
            "Use": drawn.first_ticks,
            "Your row": [_row_text(match) for match, _ in offers],
            "Found": [spot.label for _, spot in offers],
            "In doubt because": [match.doubt for match, _ in offers],
        }
    )
    if not frame["In doubt because"].any():
        del frame["In doubt because"]
    fixed = list(frame.columns[1:])
    edited = st.data_editor(frame, key=drawn.key, disabled=fixed, hide_index=True, height=_HEIGHT)
    shown = list(edited["Use"])
    changes = zip(offers, drawn.last_ticks, shown, strict=True)
    for offer, before, now in sorted(changes, key=lambda change: change[2]):
        if now != before:
            choices[offer.row] = offer.spot if now else None
    st.session_state[f"{key}_list"] = drawn._replace(last_ticks=shown)
    return shown


def _take_click(
    click: tuple[float, float],
    offers: list[_Offer],
    ticks: list[bool],
    choices: _Choices,
    planar: bool,
) -> None:
    """Ticks the doubtful dot that was clicked, or takes its tick back."""
    settled = {offer.row for offer in compress(offers, ticks)}
    hit = [
        (offer, tick)
        for offer, tick in zip(offers, ticks, strict=True)
        if (offer.match.doubt if tick else offer.row not in settled)
        and distance_km(click, offer.spot[1:], planar) < _SAME_DOT_KM
    ]
    if hit:
        offer, tick = min(hit, key=lambda pair: pair[1])
        choices[offer.row] = None if tick else offer.spot


def _row_text(match: Match) -> str:
    text = ", ".join(dict.fromkeys(filter(None, (match.row.name, match.area))))
    return f"{text} (row {match.row.row})" if match.row.row else text


def _accept_button(workspace: Workspace, kind: Kind, taken: list[_Offer], key: str) -> None:
    spots = {offer.match.id: offer.spot for offer in taken}
    st.button(
        f"Use {counted(len(spots), 'position')}",
        key=aimed_key(f"{key}_use", workspace.revision),
        type="primary",
        disabled=not spots,
        on_click=workspace.change_case,
        args=(partial(with_positions, kind=kind, spots=spots),),
    )


def _scene(case: Case, offers: list[_Offer], ticks: list[bool]) -> Scene:
    """An offer that is not ticked is drawn only while its row has none that is."""
    pairs = list(zip(offers, ticks, strict=True))
    settled = {offer.match.id for offer, tick in pairs if tick}
    groups: dict[tuple[str, str], list[_Mark]] = {
        ("Already placed", style.GREY): [(p.x, p.y, (p.label,)) for p in case.places],
        ("To use", style.BLUE): [_marked(offer) for offer, tick in pairs if tick],
        ("In doubt", style.ORANGE): [_marked(o) for o in offers if o.match.id not in settled],
    }
    marks = [(c, *mark) for (_, c), own in groups.items() for mark in evenly(own, _MOST_DOTS)]
    # The view takes in every offer, so that it stays still as they are ticked.
    extent = [spot[1:] for _, spot in evenly(offers, _MOST_DOTS)]
    extent += [(place.x, place.y) for place in evenly(case.places, _MOST_DOTS)]
    corners = tuple(Customer(id=str(n), x=x, y=y) for n, (x, y) in enumerate(extent))
    scene = Scene.around(Case(planar=case.planar, customers=corners))
    dots = (
        Dot("customer", float(scene.placed((x, y))[0]), y, 5, colour, tip)
        for colour, x, y, tip in marks
    )
    legend = (LegendEntry("customer", c, label) for (label, c), own in groups.items() if own)
    return replace(scene, dots=tuple(dots), legend=tuple(legend))


def _marked(offer: _Offer) -> _Mark:
    return offer.spot.x, offer.spot.y, (offer.match.row.name, offer.spot.label)
