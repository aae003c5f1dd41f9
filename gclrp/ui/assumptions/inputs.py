"""Widgets that each show one setting, named by its path, such as "vehicles.0.range_km".

The case is the only store. A widget writes to it in its callback, which runs before the page
does: so an edit counts even when the same click leaves the page or starts a search.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import streamlit as st
from pydantic import ValidationError

from gclrp.case import Case
from gclrp.case.places import PLACE_FIELDS
from gclrp.case.settings_file import PREDICATE, fault_cause
from gclrp.errors import InputError
from gclrp.readers.cells.typed import Bounds
from gclrp.ui.layout import fold, in_rows
from gclrp.ui.text import plain, show_error
from gclrp.ui.widgets import file_box, mirror, number_box
from gclrp.ui.workspace import Workspace
from gclrp.words import capitalised

_MOST_UPLOAD_MB = 50


class Figure(NamedTuple):
    """How a number is asked for. The label may hold `{currency}`."""

    label: str
    help: str
    percent: bool = False  # kept as a fraction
    empty: str | None = None  # what leaving it empty means, if that is allowed
    whole: bool = False
    default: float | None = None  # in a table's new row

    @property
    def bounds(self) -> Bounds:
        return Bounds(high=100) if self.percent else Bounds(whole=self.whole)

    def shown(self, value: float | None) -> float | None:
        return round(100 * value, 12) if self.percent and value is not None else value

    def kept(self, value: float | None) -> float | None:
        return round(value / 100, 14) if self.percent and value is not None else value


def default_figure(name: str) -> Figure:
    """The box for the default of a place's field, as the table of fields describes it."""
    field = PLACE_FIELDS[name]
    assert field.default
    label, unit = field.default.label or field.label, field.unit_in("{currency}")
    return Figure(
        f"{label} ({unit})" if unit else label,
        field.default.help or field.help,
        percent=field.unit == "%",
        empty="No limit" if field.default.value is None else None,
        whole=field.is_whole,
    )


def with_setting(case: Case, path: str, value: Any) -> Case:
    """The case with a new value for the setting at that path."""
    return case.changed(settings=_replaced(case.settings, path.split("."), value))


def widget_key(workspace: Workspace, name: str) -> str:
    """A key that changes with the workspace's revision, so that the widget is filled in again."""
    return f"assume_{name.replace('.', '_')}_{workspace.revision}"


def cause_of(error: ValidationError | InputError) -> str:
    """Why a value is refused, as a sentence."""
    if isinstance(error, InputError):
        cause = str(error)
    else:
        note = fault_cause(error.errors()[0])
        cause = f"it {note}" if note.kind == PREDICATE else note
    return f"{capitalised(cause).removesuffix('.')}."


def bound(
    workspace: Workspace,
    path: str,
    label: str,
    kept: Callable[[Any], Any] = lambda value: value,
    shown: object = None,
) -> dict[str, Any]:
    """The arguments that tie a widget to a setting.

    `shown` is the widget's default, where that is not the setting itself.
    """
    put = _setter(workspace, path)

    def keep(value: Any) -> None:
        try:
            put(kept(value))
        except InputError as error:
            st.toast(plain(f"{label}: {error} It is unchanged."))

    shown = _setting(workspace.case, path) if shown is None else shown
    return {"label": plain(label), **mirror(_setting_key(workspace, path), shown, keep)}


def number(workspace: Workspace, path: str, figure: Figure) -> None:
    """Draws a box for the number at that path."""
    put = _setter(workspace, path)
    number_box(
        figure.label.format(currency=workspace.case.settings.prices.currency),
        figure.shown(_setting(workspace.case, path)),
        lambda typed: put(figure.kept(typed)),
        name=_setting_key(workspace, path),
        bounds=figure.bounds,
        empty=figure.empty,
        help=figure.help or None,
    )


