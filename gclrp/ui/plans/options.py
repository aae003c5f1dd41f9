"""The shortlist, and the worth of a tonne that decides which plan is recommended."""

from functools import partial

import streamlit as st

from gclrp.analysis.changes import with_settings
from gclrp.readers.cells.typed import Bounds
from gclrp.report import words
from gclrp.report.explain import Option, say
from gclrp.ui.plans.view import View
from gclrp.ui.text import plain
from gclrp.ui.widgets import mirror, number_box
from gclrp.ui.workspace import Workspace

_OPTION, _WORTH = "plans.option", "plans.worth"


def options_section(workspace: Workspace, view: View) -> None:
    options = {option.index: option for option in view.choices.options}
    if not options:
        st.caption("Press **Find plans** to see how this plan compares with the best.")
        return
    chosen = view.chosen if view.chosen in options else None
    with st.container(key="plans_options"):
        st.radio(
            "Options",
            list(options),
            format_func=lambda index: _title(options[index], view.currency),
            captions=[_caption(option) for option in options.values()],
            index=None if chosen is None else list(options).index(chosen),
            label_visibility="collapsed",
            width="stretch",
            **mirror(_OPTION, chosen, partial(view.choose, workspace), about=view.choices),
        )
    if len(view.table) > 1 and len(options) == 1:
        st.caption("The other plans found differ from this one too little to matter.")


def _title(option: Option, currency: str) -> str:
    return f"**{option.title}** · {plain(words.rough_money(option.spent, currency))}"


def _caption(option: Option) -> str:
    co2 = f"CO₂ {words.rough_tonnes(option.co2_t)}".replace(" ", "\N{NO-BREAK SPACE}")
    figures = f"{option.risk} ({option.at_risk}), {co2}"
    return plain(
        "\n".join(
            filter(None, [figures, option.network, words.capitalised(option.caveats), option.step])
        )
    )


def worth_input(workspace: Workspace, view: View) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
        number_box(
            f"A tonne is worth ({view.currency})".removesuffix(" ()"),
            view.study.built.case.settings.worth,
            partial(_value_at, workspace),
            name=_WORTH,
            bounds=Bounds(high=1e12),
            help="What you would pay to keep one more tonne from being lost. The recommended plan "
            "has the least money spent plus the worth of what it expects to lose.",
            width=175,
        )
        st.markdown(f":small[{plain(say.recommendation(view.study))}]")


def _value_at(workspace: Workspace, price: float) -> None:
    """The plans follow the case's worth, with no new search."""
    workspace.set_case(with_settings(workspace.case, worth_per_tonne=price))
