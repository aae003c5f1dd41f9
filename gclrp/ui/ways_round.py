"""The offer to count ways round broken roads, to a case that has a network and does not."""

from functools import partial

import streamlit as st

from gclrp import words
from gclrp.case import Study, build, carry_plans
from gclrp.case.building.legs import place_rules
from gclrp.case.building.risk import risk_basis
from gclrp.case.case import with_settings
from gclrp.errors import InputError
from gclrp.ledger import Ledger
from gclrp.roads import RoadExtract
from gclrp.roads.network import keeps_tags, unpack_network
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace, remembered

_MOST_PLACES, _MOST_LINKS = 300, 50_000  # a larger case would keep the page waiting for its figure
_switched_on = partial(with_settings, ways_round=True)


def offer_ways_round(workspace: Workspace) -> None:
    """Draws the offer, with the risk that the chosen plan would then have."""
    place, case = st.empty(), workspace.case  # always there, for a map that moves is loaded again
    if case.settings.ways_round or "ways_round" in workspace.opened.declined:
        return
    source = case.roads
    if not isinstance(source, RoadExtract):
        return
    if risk_basis(_switched_on(case), place_rules(case)) != "network":
        return
    study = None if workspace.is_stale else workspace.study
    said = [
        "This case's risk is cautious, because it assumes no way round a broken road.",
        _risk_then(study, source) if study else "",
        "" if keeps_tags(source.network) else load_again(source),
    ]
    with place.container(horizontal=True, vertical_alignment="center"):
        st.info(plain(" ".join(filter(None, said))), icon=":material/alt_route:")
        offer_buttons(workspace, "ways_round", "Count ways round", "counting ways round")


def offer_buttons(workspace: Workspace, setting: str, label: str, undone: str) -> None:
    """Draws a button that switches a setting on, and one that ends the offer for this case."""
    st.button(
        label,
        key=aimed_key(f"accept_{setting}", workspace.id),
        on_click=workspace.change_case,
        args=(lambda case: with_settings(case, **{setting: True}), undone),
    )
    key = aimed_key(f"decline_{setting}", workspace.id)
    st.button("Keep it so", key=key, on_click=workspace.opened.declined.add, args=(setting,))


def load_again(source: RoadExtract) -> str:
    """The remedy for a network that was saved without its tags."""
    return (
        f"These roads were saved without their bridges and limits. Loading {source.file} again, on "
        "the Data page, adds them."
    )


def _risk_then(study: Study, source: RoadExtract) -> str:
    old, case, plan = study.built, study.built.case, study.solution.plan
    if len(case.places) > _MOST_PLACES or len(unpack_network(source.network).km) > _MOST_LINKS:
        return ""
    try:
        new = remembered(
            "ways_round_built", case, None, lambda: build(_switched_on(case), split_like=old)
        )
    except InputError:
        return ""
    if not (carried := carry_plans([plan], old, new)):
        return ""
    ledgers = Ledger(old, plan), Ledger(new, carried[0])
    now, then = (words.rough_percent(ledger.share_without()) for ledger in ledgers)
    if now == then:
        return ""
    return f"With ways round, {then} of the need goes without in the chosen plan, not {now}."
