"""A plan in plain sentences. Each function gives one topic, or "" if there is nothing to say."""

from collections.abc import Collection
from typing import Literal

import numpy as np

from gclrp import words
from gclrp.analysis.lateness import delay_of
from gclrp.analysis.marks import plan_marks, spares_noise
from gclrp.case import Study
from gclrp.case.building.clock import clock_notes
from gclrp.case.money import rate_warning
from gclrp.case.study import sampling_error_t, tonnes_lost
from gclrp.report.explain import pace, stock
from gclrp.report.explain.assumed import (
    MOST_DEPOTS,
    additions,
    basis,
    defaults,
    not_counting,
    omissions,
    unseen_water,
)
from gclrp.report.explain.backups import backup_room, loss_sentences
from gclrp.report.explain.broken import (
    broken,
    broken_rule,
    broken_rules,
    broken_since_saved,
    worst_first,
)
from gclrp.report.explain.comparison import contrast
from gclrp.report.explain.headline import Effort
from gclrp.report.explain.limits import budget_too_small, over_limits, unsettled, values_used
from gclrp.report.explain.options import greenest
from gclrp.report.explain.plan import Explanation, explain, explain_study
from gclrp.report.explain.shortfall import (
    cover,
    in_scenario,
    rationing,
    shortage,
    undrivable,
    unreachable,
)

__all__ = [
    "additions",
    "backup_room",
    "basis",
    "broken",
    "broken_rule",
    "broken_rules",
    "cover",
    "defaults",
    "greenest",
    "in_scenario",
    "loss_sentences",
    "not_counting",
    "omissions",
    "over_limits",
    "rationing",
    "shortage",
    "undrivable",
    "unreachable",
    "unseen_water",
    "values_used",
    "worst_first",
]

_NOTICEABLE = 1e-9
_OUT_OF_DATE = (
    "These plans are for earlier inputs: the data or the assumptions have changed since they were "
    "found. Find plans again before acting on them."
)

WarningKind = Literal[
    "stale",
    "broken",
    "unreachable",
    "over_limits",
    "budget",
    "rationing",
    "rate",
    "additions",
    "unseen_water",
    "too_few_days",
    "shut_all_day",
    "no_start_date",
    "unsettled",
    "broken_since_saved",
    "omissions",
]


def warnings(
    study: Study, plan: Explanation, *, is_stale: bool = False, but: Collection[WarningKind] = ()
) -> list[words.Note]:
    """What a reader of the plan must not miss, gravest first, `but` for some kinds.

    One that is added here shows on the pages, in the workbook and report, and in the terminal.
    """
    too_small = budget_too_small(plan)
    of_hours = {note.kind: note for note in clock_notes(study.built.case)}
    said: dict[WarningKind, str] = {
        "stale": _OUT_OF_DATE if is_stale else "",
        "broken": broken(plan),
        "too_few_days": lateness(study, plan),
        "unreachable": unreachable(plan),
        "over_limits": over_limits(plan),
        "budget": too_small,
        "rationing": "" if too_small else rationing(plan),
        "rate": rate_warning(study.built.case),
        "additions": additions(plan),
        "unseen_water": unseen_water(plan),
        "shut_all_day": of_hours.get("shut_all_day", ""),
        "no_start_date": of_hours.get("no_start_date", ""),
        "unsettled": unsettled(study),
        "broken_since_saved": broken_since_saved(study),
        "omissions": omissions(study.built.case),
    }
    return [words.Note(text, kind) for kind, text in said.items() if text and kind not in but]


def sentences(study: Study, plan: Explanation | None = None) -> list[str]:
    """All there is to say of the plan that is shown, warnings first."""
    plan = plan or explain_study(study)
    said = [
        *warnings(study, plan),
        *(topic(plan) for topic in (depots, money, backup_room, dispatch, effort)),
        stock.balance(plan.goods, plan.scenario),
        standing(study, plan),
        recommendation(study),
        greenest(study),
        shortage(plan),
        cover(study, plan),
        *(topic(plan) for topic in (weakest, basis, values_used, defaults)),
        plan.headline.ways_round,
    ]
    return [text for text in said if text]


