"""A what-if's answer: one sentence, and the few figures behind it."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gclrp import words
from gclrp.analysis.links import LEAST_HOURS
from gclrp.analysis.what_if import NOISE, Kept, Score, aim_of, score
from gclrp.case import Case, Study, build, carry_plans
from gclrp.case.building.demand import scenario_probabilities
from gclrp.case.building.extras import extras_of
from gclrp.case.study import limits_broken, money_spent
from gclrp.ledger import Ledger, lost_together
from gclrp.model import Solution, Violation, evaluate
from gclrp.report import glossary
from gclrp.report.explain import Explanation, explain, say
from gclrp.report.explain.comparison import contrast, depot_changes, money_differs, risk_differs
from gclrp.report.explain.headline import counts_people
from gclrp.report.explain.limits import over_sentence
from gclrp.report.links import driving_time

_NOTICEABLE = 1e-6  # tonnes
_LEAST_SHARE = 0.005  # of the demand: fewer tonnes are not worth a mention

SHORT = glossary.Wording(
    "Short on average",
    "The part of that which is undelivered even if nothing fails, for lack of stock, room, a "
    "route or access.",
)
_DEPOTS = glossary.Wording("Depots", "Depots that run routes.")
_TRIPS = glossary.Wording("Trips on average", "Over the scenarios, by every type of vehicle.")


class Change(NamedTuple):
    """One figure before and after a what-if, as text."""

    label: str
    help: str
    before: str
    after: str
    rose: bool  # every figure is better when lower


def answer_sentence(subject: str, before: Explanation, after: Explanation) -> str:
    """Who goes without; then vehicles, depots, shortage and money, with what each was."""
    scenario = _telling_scenario(before, after)

    def parts(plan: Explanation) -> list[str]:
        h, total = plan.headline, plan.ledger.total
        short = total("unmet_t", scenario) - total("unreachable_t", scenario)
        return [
            words.listed(h.fleet),
            words.counted(h.days, "day"),
            words.counted(h.open_depots, "depot"),
            words.rough_tonnes(short) if short > _NOTICEABLE else "",
            words.rough_money(h.spent, h.currency) if np.isfinite(h.spent) else "an unknown sum",
        ]

    old, new = parts(before), parts(after)
    fleet, days, depots, _, money = (
        now + _was(then, now) for then, now in zip(old, new, strict=True)
    )
    where = say.in_scenario(after.built, scenario)
    unless = " if nothing else fails" if after.built.lost_depots else " if nothing fails"
    short = _shortfall(old[3], new[3], where, say.not_counting(after.built.case) + unless)
    if not new[3] and _is_out_of_reach(after):
        short = "cannot reach everyone"
    if not after.headline.open_depots:
        return f"{without_sentence(before, after)} {subject} has no route left to run."
    said = f"{subject} takes {fleet} for {days} from {depots}, {short}, and spends {money}."
    return f"{without_sentence(before, after)} {said}"


def without_sentence(before: Explanation, after: Explanation) -> str:
    """The share of the need that goes without from any cause, and what it was."""
    old, new = (words.rough_percent(plan.ledger.share_without()) for plan in (before, after))
    return f"On average {new} of the need goes without{_was(old, new)}."


def glance_sentence(before: Explanation, after: Explanation) -> str:
    """Who goes without and the money alone, for where there is little room."""
    old, new = (words.rough_money(p.headline.spent, p.headline.currency) for p in (before, after))
    return f"{without_sentence(before, after)} It spends {new}{_was(old, new)}."


def _was(old: str, new: str) -> str:
    """Follows a figure that has changed from another: " (was 3 days)"."""
    return f" (was {old})" if old and old != new else ""


def _shortfall(before: str, after: str, where: str, proviso: str) -> str:
    """From the tonnes undelivered, which are "" where there are none."""
    if not after:
        return (
            f"no longer runs {before} short{where}" if before else f"delivers everything{proviso}"
        )
    return f"{'' if before else 'now '}runs {after} short{where}{_was(before, after)}"


def _telling_scenario(before: Explanation, after: Explanation) -> int:
    """The one dispatched, if it now gets less; else that in which deliveries change most."""
    old, new = (plan.ledger.by_scenario("unmet_t") for plan in (before, after))
    if new[after.scenario] > old[after.scenario] + _NOTICEABLE:
        return after.scenario
    change = np.abs(new - old)
    return int(change.argmax() if change.max() > _NOTICEABLE else new.argmax())


def compare(before: Explanation, after: Explanation) -> list[Change]:
    """Each of `figures`, before and after."""
    return [
        Change(*wording, old_text, text, value > old)
        for (_, old, old_text), (wording, value, text) in zip(
            figures(before), figures(after), strict=True
        )
    ]


def figures(plan: Explanation) -> Iterator[tuple[glossary.Wording, float, str]]:
    """A plan's main figures, averaged over the scenarios: wording, amount and text."""
    h = plan.headline
    yield glossary.WITHOUT, h.without_t, words.rough_tonnes(h.without_t)
    yield SHORT, h.unmet_t, words.rough_tonnes(h.unmet_t)
    yield glossary.SPENT, h.spent, words.rough_money(h.spent, h.currency)
    yield _DEPOTS, h.open_depots, f"{h.open_depots:,}"
    yield _TRIPS, h.trips, words.trip_count(h.trips)
    yield glossary.CO2, h.co2_t, words.rough_tonnes(h.co2_t)