def numbers(workspace: Workspace, figures: Mapping[str, Figure], per_row: int = 2) -> None:
    """Draws a box for each number, by path, so many to a row."""
    for column, path in in_rows(list(figures), per_row):
        with column:
            number(workspace, path, figures[path])


def choice(
    workspace: Workspace, path: str, label: str, options: Mapping[str, tuple[str, str]]
) -> None:
    """Draws radio buttons for a setting. `options` gives each value's name and a sentence on it."""
    st.radio(
        **bound(workspace, path, label),
        options=list(options),
        index=list(options).index(_setting(workspace.case, path)),
        format_func=lambda option: options[option][0],
        captions=[caption for _, caption in options.values()],
    )


def tick(workspace: Workspace, path: str, label: str, help: str) -> None:
    """Draws a checkbox for the setting at that path."""
    st.checkbox(**bound(workspace, path, label), value=_setting(workspace.case, path), help=help)


def offered_toggle(
    workspace: Workspace, setting: str, label: str, help: str, disabled: bool = False
) -> None:
    """Draws a switch for a setting that a notice offers. Using the switch ends that offer."""

    def chosen(is_on: bool) -> bool:
        workspace.opened.declined.add(setting)
        return is_on

    st.toggle(
        **bound(workspace, setting, label, chosen),
        value=_setting(workspace.case, setting),
        disabled=disabled,
        help=help,
    )


def upload(
    workspace: Workspace,
    name: str,
    label: str,
    read: Callable[[Case, bytes, str], tuple[Case, Sequence[str]]],
) -> None:
    """Draws a box for a file. `read` gives the case with it applied, and what to say of that."""
    outcome_key = f"assume_{name}_outcome"

    def apply(content: bytes, file_name: str) -> None:
        try:
            case, outcome = read(workspace.case, content, file_name)
            st.session_state[outcome_key] = outcome if workspace.replace_case(case) else None
        except InputError as error:
            st.session_state[outcome_key] = error

    file_box(label, widget_key(workspace, name), apply, _MOST_UPLOAD_MB)
    outcome = st.session_state.pop(outcome_key, None)
    with st.container():
        if isinstance(outcome, InputError):
            show_error(outcome)
        elif outcome:
            st.success(plain("\n".join(outcome)), icon=":material/check:")


def folded(
    workspace: Workspace, name: str, label: str, draw: Callable[[Workspace], None], icon: str
) -> None:
    """Draws a `fold` of this page, whose label may hold users' text."""
    fold(plain(label), f"folded_{name}", lambda: draw(workspace), icon)


def _setting_key(workspace: Workspace, path: str) -> str:
    """A key that outlasts an edit of other settings, or what is being typed would be lost."""
    if _is_numbered(path):
        return widget_key(workspace, path)
    return f"assume_{path.replace('.', '_')}_{workspace.id}"


def _is_numbered(path: str) -> bool:
    return any(map(str.isdecimal, path.split(".")))


def _setter(workspace: Workspace, path: str) -> Callable[[Any], None]:
    """What puts a value into the case. It raises InputError if the case refuses the value."""
    revision = workspace.revision

    def put(value: Any) -> None:
        if _is_numbered(path) and revision != workspace.revision:
            return  # the number may mean another vehicle by now
        try:
            workspace.set_case(with_setting(workspace.case, path, value))
        except ValidationError as error:
            raise InputError(cause_of(error)) from error

    return put


def _setting(case: Case, path: str) -> Any:
    return reduce(_part, path.split("."), case.settings)


def _part(owner: Any, name: str) -> Any:
    return owner[int(name)] if name.isdecimal() else getattr(owner, name)


def _replaced(owner: Any, path: list[str], value: Any) -> Any:
    name, *rest = path
    new = _replaced(_part(owner, name), rest, value) if rest else value
    if name.isdecimal():
        return (*owner[: int(name)], new, *owner[int(name) + 1 :])
    return owner.changed(**{name: new})
