"""What a what-if does to the chosen plan, and what planning again would gain."""

from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gclrp.analysis.what_if import Kept
from gclrp.case import Study
from gclrp.model import Violation, exceeds
from gclrp.report import words
from gclrp.report.explain import Headline, explain

_SAME = 5e-5  # a relative change too small to be worth a figure


class Change(NamedTuple):
    label: str
    help: str
    before: str
    after: str
    difference: str  # signed; empty for none


def compare(before: Headline, after: Headline) -> list[Change]:
    """Every figure here is better when lower."""
    short = words.Wording(
        "Demand short",
        "Demand that does not fit in the vehicles or depots, averaged over the scenarios.",
    )

    def change(field: str, wording: words.Wording, write: Callable[[float], str]) -> Change:
        old, new = getattr(before, field), getattr(after, field)
        if abs(new - old) <= _SAME * old:
            return Change(*wording, write(old), write(new), "")
        if field == "unserved":
            size = words.points(abs(new - old))
        else:
            size = words.percent(abs(new / old - 1)) if old else write(new)
        return Change(*wording, write(old), write(new), f"{'+' if new > old else '-'}{size}")

    def money(amount: float) -> str:
        return words.money(amount, before.currency)

    return [
        change("expected_cost", words.EXPECTED_COST, money),
        change("unserved", words.RISKS["unserved"], words.percent),
        change("co2_t", words.CO2, words.tonnes),
        change("cost", words.COST, money),
        change("failure_index", words.RISKS["failure_index"], lambda index: f"{index:,.3f}"),
        change("short_t", short, words.tonnes),
    ]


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
    if cut_off := list(takeover.cut_off):
        customers = list(dict.fromkeys(map(kept.built.names.visit, cut_off)))
        demand = kept.built.problem.expected_demand[cut_off].sum()
        yield (
            f"Cut off: {words.counted(len(customers), 'customer')} and {words.tonnes(demand)} of "
            f"expected demand ({words.listed(customers, 4)})."
        )
    for depot, backup in takeover.new_backups.items():
        old = plan.backups.get(depot)
        lacks = "now needs a backup itself" if old is None else f"loses its backup, {name(old)}"
        if backup is not None:
            yield f"{name(depot)} {lacks}. The figures take the nearest, {name(backup)}."
        elif built.problem.usable.sum() > 1:
            yield f"{name(depot)} {lacks}, and no other depot is left."
    used = {*plan.open_depots, *plan.standby_depots}
    lost = np.flatnonzero(built.problem.usable & ~kept.built.problem.usable).tolist()
    if unused := [name(depot) for depot in lost if depot not in used]:
        yield f"This plan does not use {words.listed(unused)}."


def broken_limits(kept: Kept) -> list[Violation]:
    """By kind, and within a kind the furthest over its limit first."""
    violations = [v for v in kept.solution.evaluation.violations if v.kind != "missed_visit"]
    return sorted(violations, key=lambda v: (v.kind, v.limit - v.amount))


def misfit_sentences(kept: Kept) -> Iterator[str]:
    """One sentence for each kind of limit that is broken, with the worst instance of it."""
    names = kept.built.names
    for _, group in groupby(broken_limits(kept), key=lambda violation: violation.kind):
        worst, *others = group
        places = {(v.depot, v.route) for v in others} - {(worst.depot, worst.route)}
        text = worst.describe(names)
        if worst.route >= 0:  # it starts with our word, not with a name
            text = text[0].upper() + text[1:]
        if places:
            more = words.counted(len(places), "more route" if worst.route >= 0 else "more depot")
            text += f". The same goes for {more}"
        yield f"{text}."


def keeping_sentence(kept: Kept, replanned: Study) -> str:
    """What it would cost to keep the old plan instead of the new one that is chosen."""
    old, new = kept.solution.evaluation, replanned.solution.evaluation
    currency, measure = kept.built.case.settings.prices.currency, kept.built.problem.risk_measure
    if kept.takeover.cut_off:
        return "Keeping the old plan would leave customers cut off, so its cost does not compare."
    if not old.feasible:
        extra = old.expected_cost - new.expected_cost
        short = explain(kept.built, kept.solution).headline.short_t
        harm = f"run {words.tonnes(short)} short" if short else "break these limits"
        return (
            f"Keeping the old plan would {harm}, and cost {words.money(abs(extra), currency)} "
            f"{'more' if extra > 0 else 'less'}{' with the shortage priced in' if short else ''}."
        )
    if exceeds(new.risk, old.risk):
        return "The old plan still fits, and no new plan is as safe: there is no need to change."
    if old.cost - new.cost <= _SAME * old.cost:
        return "Keeping the old plan costs nothing extra: no plan as safe was found for less."
    label, extra_cost = (
        words.RISKS[measure].label.lower(),
        words.money(old.cost - new.cost, currency),
    )
    return (
        f"Keeping the old plan would cost {extra_cost} more, with preferences, "
        f"than a new plan whose {label} is no higher."
    )


def depots_sentence(study: Study, replanned: Study) -> str:
    name = study.built.names.depot
    old, new = set(study.solution.plan.open_depots), set(replanned.solution.plan.open_depots)
    moves = [
        f"{verb} {words.listed([name(depot) for depot in sorted(depots)])}"
        for verb, depots in (("opens", new - old), ("does without", old - new))
        if depots
    ]
    return f"The new plan {', and '.join(moves) or 'uses the same depots'}."
