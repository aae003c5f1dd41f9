"""The shortlist, and the worth of a tonne that decides which plan is recommended."""

import math

import streamlit as st

from gclrp.case import Study
from gclrp.report import words
from gclrp.report.explain import Option, say
from gclrp.ui.plans.view import View
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_OPTION, _WORTH = "plans.option", "plans.worth"


def options_section(workspace: Workspace, view: View) -> None:
    options = {option.index: option for option in view.choices.options}
    if not options:
        st.caption("Press **Find plans** to see how this plan compares with the best.")
        return
    st.session_state[_OPTION] = view.chosen if view.chosen in options else None
    with st.container(key="plans_options"):
        st.radio(
            "Options",
            list(options),
            format_func=lambda index: _title(options[index], view.currency),
            captions=[_caption(option) for option in options.values()],
            key=_OPTION,
            on_change=lambda: workspace.choose(st.session_state[_OPTION]),
            label_visibility="collapsed",
            width="stretch",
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
    price = st.session_state[_WORTH] = float(view.study.built.case.settings.worth)
    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
        st.number_input(
            plain(f"A tonne is worth ({view.currency})".removesuffix(" ()")),
            min_value=0.0,
            max_value=max(1e12, price),
            step=10 ** math.floor(math.log10(price or 1000)) / 2,
            format="%.10g",
            help="What you would pay to keep one more tonne from being lost. The recommended plan "
            "has the least money spent plus the worth of what it expects to lose.",
            key=_WORTH,
            on_change=lambda: _value_at(workspace, view.study, st.session_state[_WORTH]),
            width=175,
        )
        st.markdown(f":small[{plain(say.recommendation(view.study))}]")


def with_the_cases_worth(workspace: Workspace, study: Study) -> Study:
    """The worth may have been set on another page, which needs no new search."""
    price = workspace.case.settings.worth_per_tonne
    if price != study.built.case.settings.worth_per_tonne:
        _value_at(workspace, study, price)
    return workspace.study or study


def _value_at(workspace: Workspace, study: Study, price: float | None) -> None:
    valued, case = study.valuing(price), workspace.case
    case = case.changed(settings=case.settings.changed(worth_per_tonne=price))
    # Sharing the study's own case spares the other pages from building it again.
    workspace.replace_case(valued.built.case if case == valued.built.case else case, valued)
