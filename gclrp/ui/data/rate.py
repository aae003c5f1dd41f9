"""The box for the exchange rate, and the warning that asks for one."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from gclrp import words
from gclrp.case import Prices
from gclrp.case.money import rate_warning, with_rate
from gclrp.case.settings import MOST_PER_USD
from gclrp.errors import InputError
from gclrp.readers.cells.typed import Bounds
from gclrp.ui.text import plain
from gclrp.ui.widgets import number_box
from gclrp.ui.workspace import Workspace

_BOX_PIXELS = 176


def rate_box(prices: Prices, take: Callable[[float], object], name: str) -> None:
    """Draws a box for the rate. A rough one is only its hint, so that typing it confirms it."""

    def typed(rate: float | None) -> None:
        if rate == 0:
            raise InputError("It must be above 0.")
        if rate:
            take(rate)

    is_own = prices.per_usd is not None and not prices.is_rough
    hint = f"About {words.number(prices.rate)}" if prices.is_rough else "Not given"
    number_box(
        f"1 USD in {prices.currency}",
        prices.per_usd if is_own else None,
        typed,
        name=name,
        bounds=Bounds(high=MOST_PER_USD),
        empty=None if is_own else hint,
        about=prices.currency,
        width=_BOX_PIXELS,
    )


def case_rate_box(workspace: Workspace) -> None:
    """Draws the box for the case's rate. A new one converts the defaults, as one edit."""

    def take(rate: float) -> None:
        workspace.change_case(partial(with_rate, per_usd=rate))

    rate_box(workspace.case.settings.prices, take, f"rate_{workspace.revision}")


def rate_notice(workspace: Workspace) -> None:
    """Draws a warning with the box for the rate, while that is rough or missing."""
    if warning := rate_warning(workspace.case):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.warning(plain(warning), icon=":material/currency_exchange:", width="stretch")
            case_rate_box(workspace)