def depots(plan: Explanation) -> str:
    """Which depots the plan opens, which it finds there, and which stand by."""
    chosen, names, places = plan.solution.plan, plan.built.names.depots, plan.built.case.depots
    existing = [d for d in chosen.open_depots if places[d].is_open_already]
    opened = [names[d] for d in chosen.open_depots if d not in existing]
    listing = words.listed(opened, MOST_DEPOTS)
    said = [f"Opens {words.counted(len(opened), 'depot')}: {listing}."] if opened else []
    if existing:
        exists = f"which already {words.agreeing(len(existing), 'exists', 'exist')}"
        uses = "It also uses" if opened else "Opens no new depot, and uses"
        said.append(f"{uses} {words.listed(names[depot] for depot in existing)}, {exists}.")
    if weak := stock.weak_backups(plan.ledger, plan.scenario):
        said.append(weak)
    elif standby := [names[depot] for depot in chosen.standby_depots]:
        verb = words.agreeing(len(standby), "stands", "stand")
        said.append(f"{words.listed(standby)} {verb} by to take over.")
    elif not any(chosen.backups.get(depot) is not None for depot in chosen.open_depots):
        said.append("It has no backup: if a depot fails, its deliveries are not made.")
    else:
        said.append("They back each other up.")
    return " ".join(said)


def dispatch(plan: Explanation) -> str:
    """The tonnes, trips, vehicles and days of the scenario dispatched, and when people have it."""
    h, built = plan.headline, plan.built
    when = f"In {built.names.scenario(plan.scenario)} it" if h.scenarios > 1 else "It"
    if not h.dispatched.trips:
        return f"{when} has nothing to carry."
    hours = words.number(built.case.settings.day_hours)
    said = (
        f"{when} carries {words.rough_tonnes(h.dispatched.tonnes)} in "
        f"{words.trips(h.dispatched.trips)}, with {words.listed(h.fleet)}, over "
        f"{words.counted(h.days, 'day')} of {hours} hours."
    )
    assumed = pace.fleet_assumed(plan.ledger, plan.timetable)
    return " ".join(filter(None, [said, assumed, reached(plan)]))


def more_days(plan: Explanation) -> str:
    """What leads into the table of days against vehicles."""
    where = in_scenario(plan.built, plan.scenario)
    return (
        f"With more days, the same trips{where} take fewer vehicles. "
        "To plan for that, give the days or the vehicles."
    )


def reached(plan: Explanation) -> str:
    """By when half, and all, of the people are reached in the scenario that is dispatched."""
    return pace.reached(plan.ledger, plan.timetable, plan.scenario)


def too_few_days(plan: Explanation) -> str:
    """That a plan is late, why and for whom: in its worst covered scenario, or that dispatched."""
    built, chosen = plan.built, plan.solution.plan
    if not (plan.headline.late or plan.timetable.is_late):
        return ""
    scenario = built.lateness(chosen).scenario if plan.headline.late else plan.scenario
    delay, when = delay_of(built, chosen, scenario), in_scenario(built, scenario)
    said = f"The schedule does not fit{when}."
    if (asked := plan.headline.days_asked) and delay.days > asked:
        said = (
            f"The {words.counted(asked, 'day')} asked for {words.agreeing(asked, 'is', 'are')} not "
            f"enough{when}: the trips take {words.counted(delay.days, 'day')}."
        )
    return " ".join(filter(None, [said, *delay.causes, delay.still_late]))


def lateness(study: Study, plan: Explanation) -> str:
    """`too_few_days`, after saying that no plan was found on time, if that is so."""
    if study.own_chosen or not (plan.headline.late and study.is_late):
        return too_few_days(plan)
    return f"No plan was found that is on time. This is among the least late. {too_few_days(plan)}"


def effort(plan: Explanation) -> str:
    """The trips, km and CO2 to expect, and those of the busiest scenario."""
    h = plan.headline

    def figures(of: Effort | None) -> str:
        trips, km, co2 = (of.trips, of.km, of.co2_t) if of else (h.trips, h.km, h.co2_t)
        return f"{words.trips(trips)}, {words.about(km)} km and {words.rough_tonnes(co2)} of CO₂"

    if not np.isfinite(h.co2_t):
        return ""
    if h.scenarios == 1:
        return f"That comes to {figures(None)}."
    if np.allclose((h.trips, h.km), (h.busiest.trips, h.busiest.km), rtol=0.005):
        return f"Expect {figures(None)}, and much the same in the busiest scenario."
    busiest = f"the busiest scenario ({h.busiest.scenario})"
    return f"Expect {figures(None)}; in {busiest}, {figures(h.busiest)}."


