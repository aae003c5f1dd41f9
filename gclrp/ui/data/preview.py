"""An uploaded file as it is understood, with everything about that open to change."""

from functools import partial
from typing import NamedTuple

import streamlit as st

from gclrp.case import Case, load_sample, sample_names
from gclrp.case.building.demand import usual_need
from gclrp.case.edits.groups import is_grouped, site_count
from gclrp.case.money import is_dollars, own_prices, rate_warning, same_currency, with_rate
from gclrp.errors import InputError
from gclrp.readers.formats.sheet import UNUSED_COLUMNS, joined
from gclrp.readers.legs.road_source import apply_roads, placed_by_table
from gclrp.readers.loading import (
    OUTLOOKS,
    clashes,
    empty_case,
    in_currency_of,
    is_another_region,
    other_kind,
    planning_for,
    scenarios_text,
    with_reading,
)
from gclrp.readers.places.case_rows import places_of, set_aside_of
from gclrp.readers.places.choices import Choices
from gclrp.readers.places.columns import POSITION_FIELDS
from gclrp.readers.places.currency import currencies_of
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.reader import MISSING_COLUMN, Reading, read_layout, why_unplaced
from gclrp.readers.places.reload import read_again, reading_in
from gclrp.readers.places.rows import as_row, cells_of, singular
from gclrp.readers.places.sheets import choose_layout, legs_beside, start_beside, start_of
from gclrp.readers.places.totals import total_in
from gclrp.readers.titles import title_for
from gclrp.roads import StraightLine
from gclrp.ui.data.frames import column_config, rows_frame
from gclrp.ui.data.questions import Questions
from gclrp.ui.data.rate import rate_box
from gclrp.ui.data.uploaded_file import Upload
from gclrp.ui.text import plain, show_error
from gclrp.ui.workspace import Workspace, remembered
from gclrp.words import agreeing, counted, listed, quoted

_MOST_NOTES = 300
_NOTES_SHOWN = 3
_TABLE_PIXELS = 184
_MOST_ROWS = 1000
_OUTLOOKS = {
    "surge": "These figures, and a surge",
    "given": "Only these figures",
    "": "The case's present scenarios",
}


class _Extras(NamedTuple):
    """What the planner takes from a file besides its customers."""

    upload: Upload
    takes_depots: bool
    takes_roads: bool

    def added_to(self, case: Case) -> Case:
        """`case` has the file's customers already."""
        if self.takes_depots:
            case = with_reading(case, read_layout(_as_depots(self.upload.layout)))
        if self.takes_roads:
            case = apply_roads(case, self.upload.content, self.upload.name)
        return case


def preview_dialog(workspace: Workspace, upload: Upload) -> None:
    """Shows an upload as it is understood, until it is accepted or dropped."""
    title = f"{upload.kind.capitalize()} in {plain(upload.name)}"
    st.dialog(title, width="large", on_dismiss=upload.close)(_preview)(workspace, upload)


def _preview(workspace: Workspace, upload: Upload) -> None:
    try:
        layout, rows = upload.layout, st.container()
        Questions(upload, layout).ask()
        if layout.is_in_doubt:
            return
        with rows:
            _show_rows(upload.reading, workspace.case.settings.prices.currency)
        _show_notes(upload.reading)
        _offer(workspace, upload, upload.reading)
    except InputError as error:
        show_error(error)


def _show_rows(reading: Reading, currency: str) -> None:
    layout, currency = reading.layout, next(iter(currencies_of(reading).values()), currency)
    placed = (as_row(cells_of(place, layout.planar)) for place in reading.places[:_MOST_ROWS])
    rows = [*reading.set_aside[:_MOST_ROWS], *placed]
    frame = rows_frame(rows, layout.kind, layout.planar).dropna(axis="columns", how="all")
    config = column_config(frame.columns, currency)
    st.dataframe(
        frame,
        hide_index=True,
        column_config=config,
        height=_TABLE_PIXELS if rows[4:] else "content",
        placeholder="",
    )
    if not layout.has_positions:
        st.warning(
            f"The file {plain(why_unplaced(layout))}. Choose their columns below, or go on, and "
            "then use **Find positions** to take them from the names or from another file."
        )
    if layout.kind == "customers" and not layout.amounts:
        missing = {note.fields["field"]: note for note in reading.notes_of(MISSING_COLUMN)}
        st.warning(plain(missing["demand"]))


