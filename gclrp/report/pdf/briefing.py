"""The two pages to hand over: the decision and the place to sign, and then the reasons."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.analysis.stress import StressTest, stress_test
from gclrp.analysis.what_if import SWING, tornado
from gclrp.case import Study
from gclrp.case.study import keeps_every_limit
from gclrp.report.explain import (
    Explanation,
    column_label,
    explain_study,
    headline_figures,
    plan_title,
    say,
    stock,
)
from gclrp.report.explain.transfers import to_move
from gclrp.report.glossary import WITHOUT
from gclrp.report.map import Scene, plan_scene
from gclrp.report.pdf.blocks import (
    TEXT_HEIGHT,
    Alert,
    Block,
    Cell,
    Column,
    Detailed,
    Heading,
    KeyPoints,
    Lead,
    Masthead,
    Note,
    Sheet,
    SignOff,
    Table,
    Tiles,
    height_of,
    wide,
)
from gclrp.report.pdf.choice import options
from gclrp.report.pdf.letters import shortened, users_names
from gclrp.report.pdf.map_figure import is_crowded, map_figure
from gclrp.report.sweeps import tornado_answer

_LONGEST_TITLE, _LONGEST_NAME, _LONGEST_DESCRIPTION = 110, 48, 300
_LOWEST_MAP, _TALLEST_MAP, _ABOVE_MAP = 210.0, 440.0, 20.0
_ROWS = ((12, 8), (10, 5), (8, 3), (5, 3), (3, 2))  # of depots and of areas: the first that fit
_MOST_FAULTS, _MOST_WARNINGS = 2, 4
_MOST_PLACES_SWUNG = 400  # the case is built twice for each assumption that is tried
_SIZE = 9.0


@dataclass(frozen=True, eq=False)
class Briefing:
    """A chosen plan's two pages, and the workings that the full report shares with them."""

    study: Study
    is_stale: bool = False  # the inputs have changed since the study was made

    @cached_property
    def plan(self) -> Explanation:
        return explain_study(self.study)

    @cached_property
    def scene(self) -> Scene:
        return plan_scene(self.study.built, self.study.solution.plan, scenario=self.study.scenario)

    @cached_property
    def tested(self) -> StressTest:
        return stress_test(self.study.built, self.study.solution.plan)

    @cached_property
    def warnings(self) -> list[words.Note]:
        unsaid: list[say.WarningKind] = ["broken_since_saved"]
        return say.warnings(self.study, self.plan, is_stale=self.is_stale, but=unsaid)

    @cached_property
    def pages(self) -> tuple[Sheet, Sheet]:
        """Page one's tables are cut to fit, and the map takes what the words leave of page two."""
        case = self.study.built.case
        for depots, areas in _ROWS:
            first = list(_decision(self, depots, areas))
            if height_of(first, users_names(case)) <= TEXT_HEIGHT:
                break
        reasons = list(_reasons(self))
        room = TEXT_HEIGHT - height_of(reasons, users_names(case)) - _ABOVE_MAP
        height = min(max(room, _LOWEST_MAP), _TALLEST_MAP)
        drawn = map_figure(self.scene, [depot.id for depot in case.depots], height)
        return Sheet(first), Sheet([drawn, *reasons])


def left_unsaid(briefing: Briefing) -> list[str]:
    """The broken rules and the warnings that page one has no room for."""
    faults = list(say.broken_rules(briefing.plan))
    return [*faults[_MOST_FAULTS:], *briefing.warnings[_MOST_WARNINGS:]]


