"""A total that a planner can check at a glance: 2,842 sites, 1,189,581 people, 4,758 t."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from gclrp.case import Case
from gclrp.model.names import counted, listed
from gclrp.readers.cells.words import quoted
from gclrp.readers.places.amounts import weighings_of
from gclrp.readers.places.drafting import draft_of
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import (
    SCENARIO_PREFIX,
    Cells,
    cells_of,
    is_on_earth,
    is_summed,
    number_in,
    places_of,
    set_aside_of,
)

_MOST_SCENARIOS_NAMED = 4


def total_in(case: Case, layout: Layout) -> str:
    """Of the places that a file gave a case, and apart from them, of its rows set aside.

    A site with no demand counts for the case's default, as it does in a plan.
    """
    default = case.settings.defaults.demand if layout.kind == "customers" else None
    places = [cells_of(place, case.planar) for place in places_of(case, layout.kind)]
    aside = [row.cells for row in set_aside_of(case, layout.kind)]
    if not places or not aside:
        return _total(places or aside, layout, default=default)
    return f"{_total(places, layout, default=default)}; set aside: {_total(aside, layout, 'row')}"


def total_if(layout: Layout) -> str:
    """What a way of reading would come to, without the work of making its places."""
    rows = [row.cells for row in draft_of(layout).rows if not row.cause]
    return _total([cells for cells in rows if _is_placed(cells)] or rows, layout)


def tonnes_text(tonnes: float) -> str:
    digits = 0 if tonnes >= 100 else 2 if tonnes >= 1 else 4
    return f"{round(tonnes, digits):,.15g} t"


def assumed_text(tonnes: float, sites: int) -> str:
    """What follows a total that has defaults in it."""
    return f" ({tonnes_text(tonnes)} of it assumed, for {counted(sites, 'site')} with no figure)"


def _is_placed(cells: Cells) -> bool:
    lon, lat = number_in(cells, "lon"), number_in(cells, "lat")
    if lon is None or lat is None:
        return number_in(cells, "x") is not None and number_in(cells, "y") is not None
    return is_on_earth(lon, lat)


def _total(
    rows: Sequence[Cells], layout: Layout, noun: str = "", default: float | None = None
) -> str:
    """Without a `default` demand, the rows that have none are only counted."""
    parts = [counted(len(rows), noun or ("site" if layout.kind == "customers" else "depot"))]
    if excluded := sum(cells.get("status") == "excluded" for cells in rows):
        parts[0] += f" ({excluded:,} excluded)"
        rows = [cells for cells in rows if cells.get("status") != "excluded"]
    sums = _sums(rows)
    field = "demand" if layout.kind == "customers" else "capacity"
    empty = 0 if noun else sum(not cells.get(field) for cells in rows)
    lacking = f" (none given for {empty:,})" if empty and field in sums else ""
    if default and empty and field in sums:
        sums |= {f: t + empty * default for f, t in sums.items() if f == field or _is_scenario(f)}
        lacking = assumed_text(empty * default, empty)
    elif default and empty and not weighings_of(layout):
        lacking = f" ({tonnes_text(empty * default)} assumed)"
    scenarios = {f.removeprefix(SCENARIO_PREFIX): t for f, t in sums.items() if _is_scenario(f)}
    mean = " on average" * bool(scenarios)
    if "people" in sums:
        if layout.unit == "households":
            parts.append(counted(round(sums["people"] / layout.choices.household), "household"))
        parts.append(f"{sums['people']:,.0f} people{mean}")
    if len(scenarios) > _MOST_SCENARIOS_NAMED:
        low, high = (tonnes_text(pick(scenarios.values())) for pick in (min, max))
        usual = tonnes_text(sums.get("demand", 0))
        parts.append(f"{usual}{mean} over {len(scenarios)} scenarios of {low} to {high}{lacking}")
    elif scenarios:
        parts += [f"{name} {tonnes_text(tonnes)}" for name, tonnes in scenarios.items()]
        parts[-1] += lacking
    elif not noun or sums:
        of = " of capacity" if field == "capacity" else ""
        parts.append((tonnes_text(sums[field]) + of if field in sums else f"no {field}") + lacking)
        if field in sums and (unweighed := [w.what for w in weighings_of(layout) if not w.kg]):
            parts[-1] += f" without {listed(map(quoted, unweighed), 2)}"
    return ", ".join(parts)


def _is_scenario(field: str) -> bool:
    return field.startswith(SCENARIO_PREFIX)


def _sums(rows: Iterable[Cells]) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    for cells in rows:
        for field, cell in cells.items():
            if cell and (field == "capacity" or is_summed(field)) and not cell.startswith("-"):
                sums[field] += number_in(cells, field) or 0
    return dict(sums)
