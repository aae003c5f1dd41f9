"""The depots' stock on the Data page: its file, a figure to add, and the names of its goods."""

from functools import partial

import pandas as pd
import streamlit as st

from gclrp.case import Case
from gclrp.case.building.built import labels_by_id
from gclrp.case.building.demand import goods_needed
from gclrp.case.building.stock import stock_names
from gclrp.errors import InputError
from gclrp.readers.cells.deadlines import read_deadline
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.cells.typed import ANY_AMOUNT, typed_number
from gclrp.readers.formats.sheet import tidy
from gclrp.readers.places.case_rows import rows_of, with_rows
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import GOOD_PREFIX, amended, inbound_field
from gclrp.readers.places.stock.columns import STOCK_FIELDS
from gclrp.readers.places.stock.names import with_same_good
from gclrp.readers.places.stock.reader import DEPOT_TOPIC, StockReading, read_stock, with_stock
from gclrp.spelling import good_key
from gclrp.ui.data.questions import Questions
from gclrp.ui.data.uploaded_file import Upload, keep_upload, upload_key
from gclrp.ui.layout import fold
from gclrp.ui.stock_notices import same_good_box, stock_questions
from gclrp.ui.text import plain, show_error, showing_errors
from gclrp.ui.widgets import file_box, mirror
from gclrp.ui.workspace import Workspace
from gclrp.words import counted, quoted

_TABLE_PIXELS = 184
_MOST_NOTES = 100
_HEADINGS = ("Depot", "Good", "Tonnes", "Items", "State", "Arrives")


def stock_section(workspace: Workspace) -> None:
    """Offers the stock under the depots' table, if the case has any or all columns are shown."""
    case = workspace.case
    if case.depots and (case.has_stock or st.session_state.get("depots_in_full")):
        fold("Stock and inbound stock", "stock_fold", partial(_controls, workspace), "inventory_2")


def stock_dialog(workspace: Workspace, upload: Upload) -> None:
    """Shows a file of stock as it is understood, until it is accepted or dropped."""
    title = f"Stock in {plain(upload.name)}"
    st.dialog(title, width="large", on_dismiss=upload.close)(_preview)(workspace, upload)


def _controls(workspace: Workspace) -> None:
    case, upload = workspace.case, st.session_state.get("stock_upload")
    file, typed = st.columns([1, 2], gap="large")
    with file:
        why = "A row for each depot, or for each depot and good, in tonnes, kg or items."
        file_box("Upload stock", upload_key("stock"), partial(keep_upload, case, "stock"), help=why)
        with st.container(horizontal=True):
            if upload and upload.case_id == workspace.id:
                reopen = partial(setattr, upload, "is_open", True)
                st.button("Read the stock again", type="tertiary", on_click=reopen)
            if case.has_stock:
                st.button(
                    "Remove all stock",
                    type="tertiary",
                    help="Any depot then has whatever is needed.",
                    on_click=workspace.change_case,
                    args=(_without_stock, "removing the stock"),
                )
    with typed:
        _one_figure(workspace)
    needed, names = goods_needed(case), stock_names(case)
    others = {good_key(n): n for n in names if n and good_key(n) not in map(good_key, needed)}
    with st.container(horizontal=True):
        for name in others.values() if needed and not stock_questions(case)[0].stocked else ():

            def take(same: str, name: str = name) -> None:
                workspace.set_case(with_same_good(workspace.case, name, same))

            same = names[name] if names[name] in needed else ""
            same_good_box(name, needed, same, **mirror(f"same_{name}", same, take, workspace.id))


def _without_stock(case: Case) -> Case:
    depots = tuple(depot.changed(stock=None, goods={}, inbound=()) for depot in case.depots)
    return case.changed(depots=depots, settings=case.settings.changed(transfers=(), stock_names={}))


