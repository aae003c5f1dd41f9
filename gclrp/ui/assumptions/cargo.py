"""What is carried, and to whom: the stock, the basket of goods, and who is left out."""

import streamlit as st

from gclrp import words
from gclrp.case import GOOD_PRESETS, Case, Good
from gclrp.case.building.built import labels_by_id
from gclrp.case.building.checks import repeated_names
from gclrp.case.building.demand import basket_kg, people_served
from gclrp.case.edits.ration import with_household
from gclrp.errors import InputError
from gclrp.readers.cells.typed import Bounds
from gclrp.report.explain.stock import holdings
from gclrp.ui.assumptions.inputs import Figure, folded, number, widget_key, with_setting
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.assumptions.tables import Row, given, table
from gclrp.ui.layout import heading
from gclrp.ui.navigation import link_to
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key, mirror, number_box
from gclrp.ui.workspace import Workspace

_STOCK = Figure(
    "Stock for a round (t)",
    "If it is less than a scenario needs, it is shared out by priority.",
    empty="Enough",
)
_RELEASED = Figure(
    "Most to send in a round (t)",
    "To keep some of the depots' stock back. Change the stock itself on the Data page.",
    empty="All there is",
)


def cargo_section(workspace: Workspace) -> None:
    """Draws what a round needs, and the box for the stock."""
    heading("Cargo", _what_is_carried(workspace))
    built, has_stock = built_if_possible(workspace), workspace.case.has_stock
    if built and has_stock:
        st.markdown(plain(f"{holdings(built)} Each ships only what it has."))
    with st.container(width=240):
        number(workspace, "stock", _RELEASED if has_stock else _STOCK)


def goods_section(workspace: Workspace) -> None:
    """Draws the fold with the table of goods and the basket."""
    folded(
        workspace, "goods", "Goods, and a basket for each person or household", _goods, "package_2"
    )


def customers_section(workspace: Workspace) -> None:
    """Draws the list of the customers that are left out of the plans."""
    customers = workspace.case.customers
    labels = labels_by_id(customers)

    left_out = [customer.id for customer in customers if customer.left_out]

    def keep(ids: list[str]) -> None:
        case, chosen = workspace.case, set(ids)
        changed = [customer.changed(left_out=customer.id in chosen) for customer in case.customers]
        workspace.set_case(case.changed(customers=tuple(changed)))

    st.multiselect(
        "Left out of the plans",
        list(labels),
        default=left_out,
        format_func=labels.__getitem__,
        **mirror(widget_key(workspace, "left_out"), left_out, keep),
        placeholder="Nobody",
        select_all=False,
        help="They stay in the case, and get no delivery. Remove a name to put it back.",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        table = f"the table of {words.plural(workspace.case.customer_word)}"
        st.caption(plain(f"Priority and access are columns in {table}."))
        link_to("Data", "Set priority and access")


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
    settings = workspace.case.settings
    with st.container(horizontal=True, vertical_alignment="top"):
        _preset_picker(workspace)
        _whose_amounts(workspace)
    people = _people_sharing(workspace.case)
    who = f"household of {people:g}" if settings.basket_for == "household" else "person"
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
        for good in _goods_in(workspace.case)
    ]
    table(workspace, "goods", rows, columns, with_good_rows, "dynamic")
    st.caption(plain(_what_the_basket_comes_to(workspace.case)))


def _whose_amounts(workspace: Workspace) -> None:
    settings = workspace.case.settings

    def take_whose(each: str) -> None:
        workspace.replace_case(with_setting(workspace.case, "basket_for", each))

    def take_size(people: float) -> None:
        case = with_household(workspace.case, people)
        workspace.replace_case(case, label="changing the household's size")

    st.segmented_control(
        "Amounts are for each",
        ["person", "household"],
        default=settings.basket_for,
        required=True,
        **mirror("basket_for", settings.basket_for, take_whose, workspace.id),
    )
    if settings.basket_for == "household":
        number_box(
            "People in a household",
            settings.household,
            take_size,
            name="household",
            bounds=Bounds(1, 100),
            help="The amounts below stay as they are, so larger households need fewer tonnes.",
            about=workspace.id,
            width=200,
        )


def _people_sharing(case: Case) -> float:
    """How many people the table's amounts are for."""
    return case.settings.household if case.settings.basket_for == "household" else 1.0


def _goods_in(case: Case) -> list[Good]:
    """Those that only the customers' file names are listed too, to be given a volume."""
    goods = {good.name: good for good in case.settings.goods}
    named = dict.fromkeys(name for customer in case.customers for name in customer.goods)
    return [*goods.values(), *(Good(name=name) for name in named if name not in goods)]


def _preset_picker(workspace: Workspace) -> None:
    goods = workspace.case.settings.goods
    key = aimed_key("good_preset", (workspace.id, goods))

    def add() -> None:
        name, now = st.session_state.get(key), workspace.case.settings.goods
        if name and all(name != good.name for good in now):
            added = (*now, GOOD_PRESETS[name])
            workspace.replace_case(with_setting(workspace.case, "goods", added))

    st.selectbox(
        "Add to the basket",
        [name for name in GOOD_PRESETS if all(name != good.name for good in goods)],
        index=None,
        key=key,
        on_change=add,
        placeholder="A usual relief item",
        width=280,
    )


def with_good_rows(case: Case, rows: list[Row]) -> Case:
    """The case with the table's goods. The amounts are for whom the case says."""
    people = _people_sharing(case)
    known = {good.name: good.per_person for good in case.settings.goods}

    def per_person(row: Row) -> float | None:
        amount, old = row.get("amount"), known.get(row.get("name", ""))
        if old and amount == round(old * people, 9):
            return old  # untouched, though shown rounded
        return amount / people if amount else None

    goods = [
        Good(**given(row, ("name", "unit", "kg", "m3")), per_person=per_person(row)) for row in rows
    ]
    if repeated := repeated_names([good.name for good in goods]):
        raise InputError(f"two goods are called {repeated[0]}. Give each its own name.")
    return with_setting(case, "goods", goods)


def _what_the_basket_comes_to(case: Case) -> str:
    kg = sum(basket_kg(case.settings).values())
    people = people_served(case)
    if not kg:
        return "With no basket, demand is as on the Data page."
    if people:
        return (
            f"The basket weighs {words.number(kg)} kg a person, so "
            f"{words.number(words.half_up(people))} people need "
            f"{words.tonnes(people * kg / 1000)}, in place of the demand on the Data page."
        )
    return (
        f"The basket weighs {words.number(kg)} kg a person. No {case.customer_word} has a "
        "count of people, so demand stays as on the Data page, made up in these proportions."
    )
