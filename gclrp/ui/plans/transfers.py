"""Transfers of stock: those that were seen to pay, and those that the planner has accepted."""

from functools import partial

import pandas as pd
import streamlit as st

from gclrp.analysis.transfers import Proposal, propose_transfers
from gclrp.case import Case, Study, Transfer
from gclrp.case.building.built import labels_by_id
from gclrp.case.building.stock import stock_names
from gclrp.case.case import with_settings
from gclrp.report.explain import transfers
from gclrp.spelling import PlaceIndex
from gclrp.ui.assumptions.inputs import Figure
from gclrp.ui.assumptions.tables import Row, end_columns, given, table
from gclrp.ui.jobs import find_job, forget_job, job_panel, once_compiled, start_job
from gclrp.ui.layout import fold
from gclrp.ui.plans.breakdowns import lead, show_table
from gclrp.ui.plans.view import View
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace

_JOB = "advice_transfers"
_SHOWN = ["origin", "destination", "good", "tonnes", "hours", "cost", "arrives", "vehicle"]


def transfers_panel(workspace: Workspace, view: View) -> None:
    """Draws the accepted transfers, any more that pay, and a fold in which to type them."""
    built = view.study.built
    if built.hauls:
        lead(view, transfers.moved(built), "transfers.csv")
        _show(transfers.transfers_table(built), view.currency)
    if view.study.front and not workspace.is_stale:
        _proposed(workspace, view)
    label = "Change or remove transfers" if built.hauls else "Type a transfer"
    fold(label, "plans.transfers", partial(_editor, workspace))


def _show(rows: pd.DataFrame, currency: str) -> None:
    without = [] if rows["good"].any() else ["good"]
    show_table(rows[_SHOWN].rename(columns={"cost": "haul_cost"}), currency, without)


def _proposed(workspace: Workspace, view: View) -> None:
    study, job = view.study, find_job(workspace, _JOB)
    asked = study.front, study.built.case.settings.worth
    if job is None or job.about != asked:
        job = start_job(workspace, _JOB, once_compiled(partial(propose_transfers, study)))
        job.about = asked
    is_active = job.active
    job_panel(workspace, _JOB)
    if is_active or job.error:
        return
    if job.stopped:
        st.button("Look for transfers that pay", on_click=forget_job, args=(workspace, _JOB))
    elif proposal := job.result:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**Transfers that pay.** {plain(transfers.gain(proposal))}")
            st.button(
                "Accept",
                key=aimed_key("accept_transfers", (workspace.id, proposal.transfers)),
                type="primary",
                help=f"Adds them to the case, and shows the plans with them. {transfers.HIRED}",
                on_click=_accept,
                args=(workspace, study, proposal),
            )
        rows = transfers.transfers_table(study.built, proposal)
        _show(rows[rows["status"] == "proposed"], view.currency)
    else:
        st.caption(transfers.none_pays(study.built))


def _accept(workspace: Workspace, drawn: Study, proposal: Proposal) -> None:
    """Once at most, and only for the plans that it was made for."""
    if workspace.study and workspace.study.front is drawn.front and not workspace.is_stale:
        case = proposal.accepted_in(workspace.case)
        workspace.replace_case(case, proposal.study, label="accepting the transfers")


def _editor(workspace: Workspace) -> None:
    case = workspace.case
    directory, label_of = PlaceIndex.of(case.depots), labels_by_id(case.depots)

    def end(written: str) -> str:
        """Its id. One that is not a single depot is offered as it is written."""
        found = directory.find(written)
        return (
            case.depots[found[0]].id if len(found) == 1 else label_of.setdefault(written, written)
        )

    rows = [
        {"origin": end(m.origin), "destination": end(m.destination)}
        | {"good": m.good or None, "tonnes": m.tonnes}
        for m in case.settings.transfers
    ]
    goods = [*stock_names(case).values(), *(move.good for move in case.settings.transfers)]
    columns = end_columns(label_of)
    if named := list(dict.fromkeys(filter(None, goods))):
        columns["good"] = st.column_config.SelectboxColumn(
            "Good", options=named, help="Empty moves a share of each good that is there."
        )
    columns["tonnes"] = Figure("Tonnes", "No more moves than is there.", default=1)
    table(workspace, "transfers", rows, columns, _with_rows, "dynamic")


def _with_rows(case: Case, rows: list[Row]) -> Case:
    return with_settings(case, transfers=[Transfer(**given(row, row)) for row in rows])