def vehicle_moves(plan: Explanation) -> str:
    """How often a vehicle goes over, empty, to another depot."""
    moves = sum(trip.moved_from is not None for trip in plan.timetable.trips)
    if not moves:
        return ""
    drives = words.counted(moves, "empty drive")
    return f"The time, the cost and the CO₂ include {drives} to another depot."


def money(plan: Explanation) -> str:
    """What is paid now, in each round and in all, and how much of that is only put by."""
    h = plan.headline
    if not np.isfinite(h.spent):
        return "It has no price, because it uses a leg that is closed."
    now, each, season, lost = (
        words.rough_money(amount, h.currency)
        for amount in (h.pay_now, h.pay_each_round, h.season, plan.built.lost_rent)
    )
    said = f"Pay {now} now to open depots, and {each}" if h.pay_now else f"Pay {each}"
    said += " each round" if h.rounds > 1 else " for the round"
    if h.pay_now or h.rounds > 1:
        said += f": {season} " + (f"for {h.rounds:,} rounds" if h.rounds > 1 else "in all")
    if h.is_far_from_mean:
        bill = words.rough_money(plan.bills["amount"].sum(), h.currency)
        said += f", on average. The trips{in_scenario(plan.built, plan.scenario)} cost {bill}"
    asides = [
        f"A round includes {h.put_by}." if h.put_by else "",
        f"Money spent also counts {lost} already paid for lost depots."
        if plan.built.lost_rent
        else "",
    ]
    return " ".join(filter(None, [f"{said}.", *asides]))


def recommendation(study: Study) -> str:
    """Which plan is recommended, and why no safer one is."""
    if len(study.front) < 2:
        return ""
    settings, best = study.built.case.settings, study.recommended
    price = words.money(settings.worth, settings.prices.currency)
    shown = study.chosen == best and not study.own_chosen
    which = "" if shown else f"Plan {best + 1} is recommended. "
    lost = [tonnes_lost(study.built, solution) for solution in study.front]
    if lost[best] <= min(lost) + _NOTICEABLE:
        return f"{which}No plan found loses less, and at {price} a tonne it is worth its cost."
    safer = "Safer plans" if shown else "Beyond it, safer plans"
    if lost[best] <= min(lost) + sampling_error_t(study.built, study.front[best]):
        return f"{which}{safer} gain too little to matter."
    if spares_noise(study):
        return f"{which}{safer} gain too little, or cost over {price} a tonne."
    return f"{which}{safer} cost over {price} for each further tonne."


def standing(study: Study, plan: Explanation | None = None) -> str:
    """How the plan compares with the cheapest; that one and the planner's, with the recommended."""
    if not study.front:
        return ""
    plan, marks = plan or explain_study(study), plan_marks(study)

    def of(mark: str) -> Explanation:
        return explain(study.built, study.plans[marks[mark]], study.scenario)

    if study.own_chosen:
        it = "It" if plan.solution.evaluation.feasible else "As far as it can be scored, it"
        return f"{it} {contrast(plan, of('recommended'), 'the recommended plan')}."
    if len(study.front) == 1 and study.chosen == 0:
        return "No other plan was found that is cheaper or safer."
    if study.chosen != marks["cheapest"]:
        return f"It {contrast(plan, of('cheapest'), 'the cheapest plan')}."
    if study.chosen == marks["recommended"]:
        return "It is the cheapest plan found."
    better = contrast(of("recommended"), plan, "this one")
    return f"It is the cheapest plan found. The recommended plan {better}."


def weakest(plan: Explanation) -> str:
    """The customer that is least likely to be reached, of those that can be."""
    h, reach, case = plan.headline, plan.ledger.reach("customer"), plan.built.case
    reach[list(plan.built.barriers)] = np.nan
    if not (reach < 1).any():
        which = " on a route" if plan.built.barriers else ""
        return f"Every {case.customer_word}{which} is sure to be reached{not_counting(case)}."
    customer = int(np.nanargmin(reach))
    name = plan.ledger.names[plan.built.problem.depots + customer]
    chance = words.rough_percent(reach[customer])
    said = f"{name} is the least likely to be reached: its chance of a delivery is {chance}."
    if h.prioritised:
        said += (
            f" By priority {words.rough_percent(h.unserved)} of the demand is at risk; "
            f"with every tonne counted alike, {words.rough_percent(h.plain_unserved)}."
        )
    return said
