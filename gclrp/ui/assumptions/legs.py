"""Rules for single legs: a failure probability of their own, or closed."""

from functools import partial
from typing import NamedTuple

import streamlit as st

from gclrp import words
from gclrp.case import Case, LegRule
from gclrp.case.building.legs import place_rules
from gclrp.case.building.risk import risk_notes
from gclrp.readers.legs.closures import read_leg_rules
from gclrp.ui.assumptions.inputs import Figure, upload, with_setting
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.assumptions.tables import Row, end_columns, given, table
from gclrp.ui.data.closures import end_keys, end_labels
from gclrp.ui.data.states import LegFile, ask_about_legs
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_UPLOADED = "assume_legs_uploaded"


class _Uploaded(NamedTuple):
    file: LegFile
    rules: tuple[LegRule, ...]  # that it gave, and that another answer takes back


def leg_rules(workspace: Workspace) -> None:
    """Draws the table of rules for legs, and the box for a file of them."""
    rules, file = st.columns([3, 2], gap="large")
    with rules:
        st.caption("Or as a table, where a leg can also have a chance of failing of its own.")
        _rule_table(workspace)
        with st.container():
            if built := built_if_possible(workspace):
                for note in risk_notes(built.road_risk):
                    st.warning(plain(note), icon=":material/warning:")
    with file:
        label = "Or upload a table with the columns from, to, and failure probability or closed"
        upload(workspace, "legs", label, partial(_uploaded, workspace.id))
        last: _Uploaded | None = st.session_state.get(_UPLOADED)
        if last and last.file.case_id == workspace.id:
            ask_about_legs(last.file, "assume_legs_states", partial(_read_again, workspace, last))


def _rule_table(workspace: Workspace) -> None:
    case = workspace.case
    ends = end_keys(case)
    label_of = dict(zip(ends, end_labels(case), strict=True))

    def end(written: str, places: list[int]) -> str:
        """As the pickers spell it. One that is not a single place is offered as it is written."""
        if len(places) == 1:
            return ends[places[0]]
        return label_of.setdefault(written, written)

    rows = [
        dict(placed.rule)
        | {
            "origin": end(placed.rule.origin, placed.origins),
            "destination": end(placed.rule.destination, placed.destinations),
        }
        for placed in place_rules(case)
    ]
    columns = end_columns(label_of) | {
        "failure_probability": Figure(
            "Failure (%)", "For the whole leg.", percent=True, empty="by its length and hazards"
        ),
        "closed": st.column_config.CheckboxColumn(
            "Closed", help="No vehicle drives it, not even a backup's.", default=False
        ),
        "both_ways": st.column_config.CheckboxColumn(
            "Both ways", help="The rule also holds for the way back.", default=True
        ),
    }
    table(workspace, "leg_table", rows, columns, _with_rows, "dynamic")


def _with_rows(case: Case, rows: list[Row]) -> Case:
    return with_setting(case, "legs", [LegRule(**given(row, row)) for row in rows])


def _uploaded(case_id: str, case: Case, content: bytes, file_name: str) -> tuple[Case, list[str]]:
    return _with_file(case, LegFile(file_name, content, case_id))


def _read_again(workspace: Workspace, last: _Uploaded) -> None:
    others = [rule for rule in workspace.case.settings.legs if rule not in last.rules]
    case, said = _with_file(with_setting(workspace.case, "legs", others), last.file)
    if workspace.replace_case(case):
        st.toast(plain(said[0]), icon=":material/check:")


def _with_file(case: Case, file: LegFile) -> tuple[Case, list[str]]:
    """A leg that the file gives again loses its old rule."""
    read = read_leg_rules(file.content, file.name, file.questions)
    st.session_state[_UPLOADED] = _Uploaded(file, read.items)
    given = {(rule.origin, rule.destination) for rule in read.items}
    kept = [rule for rule in case.settings.legs if (rule.origin, rule.destination) not in given]
    done = f"Read {words.counted(len(read.items), 'rule')} from {file.name}."
    return with_setting(case, "legs", (*kept, *read.items)), [done, *read.notes]
