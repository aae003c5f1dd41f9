"""What a what-if does to the chosen plan, and what planning again would gain."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from gclrp.analysis.scores import NOISE, score
from gclrp.analysis.what_if import Kept
from gclrp.case import Study
from gclrp.model import Violation
from gclrp.report import words
from gclrp.report.explain import explain
from gclrp.report.explain.contrast import contrast, depot_changes


def loss_sentences(study: Study, kept: Kept) -> Iterator[str]:
    """Who takes over from each lost depot, who is cut off, and who needs another backup."""
    built, plan, takeover = study.built, study.solution.plan, kept.takeover
    name = built.names.depot
    for depot, heir in takeover.heirs.items():
        routes = words.counted(sum(route.depot == depot for route in plan.routes), "route")
        if heir is not None:
            yield f"{name(depot)} is lost: its backup, {name(heir)}, takes over its {routes}."
        elif (backup := plan.backups.get(depot)) is None:
            yield f"{name(depot)} is lost and has no backup: nobody runs its {routes}."
        else:
            yield (
                f"{name(depot)} is lost, and so is its backup, {name(backup)}: "
                f"nobody runs its {routes}."
            )
    for vehicle in sorted({route.vehicle for route in takeover.grounded}):
        routes = words.counted(sum(r.vehicle == vehicle for r in takeover.grounded), "route")
        kind = words.in_a_sentence(built.names.vehicle(vehicle))
        yield f"With no {kind} left, nobody runs the {routes} of that type."
    if cut_off := list(takeover.cut_off):
        customers = list(dict.fromkeys(map(kept.built.names.visit, cut_off)))
        demand = kept.built.problem.expected_demand[cut_off].sum()
        yield (
            f"Cut off: {words.counted(len(customers), built.case.customer_word)} and "
            f"{words.rough_tonnes(demand)} of expected demand ({words.listed(customers, 4)})."
        )
    for depot, backup in takeover.new_backups.items():
        old = plan.backups.get(depot)
        lacks = "now needs a backup itself" if old is None else f"loses its backup, {name(old)}"
        if backup is not None:
            yield (
                f"{name(depot)} {lacks}. The figures take {name(backup)}, from which its routes "
                "are cheapest to start and finish."
            )
        elif built.problem.usable.sum() > 1:
            yield f"{name(depot)} {lacks}, and no other depot is left."
    used = {*plan.open_depots, *plan.standby_depots}
    lost = np.flatnonzero(built.problem.usable & ~kept.built.problem.usable).tolist()
    if unused := [name(depot) for depot in lost if depot not in used]:
        yield f"This plan does not use {words.listed(unused)}."


def unpaid_opening(study: Study, kept: Kept) -> str:
    """Losing a depot can look like a saving, which it is only before that depot is paid for."""
    if not (unpaid := study.built.problem.opening_cost[list(kept.takeover.heirs)].sum()):
        return ""
    amount = words.rough_money(unpaid, study.built.case.settings.prices.currency)
    return f"The money leaves out the {amount} for opening what is lost. Add it if that is paid."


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
    if old.cost <= new.cost + slack and old.by_worth <= new.by_worth + slack:
        return "The old plan still fits and does as well: there is no need to change."
    old_plan, new_plan = (explain(of.built, of.solution) for of in (kept, replanned))
    return f"The old plan still fits, but the new one {contrast(new_plan, old_plan, 'keeping it')}."


def depots_sentence(study: Study, replanned: Study) -> str:
    old, new = (explain(of.built, of.solution) for of in (study, replanned))
    return f"It {depot_changes(new, old)}."
