"""What the planner is trying out. It outlasts a change of page and a refresh, and is not saved."""

from dataclasses import dataclass, field
from threading import Event
from typing import Any
from weakref import WeakKeyDictionary

from gclrp.analysis.what_if import WhatIf
from gclrp.case import Case, Study
from gclrp.case.inputs import same_inputs
from gclrp.ui.background import Job, Report, Work
from gclrp.ui.jobs import find_job, forget_job, start_job
from gclrp.ui.open_cases import OpenCase
from gclrp.ui.warm_up import wait_for_kernels
from gclrp.ui.workspace import Workspace


@dataclass
class Desk:
    baseline: Case
    what_if: WhatIf = field(default_factory=WhatIf)
    questions: dict[str, object] = field(default_factory=dict)  # by job: what it answers


_desks: WeakKeyDictionary[OpenCase, Desk] = WeakKeyDictionary()


def desk_of(workspace: Workspace, study: Study) -> Desk:
    """A clear desk whenever the plans are those of another case."""
    desk = _desks.get(workspace.opened)
    if desk is None or not same_inputs(desk.baseline, study.built.case):
        for name in desk.questions if desk else ():
            forget_job(workspace, name)
        desk = _desks[workspace.opened] = Desk(study.built.case)
    return desk


def ask(workspace: Workspace, desk: Desk, name: str, question: object, work: Work) -> Job:
    desk.questions[name] = question
    return start_job(workspace, name, work)


def job_answering(workspace: Workspace, desk: Desk, name: str, question: object) -> Job | None:
    """The job of this name, unless it was started for another question."""
    if desk.questions.get(name) != question:
        forget_job(workspace, name)
    return find_job(workspace, name)


def once_compiled(search: Work) -> Work:
    def work(stop: Event, report: Report) -> Any:
        wait_for_kernels(stop, report)
        return None if stop.is_set() else search(stop, report)

    return work