def _show_notes(reading: Reading) -> None:
    """That a column is missing shows in the table, so those notes come last."""
    unused = reading.notes_of(UNUSED_COLUMNS)
    missing = reading.notes_of(MISSING_COLUMN)
    notes = [note for note in reading.notes if note not in (*unused, *missing)]
    shown = notes[:_NOTES_SHOWN]
    if shown or unused:
        st.caption(plain("\n".join([*shown, *unused])))
    if more := [*notes[_NOTES_SHOWN:], *missing]:
        with st.expander(counted(len(more), "more note" if shown else "note")):
            st.caption(plain("\n".join(more[:_MOST_NOTES])))


def _offer(workspace: Workspace, upload: Upload, reading: Reading) -> None:
    case, kind = workspace.case, upload.kind
    taken = upload.taken if upload.case_id == workspace.id else []
    find = partial(reading_in, case, taken)
    first = (
        remembered("reading_in_case", case, (upload.number, len(taken)), find) if taken else None
    )
    starts_anew = not first and _asks_to_start_anew(case, upload, reading)
    if first:
        st.caption("What you have edited, added, deleted, positioned or grouped since is kept.")
    if starts_anew:
        case = empty_case()
    extras = _offer_extras(case, upload, reading.layout)
    outlook = _asks_what_to_plan_for(case, upload, reading)
    case = _asks_for_the_rate(case, upload, reading)
    for clash in clashes(case, reading):
        st.warning(plain(clash))
    count = len(reading.places) or len(reading.set_aside)
    aside = (
        f" and set {len(reading.set_aside):,} aside" if reading.places and reading.set_aside else ""
    )
    noun = case.customer_word if kind == "customers" else singular(kind)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**Total: {plain(_total(case, reading))}**", width="stretch")
        label = f"Use {plain(counted(count, noun))}{aside}"
        key = f"upload_{upload.number}_use_{len(upload.taken)}"
        if not st.button(label, key=key, type="primary", disabled=reading.is_unweighed):
            return
    filled = _titled(_with_file(case, reading, outlook, extras, first), case, upload, workspace.id)
    if starts_anew:
        workspace.open_case(filled)
    else:
        done = f"reading {upload.name} again" if first else f"uploading {upload.name}"
        workspace.replace_case(filled, label=done)
    upload.case_id, upload.taken = workspace.id, [*taken, reading]
    upload.close()
    st.rerun()


def _total(case: Case, reading: Reading) -> str:
    """With the default demand of the case that the file goes into."""
    if case.settings.defaults == reading.case.settings.defaults:
        return reading.total
    return total_in(reading.case_with(case.settings.defaults), reading.layout)


def _with_file(
    case: Case, reading: Reading, outlook: str, extras: _Extras, first: Reading | None = None
) -> Case:
    case = read_again(case, first, reading) if first else with_reading(case, reading)
    case = placed_by_table(extras.added_to(case))
    return planning_for(case, outlook) if outlook else case


def _titled(case: Case, before: Case, upload: Upload, case_id: str) -> Case:
    """A title that was made from the customers' file alone gives way to one from both files."""
    other: Upload | None = st.session_state.get(f"{other_kind(upload.kind)}_upload")
    is_taken = other and other.case_id == case_id and places_of(before, other.kind)
    other_name = other.name if other and is_taken else ""
    if upload.kind == "customers" and case.name == Case().name:
        return case.changed(name=title_for(case, upload.name, other_name))
    if upload.kind == "depots" and other_name and case.name == title_for(before, other_name):
        return case.changed(name=title_for(case, other_name, upload.name))
    return case


def _asks_for_the_rate(case: Case, upload: Upload, reading: Reading) -> Case:
    """The case in the file's currency, at the rate that is typed here."""
    before, case = case, in_currency_of(case, reading)
    prices, was = case.settings.prices, before.settings.prices.currency
    named = currencies_of(reading).values()
    if is_dollars(prices.currency) or not any(same_currency(prices.currency, n) for n in named):
        return case
    if prices.currency in upload.per_usd:
        case = with_rate(case, upload.per_usd[prices.currency])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        take = partial(upload.per_usd.__setitem__, prices.currency)
        rate_box(case.settings.prices, take, f"upload_{upload.number}_rate")
        # The depots must be in it, or their defaults would not count as in use.
        if warning := rate_warning(case.changed(depots=reading.case.depots)):
            st.warning(plain(warning), width="stretch")
    if not same_currency(was, prices.currency) and (own := own_prices(before)):
        st.warning(
            plain(
                f"The case changes from {was} to {prices.currency}. These prices are not defaults, "
                f"and are not converted: {listed(p.name for p in own)}. Check them on Assumptions."
            )
        )
    return case


