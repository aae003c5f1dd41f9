"""The case at a glance: its totals, the next step, its warnings, and the grouping of its sites."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from gclrp.case import Case, load_sample, sample_names
from gclrp.case.building.clock import clock_faults
from gclrp.case.building.demand import assumed_demand, given_need, people_served, usual_need
from gclrp.case.building.notes import default_notes
from gclrp.case.case import MAX_VISITS
from gclrp.case.edits.groups import (
    LONGEST_WALK_KM,
    grouped,
    grouping,
    is_grouped,
    site_count,
    suggested_km,
    ungrouped,
    walk_km,
)
from gclrp.case.edits.scenarios import likeliest_covered
from gclrp.case.money import rate_warning
from gclrp.readers.cells.typed import Bounds
from gclrp.readers.loading import empty_case
from gclrp.readers.places.case_rows import places_of, set_aside_of
from gclrp.readers.places.flags import Flag, dismissing, find_flags, set_aside_mends
from gclrp.readers.places.rows import KINDS, Kind, row_label
from gclrp.readers.places.totals import assumed_text, tonnes_text
from gclrp.ui.data.rate import rate_notice
from gclrp.ui.layout import fold
from gclrp.ui.navigation import link_to
from gclrp.ui.stock_notices import stock_questions
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key, mirror, number_box
from gclrp.ui.workspace import Workspace, remembered
from gclrp.words import counted, listed, plural, with_decimals

_WORDS = ("customer", "site", "camp", "clinic", "village", "town", "school", "shelter", "store")
_MOST_SHOWN = 4
_MANY_SITES = 200  # fewer are planned well one by one


def case_summary(workspace: Workspace) -> None:
    """Draws the case's name and totals, with the menus to rename it or to start another."""
    case = workspace.case
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.subheader(plain(case.name), anchor=False)
        _names_menu(workspace)
        _start_menu(workspace)
    st.markdown(_figures(case))
    with st.container():
        if case.description:
            st.caption(plain(case.description))


def next_step(workspace: Workspace, flags: int) -> None:
    """Says what to do next. `flags` is the number of warnings about the places."""
    case = workspace.case
    to_check = flags + bool(case.set_aside_depots) + bool(case.set_aside_customers)
    to_check += bool(rate_warning(case))
    with st.container():
        if missing := _what_is_missing(case):
            st.info(f"**Next:** {missing}")
            return
        if workspace.study and not workspace.is_stale:
            st.success("**The plans are up to date** with this data.")
            link_to("Plans", "See the plans")
            return
        if fault := next(clock_faults(case), ""):
            st.warning(f"**Next:** {plain(fault)}")
        elif to_check:
            st.warning(f"**Next:** look at {counted(to_check, 'warning')} below, then find plans.")
        else:
            st.success("**Ready.** Press **Find plans**, at the top right.")
        if any(default_notes(case)):
            st.caption("Missing figures take the defaults listed below.")
        link_to("Assumptions", "Review risks, scenarios, vehicle and prices")


def attention_section(workspace: Workspace, flags: Sequence[Flag]) -> None:
    """Draws a warning for the rows set aside and for the first few flags, each with its mends."""
    with st.container():  # always there, so that the tables below keep their place and cursor
        rate_notice(workspace)
        for kind in KINDS:
            if set_aside_of(workspace.case, kind):
                _notice(workspace, _set_aside_flag(workspace.case, kind), kind)
        # Two places on one spot get one warning, which settles each in turn.
        for flag in {flag.keys: flag for flag in flags[:_MOST_SHOWN]}.values():
            _notice(workspace, flag, flag.keys[0], can_dismiss=True)
        if more := len(flags[_MOST_SHOWN:]):
            st.caption(f"{more:,} more will show as these are settled.")


def grouping_section(workspace: Workspace) -> None:
    """Offers to group nearby sites into delivery points, where there are many."""
    case = workspace.case

    def folded() -> None:
        st.caption("Each group collects from its largest site. Exports list them all.")
        _grouping_controls(workspace)

    with st.container():
        if _needs_grouping(case):
            with st.container(border=True):
                st.markdown(
                    f":orange[:material/warning:] **A plan can have {MAX_VISITS:,} stops, and "
                    f"there are {len(case.customers):,}.** Group the sites that are within a walk "
                    "of each other. Each group collects from its largest site."
                )
                _grouping_controls(workspace)
        elif is_grouped(case) or len(case.customers) >= _MANY_SITES:
            fold(_grouping_title(case), "grouping_fold", folded, "directions_walk")


def _what_is_missing(case: Case) -> str | None:
    called = plain(plural(case.customer_word))
    if not case.customers and case.set_aside_customers:
        return (
            f"the {called} need positions. See **Find positions** below, or upload a table of "
            "distances that has them under **Roads**."
        )
    if not case.customers:
        return f"upload the {called}, the places to deliver to, or type them in the table below."
    if _needs_grouping(case):
        return "group the sites into delivery points, below."
    if not case.depots:
        return "click on the map where a depot could open, or upload a file of depots."
    unmatched, basket = stock_questions(case)
    if unmatched.stocked or basket:
        return "answer the question about the stock, above."
    return None


