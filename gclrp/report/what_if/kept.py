"""What a what-if does to the chosen plan, and what planning again would gain."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from gclrp.analysis.scores import NOISE, score
from gclrp.analysis.what_if import Kept
from gclrp.case import Study
from gclrp.case.worth import money_spent
from gclrp.ledger import Ledger, lost_together
from gclrp.model import Violation
from gclrp.report import words
from gclrp.report.explain import explain, takeovers
from gclrp.report.explain.contrast import contrast, depot_changes


def loss_sentences(study: Study, kept: Kept, scenario: int | None = None) -> Iterator[str]:
    """What the lost depots and vehicles come to in a scenario: by default the one dispatched."""
    built, plan, name = kept.built, kept.solution.plan, kept.built.names.depot
    ledger, scenario = Ledger(built, plan), study.scenario if scenario is None else scenario
    yield from takeovers.loss_sentences(lost_together(ledger, kept.lost), scenario)
    for vehicle in sorted({route.vehicle for route in kept.grounded}):
        routes = words.counted(sum(r.vehicle == vehicle for r in kept.grounded), "route")
        kind = words.in_a_sentence(built.names.vehicle(vehicle))
        yield f"With no {kind} left, nobody runs the {routes} of that type."
    unrouted = ledger.by("customer", "unrouted_t", scenario)
    if len(customers := built.problem.depots + np.flatnonzero(unrouted)):
        yield (
            f"On no route: {words.counted(len(customers), built.case.customer_word)} and "
            f"{words.rough_tonnes(unrouted.sum())} ({words.listed(ledger.names[customers], 4)})."
        )
    standing = [depot for depot in plan.open_depots if depot not in kept.lost]
    for backup in kept.lost:
        if bereft := [name(depot) for depot in standing if plan.backups.get(depot) == backup]:
            lose, have = ("loses its", "has") if len(bereft) == 1 else ("lose their", "have")
            yield (
                f"{words.listed(bereft)} {lose} backup, {name(backup)}, and {have} none until "
                "you re-plan."
            )
    used = {*study.solution.plan.open_depots, *study.solution.plan.standby_depots}
    if unused := [name(depot) for depot in kept.lost if depot not in used]:
        yield f"This plan does not use {words.listed(unused)}."


def must_make_room(kept: Kept) -> bool:
    """Whether, in any scenario, a backup takes over more than it has the room for."""
    losses = lost_together(Ledger(kept.built, kept.solution.plan), kept.lost)
    return any(loss.room_t.any() for loss in losses)


def still_paid(kept: Kept) -> str:
    if not (paid := kept.built.lost_rent):
        return ""
    amount = words.rough_money(paid, kept.built.case.settings.prices.currency)
    return f"The money includes the {amount} already paid to open what is lost."


def no_saving(study: Study, kept: Kept) -> str:
    """Why the money falls when a backup is lost, which must not be taken for a gain."""
    before, after = (money_spent(of.built, of.solution.evaluation) for of in (study, kept))
    if after >= before or not set(kept.solution.plan.backups.values()) & set(kept.lost):
        return ""
    return "The loss saves nothing: the money no longer allows for takeovers by the lost backup."


def broken_limits(kept: Kept) -> list[Violation]:
    """By kind, and within a kind the furthest over its limit first."""
    violations = [v for v in kept.solution.evaluation.violations if v.kind != "missed_visit"]
    return sorted(violations, key=lambda v: (v.kind, v.limit - v.amount))


def misfit_sentences(kept: Kept) -> Iterator[str]:
    """One sentence for each kind of limit that is broken, with the worst instance of it."""
    names = kept.built.names
    for _, group in groupby(broken_limits(kept), key=lambda violation: violation.kind):
        worst, *others = group
        places = {(v.depot, v.route, v.vehicle) for v in others}
        places -= {(worst.depot, worst.route, worst.vehicle)}
        text = worst.describe(names)
        if text.startswith(("route ", "the ")):  # our words, and not a name
            text = words.capitalised(text)
        if places:
            kind = "route" if worst.route >= 0 else "depot" if worst.depot >= 0 else "type"
            more = words.counted(len(places), f"more {kind}")
            text += f". The same goes for {more}"
        yield f"{text}."


def keeping_sentence(kept: Kept, replanned: Study) -> str:
    """What keeping the old plan would mean, beside the new one. Empty if it no longer fits."""
    if not kept.solution.evaluation.feasible:
        return ""
    old, new = score(kept.built, kept.solution), score(replanned.built, replanned.solution)
    slack = NOISE * old.spent
    if not kept.lost and old.cost <= new.cost + slack and old.by_worth <= new.by_worth + slack:
        return "The old plan still fits and does as well: there is no need to change."
    old_plan, new_plan = (explain(of.built, of.solution) for of in (kept, replanned))
    return f"The old plan still fits, but the new one {contrast(new_plan, old_plan, 'keeping it')}."


def depots_sentence(study: Study, replanned: Study) -> str:
    old, new = (explain(of.built, of.solution) for of in (study, replanned))
    return f"It {depot_changes(new, old)}."
