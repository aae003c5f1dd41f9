"""The depots, what to do when each fails, and the stress test."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from gclrp.analysis.simulation import WORST_SHARE, Simulation
from gclrp.analysis.stress import StressTest
from gclrp.report import words
from gclrp.report.explain import Explanation
from gclrp.report.map import Scene
from gclrp.report.pdf.blocks import (
    Block,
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
from gclrp.report.pdf.route_sheets import named_routes

_WORST_SHOWN = 6
_SCENARIOS_IN_FULL = 4


def averaged_failures(plan: Explanation, tested: StressTest) -> pd.DataFrame:
    """A row an open depot: its mean cost and loss over the scenarios, and the most room needed."""
    table = tested.depot_failures
    weight = np.resize(plan.built.problem.scenario_probability, len(table))
    chance = table.failure_probability * weight
    in_all = chance.groupby(table.depot_id).transform("sum")
    # A depot that mostly fails in a flood loses the flood's demand, not the usual one.
    given_failure = (chance / in_all).where(in_all > 0, weight)
    means = {name: table[name] * given_failure for name in ("extra_cost", "demand_lost_t")}
    means |= {"failure_probability": chance, "threat": chance * table.demand_lost_t}
    fixed = ("depot", "backup_id", "backup", "routes")
    how = dict.fromkeys(fixed, "first") | dict.fromkeys(means, "sum") | {"extra_capacity_t": "max"}
    return table.assign(**means).groupby("depot_id", sort=False).agg(how)


def depots_and_backups(plan: Explanation, scene: Scene, tested: StressTest) -> Iterator[Block]:
    depots, word = plan.depots, plan.built.case.customer_word
    used = depots[depots.role.isin(["open", "standby"])].sort_values("role", kind="stable")
    of_work = ["trips", "customers", "peak_t", "utilisation"]
    used = used.assign(**{name: used[name].where(used.role == "open") for name in of_work})
    names = ["failure_probability", "trips", "customers", "peak_t", "capacity_t", "utilisation"]
    names = [name for name in names if used[name].notna().any()]
    rows: list[list[Cell]] = [
        [_depot_cell(row, scene.depots[row.Index].colour), row.backup or words.NO_FIGURE, *figures]
        for row, figures in zip(used.itertuples(), rows_of(used, names), strict=True)
    ]
    yield Heading("Depots and backups")
    yield Table([wide("Depot", 1.7), wide("Backup"), *columns_of(names, word=word)], rows)
    unused = depots.depot[~depots.index.isin(used.index)].tolist()
    yield Note(
        "Peak load is the stock to hold: the most needed in any scenario that must be covered."
        + (f" Not used: {words.listed(unused, 12)}." if unused else "")
    )
    yield Heading("What to do when a depot fails", 2)
    failures, figures = averaged_failures(plan, tested), ["extra_cost", "demand_lost_t"]
    yield Table(
        [
            wide("If this depot fails"),
            wide("Do this", 2.2),
            *columns_of(figures, plan.headline.currency),
        ],
        [
            [row.depot, _orders(plan, row), *cells]
            for row, cells in zip(failures.itertuples(), rows_of(failures, figures), strict=True)
        ],
    )
    yield Note(
        "For one round, averaged over the scenarios in which it fails. Demand can still be lost, "
        "since the backup or a road may fail too. Routes keep their stops and their order."
    )


def _depot_cell(depot: Any, colour: str) -> Detailed:
    return Detailed(
        depot.depot, f"{depot.role.capitalize()} · id\u00a0{depot.depot_id}", colour, inline=True
    )


def _orders(plan: Explanation, failure: Any) -> str:
    if not failure.backup_id:
        return "No other depot can take over, so nothing is delivered. Find a second depot."
    routes = named_routes(plan.routes.route[plan.routes.depot_id == failure.Index].tolist())
    if failure.backup_id in plan.routes.depot_id.array:
        said = f"Run {routes} from {failure.backup}."
    else:
        said = f"Start the standby depot {failure.backup}, and run {routes} from there."
    if failure.extra_capacity_t:
        return (
            f"{said} Make room there for up to {words.rough_tonnes(failure.extra_capacity_t)} more."
        )
    if np.isnan(plan.depots.set_index("depot_id").capacity_t[failure.backup_id]):
        stock = words.rough_tonnes(plan.depots.set_index("depot_id").peak_t[failure.Index])
        return f"{said} Its capacity was not given: check that it can take {stock} more."
    if next(d for d in plan.built.case.depots if d.id == failure.backup_id).capacity is None:
        return f"{said} It fits the default capacity: check the real one."
    return f"{said} It has the room."


def stress(plan: Explanation, tested: StressTest, crises: Simulation) -> Iterator[Block]:
    yield Heading("Stress test")
    word, usual = plan.built.case.customer_word, words.rough_percent(plan.headline.plain_unserved)
    yield Lead(
        f"Failures cut off {usual} of the deliveries on average, and "
        f"{words.rough_percent(1 - crises.worst)} in the worst {words.percent(WORST_SHARE)} of "
        f"{len(crises.served):,} simulated crises. Each crisis is one scenario, with its hazards, "
        "in which depots and roads then fail independently."
    )
    failures, currency = tested.depot_failures, plan.headline.currency
    is_known = failures.backup_id.map(plan.depots.set_index("depot_id").capacity_t).notna()
    failures = failures.assign(extra_capacity_t=failures.extra_capacity_t.where(is_known))
    figures = [
        "failure_probability",
        "scenario_demand_t",
        "extra_capacity_t",
        "extra_cost",
        "demand_lost_t",
    ]
    names = ["depot", "scenario", *(name for name in figures if failures[name].notna().any())]
    if 1 < plan.built.problem.scenarios <= _SCENARIOS_IN_FULL:
        yield Heading("Each depot failing, in each scenario", 2)
        first_only = failures.depot.mask(failures.depot_id.duplicated(), "")
        yield table_of(failures.assign(depot=first_only), names, currency)
    elif plan.built.problem.scenarios > 1:
        yield Heading("Each depot failing, in its heaviest scenario", 2)
        heaviest = failures.groupby("depot_id", sort=False).scenario_demand_t.idxmax()
        yield table_of(failures.loc[heaviest], names, currency)
        yield Note(f"All {plan.built.problem.scenarios} scenarios are in stress.csv.")
    if len(legs := tested.riskiest_legs.head(_WORST_SHOWN)):
        yield Heading("The riskiest legs", 2)
        yield table_of(legs, list(legs.columns), demand_t="On board (t)")
    if plan.headline.unserved:
        yield Heading(f"The {words.plural(word)} least likely to be reached", 2)
        names = ["customer", "reach", "demand_t", "demand_lost_t"]
        yield table_of(tested.least_reached.head(_WORST_SHOWN), names, word=word)