def loss_sentences(study: Study, kept: Kept, scenario: int | None = None) -> Iterator[str]:
    """What the lost depots and vehicles come to in a scenario: by default the one dispatched."""
    built, plan, name = kept.built, kept.solution.plan, kept.built.names.depot
    ledger, scenario = Ledger(built, plan), study.scenario if scenario is None else scenario
    yield from say.loss_sentences(lost_together(ledger, kept.lost), scenario)
    for vehicle in sorted({route.vehicle for route in kept.grounded}):
        routes = words.counted(sum(r.vehicle == vehicle for r in kept.grounded), "route")
        kind = words.in_a_sentence(words.without_article(built.names.vehicle(vehicle)))
        yield f"With no {kind} left, nobody runs the {routes} of that type."
    unrouted = ledger.by("customer", "unrouted_t", scenario)
    unrouted[
        [place - built.problem.depots for place in kept.roads.places] if kept.roads else []
    ] = 0
    if len(customers := built.problem.depots + np.flatnonzero(unrouted)):
        yield (
            f"On no route: {words.counted(len(customers), built.case.customer_word)} and "
            f"{words.rough_tonnes(unrouted.sum())} ({words.listed(ledger.names[customers], 4)})."
        )
    standing = [depot for depot in plan.open_depots if depot not in kept.lost]
    for backup in kept.lost:
        if bereft := [name(depot) for depot in standing if plan.backups.get(depot) == backup]:
            lose = words.agreeing(len(bereft), "loses its", "lose their")
            have = words.agreeing(len(bereft), "has", "have")
            yield (
                f"{words.listed(bereft)} {lose} backup, {name(backup)}, and {have} none until "
                "you re-plan."
            )
    used = {*study.solution.plan.open_depots, *study.solution.plan.standby_depots}
    if unused := [name(depot) for depot in kept.lost if depot not in used]:
        yield f"This plan does not use {words.listed(unused)}."


def road_sentences(kept: Kept, subject: str = "This plan") -> Iterator[str]:
    """Whom the lost roads cut off from the kept plan's depots, and what the ways round add."""
    if not (roads := kept.roads):
        return
    built, effects = kept.built, []
    if roads.places:
        names = Ledger(built, kept.solution.plan).names[list(roads.places)]
        people = f" for {words.people(roads.people)}" if counts_people(built) else ""
        tonnes = words.rough_tonnes(roads.cut_off_t)
        effects.append(f"cannot deliver {tonnes}{people} ({words.listed(names, 4)})")
    if roads.added_hours >= LEAST_HOURS:
        effects.append(f"drives {driving_time(roads.added_hours)} longer by the ways round")
    mean = ", on average" if effects and built.problem.scenarios > 1 else ""
    effect = ", and ".join(effects) or "reaches the same places, and takes no longer"
    yield f"Lost: {'; '.join(roads.names)}. {subject} then {effect}{mean}."


def cut_off_sentences(kept: Kept) -> Iterator[str]:
    """What a kept plan's figures leave out, and the backups that lost roads have parted it from."""
    roads, name = kept.roads, kept.built.names.depot
    if roads and roads.places:
        yield "The money and the CO₂ leave out the stops that are cut off. That is no saving."
    if roads and kept.lost and not np.isfinite(kept.solution.evaluation.cost):
        yield "Re-plan to see the money: a lost depot's own routes have no road to be priced on."
    for depot, backup in roads.backups.items() if roads else ():
        yield (
            f"{name(backup)} has no road to some of the routes of {name(depot)}, so it is no "
            "backup for them until you re-plan."
        )


def out_of_reach_sentence(before: Explanation, after: Explanation) -> str:
    """Whom nothing can reach after a what-if, or perhaps a boat, if that is its doing. Or ""."""
    is_new = after.built.barriers.keys() - before.built.barriers.keys()
    by_boat = "" if (water := say.unseen_water(after)) == say.unseen_water(before) else water
    return f"{say.unreachable(after) if is_new else ''} {by_boat}".strip()


