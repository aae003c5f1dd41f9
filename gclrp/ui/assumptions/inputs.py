"""Widgets that each show one setting, named by its path, such as "vehicles.0.range_km".

The case is the only store. A widget writes to it in its callback, which runs before the page
does: so an edit counts even when the same click leaves the page or starts a search.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import reduce
from itertools import chain, count
from typing import Any, NamedTuple

import streamlit as st
from pydantic import ValidationError

from gclrp.case import Case
from gclrp.case.settings_file import fault_cause
from gclrp.errors import InputError
from gclrp.ui.text import plain, show_error
from gclrp.ui.workspace import Workspace

_MOST_UPLOAD_MB = 50


class Figure(NamedTuple):
    """How a number is asked for. The label may hold `{currency}`."""

    label: str
    help: str
    step: float = 1.0
    percent: bool = False  # kept as a fraction
    empty: str | None = None  # what leaving it empty means, if that is allowed
    whole: bool = False
    default: float | None = None  # in a table's new row

    def shown(self, value: float | None) -> float | None:
        return round(100 * value, 12) if self.percent and value is not None else value

    def kept(self, value: float | None) -> float | None:
        return round(value / 100, 14) if self.percent and value is not None else value


def setting(case: Case, path: str) -> Any:
    return reduce(_part, path.split("."), case.settings)


def with_setting(case: Case, path: str, value: Any) -> Case:
    return case.changed(settings=_replaced(case.settings, path.split("."), value))


def _part(owner: Any, name: str) -> Any:
    return owner[int(name)] if name.isdecimal() else getattr(owner, name)


def _replaced(owner: Any, path: list[str], value: Any) -> Any:
    name, *rest = path
    new = _replaced(_part(owner, name), rest, value) if rest else value
    if name.isdecimal():
        return (*owner[: int(name)], new, *owner[int(name) + 1 :])
    return owner.changed(**{name: new})


def widget_key(workspace: Workspace, name: str) -> str:
    return f"assume_{name.replace('.', '_')}_{workspace.revision}"


def bound(
    workspace: Workspace,
    path: str,
    label: str,
    kept: Callable[[Any], Any] = lambda value: value,
    name: str | None = None,
) -> dict[str, Any]:
    """The arguments that tie a widget to a setting. A second widget for it needs a `name`."""
    key = widget_key(workspace, name or path)

    def keep() -> None:
        try:
            workspace.set_case(with_setting(workspace.case, path, kept(st.session_state[key])))
        except ValidationError as error:
            st.toast(plain(f"{label} {fault_cause(error.errors()[0])}. It is unchanged."))
            workspace.replace_case(workspace.case)

    return {"label": plain(label), "key": key, "on_change": keep}


def number(workspace: Workspace, path: str, figure: Figure) -> None:
    label = figure.label.format(currency=workspace.case.settings.prices.currency)
    tied = bound(workspace, path, label, figure.kept)
    value = figure.shown(setting(workspace.case, path))
    if figure.empty is not None:
        # Only a widget without a default can be cleared. It is told in every run, since a browser
        # that missed the first would show it empty, and then clear the setting.
        st.session_state[tied["key"]] = value
    kind: Any = int if figure.whole else float
    st.number_input(
        **tied,
        value=None if figure.empty is not None or value is None else kind(value),
        min_value=kind(0),
        max_value=100.0 if figure.percent else None,
        step=kind(figure.step),
        format="%d" if figure.whole else "%.10g",
        help=figure.help,
        placeholder=figure.empty,
    )


def numbers(workspace: Workspace, figures: Mapping[str, Figure], per_row: int = 2) -> None:
    paths = list(figures)
    for start in range(0, len(paths), per_row):
        for column, path in zip(st.columns(per_row), paths[start:], strict=False):
            with column:
                number(workspace, path, figures[path])


def choice(
    workspace: Workspace, path: str, label: str, options: Mapping[str, tuple[str, str]]
) -> None:
    """`options` gives each value's name and a sentence about it."""
    st.radio(
        **bound(workspace, path, label),
        options=list(options),
        index=list(options).index(setting(workspace.case, path)),
        format_func=lambda option: options[option][0],
        captions=[caption for _, caption in options.values()],
    )


def text(workspace: Workspace, path: str, label: str, help: str) -> None:
    st.text_input(**bound(workspace, path, label), value=setting(workspace.case, path), help=help)


def tick(workspace: Workspace, path: str, label: str, help: str) -> None:
    st.checkbox(**bound(workspace, path, label), value=setting(workspace.case, path), help=help)


def upload(
    workspace: Workspace,
    name: str,
    label: str,
    read: Callable[[Case, bytes, str], tuple[Case, Sequence[str]]],
) -> None:
    """`read` gives the case with the file applied, and what to say about it."""
    key, outcome_key = widget_key(workspace, name), f"assume_{name}_outcome"

    def apply() -> None:
        if file := st.session_state[key]:
            try:
                case, outcome = read(workspace.case, file.getvalue(), file.name)
                st.session_state[outcome_key] = outcome if workspace.replace_case(case) else None
            except InputError as error:
                st.session_state[outcome_key] = error

    st.file_uploader(label, key=key, on_change=apply, max_upload_size=_MOST_UPLOAD_MB)
    outcome = st.session_state.pop(outcome_key, None)
    with st.container():
        if isinstance(outcome, InputError):
            show_error(outcome)
        elif outcome:
            st.success(plain("\n".join(outcome)), icon=":material/check:")


def heading(title: str, sentence: str) -> None:
    with st.container(gap=None):
        st.subheader(plain(title), anchor=False)
        st.caption(plain(sentence))


def folded(
    workspace: Workspace, name: str, label: str, draw: Callable[[Workspace], None], icon: str
) -> None:
    """An option that is neither shown nor worked out until it is wanted. A new label shuts it."""
    section = st.expander(
        plain(label), icon=f":material/{icon}:", key=f"folded_{name}", on_change="rerun"
    )
    if section.open:
        with section:
            draw(workspace)


def unused_name(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name} {number}" for number in count(2))
    return next(each for each in chain([name], numbered) if each not in taken)
