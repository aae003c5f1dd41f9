"""`cut_off` as the kernels read it, and its sums over events for what guides the walks."""

from collections.abc import Iterator

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.model import Problem
from gclrp.search.kernels import layout
from gclrp.search.kernels.layout import Array, Instance


def pack_cut_offs(problem: Problem, events: Array) -> tuple[tuple[Floats, ...], Array]:
    """The distinct depot x visit arrays, and CUT_OFF_SOURCE by type and event."""
    sources = np.zeros((len(problem.vehicle_types), len(events)), layout.CUT_OFF_SOURCE)
    if not problem.risk_is_by_visit:
        return (np.zeros((0, 0)),), sources
    arrays: list[Floats] = []
    known: dict[int, tuple[int, bool]] = {}  # by address: an event's array is a new view each time
    for kind, event in np.ndindex(sources.shape):
        struck, index = events[event][["struck", "index"]].tolist()
        array, factor = problem.cut_off_array(kind, index if struck else -1)
        if array.ctypes.data not in known:
            known[array.ctypes.data] = len(arrays), bool(array.any())
            arrays.append(np.ascontiguousarray(array))
        place, possible = known[array.ctypes.data]
        sources[kind, event] = factor * possible, place
    return tuple(arrays), sources


def chances(instance: Instance, kind: int, visits: slice) -> Iterator[Floats]:
    """Event by event, depot x visit: the chance that no road joins them for this type."""
    for factor, array in instance.cut_off_sources[kind].tolist():
        yield np.minimum(factor * instance.cut_offs[array][:, visits], 1)


def delivered(instance: Instance, setting_out: Floats, origins: Ints, visits: slice) -> Floats:
    """Type x depot x visit: the part of a visit's share that arrives from each depot's origin.

    `setting_out` is depot x event: the chance that a vehicle leaves that origin.
    """
    shares = instance.event_share[visits]
    total = np.zeros((len(instance.vehicles), len(origins), len(shares)))
    for kind, part in enumerate(total):
        by_event = zip(chances(instance, kind, visits), setting_out.T, shares.T, strict=True)
        for chance, sets_out, share in by_event:
            part += np.outer(sets_out, share) * (1 - chance[origins])
    return total


def stranded_shares(instance: Instance, kind: int) -> Floats:
    """Depot x visit: the part of a visit's share that is cut off for a type, if no depot fails."""
    total = np.zeros((len(instance.sites), len(instance.visits)))
    by_event = zip(chances(instance, kind, slice(None)), instance.event_share.T, strict=True)
    for chance, share in by_event:
        total += chance * share
    return total


def regrets(instance: Instance) -> Floats:
    """Node x visit: the chance of being cut off that joining them adds, for a mean share.

    A visit is compared with its safest depot. Two visits would share the safest depot of one.
    """
    usable = instance.sites["max_routes"] > 0
    stranded = stranded_shares(instance, instance.facts[0]["usual_vehicle"])
    safest = np.where(usable[:, None], stranded, np.inf).argmin(axis=0)
    regret = (stranded - stranded[safest, np.arange(len(safest))]) * len(safest)
    between = regret[safest]
    return np.vstack([regret, np.minimum(between, between.T)])