def _decision(briefing: Briefing, depots: int, areas: int) -> Iterator[Block]:
    study, plan, today = briefing.study, briefing.plan, date.today()
    among = len(study.plans) > 1 and not study.own_chosen
    yield Masthead(
        kicker="Relief network: briefing",
        date=f"{today.day} {today:%B %Y}",
        title=shortened(study.built.case.name, _LONGEST_TITLE),
        subtitle=plan_title(study) + (f" of {len(study.plans):,} found" if among else ""),
    )
    if warnings := list(_warnings(briefing)):
        yield Alert(warnings)
    yield Tiles(list(_tiles(plan)))
    sums = "The goods themselves are not in these sums."
    if plan.headline.scenarios > 1:
        sums += " The deliveries' cost and who goes without are averages over the scenarios."
    is_priced = np.isfinite(plan.headline.spent)
    yield from _points(
        {"The money": [sums if is_priced else say.money(plan)], "The need": [say.basis(plan)]}
    )
    yield from _depots(plan, briefing.scene, depots)
    yield from _going_without(study, plan, areas)
    is_allowed = not say.broken(plan) and keeps_every_limit(plan.built, plan.solution)
    if is_allowed and not briefing.is_stale:
        yield SignOff(("Approved by", "Signature", "Date"))


def _warnings(briefing: Briefing) -> Iterator[str]:
    for warning in briefing.warnings[:_MOST_WARNINGS]:
        yield say.broken(briefing.plan, _MOST_FAULTS) if warning.kind == "broken" else warning
    if more := len(left_unsaid(briefing)):
        yield f"And {words.counted(more, 'more warning')}, on page 3 of the full report."


def _tiles(plan: Explanation) -> Iterator[tuple[str, str, str]]:
    h = plan.headline

    def money(amount: float) -> str:
        return words.rough_money(amount, h.currency)

    backups = f"includes {h.put_by}" if h.put_by else ""
    if h.pay_now:
        yield "Pay now", money(h.pay_now), "to open the depots"
    if h.pay_now or h.rounds > 1:
        label = "Pay each round" if h.rounds > 1 else "Pay for deliveries"
        yield label, money(h.pay_each_round), backups if np.isfinite(h.spent) else ""
    period = f"for {h.rounds:,} rounds of deliveries" if h.rounds > 1 else "for one round"
    yield "Total", money(h.season), period
    without = next(figure for figure in headline_figures(h) if figure.name == "unserved")
    yield without.label + (", each round" if h.rounds > 1 else ""), without.text, without.note


def _depots(plan: Explanation, scene: Scene, most: int) -> Iterator[Block]:
    depots = plan.depots.assign(load_t=plan.ledger.by("depot", "load_t"))
    places = plan.built.case.depots
    opened = depots[depots.role == "open"].sort_values("load_t", ascending=False, kind="stable")
    standby = set(depots.depot_id[depots.role == "standby"])
    in_stock = plan.ledger.backup_stock(plan.scenario)

    def named(at: int) -> list[Cell]:
        row = depots.iloc[at]
        exists = "already exists" if places[at].is_open_already else ""
        waits = "on standby" if row.backup_id in standby else ""
        waits = ", ".join(filter(None, [waits, stock.spare_stock(in_stock[at])]))
        return [
            Detailed(shortened(row.depot, _LONGEST_NAME), exists, scene.depots[at].colour, True),
            Detailed(shortened(row.backup, _LONGEST_NAME) or "No backup", waits, inline=True),
        ]

    shown = _cut(opened[["load_t", "pay_now"]], most)
    rows: list[list[Cell]] = [
        [
            *(named(at) if at >= 0 else [f"and {len(opened) - most:,} more", ""]),
            words.rough_tonnes(tonnes),
            words.money(rent, plan.headline.currency),
        ]
        for at, tonnes, rent in shown.itertuples()
    ]
    verb = "open" if plan.headline.existing_depots == 0 else "use"
    yield Heading(f"The decision: {verb} {words.counted(len(opened), 'depot')}", 2)
    columns = [
        wide("Depot"),
        wide("Backup, if it fails"),
        Column("Sends on average" if plan.headline.scenarios > 1 else "Sends"),
        Column("Rent"),
    ]
    yield Table(columns, rows)
    waiting = "A backup on standby is paid for only if it takes over." if standby else ""
    yield from _points(
        {
            "Stock": [stock.balance(plan.goods, plan.scenario)],
            "Backups": [
                stock.weak_backups(plan.ledger, plan.scenario),
                say.backup_room(plan),
                waiting,
            ],
            "Deliveries": [to_move(plan.built), say.dispatch(plan)],
        }
    )