def _figures(case: Case) -> str:
    figures = [counted(len(case.depots), "depot"), counted(len(case.customers), case.customer_word)]
    if left_out := sum(customer.left_out for customer in case.customers):
        figures[-1] += f" ({left_out:,} left out)"
    if case.customers:
        if people := people_served(case):
            figures.append(f"{with_decimals(people, 0)} people")
        figures.append(f"{tonnes_text(usual_need(case).sum())} of demand")
        sites, tonnes = assumed_demand(case)
        if tonnes:
            figures[-1] += assumed_text(tonnes, sites)
        figures[-1] += _as_planned(case)
    if case.has_stock:
        held = sum(sum(depot.holds.values()) for depot in case.depots)
        coming = sum(each.tonnes for depot in case.depots for each in depot.inbound)
        figures.append(f"{tonnes_text(held)} of stock")
        figures += [f"{tonnes_text(coming)} inbound"] if coming else []
    if any(customer.scenario_demand for customer in case.customers):
        figures.append(counted(len(case.settings.scenarios), "scenario"))
    return plain(" · ".join(figures))


def _as_planned(case: Case) -> str:
    """The table keeps the planner's own figures, also when a what-if on demand is adopted."""
    scenarios = case.settings.scenarios
    usual = likeliest_covered(scenarios)
    if (factor := scenarios[usual].factor) == 1:
        return ""
    tonnes = tonnes_text(factor * given_need(case)[usual].sum())
    return f", planned as {tonnes} ({factor:g} times) in the {scenarios[usual].name} scenario"


def _names_menu(workspace: Workspace) -> None:
    case = workspace.case

    def take(field: str, typed: str) -> None:
        if text := " ".join(typed.split()):
            workspace.set_case(workspace.case.changed(**{field: text}))

    def bound(field: str) -> dict[str, Any]:
        return mirror(f"data_{field}", getattr(case, field), partial(take, field), workspace.id)

    with st.popover("Rename", icon=":material/edit:", type="tertiary"):
        st.text_input("Name of the case", case.name, 200, **bound("name"))
        words = list(dict.fromkeys([*_WORDS, case.customer_word]))
        st.selectbox(
            "Call the places that it delivers to",
            words,
            words.index(case.customer_word),
            format_func=plural,
            **bound("customer_word"),
        )


def _start_menu(workspace: Workspace) -> None:
    starts = {"An empty case": empty_case()}
    starts |= {f"Sample: {case.name}": case for case in map(load_sample, sample_names())}
    label = st.menu_button("New case", list(starts), icon=":material/add:", key="new_case")
    if label:
        workspace.open_case(starts[label])
        st.rerun()


def _set_aside_flag(case: Case, kind: Kind) -> Flag:
    rows = set_aside_of(case, kind)
    called = plural(case.customer_word) if kind == "customers" else kind
    if len(rows) == 1:
        text = f"{row_label(rows[0])} is set aside: {rows[0].cause}. Fix it"
    else:
        text = (
            f"{len(rows):,} {called} are set aside: {listed((r.name for r in rows), 2)}. Fix them"
        )
    text += f" in the {called.capitalize()} table"
    text += "." if places_of(case, kind) else ", or find their positions above."
    return Flag(text, tuple(set_aside_mends(case, kind)))


def _notice(workspace: Workspace, flag: Flag, name: str, can_dismiss: bool = False) -> None:
    shown = workspace.case

    def mend(change: Callable[[Case], Case]) -> None:
        """Only while the warning stands, so that a second click does nothing."""
        case = workspace.case
        aside = (_set_aside_flag(case, kind) for kind in KINDS if set_aside_of(case, kind))
        if case is shown or flag.text in (each.text for each in (*find_flags(case), *aside)):
            workspace.replace_case(change(case))

    def dismiss() -> None:
        workspace.set_case(dismissing(workspace.case, flag), label="dismissing a warning")

    key = aimed_key(f"warning_{name}", flag.text)
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f":orange[:material/warning:] {plain(flag.text)}", width="stretch")
        for label, change in flag.mends:
            st.button(plain(label), key=f"mend_{key}_{label}", on_click=mend, args=(change,))
        if can_dismiss:
            st.button("It is right", key=f"keep_{key}", type="tertiary", on_click=dismiss)


def _needs_grouping(case: Case) -> bool:
    return sum(not customer.left_out for customer in case.customers) > MAX_VISITS


def _grouping_title(case: Case) -> str:
    if not is_grouped(case):
        return "Group nearby sites into delivery points"
    points = counted(len(case.customers), "delivery point")
    return f"{counted(site_count(case), 'site')} are grouped into {points}"


def _grouping_controls(workspace: Workspace) -> None:
    case = workspace.case
    find = partial(walk_km if is_grouped(case) else suggested_km, case)
    usual = remembered("grouping_usual_km", case, None, find)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = number_box(
            "Longest walk (km)",
            usual,
            name="walk_km",
            bounds=Bounds(0.01, LONGEST_WALK_KM),
            about=workspace.id,
            width=176,
            help="In a straight line. Sites that differ in what can reach them are kept apart.",
        )
        km = typed or usual
        outcome = remembered("grouping_outcome", case, km, partial(grouping, case, km))
        st.button(
            f"Group into {counted(outcome.points, 'delivery point')}",
            key=aimed_key("group", (workspace.id, km)),
            type="primary",
            disabled=outcome.points > MAX_VISITS or outcome.points == len(case.customers),
            on_click=workspace.change_case,
            args=(lambda now: grouped(now, km), "grouping the sites"),
        )
        if is_grouped(case):
            st.button(
                "Ungroup",
                key=aimed_key("ungroup", workspace.id),
                on_click=workspace.change_case,
                args=(ungrouped, "ungrouping the sites"),
                help="Brings back each site. What you changed at a delivery point is kept.",
            )
    too_many = " That is still too many: allow a longer walk."
    st.caption(outcome.text + (too_many if outcome.points > MAX_VISITS else ""))
