"""A line that totals what a file gave, or would give if it were read another way."""

from collections.abc import Sequence

from gclrp.case import AS_GIVEN, Case, Customer, Defaults, Scenario, Settings
from gclrp.case.building.demand import (
    assumed_demand,
    customer_need,
    people_served,
    scenario_probabilities,
    usual_need,
)
from gclrp.case.edits.groups import is_grouped
from gclrp.case.hazards import footprints
from gclrp.case.places import OUT_OF_USE
from gclrp.readers.places.amounts import weighings_of
from gclrp.readers.places.case_rows import set_aside_of
from gclrp.readers.places.draft import draft_of
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import (
    INBOUND_PREFIX,
    SCENARIO_PREFIX,
    Cells,
    cells_of,
    is_on_earth,
    number_in,
)
from gclrp.words import counted, half_up, listed, quoted, with_decimals

_MOST_SCENARIOS_NAMED = 4


def total_in(case: Case, layout: Layout) -> str:
    """A line that totals the places that a file gave a case, and then its rows set aside.

    The customers' tonnes are the need that a plan of this case would have.
    """
    aside = [row.cells for row in set_aside_of(case, layout.kind)]
    if layout.kind == "customers" and case.customers:
        total = _customers_total(case, layout)
    elif layout.kind == "depots" and case.depots:
        total = _depots_total([cells_of(depot, case.planar) for depot in case.depots])
    else:
        return _rows_total(aside, layout, default=case.settings.defaults.demand)
    return f"{total}; set aside: {_rows_total(aside, layout, 'row')}" if aside else total


def total_if(layout: Layout) -> str:
    """What a way of reading would come to, without the work of making its places."""
    rows = [row.cells for row in draft_of(layout).rows if not row.cause]
    return _rows_total([cells for cells in rows if _is_placed(cells)] or rows, layout)


def tonnes_text(tonnes: float) -> str:
    """Tonnes with more decimals than elsewhere, to be checked against the file's own sum."""
    return f"{with_decimals(tonnes, 0 if tonnes >= 100 else 2 if tonnes >= 1 else 4)} t"


def assumed_text(tonnes: float, sites: int) -> str:
    """What follows a total that has defaults in it."""
    return f" ({tonnes_text(tonnes)} of it assumed, for {counted(sites, 'site')} with no figure)"


def _is_placed(cells: Cells) -> bool:
    lon, lat = number_in(cells, "lon"), number_in(cells, "lat")
    if lon is None or lat is None:
        return number_in(cells, "x") is not None and number_in(cells, "y") is not None
    return is_on_earth(lon, lat)


def _rows_total(rows: Sequence[Cells], layout: Layout, noun: str = "", default: float = 0) -> str:
    """Of rows that are not places. With a `noun` for them, what they lack goes unsaid."""
    if layout.kind == "depots":
        return _depots_total(rows, noun)
    customers = tuple(map(_figures_of, rows))
    names = dict.fromkeys(name for customer in customers for name in customer.scenario_demand)
    scenarios = tuple(Scenario(name=name) for name in names) or AS_GIVEN
    settings = Settings(scenarios=scenarios, defaults=Defaults(demand=default))
    return _customers_total(
        Case.model_construct(customers=customers, settings=settings), layout, noun
    )


def _figures_of(cells: Cells) -> Customer:
    """A row as a customer that has only its amounts."""
    given = (field for field in cells if field.startswith(SCENARIO_PREFIX) and cells[field])
    by_scenario = {f.removeprefix(SCENARIO_PREFIX): _amount(cells, f) or 0 for f in given}
    demand, people = _amount(cells, "demand"), _amount(cells, "people")
    return Customer(id="row", x=0, y=0, demand=demand, people=people, scenario_demand=by_scenario)


def _amount(cells: Cells, field: str) -> float | None:
    """None for an empty cell, and 0 for one that is negative or cannot be read."""
    return max(number_in(cells, field) or 0, 0) if cells.get(field) else None


def _depots_total(rows: Sequence[Cells], noun: str = "") -> str:
    count = counted(len(rows), noun or "depot")
    usable = [_amount(cells, "capacity") for cells in rows if cells.get("status") not in OUT_OF_USE]
    if excluded := len(rows) - len(usable):
        count += f" ({excluded:,} excluded)"
    if stock := [t for cells in rows if (t := _amount(cells, "stock")) is not None]:
        count += f", {tonnes_text(sum(stock))} of stock"
    if coming := sum(_amount(c, f) or 0 for c in rows for f in c if f.startswith(INBOUND_PREFIX)):
        count += f", {tonnes_text(coming)} inbound"
    if not (given := [capacity for capacity in usable if capacity is not None]):
        return count if noun else f"{count}, no capacity"
    empty = 0 if noun else len(usable) - len(given)
    return f"{count}, {tonnes_text(sum(given))} of capacity{_none_given(empty)}"


def _none_given(rows: int) -> str:
    return f" (none given for {rows:,})" if rows else ""


def _customers_total(case: Case, layout: Layout, noun: str = "") -> str:
    parts = [counted(len(case.customers), noun or "site")]
    if left_out := sum(customer.left_out for customer in case.customers):
        parts[0] += f" ({left_out:,} left out)"
    names = [scenario.name for scenario in case.settings.scenarios]
    by_scenario = any(not c.scenario_demand.keys().isdisjoint(names) for c in case.customers)
    if any(customer.people is not None for customer in case.customers):
        people = people_served(case)
        if layout.unit == "households":
            parts.append(counted(int(half_up(people / layout.choices.household)), "household"))
        parts.append(
            counted(int(half_up(people)), "person") + (" on average" if by_scenario else "")
        )
    sites, assumed = assumed_demand(case)
    lacking = assumed_text(assumed, sites) if assumed else "" if noun else _none_given(sites)
    if by_scenario:
        parts.append(_need_by_scenario(case) + lacking)
    elif sites < len(case.customers) or is_grouped(case):
        parts.append(tonnes_text(usual_need(case).sum()) + lacking)
        if unweighed := [w.what for w in weighings_of(layout) if not w.kg]:
            parts[-1] += f" without {listed(map(quoted, unweighed), 2)}"
    elif not noun:
        is_in_settings = assumed and not weighings_of(layout)
        parts.append(
            f"no demand ({tonnes_text(assumed)} assumed)" if is_in_settings else "no demand"
        )
    return ", ".join(parts)


def _need_by_scenario(case: Case) -> str:
    scenarios, need = case.settings.scenarios, customer_need(case, footprints(case)).sum(axis=1)
    if len(scenarios) <= _MOST_SCENARIOS_NAMED:
        return ", ".join(f"{s.name} {tonnes_text(t)}" for s, t in zip(scenarios, need, strict=True))
    chances = scenario_probabilities(case.settings)
    mean, low, high = map(tonnes_text, (float(chances @ need), need.min(), need.max()))
    return f"{mean} on average over {len(scenarios)} scenarios of {low} to {high}"