def _cut(figures: pd.DataFrame, most: int) -> pd.DataFrame:
    """The first `most` rows, and the sums of any others in a row with the index -1."""
    if len(figures) <= most + 1:
        return figures
    rest = figures.iloc[most:].sum(min_count=1)
    return pd.concat([figures.head(most), pd.DataFrame([rest], index=[-1])])


def _going_without(study: Study, plan: Explanation, most: int) -> Iterator[Block]:
    """By area, or by customer where the case names no areas."""
    h = plan.headline
    yield Heading("Who goes without", 2)
    if not h.without_t:
        yield Lead(say.weakest(plan), _SIZE)
        return
    key, table = ("area", plan.areas) if len(plan.areas) else ("customer", plan.customers)
    if key == "customer":
        table = table.assign(
            people_without=table.people * plan.ledger.shares_without()[table.index]
        )
    lead = "without_t" if h.people_without is None else "people_without"
    table = table[table.need_t > 0].sort_values(lead, ascending=False, kind="stable")
    shown = _cut(table[["need_t", "without_t", "people_without", "failed_t", "unmet_t"]], most)
    cells = {
        "Average need" if h.scenarios > 1 else "Need": shown.need_t.map(words.rough_tonnes),
        WITHOUT.label: shown[lead].map(words.rough_tonnes if lead == "without_t" else _people),
        "Share of its need": (shown.without_t / shown.need_t).map(words.rough_percent),
    }
    if h.failed_t and h.unmet_t:
        cells[f"From {h.unmet_cause}"] = shown.unmet_t.map(words.rough_tonnes)
        cells["From failures"] = shown.failed_t.map(words.rough_tonnes)
    rest = f"and {len(table) - most:,} more"
    names = [shortened(table[key][at], _LONGEST_NAME) if at >= 0 else rest for at in shown.index]
    where = wide(column_label(key, customer_word=plan.built.case.customer_word))
    yield Table([where, *map(Column, cells)], list(zip(names, *cells.values(), strict=True)))
    yield from _points({"Shortage": [say.shortage(plan), say.cover(study, plan)]})


def _people(count: float) -> str:
    return words.NO_FIGURE if np.isnan(count) else words.people(count)


def _points(topics: dict[str, list[str]]) -> Iterator[Block]:
    said = [(topic, " ".join(filter(None, texts))) for topic, texts in topics.items() if any(texts)]
    if said:
        yield KeyPoints(said)


def _reasons(briefing: Briefing) -> Iterator[Block]:
    study, plan = briefing.study, briefing.plan
    yield from options(study, plan)
    if matters := [*_swings(study), *_depot_to_watch(plan, briefing.tested)]:
        yield Heading("What matters most", 2)
        yield Lead(" ".join(matters), _SIZE)
    yield Heading("What the figures rest on", 2)
    yield from _points(
        {
            "The values": [say.values_used(plan), plan.headline.ways_round],
            "To check": [say.defaults(plan)],
        }
    )
    yield Note(" ".join(_small_print(study, briefing.scene)))


def _swings(study: Study) -> Iterator[str]:
    case, scored = study.built.case, study.solution.evaluation
    if len(case.places) > _MOST_PLACES_SWUNG or not scored.feasible:
        return
    table = tornado(study)
    if answer := tornado_answer(table, case.settings.prices.currency):
        yield f"Each assumption was tried {SWING:.0%} lower and higher. {answer}"


def _depot_to_watch(plan: Explanation, tested: StressTest) -> Iterator[str]:
    driving, chances = plan.driving, plan.built.problem.scenario_depot_failure
    threats = [driving.expected(chances[:, loss.depot] * loss.lost_t) for loss in tested.losses]
    if max(threats, default=0) and len(threats) > 1:
        depot = tested.losses[threats.index(max(threats))].depot
        chance = words.rough_percent(float(driving.expected(chances[:, depot])))
        yield f"The depot to watch is {plan.built.names.depot(depot)}, {chance} likely to fail."


def _small_print(study: Study, scene: Scene) -> Iterator[str]:
    yield f"Distances: {study.built.travel.description.rstrip('.')}."
    if is_crowded(scene):
        yield "The map labels depots by id, where there is room."
    if description := study.built.case.description:
        yield shortened(description, _LONGEST_DESCRIPTION)
