"""What a page works on: one browser tab's view of a case and its plans."""

import streamlit as st

from gclrp.case import BuiltCase, Case, Study, build, load_sample, sample_names
from gclrp.errors import GclrpError
from gclrp.ui import open_cases
from gclrp.ui.background import Job
from gclrp.ui.open_cases import OpenCase
from gclrp.ui.storage import current_store

ID_PARAMETER = "case"
_STATE_KEY = "workspace"


class Workspace:
    """Changes are saved at once. Its methods may be called from a job's thread."""

    def __init__(self, opened: OpenCase) -> None:
        self.opened = opened
        self.revision = 0  # goes in widget keys, so that widgets drop what they held before
        self.notice: str | None = None  # shown once, at the top of the next page
        self._shown = opened.case
        self._built: BuiltCase | None = None

    @property
    def id(self) -> str:
        return self.opened.id

    @property
    def case(self) -> Case:
        return self.opened.case

    @property
    def study(self) -> Study | None:
        return self.opened.study

    @property
    def jobs(self) -> dict[str, Job]:
        return self.opened.jobs

    @property
    def built(self) -> BuiltCase:
        """The case as a problem. Raises InputError while it is unfinished."""
        case = self.case
        if self.study and self.study.built.case is case:
            return self.study.built
        if self._built is None or self._built.case is not case:
            self._built = build(case)
        return self._built

    @property
    def is_stale(self) -> bool:
        """Whether anything that bears on the plans has changed since they were found."""
        return self.study is not None and _inputs(self.study.built.case) != _inputs(self.case)

    def set_case(self, case: Case) -> None:
        """Takes an edit that the widgets on the page already show."""
        if case != self.case:
            self._shown = case
            self.opened.set_case(case)

    def replace_case(self, case: Case) -> None:
        """Takes an edit from elsewhere, such as an upload, which widgets must pick up."""
        self.set_case(case)
        self.revision += 1

    def open_case(self, case: Case, study: Study | None = None) -> None:
        """Moves on to another case under a new id. The present one stays saved under its own."""
        self.switch_to(open_cases.create(self.opened.store, case, study))
        self.opened.save()

    def switch_to(self, opened: OpenCase) -> None:
        self.opened, self._shown = opened, opened.case
        self.revision += 1

    def set_study(self, study: Study | None) -> None:
        self.opened.set_study(study)

    def choose(self, index: int) -> None:
        if self.study and index != self.study.chosen:
            self.set_study(self.study.choosing(index))

    def catch_up(self) -> None:
        """Follows what another tab did, lest this tab's widgets write old values back."""
        if self.opened.deleted:
            self.switch_to(_with_sample())
        elif self._shown is not self.case:
            self.switch_to(self.opened)


def current_workspace() -> Workspace:
    """This tab's workspace. The URL carries its id, so that a refresh finds it again."""
    if _STATE_KEY not in st.session_state:
        st.session_state[_STATE_KEY] = _from_link(st.query_params.get(ID_PARAMETER))
    workspace: Workspace = st.session_state[_STATE_KEY]
    workspace.catch_up()
    if st.query_params.get(ID_PARAMETER) != workspace.id:
        st.query_params[ID_PARAMETER] = workspace.id
    return workspace


def _from_link(case_id: str | None) -> Workspace:
    """An unknown id is never adopted: whoever chose it could read the work saved under it."""
    notice = None
    if case_id:
        try:
            if opened := open_cases.find(current_store(), case_id):
                return Workspace(opened)
            notice = "Nothing is saved under this link, so the sample is open."
        except GclrpError as error:
            notice = f"{error}\nThe file is left as it is, and the sample is open."
    workspace = Workspace(_with_sample())
    workspace.notice = notice
    return workspace


def _with_sample() -> OpenCase:
    return open_cases.create(current_store(), load_sample(sample_names()[0]))


def _inputs(case: Case) -> tuple[object, ...]:
    assumptions = {name: value for name, value in case.settings if name != "search"}
    return case.planar, case.depots, case.customers, case.roads, assumptions
