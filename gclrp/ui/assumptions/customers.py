"""The customers that are left out of the plans."""

import streamlit as st

from gclrp.case.building import distinct_labels
from gclrp.report import words
from gclrp.ui.assumptions.inputs import widget_key
from gclrp.ui.navigation import link_to
from gclrp.ui.text import plain
from gclrp.ui.widgets import mirror
from gclrp.ui.workspace import Workspace


def customers_section(workspace: Workspace) -> None:
    customers = workspace.case.customers
    labels = dict(zip((c.id for c in customers), distinct_labels(customers), strict=True))

    left_out = [customer.id for customer in customers if customer.left_out]

    def keep(ids: list[str]) -> None:
        case, chosen = workspace.case, set(ids)
        changed = [customer.changed(left_out=customer.id in chosen) for customer in case.customers]
        workspace.set_case(case.changed(customers=tuple(changed)))

    st.multiselect(
        "Left out of the plans",
        list(labels),
        default=left_out,
        format_func=labels.__getitem__,
        **mirror(widget_key(workspace, "left_out"), left_out, keep),
        placeholder="Nobody",
        select_all=False,
        help="They stay in the case, and get no delivery. Remove a name to put it back.",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        table = f"the table of {words.plural(workspace.case.customer_word)}"
        st.caption(
            plain(f"Priority, and the vehicles that can reach each, are columns in {table}.")
        )
        link_to("Data", "Set priority and access")
