"""A button's change to the case as it is when the button is pressed."""

from collections.abc import Callable

from gclrp.case import Case
from gclrp.ui.workspace import Workspace


def change_case(workspace: Workspace, change: Callable[[Case], Case]) -> None:
    workspace.replace_case(change(workspace.case))
