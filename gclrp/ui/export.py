"""The Export page's parts. A file is made when its button is pressed, and not before."""

import mimetypes
from collections.abc import Callable
from functools import partial
from typing import Literal

import streamlit as st

from gclrp import words
from gclrp.case import Study
from gclrp.report.explain import headline_figures, plan_title, say
from gclrp.report.export.files import Handover, csv_names
from gclrp.report.export.tables import TABLES, table_names
from gclrp.report.glossary import who_goes_without
from gclrp.report.pdf.letters import missing_letters
from gclrp.ui.downloads import download_button, explained
from gclrp.ui.layout import in_rows
from gclrp.ui.plans.happened import only_scenario
from gclrp.ui.saved_work import download_case_button
from gclrp.ui.text import plain
from gclrp.ui.widgets import mirror
from gclrp.ui.workspace import Workspace

_CSVS_A_ROW = 3
_ON_CARDS = {  # a file's label and icon; one that is not here gets a plain button below the cards
    "briefing.pdf": ("Briefing (PDF)", "contract_edit"),
    "report.pdf": ("Report (PDF)", "picture_as_pdf"),
    "plan.xlsx": ("Workbook (xlsx)", "table"),
    "tables.zip": ("All CSV files (zip)", "folder_zip"),
    "map.html": ("Map for a browser (HTML)", "map"),
    "plan.geojson": ("Layers for a GIS (GeoJSON)", "layers"),
    "routes.gpx": ("Routes for drivers (GPX)", "navigation"),
}


def plan_files(workspace: Workspace, study: Study) -> None:
    """Draws a button for each file of the chosen plan."""
    handover = Handover(study, workspace.case)
    _which_plan(handover)
    _which_scenario(workspace, study)
    for column, card in zip(st.columns(3, border=True), (_report, _tables, _maps), strict=True):
        with column:
            card(handover)
    _saved_case, *names = handover.names
    offered = {*_ON_CARDS, *csv_names(study.built.case)}
    for name in names:
        if name not in offered:
            _file(handover, name)
    _single_tables(handover)


def saved_case_card(workspace: Workspace) -> None:
    """Draws the card that downloads the case with its plans."""
    with st.container(border=True):
        about, button = st.columns([2, 1], vertical_alignment="center", gap="medium")
        with about:
            _card_title(
                "Keep or share this work",
                "One file with the data, the assumptions, the plans found and the one you chose. "
                "Open it again from the case's menu, on any computer.",
            )
        with button:
            download_case_button(workspace)


def _which_plan(handover: Handover) -> None:
    study, plan = handover.study, handover.plan
    figures = {figure.name: figure.text for figure in headline_figures(plan.headline)}
    facts = (
        f"{figures['spent']} spent",
        who_goes_without(plan.headline.without_t, plan.headline.people_without),
        words.counted(plan.headline.open_depots, "depot"),
        ", ".join([*plan.headline.fleet, plan.headline.trips_and_days]),
    )
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        _card_title(plan_title(study), " · ".join(facts))
        everything = partial(handover.zipped, handover.names)
        name = f"plan-{'own' if study.own_chosen else study.chosen + 1}.zip"
        _button("Download everything", name, everything, "folder_zip", width="content")
    warnings = say.warnings(study, plan, but=["broken_since_saved"])
    for warning in filter(None, [*warnings, missing_letters(plan.built.case)]):
        st.warning(plain(warning), icon=":material/warning:")


def _which_scenario(workspace: Workspace, study: Study) -> None:
    names = study.built.names.scenarios
    if len(names) == 1:
        return only_scenario(study)

    def dispatch(name: str) -> None:
        workspace.change_study(study, lambda now: now.dispatching(names.index(name)))

    st.selectbox(
        "Load the vehicles for",
        names,
        index=study.scenario,
        help="The scenario that the schedule and the route sheets are for.",
        width=320,
        **mirror("export_scenario", names[study.scenario], dispatch, (workspace.id, names)),
    )


def _report(handover: Handover) -> None:
    _card_title("Report", "For directors and for drivers.")
    _file(handover, "briefing.pdf", kind="primary")
    _file(handover, "report.pdf")
    st.caption("The briefing is two pages to sign. The report adds the details and route sheets.")


def _tables(handover: Handover) -> None:
    _card_title("Tables", "For Excel or any spreadsheet.")
    _file(handover, "plan.xlsx")
    st.caption("It keeps ids such as 007. The same tables are below, as CSV files.")


def _maps(handover: Handover) -> None:
    _card_title("Maps", "They all work with no internet.")
    _file(handover, "map.html")
    _file(handover, "plan.geojson")
    if "routes.gpx" in handover.names:
        _file(handover, "routes.gpx")
    else:
        st.caption("There is no GPX for drivers, as these places have no latitude and longitude.")


def _single_tables(handover: Handover) -> None:
    with st.expander("CSV files"):
        _file(handover, "tables.zip")
        tables = table_names(handover.study.built.case)
        for column, table in in_rows(tables, _CSVS_A_ROW, gap="medium"):
            with column.container(gap="xxsmall"):
                _file(handover, f"{table}.csv")
                st.caption(TABLES[table].caption, text_alignment="center")


def _card_title(title: str, purpose: str) -> None:
    with st.container(gap=None):
        st.markdown(f"**{plain(title)}**")
        st.caption(plain(purpose))


def _file(
    handover: Handover, name: str, kind: Literal["primary", "secondary"] = "secondary"
) -> None:
    label, icon = _ON_CARDS.get(name, (plain(name), "download"))
    _button(label, name, partial(handover.file, name), icon, kind)


def _button(
    label: str,
    name: str,
    make: Callable[[], bytes],
    icon: str,
    kind: Literal["primary", "secondary"] = "secondary",
    width: Literal["stretch", "content"] = "stretch",
) -> None:
    mime = mimetypes.guess_type(name)[0] or "application/octet-stream"
    download_button(
        label, explained(make), name, mime, icon, key=f"export_{name}", type=kind, width=width
    )
