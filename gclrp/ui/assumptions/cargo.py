"""What is carried: the stock that there is, and a basket of goods for each person or household."""

from functools import partial

import streamlit as st

from gclrp.case import GOOD_PRESETS, Case, Good
from gclrp.case.building.checks import repeated_names
from gclrp.case.building.demand import basket_kg, people_served
from gclrp.errors import InputError
from gclrp.report import words
from gclrp.ui.assumptions.inputs import Figure, folded, heading, number, widget_key, with_setting
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.assumptions.tables import Row, given, table
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_USUAL_HOUSEHOLD = 5.0
_STOCK = Figure(
    "Stock for a round (t)",
    "If it is less than a scenario needs, it is shared out by priority.",
    10,
    empty="Enough",
)


def cargo_section(workspace: Workspace) -> None:
    heading("Cargo", _what_is_carried(workspace))
    with st.container(width=240):
        number(workspace, "stock", _STOCK)


def goods_section(workspace: Workspace) -> None:
    folded(
        workspace, "goods", "Goods, and a basket for each person or household", _goods, "package_2"
    )


def _what_is_carried(workspace: Workspace) -> str:
    settings, built = workspace.case.settings, built_if_possible(workspace)
    if built is None:
        return "What there is to deliver."
    need = built.need.sum(axis=1)
    usual, most = words.tonnes(need[built.default_scenario]), words.tonnes(need.max())
    goods = (
        f" ({words.listed((good.name for good in settings.goods), 3)})" if settings.goods else ""
    )
    return f"A round needs {usual}{goods}" + ("." if most == usual else f", and up to {most}.")


def _goods(workspace: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _preset_picker(workspace)
        each = st.segmented_control(
            "Amounts are for each", ["person", "household"], default="person", required=True
        )
        people = 1.0
        if each == "household":
            people = st.number_input(
                "People in a household",
                1.0,
                value=_USUAL_HOUSEHOLD,
                format="%g",
                step=1.0,
                width=180,
            )
    who = f"household of {people:g}" if each == "household" else each
    columns = {
        "name": st.column_config.TextColumn("Good", required=True),
        "amount": Figure(f"Units for a {who}", "In one round.", empty="it is not in the basket"),
        "unit": st.column_config.SelectboxColumn(
            "Unit", options=["kg", "litre", "item"], default="item", required=True
        ),
        "kg": Figure("One weighs (kg)", "For one unit.", default=1),
        "m3": Figure("One takes (m³)", "0 if it never fills a vehicle.", default=0),
    }
    rows = [
        dict(good) | {"amount": good.per_person and round(good.per_person * people, 9)}
        for good in goods_in(workspace.case)
    ]
    table(workspace, "goods", rows, columns, partial(with_good_rows, people=people), "dynamic")
    st.caption(plain(_what_the_basket_comes_to(workspace.case)))


def goods_in(case: Case) -> list[Good]:
    """Those that only the customers' file names are listed too, to be given a volume."""
    goods = {good.name: good for good in case.settings.goods}
    named = dict.fromkeys(name for customer in case.customers for name in customer.goods)
    return [*goods.values(), *(Good(name=name) for name in named if name not in goods)]


def _preset_picker(workspace: Workspace) -> None:
    key, goods = widget_key(workspace, "good_preset"), workspace.case.settings.goods

    def add() -> None:
        if name := st.session_state[key]:
            case = workspace.case
            workspace.replace_case(
                with_setting(case, "goods", (*case.settings.goods, GOOD_PRESETS[name]))
            )

    st.selectbox(
        "Add to the basket",
        [name for name in GOOD_PRESETS if all(name != good.name for good in goods)],
        index=None,
        key=key,
        on_change=add,
        placeholder="A usual relief item",
        width=280,
    )


def with_good_rows(case: Case, rows: list[Row], people: float = 1.0) -> Case:
    goods = [
        Good(
            **given(row, ("name", "unit", "kg", "m3")),
            per_person=row["amount"] / people if row.get("amount") else None,
        )
        for row in rows
    ]
    if repeated := repeated_names([good.name for good in goods]):
        raise InputError(f"two goods are called {repeated[0]}. Give each its own name.")
    return with_setting(case, "goods", goods)


def _what_the_basket_comes_to(case: Case) -> str:
    kg = sum(basket_kg(case.settings).values())
    people = people_served(case)
    if not kg:
        return "With no basket, demand is as on the Data page."
    elif people:
        return (
            f"The basket weighs {words.number(kg)} kg a person, so "
            f"{words.number(words.half_up(people))} people need "
            f"{words.tonnes(people * kg / 1000)}, in place of the demand on the Data page."
        )
    else:
        return (
            f"The basket weighs {words.number(kg)} kg a person. No {case.customer_word} has a "
            "count of people, so demand stays as on the Data page, made up in these proportions."
        )
