"""What a failure does. The objectives, the ledger, what-ifs and the simulation all ask here.

A failed depot's routes run from its backup, with the same vehicles, stops, order and loads. The
backup makes whatever room that takes, at a price. If it has failed too, nobody runs them.
It cannot make stock: with `depot_stock`, it loads only what its own routes leave over.

With `cut_off`, a vehicle reaches each stop that a standing road joins to the depot it leaves from.
Without it, a vehicle stops at its first failed leg.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.model.problem import exceeds, share_of

if TYPE_CHECKING:
    from gclrp.model.trips import Driving

NOBODY = -1


class Failures(NamedTuple):
    """Chances, or the ones and zeros of what did fail. A row is a scenario, or one crisis."""

    depot: Floats  # by route: of its own depot
    backup: Floats  # by route: that its backup fails too, or lacks the stock; 1 with none
    leg: Floats  # by leg; with `cut_off`, that its end is cut off from the depot
    backup_leg: Floats  # by route, to its first stop; with `cut_off`, as `leg` but from the backup

    @staticmethod
    def of(
        driving: "Driving", depots: Floats, leg: Floats, backup_leg: Floats, share: Floats
    ) -> "Failures":
        """From `depots` and their `backup_share`, which have a column for each depot."""
        backup = driving.backup[driving.depot]
        of_backup = np.where(backup == NOBODY, 1, depots[:, backup])
        if driving.problem.depot_stock is not None:
            of_backup = 1 - (1 - of_backup) * share[..., driving.depot]
        return Failures(depots[:, driving.depot], of_backup, leg, backup_leg)


def leg_reach(driving: "Driving", failures: Failures) -> Floats:
    """By row and leg: the chance that a vehicle from the depot or its backup gets to its end."""
    reach, first = 1 - failures.leg, driving.first_leg
    if driving.problem.cut_off is not None:
        depot, backup = failures.depot[:, driving.route], failures.backup[:, driving.route]
        either: Floats = reach * (1 - depot) + depot * (1 - backup) * (1 - failures.backup_leg)
        return either
    from_backup = (1 - failures.backup) * (1 - failures.backup_leg)
    reach[:, first] = reach[:, first] * (1 - failures.depot) + failures.depot * from_backup
    # A running product along every route at once, over a span that doubles with each pass.
    span, longest = 1, (driving.return_leg - first).max(initial=0)
    while span < longest:
        same_route = driving.route[span:] == driving.route[:-span]
        reach[:, span:] *= np.maximum(reach[:, :-span], ~same_route)  # 1 from another route
        span *= 2
    return reach


def runners(driving: "Driving", failed: Collection[int]) -> Ints:
    """By depot: who runs its routes once these depots have failed. It may be NOBODY."""
    has_failed = np.isin(np.arange(driving.problem.depots), list(failed))
    backup = np.where(has_failed[driving.backup], NOBODY, driving.backup)
    return np.where(has_failed, backup, np.arange(len(backup)))


def backup_share(driving: "Driving", failed: Collection[int] = ()) -> Floats:
    """Scenario x depot: the share of its load that its backup has the spare stock for.

    Those that have `failed` together share what a backup has. Any other is taken to fail alone.
    """
    if driving.problem.depot_stock is None:
        return np.ones(driving.depot_load.shape)
    loads = driving.depot_goods
    return share_of((loads * _spared(driving, failed)).sum(axis=2), loads.sum(axis=2))


def _spared(driving: "Driving", failed: Collection[int]) -> Floats:
    """`backup_share` for each good."""
    loads, backup, stock = driving.depot_goods, driving.backup, driving.problem.goods_stock
    assert stock is not None
    has_failed = np.isin(np.arange(len(backup)), list(failed))
    together = (backup == backup[:, None]) & has_failed & has_failed[:, None]
    asked = np.where(has_failed[:, None], together @ loads, loads) if len(failed) else loads
    return share_of(np.maximum(stock - loads, 0)[:, backup], asked)


def taken_over(driving: "Driving", failed: Collection[int]) -> "Driving":
    """The same routes as they are then driven. One that nobody runs has no trips and no load."""
    if not len(failed):
        return driving
    runner = runners(driving, failed)[driving.depot]
    runs: Bools = runner != NOBODY
    depot = np.where(runs, runner, driving.depot)
    origin, destination = driving.origin.copy(), driving.destination.copy()
    origin[driving.first_leg] = destination[driving.return_leg] = depot
    is_open = np.bincount(depot[runs], minlength=driving.problem.depots) > 0
    loaded, in_stock = driving.loaded, driving.in_stock
    if in_stock is not None:
        spared = _spared(driving, failed)[:, driving.depot]
        in_stock = np.where((depot != driving.depot)[:, None], spared, in_stock)
        loaded = np.minimum(loaded, (driving.route_goods * in_stock).sum(axis=2))
    moved = replace(
        driving,
        origin=origin,
        destination=destination,
        depot=depot,
        is_open=is_open,
        backup=np.where(is_open & ~np.isin(driving.backup, list(failed)), driving.backup, NOBODY),
        delivered=driving.delivered * runs[driving.route],
        on_board=driving.on_board * runs[driving.route],
        route_demand=driving.route_demand * runs,
        trips=driving.trips * runs,
        loaded=loaded * runs,
        in_stock=in_stock,
    )
    return replace(moved, depot_load=moved.by_depot(moved.route_demand))


def room_to_make(driving: "Driving", failed: Collection[int]) -> Floats:
    """Scenario x depot: what it then ships beyond its capacity, for those that it takes over."""
    moved, capacity = taken_over(driving, failed), driving.problem.depot_capacity
    after = moved.by_depot(moved.loaded)
    return np.where(exceeds(after, capacity), after - capacity, 0.0)
