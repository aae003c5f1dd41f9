"""What the loss of a depot asks of its backup, in sentences."""

from collections.abc import Iterator

import numpy as np

from gclrp import words
from gclrp.ledger import DepotLoss, each_depot_lost
from gclrp.model.failures import NOBODY
from gclrp.report.explain import stock
from gclrp.report.explain.plan import Explanation
from gclrp.report.explain.shortfall import in_scenario


def room_needed(loss: DepotLoss, scenario: int) -> str:
    """What the backup must add to its capacity in this scenario, and in the one that takes most."""
    built, most = loss.ledger.built, int(loss.room_t.argmax())
    if not loss.room_t[most]:
        return ""
    here, worst = (words.rough_tonnes(loss.room_t[s]) for s in (scenario, most))
    holds = words.rough_tonnes(built.problem.depot_capacity[loss.heir])
    said = f"{built.names.depot(loss.heir)} holds {holds}, and must make room for"
    if not loss.room_t[scenario]:
        return f"{said} {worst} more in {built.names.scenario(most)}."
    beyond = f", or {worst} in {built.names.scenario(most)}" if worst != here else ""
    return f"{said} {here} more{beyond}."


def backup_room(plan: Explanation) -> str:
    """The backup that must make most room: "If X fails, Y must handle 840 t, in a store of 360 t."

    It is told of the scenario dispatched, unless the backups have the room in that one.
    """
    built, name = plan.built, plan.built.names.depot
    if np.isinf(built.problem.depot_capacity).all():
        return ""
    may_fail = built.problem.scenario_depot_failure.max(axis=0) > 0
    losses = [x for x in each_depot_lost(plan.ledger) if x.room_t.any() and may_fail[x.depot]]
    if not losses:
        return ""
    room = np.array([loss.room_t for loss in losses])
    scenario = plan.scenario if room[:, plan.scenario].any() else int(room.max(axis=0).argmax())
    loss = losses[int(room[:, scenario].argmax())]
    holds = built.problem.depot_capacity[loss.heir]
    when = "" if scenario == plan.scenario else in_scenario(built, scenario)
    said = (
        f"If {name(loss.depot)} fails{when}, {name(loss.heir)} must handle "
        f"{words.rough_tonnes(holds + loss.room_t[scenario])}, in a store of "
        f"{words.rough_tonnes(holds)}."
    )
    others = len({other.heir for other in losses if other.room_t[scenario]}) - 1
    return (
        f"{said} Room is short at {words.counted(others, 'other backup')} too." if others else said
    )


def no_way(loss: DepotLoss, scenario: int) -> str:
    """The tonnes that a lost depot's backup has no way to deliver."""
    if loss.heir == NOBODY or not (tonnes := loss.no_way_t[scenario]):
        return ""
    heir = loss.ledger.built.names.depot(loss.heir)
    return f"{heir} has no way through with {words.rough_tonnes(tonnes)} of the load."


def loss_sentences(losses: list[DepotLoss], scenario: int) -> Iterator[str]:
    """Who takes over from each lost depot, what is lost all the same, and the room it takes."""
    for loss in losses:
        ledger, name = loss.ledger, loss.ledger.built.names.depot
        routes = words.counted(len(loss.routes), "route")
        load, lost = (words.rough_tonnes(t[scenario]) for t in (loss.demand_t, loss.lost_t))
        when = in_scenario(ledger.built, scenario)
        share = loss.in_stock[scenario if loss.demand_t[scenario] else loss.demand_t.argmax()]
        if has := stock.spare_stock(share):
            yield (
                f"{name(loss.depot)} is lost: it had {routes}, with {load}{when}. Its backup, "
                f"{name(loss.heir)}, has {has}{'' if stock.is_empty(share) else ' of the load'}. "
                f"Expect to lose {lost} of that. {no_way(loss, scenario)}"
            ).strip()
        elif loss.heir != NOBODY:
            yield (
                f"{name(loss.depot)} is lost: its backup, {name(loss.heir)}, takes over its "
                f"{routes}, with {load}{when}. Expect to lose {lost} of that all the same. "
                f"{no_way(loss, scenario)}"
            ).strip()
        else:
            backup = ledger.plan.backups.get(loss.depot)
            why = (
                " and has no backup"
                if backup is None
                else f", and so is its backup, {name(backup)}"
            )
            yield f"{name(loss.depot)} is lost{why}: nobody runs its {routes}, with {load}{when}."
    yield from dict.fromkeys(room_needed(loss, scenario) for loss in losses if np.any(loss.room_t))