def _asks_what_to_plan_for(case: Case, upload: Upload, reading: Reading) -> str:
    """One of `OUTLOOKS`, or "" to leave the scenarios alone."""
    if upload.kind == "depots" or reading.scenarios:
        return ""
    present = case.settings.scenarios
    can_stay = not any(customer.scenario_demand for customer in case.customers)
    offered = {name: OUTLOOKS[name] for name in _OUTLOOKS if name}
    if (
        can_stay
        and present not in offered.values()
        and (case.customers or present != OUTLOOKS["paper"])
    ):
        offered[""] = present
    is_own = can_stay and (bool(upload.taken) or not _is_sample(case))
    usual = next((name for name in offered if offered[name] == present and is_own), "surge")
    tonnes = float(usual_need(reading.case_with(case.settings.defaults)).sum())
    return st.radio(
        "**What should the plan be ready for?**",
        list(offered),
        index=list(offered).index(usual),
        format_func=_OUTLOOKS.__getitem__,
        captions=[plain(scenarios_text(scenarios, tonnes)) for scenarios in offered.values()],
        horizontal=True,
        key=f"upload_{upload.number}_outlook_{len(offered)}",
    )


def _is_sample(case: Case) -> bool:
    samples = map(load_sample, sample_names()) if case.description else ()
    return any(case.description.endswith(sample.description) for sample in samples)


def _asks_to_start_anew(case: Case, upload: Upload, reading: Reading) -> bool:
    """A sample's, or another region's, depots and hazards must not stay on unnoticed."""
    own, aside = len(places_of(case, upload.kind)), len(set_aside_of(case, upload.kind))
    if not own and not aside and (not case.places or case.planar == reading.case.planar):
        return False
    is_foreign = (_is_sample(case) and upload.case_id is None) or is_another_region(case, reading)
    noun = case.customer_word if upload.kind == "customers" else singular(upload.kind)
    replaced = [counted(own, noun)] if own or not aside else []
    if upload.kind == "customers" and is_grouped(case):
        replaced = [f"{counted(site_count(case), 'site')} in {counted(own, 'delivery point')}"]
    if aside:
        replaced += [f"{counted(aside, 'row' if own else noun)} set aside"]
    labels = {
        True: "Start a new case from this file",
        False: plain(f"Replace only the {' and the '.join(replaced)} of {case.name}"),
    }
    return bool(
        st.radio(
            "**Where does the file go?**",
            list(labels),
            index=0 if is_foreign else 1,
            key=f"upload_{upload.number}_goes_{is_foreign}",
            format_func=labels.__getitem__,
            horizontal=True,
        )
    )


def _offer_extras(case: Case, upload: Upload, layout: Layout) -> _Extras:
    """A tick for each that the file has. It starts ticked where it would replace nothing."""
    takes_depots = takes_roads = False
    if names := start_beside(layout):
        instead = ", in place of the case's depots" if case.depots else ""
        what = agreeing(len(names), "depot")
        label = f"Use {listed(map(quoted, names))} in this file as the {what}{instead}"
        takes_depots = st.checkbox(plain(label), value=not case.depots)
    if layout.kind == "customers" and (sheets := legs_beside(layout)):
        label = f"Use the distances in {listed(map(quoted, sheets))} as the roads"
        takes_roads = st.checkbox(plain(label), value=isinstance(case.roads, StraightLine))
    return _Extras(upload, takes_depots, takes_roads)


def _as_depots(layout: Layout) -> Layout:
    """The same sheets, with what the planner has said of their names and positions."""
    said = layout.choices
    shared = ("id", "name", *POSITION_FIELDS, "epsg")
    choices = Choices(
        sheet=joined(sheet.table.sheet for sheet in layout.sheets if start_of(sheet.table)),
        columns={field: text for field, text in said.columns.items() if field in shared},
        decimal=said.decimal,
        epsg=said.epsg,
        planar=said.planar,
        answers={topic: answer for topic, answer in said.answers.items() if topic == "x"},
    )
    return choose_layout(layout.book, "depots", choices)
