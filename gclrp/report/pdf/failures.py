"""The depots in use, and how the plan stands up when depots and roads fail."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gclrp import words
from gclrp.analysis.detours import struck_scenarios
from gclrp.analysis.simulation import WORST_SHARE, Simulation
from gclrp.analysis.stress import StressTest
from gclrp.ledger import DepotLoss
from gclrp.model.failures import NOBODY
from gclrp.report.explain import Explanation, stock
from gclrp.report.explain.backups import no_way, room_needed
from gclrp.report.links import MOST_SCENARIOS_TOLD, Links, detour_sentences
from gclrp.report.map import Scene, with_links
from gclrp.report.pdf.blocks import (
    Block,
    Bullets,
    Cell,
    Detailed,
    Heading,
    Lead,
    Note,
    Table,
    columns_of,
    rows_of,
    table_of,
    wide,
)
from gclrp.report.pdf.map_figure import map_figure
from gclrp.report.pdf.route_sheets import named_routes

_WORST_SHOWN = 6
_SCENARIOS_IN_FULL = 4
_LINKS_SHOWN, _MAP_HEIGHT = 20, 330.0


def depots_in_use(plan: Explanation, scene: Scene) -> Iterator[Block]:
    """The section with the work and the room of every depot that is open or on standby."""
    depots, word = plan.depots, plan.built.case.customer_word
    used = depots[depots.role.isin(["open", "standby"])].sort_values("role", kind="stable")
    of_work = ["trips", "customers", "most_t"]
    used = used.assign(**{name: used[name].where(used.role == "open") for name in of_work})
    names = ["failure_probability", "trips", "customers", "most_t", "capacity_t"]
    names = [name for name in names if used[name].notna().any()]
    rows: list[list[Cell]] = [
        [_depot_cell(row, scene.depots[row.Index].colour), *figures]
        for row, figures in zip(used.itertuples(), rows_of(used, names), strict=True)
    ]
    yield Heading("Depots")
    is_given = stock.is_stock_given(plan.built.case)
    names = ["most_sent_t" if name == "most_t" and is_given else name for name in names]
    yield Table([wide("Depot", 1.7), *columns_of(names, word=word)], rows)
    unused = depots.depot[~depots.index.isin(used.index)].tolist()
    most = "The stock to hold is the most that a depot sends in any one scenario."
    if is_given:
        most = "The most sent is each depot's heaviest scenario, so the column is not to be summed."
    yield Note(most + (f" Not used: {words.listed(unused, 12)}." if unused else ""))


def _what_to_do(plan: Explanation, tested: StressTest) -> Iterator[Block]:
    yield Heading("What to do when a depot fails", 2)
    names, table = plan.built.names, tested.depot_failures
    rows = table[table.scenario == names.scenarios[plan.scenario]]
    figures = ["extra_cost", "demand_lost_t"]
    yield Table(
        [
            wide("If this depot fails"),
            wide("Do this", 2.2),
            *columns_of(figures, plan.headline.currency),
        ],
        [
            [names.depot(loss.depot), " ".join(filter(None, _orders(plan, loss))), *cells]
            for loss, cells in zip(tested.losses, rows_of(rows, figures), strict=True)
        ],
    )
    when = f", in {names.scenario(plan.scenario)}" if len(names.scenarios) > 1 else ""
    yield Note(
        f"For one round{when}. Demand can still be lost, since the backup or a road may fail too. "
        "Routes keep their stops and their order."
    )


def _depot_cell(depot: Any, colour: str) -> Detailed:
    return Detailed(
        depot.depot, f"{depot.role.capitalize()} · id\u00a0{depot.depot_id}", colour, inline=True
    )


def _orders(plan: Explanation, loss: DepotLoss) -> Iterator[str]:
    if loss.heir == NOBODY:
        yield "No other depot can take over, so nothing is delivered. Find a second depot."
        return
    built, backup = plan.built, plan.built.names.depot(loss.heir)
    share = plan.ledger.backup_stock(plan.scenario)[loss.depot]
    if stock.is_empty(share):
        yield f"{stock.takeover(backup, share)}. Bring in more stock, or spread it wider."
        return
    routes = named_routes([route + 1 for route in loss.routes])
    if loss.heir in plan.solution.plan.open_depots:
        yield f"Run {routes} from {backup}."
    else:
        yield f"Start the standby depot {backup}, and run {routes} from there."
    yield no_way(loss, plan.scenario)
    if loss.room_t.any():
        yield room_needed(loss, plan.scenario)
    if built.stock:
        yield f"It has {stock.spare_stock(share) or 'stock for all'} of the load."
    elif loss.room_t.any():
        return
    elif np.isinf(built.problem.depot_capacity[loss.heir]):
        most = words.rough_tonnes(plan.depots.most_t[loss.depot])
        yield f"Its capacity was not given: check that it can take {most} more."
    elif built.case.depots[loss.heir].capacity is None:
        yield "It fits the default capacity: check the real one."
    else:
        yield "It has the room."


def failures(plan: Explanation, tested: StressTest, crises: Simulation) -> Iterator[Block]:
    """The section on simulated crises, failing depots, and the riskiest legs and customers."""
    yield Heading("Failures")
    h, word = plan.headline, plan.built.case.customer_word
    yield Lead(
        f"On average {words.rough_percent(h.share_without)} of the need goes without. In the worst "
        f"{words.percent(WORST_SHARE)} of {len(crises.served):,} simulated crises, "
        f"{words.rough_percent(1 - crises.worst)} does. Each crisis is one scenario, with its "
        "hazards, in which each depot and road may then fail on its own."
        + (" A backup sends only the stock that its own routes leave." if plan.built.stock else "")
    )
    yield from _what_to_do(plan, tested)
    table, currency = tested.depot_failures, plan.headline.currency
    is_known = table.backup_id.map(plan.depots.set_index("depot_id").capacity_t).notna()
    table = table.assign(extra_capacity_t=table.extra_capacity_t.where(is_known))
    figures = [
        "failure_probability",
        "scenario_demand_t",
        *(["backup_stock"] if plan.built.stock else []),
        "extra_capacity_t",
        "extra_cost",
        "demand_lost_t",
    ]
    names = ["depot", "scenario", *(name for name in figures if table[name].notna().any())]
    if 1 < plan.built.problem.scenarios <= _SCENARIOS_IN_FULL:
        yield Heading("Each depot failing, in each scenario", 2)
        first_only = table.depot.mask(table.depot_id.duplicated(), "")
        yield table_of(table.assign(depot=first_only), names, currency)
    elif plan.built.problem.scenarios > 1:
        yield Heading("Each depot failing, in its heaviest scenario", 2)
        heaviest = table.groupby("depot_id", sort=False).scenario_demand_t.idxmax()
        yield table_of(table.loc[heaviest], names, currency)
        yield Note(f"All {plan.built.problem.scenarios} scenarios are in stress.csv.")
    if plan.built.problem.cut_off is None and len(legs := tested.riskiest_legs.head(_WORST_SHOWN)):
        yield Heading("The riskiest legs", 2)
        yield table_of(legs, list(legs.columns), demand_t="Carried in all (t)")
    if plan.headline.unserved:
        yield Heading(f"The {words.plural(word)} least likely to be reached", 2)
        names = ["customer", "reach", "demand_t", "demand_lost_t"]
        yield table_of(tested.least_reached.head(_WORST_SHOWN), names, word=word)


def links_that_matter(links: Links, scene: Scene) -> Iterator[Block]:
    """The section on a road network's critical links, and on the ways round a hazard."""
    yield Heading("Which links matter")
    yield Lead(links.lead())
    if links.numbered:
        depots = [depot.id for depot in links.built.case.depots]
        yield map_figure(with_links(scene, links), depots, _MAP_HEIGHT)
    if links.ranked:
        yield from _links_table(links)
    if struck := struck_scenarios(links.built):
        yield Heading("If a hazard breaks the roads", 2)
    for scenario in struck[:MOST_SCENARIOS_TOLD]:
        said, points = detour_sentences(links.built, links.plan, scenario)
        yield from (Lead(said), Bullets(points)) if points else (Bullets([said]),)
    if more := len(struck[MOST_SCENARIOS_TOLD:]):
        yield Note(f"The What-if page has {words.counted(more, 'less likely scenario')} too.")


def _links_table(links: Links) -> Iterator[Block]:
    """The numbered links, and then the other bridges, fords and ferries."""
    table = links.shown
    is_crossing = table.kind.isin(["bridge", "ford", "ferry"])
    shown = table[table.on_map.notna() | is_crossing | (not links.numbered)].head(_LINKS_SHOWN)
    figures = ["cut_off_t", "people", "added_hours", "failure_probability"]
    figures = [name for name in figures if shown[name].notna().any()]
    numbers = (str(number) for number in range(1, len(links.numbered) + 1))
    rows: list[list[Cell]] = [
        [next(numbers, ""), Detailed(name, places and f"Cuts off {places}"), *cells, elsewhere]
        for name, places, elsewhere, cells in zip(
            shown["name"], shown.places, shown.elsewhere, rows_of(shown, figures), strict=True
        )
    ]
    number, *others = columns_of(["on_map", *figures, "elsewhere"])
    yield Table([number, wide("Link", 2), *others], rows)
    if len(table) > len(shown):
        yield Note(f"All {len(table):,} links are in critical_links.csv.")