def _is_out_of_reach(plan: Explanation) -> bool:
    """Whether nothing can reach some customer, or all that is sent to it is cut off."""
    sent, arriving = (plan.ledger.by("customer", f) for f in ("met_t", "arriving_t"))
    return bool(plan.built.barriers or ((sent > 0) & (arriving == 0)).any())


def must_make_room(kept: Kept) -> bool:
    """Whether, in any scenario, a backup takes over more than it has the room for."""
    losses = lost_together(Ledger(kept.built, kept.solution.plan), kept.lost)
    return any(loss.room_t.any() for loss in losses)


def still_paid(kept: Kept) -> str:
    """That the money includes what was paid to open the lost depots, or ""."""
    if not (paid := kept.built.lost_rent):
        return ""
    amount = words.rough_money(paid, kept.built.case.settings.prices.currency)
    return f"The money includes the {amount} already paid to open what is lost."


def no_saving(study: Study, kept: Kept) -> str:
    """Why the money falls when a depot is lost, which must not be taken for a gain."""
    before, after = (money_spent(of.built, of.solution.evaluation) for of in (study, kept))
    was, now = (sum(extras_of(of.built, of.solution.plan).terms.values()) for of in (study, kept))
    if after < before <= after + was - now:
        return "The money falls only because fewer empty moves or days of hire are needed."
    if after >= before or not set(kept.solution.plan.backups.values()) & set(kept.lost):
        return ""
    return "The loss saves nothing: the money no longer allows for takeovers by the lost backup."


def broken_limits(kept: Kept) -> list[Violation]:
    """The kept plan's violations but for those told as losses, by kind and then the worst first."""
    bereft = kept.roads.backups if kept.roads else {}
    return say.worst_first(
        v
        for v in kept.solution.evaluation.violations
        if v.kind != "missed_visit" and not (v.kind == "missing_backup" and v.depot in bereft)
    )


def misfit_sentences(kept: Kept) -> Iterator[str]:
    """One sentence for each kind of limit that is broken, with the worst instance of it."""
    names = kept.built.names
    for _, group in groupby(broken_limits(kept), key=lambda violation: violation.kind):
        worst, *others = group
        places = {(v.depot, v.route, v.vehicle) for v in others}
        places -= {(worst.depot, worst.route, worst.vehicle)}
        kind = "route" if worst.route >= 0 else "depot" if worst.depot >= 0 else "type"
        more = f" The same goes for {words.counted(len(places), f'more {kind}')}." if places else ""
        yield say.broken_rule(worst, names) + more
    if over := limits_broken(kept.built, kept.solution):
        yield over_sentence("It", kept.built.case, over)


def extra_trips_sentence(before: Explanation, after: Explanation) -> str:
    """How many more trips a kept plan drives, and where it may not make extra ones. Or ""."""
    built, said = after.built, []
    old, new = (plan.ledger.driving.trips.sum(axis=1) for plan in (before, after))
    if new[most := int((new - old).argmax())] > old[most]:
        trips, where = words.counted(int(new[most]), "trip"), say.in_scenario(built, most)
        said.append(f"Its routes are driven more often: {trips}{where} (was {old[most]:,.0f}).")
    is_overloaded = any(v.kind == "vehicle_capacity" for v in after.solution.evaluation.violations)
    if is_overloaded and built.problem.extra_trips and not built.problem.must_cover.all():
        said.append(
            "A scenario that must be covered gets no extra trips, so what does not fit there "
            "counts as going without."
        )
    return " ".join(said)


def kind_sentence(study: Study, kept: Kept, replanned: Study) -> str:
    """Which kind of plan the new one is, and whether that is the kind that was tested."""
    aim = aim_of(study, kept)
    if aim.kind not in ("as_safe", "as_green"):
        return f"Like the plan you were testing, it is the {aim.kind} one."
    quality = "safe" if aim.kind == "as_safe" else "green"
    if aim.met_by(replanned) is None:
        return f"No new plan is as {quality} as yours, so this is the {aim.otherwise} one."
    return f"It is as {quality} as the plan you were testing."


def keeping_sentence(kept: Kept, replanned: Study) -> str:
    """What keeping the old plan would mean, beside the new one. Empty if it no longer fits."""
    if not kept.fits:
        return ""
    old, new = score(kept.built, kept.solution), score(replanned.built, replanned.solution)
    slack = NOISE * old.spent
    is_as_good = old.cost <= new.cost + slack and old.by_worth <= new.by_worth + slack
    is_as_safe = old.risk <= new.risk or not risk_differs(old.risk, new.risk, new.sampling_error)
    if not kept.lost and is_as_good and is_as_safe and old.co2_t <= new.co2_t * (1 + 2 * NOISE):
        return "The old plan still fits and does as well: there is no need to change."
    old_plan, new_plan = (explain(of.built, of.solution) for of in (kept, replanned))
    return f"It {contrast(new_plan, old_plan, 'keeping the old plan')}."


