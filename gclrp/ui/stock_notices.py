"""The questions, on every page, that keep the stock from being held against the wrong need."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from gclrp.case import Case, Good
from gclrp.case.building.demand import goods_needed
from gclrp.case.building.stock import Unmatched, unmatched_goods
from gclrp.case.case import with_settings
from gclrp.readers.places.stock.names import basket_in_stock, basket_text, likely_match, with_basket
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace, remembered
from gclrp.words import listed, quoted

_RATION_IS_RIGHT = "customers on a ration of the stock"


def stock_questions(case: Case) -> tuple[Unmatched, list[Good]]:
    """The names that must be matched, and the basket to offer for a need that is only people."""

    def find() -> tuple[Unmatched, list[Good]]:
        basket = [] if _RATION_IS_RIGHT in case.dismissed else basket_in_stock(case)
        return unmatched_goods(case, if_short=True), basket

    if not case.has_stock:
        return Unmatched((), ()), []
    return remembered("stock_questions", case, None, find)


def ask_about_stock(workspace: Workspace) -> None:
    """Draws each open question about the stock, with its likely answer one click away."""
    unmatched, basket = stock_questions(workspace.case)
    if unmatched.stocked:
        _ask_for_names(workspace, unmatched)
    if basket:
        _offer_basket(workspace, basket)


def same_good_box(name: str, needed: Sequence[str], same: str, **bound: Any) -> None:
    """Draws the choice of which needed good one in stock is."""
    options = ["", *needed]
    st.selectbox(
        plain(f"{quoted(name)} in stock counts as"),
        options,
        options.index(same),
        format_func=lambda good: good or "Nothing that is needed",
        width=240,
        **bound,
    )


def _ask_for_names(workspace: Workspace, unmatched: Unmatched) -> None:
    needed, about = goods_needed(workspace.case), (workspace.id, unmatched)
    keys = {name: aimed_key(f"counts_as_{name}", about) for name in unmatched.stocked}

    def answered(case: Case) -> Case:
        answers = {name: st.session_state[key] for name, key in keys.items()}
        return with_settings(case, stock_names=case.settings.stock_names | answers)

    with st.container(border=True):
        st.markdown(
            f":orange[:material/warning:] **The depots hold too little "
            f"{plain(listed(map(quoted, unmatched.needed)))} by that name.** Say which goods are "
            "the same, so that no shortage is reported falsely."
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for name, key in keys.items():
                same_good_box(name, needed, likely_match(name, needed) or "", key=key)
            st.button(
                "Confirm",
                key=aimed_key("same_goods", about),
                type="primary",
                on_click=workspace.change_case,
                args=(answered, "matching the goods"),
            )


def _offer_basket(workspace: Workspace, basket: list[Good]) -> None:
    def kept(case: Case) -> Case:
        return case.changed(dismissed=(*case.dismissed, _RATION_IS_RIGHT))

    kg = workspace.case.ration_kg
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(
            f":orange[:material/warning:] The need is {kg:.4g} kg a person, and any tonne in stock "
            f"counts towards it. Do people need {plain(basket_text(basket))} instead?",
            width="stretch",
        )
        change = partial(with_basket, basket=basket)
        st.button("Yes, plan for that", on_click=workspace.change_case, args=(change,))
        label = "dismissing a warning"
        st.button(
            "Keep the ration", type="tertiary", on_click=workspace.change_case, args=(kept, label)
        )
