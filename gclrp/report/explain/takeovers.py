"""A depot's loss in words, for the report, the stress test and what-ifs alike."""

from collections.abc import Iterator

import numpy as np

from gclrp.ledger import DepotLoss
from gclrp.model.failures import NOBODY
from gclrp.report import words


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


def no_way(loss: DepotLoss, scenario: int) -> str:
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
        names = ledger.built.names
        when = f" in {names.scenario(scenario)}" if len(names.scenarios) > 1 else ""
        if loss.heir != NOBODY:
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