def depots_sentence(study: Study, replanned: Study) -> str:
    """Which depots the new plan opens, or does without, against the old."""
    old, new = (explain(of.built, of.solution) for of in (study, replanned))
    return f"It {depot_changes(new, old)}."


def bought_and_cost(before: Study, after: Study, *, as_chosen: bool = False) -> str:
    """What a change of λ, ω or weights did to the recommended plan, or to the chosen one.

    It is empty unless the two cases differ in these preferences, and in nothing else. Both plans
    are scored under the new weights, so that only the change of plan counts.
    """
    old_case, new_case = before.built.case, after.built.case
    changes = list(_changes(old_case, new_case))
    if not (changes and before.front and after.front and _same_otherwise(old_case, new_case)):
        return ""
    if not as_chosen:
        before, after = before.choosing(before.recommended), after.choosing(after.recommended)
    built = after.built
    if not before.built.visits.is_like(built.visits):
        built = build(new_case, split_like=before.built)
    (plan,) = carry_plans([before.solution.plan], before.built, built)
    old = score(built, Solution(plan, evaluate(built.problem, plan)))
    new = score(after.built, after.solution)
    differences = list(_differences(old, new, after))
    if money_differs(old.spent, new.spent) or (differences and new.spent != old.spent):
        amount = words.rough_money(abs(new.spent - old.spent), new_case.settings.prices.currency)
        saves = new.spent < old.spent
        differences.insert(0, (f"a saving of {amount}" if saves else amount, saves))
    gains, losses = ([text for text, good in differences if good == side] for side in (True, False))

    change = words.capitalised(words.listed(changes, 3))
    if not differences:
        return f"{change} changes the plan too little to matter."
    bought = words.listed(gains) or "too few tonnes to matter"
    cost = f"and cost {words.listed(losses)}" if losses else "at no cost that matters"
    moved = set(plan.open_depots) != set(after.solution.plan.open_depots)
    depots = depot_changes(explain(after.built, after.solution), explain(built, old.solution))
    return f"{change} bought {bought}, {cost}" + (f": the plan {depots}." if moved else ".")


def _changes(old: Case, new: Case) -> Iterator[str]:
    def told(what: str, before: str, after: str, rose: bool) -> str:
        return f"{'raising' if rose else 'lowering'} {what} from {before} to {after}"

    for symbol, field in (("λ", "lambda_"), ("ω", "omega")):
        before, after = getattr(old.settings, field), getattr(new.settings, field)
        if before != after:
            yield told(symbol, words.number(before), words.number(after), after > before)
    scenarios = new.settings.scenarios
    if len(scenarios) != len(old.settings.scenarios):
        return
    chances = zip(*(scenario_probabilities(case.settings) for case in (old, new)), strict=True)
    for was, now, (before, after) in zip(old.settings.scenarios, scenarios, chances, strict=True):
        if was.weight != now.weight and not np.isclose(before, after):
            shown = words.rough_percent(before), words.rough_percent(after)
            yield told(f"the chance of {now.name}", *shown, after > before)


def _same_otherwise(old: Case, new: Case) -> bool:
    def rest(case: Case) -> object:
        settings = dict(case.settings)
        for name in ("lambda_", "omega", "search", "worth_per_tonne"):
            del settings[name]
        settings["scenarios"] = [s.changed(weight=1) for s in case.settings.scenarios]
        return case.depots, case.customers, case.roads, settings

    return rest(old) == rest(new) and old.settings.worth == new.settings.worth


def _differences(old: Score, new: Score, study: Study) -> Iterator[tuple[str, bool]]:
    """Each in words, and whether it is for the better."""
    built, least = study.built, _LEAST_SHARE * new.demand_t

    def tonnes(change: float, what: str) -> tuple[str, bool]:
        more = "more" if change > 0 else "less"
        return f"{words.rough_tonnes(abs(change))} {more} {what}", change < 0

    short = np.subtract(new.solution.evaluation.short, old.solution.evaluation.short)
    for sign in (-1, 1):  # the scenario that gains most, and the one that loses most
        if sign * short[most := int((sign * short).argmax())] > least:
            yield tonnes(float(short[most]), f"shortage in {built.names.scenario(most)}")
    at_risk = new.at_risk_t - old.at_risk_t
    is_worth_money = built.case.settings.worth * abs(at_risk) > NOISE * new.spent
    is_worth_money &= abs(at_risk) > new.sampling_error * new.demand_t
    risks = old.solution.evaluation.unserved, new.solution.evaluation.unserved
    if is_worth_money or risk_differs(*risks, new.sampling_error):
        yield tonnes(at_risk, "demand at risk")
    if abs(new.idle_t - old.idle_t) > least:
        yield tonnes(new.idle_t - old.idle_t, "idle stock")
