"""Positions that were found, on a list and a map. A doubtful one waits for its tick."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pandas as pd
import streamlit as st

from gclrp.arrays import evenly
from gclrp.case import Case, Customer
from gclrp.model.names import counted, listed
from gclrp.readers.locating import Match, Spot, with_positions
from gclrp.readers.places.rows import Kind
from gclrp.report import style
from gclrp.report.map.scene import Dot, LegendEntry, Scene, Tip
from gclrp.ui.data.changes import change_case
from gclrp.ui.map_view import show_map
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_HEIGHT = 360
_MOST_DOTS = 1000  # of each colour

_Mark = tuple[float, float, Tip]


class _Offer(NamedTuple):
    match: Match
    spot: Spot


def confirm_matches(workspace: Workspace, kind: Kind, matches: Sequence[Match], key: str) -> None:
    found = sorted((match for match in matches if match.spots), key=lambda match: match.is_sure)
    doubtful = sum(not match.is_sure for match in found)
    missing = [match.row.name for match in matches if not match.spots]
    st.markdown(
        f"**{len(found) - doubtful:,} found**"
        + f" · :orange[**{doubtful:,} in doubt**], used only if you tick them" * bool(doubtful)
        + f" · {len(missing):,} not found: {plain(listed(missing, 3))}" * bool(missing)
    )
    if not found:
        return
    offers = [_Offer(match, spot) for match in found for spot in match.spots]
    table, chart = st.columns([3, 2])
    with st.container(horizontal=True, vertical_alignment="center"):
        takes_all = bool(doubtful) and st.checkbox("Tick the likeliest of each", key=f"{key}_all")
        with table:
            ticks = _ticks(offers, takes_all, f"{key}_ticks_{takes_all}")
        taken = [offer for offer, tick in zip(offers, ticks, strict=True) if tick]
        st.space("stretch")
        _accept_button(workspace, kind, taken, key)
    with chart:
        show_map(_scene(workspace.case, offers, ticks), key=f"{key}_map", height=_HEIGHT)


def _ticks(offers: list[_Offer], takes_all: bool, key: str) -> list[bool]:
    frame = pd.DataFrame(
        {
            "Use": [(m.is_sure or takes_all) and spot is m.spots[0] for m, spot in offers],
            "Your row": [_row_text(match) for match, _ in offers],
            "Found": [spot.label for _, spot in offers],
            "In doubt because": [match.doubt for match, _ in offers],
        }
    )
    if not frame["In doubt because"].any():
        del frame["In doubt because"]
    fixed = list(frame.columns[1:])
    edited = st.data_editor(frame, key=key, disabled=fixed, hide_index=True, height=_HEIGHT)
    return list(edited["Use"])


def _row_text(match: Match) -> str:
    return match.row.name + f" (row {match.row.row})" * bool(match.row.row)


def _accept_button(workspace: Workspace, kind: Kind, taken: list[_Offer], key: str) -> None:
    times = Counter(offer.match.id for offer in taken)
    if twice := [offer.match.row.name for offer in taken if times[offer.match.id] > 1]:
        st.markdown(f":orange[Tick only one for {plain(listed(twice))}.]")
    spots = {offer.match.id: offer.spot for offer in taken}
    st.button(
        f"Use {counted(len(spots), 'position')}",
        key=f"{key}_use",
        type="primary",
        disabled=bool(twice) or not spots,
        on_click=change_case,
        args=(workspace, partial(with_positions, kind=kind, spots=spots)),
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