def _one_figure(workspace: Workspace) -> None:
    case = workspace.case
    labels = labels_by_id(case.depots)
    goods = [good for good in dict.fromkeys([*goods_needed(case), *stock_names(case)]) if good]
    with st.form("stock_figure", border=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            depot = st.selectbox("Depot", list(labels), format_func=labels.__getitem__)
            good = st.selectbox("Good", goods, None, placeholder="Any", accept_new_options=True)
            tonnes = st.text_input("Tonnes", width=88)
            why = "A day's number or a date. Leave it empty for stock that is there now."
            day = st.text_input("Arrives", placeholder="There now", help=why, width=112)
            is_set = st.form_submit_button("Set")
        st.caption("Each good and each arrival gets a column in the table above, to edit there.")
    if is_set:
        with showing_errors():
            amount = typed_number(tonnes or "none", ANY_AMOUNT, st.context.locale, "Tonnes")
            workspace.replace_case(with_figure(case, depot, tidy(good or ""), amount, day.strip()))
            st.rerun()


def with_figure(case: Case, depot: str, good: str, tonnes: float, day: str) -> Case:
    """The case in which a depot, by its id, holds these tonnes, or receives them on a day."""
    good = next((name for name in stock_names(case) if good_key(name) == good_key(good)), good)
    field = GOOD_PREFIX + good if good else "stock"
    try:
        field = inbound_field(good, read_deadline(day)) if day else field
    except InputError as fault:
        raise InputError(f"{quoted(day)} {fault}. Arrives is such as 3 or 2027-03-01.") from None
    rows = [
        amended(row, {field: number_text(tonnes)}, "stock") if row.cells["id"] == depot else row
        for row in rows_of(case, "depots")
    ]
    return with_rows(case, "depots", rows)


class _StockQuestions(Questions):
    def ask_about(self, reading: StockReading | None) -> None:
        """Draws the guesses, and the boxes for the columns, which are open if none were found."""
        with st.container():
            for guess in reading.guesses(settled_too=True) if reading else ():
                if reading and guess.topic.startswith(DEPOT_TOPIC):
                    names = {"": "None: leave it out"} | {d.id: d.label for d in reading.depots}
                    taken = next(way for way in guess.ways if way.is_taken).choices.answers
                    take = partial(self._answer, guess.topic)
                    self._select(
                        f"**{plain(guess.question)}**", names, taken[guess.topic], take, 360
                    )
                else:
                    self._guess(guess)
        self.upload.is_unfolded |= reading is None
        with (
            st.expander("Columns", expanded=self.upload.is_unfolded),
            st.container(horizontal=True),
        ):
            for field in ("depot", *STOCK_FIELDS, "unit"):
                self._column(field)
            self._encoding()


def _preview(workspace: Workspace, upload: Upload) -> None:
    rows, reading = st.container(), None
    with showing_errors():
        layout = Layout(upload.tables[0], "depots", upload.choices.columns, upload.choices)
        try:
            reading = read_stock(upload.tables, workspace.case.depots, upload.choices)
        except InputError as error:
            with rows:
                show_error(error)
        _StockQuestions(upload, reading.layout if reading else layout).ask_about(reading)
        if reading and not reading.layout.is_in_doubt:
            with rows:
                _show_rows(reading)
            _offer(workspace, upload, reading)


def _show_rows(reading: StockReading) -> None:
    frame = pd.DataFrame(reading.clean_table()[1:], columns=_HEADINGS).replace("", None)
    frame = frame.astype({"Tonnes": float, "Items": float}).dropna(axis="columns", how="all")
    figure = st.column_config.NumberColumn(format="localized")
    st.dataframe(
        frame,
        hide_index=True,
        column_config={"Tonnes": figure, "Items": figure},
        height=_TABLE_PIXELS if len(frame) > 4 else "content",
        placeholder="",
    )


def _offer(workspace: Workspace, upload: Upload, reading: StockReading) -> None:
    st.caption(plain("\n".join(reading.notes[:_MOST_NOTES])))
    with st.container(horizontal=True, vertical_alignment="center"):
        instead = " It replaces the case's own." if workspace.case.has_stock else ""
        st.markdown(f"**Total: {plain(reading.total)}.**{instead}", width="stretch")
        label = f"Use the stock of {counted(len(reading.by_depot), 'depot')}"
        if not st.button(label, type="primary", disabled=not reading.by_depot):
            return
    workspace.replace_case(with_stock(workspace.case, reading), label=f"uploading {upload.name}")
    upload.case_id = workspace.id
    upload.close()
    st.rerun()
