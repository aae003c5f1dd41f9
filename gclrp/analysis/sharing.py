"""The largest shares of the need that a case has a plan for, where it cannot meet all of it."""

from functools import partial

import numpy as np
from scipy.sparse.csgraph import connected_components

from gclrp.analysis.mends import Limit, Step
from gclrp.analysis.relaxations import GIVING_UP
from gclrp.analysis.trials import Offer, Trials
from gclrp.arrays import Bools, Floats, Ints
from gclrp.case import BuiltCase
from gclrp.case.building.demand import priorities
from gclrp.case.building.shares import with_advised_share
from gclrp.model import exceeds

_WORTH_RAISING = 1.1  # times
_LEFT_OVER = 0.025  # of all that is sent: the most that rounding a share down leaves


def sharing(built: BuiltCase) -> Limit:
    """Steps to ever smaller values of k: each customer gets min(1, k x priority) of its need."""
    everyone = np.ones(len(built.case.customers))
    return tuple(_step(built, k * everyone) for k in _levels(built)[1:])


def largest_shares(trials: Trials) -> Offer | None:
    """The largest share that all can have, and then more for those whom its limit does not hold.

    So one small boat cuts the shares of the villages that need it, and not of those on the road.
    """
    built = trials.built
    levels, group, priority = _levels(built), _groups(built), priorities(built.case)
    k, rising = np.zeros(len(group)), np.ones(len(group), dtype=bool)
    needy = built.need.any(axis=0) & (priority > 0) & ~built.transport.unreachable
    best, higher = None, levels[1:]
    while higher and rising.any():
        steps = tuple(_step(built, np.where(rising, level, k)) for level in higher)
        if not (offer := trials.least([steps])):
            break
        level = higher[[step.size for step in steps].index(offer.size)]
        best, k = offer, np.where(rising, level, k)
        higher = [each for each in levels if each >= min(_WORTH_RAISING * level, levels[0])]
        cut = np.unique(group[rising & needy & exceeds(1, k * priority)])
        rising = _able_to_rise(trials, k, levels[0], [group == each for each in cut])
    return best


def _able_to_rise(trials: Trials, k: Floats, most: float, groups: list[Bools]) -> Bools:
    """By customer: whether its group can have more than rounding left over under a common limit.

    One group alone is at its limit.
    """
    raised, need = k, trials.built.need.max(axis=0)
    for group in sorted(groups, key=lambda group: -need[group].sum()) if len(groups) > 1 else ():
        left_over = _LEFT_OVER * (k @ need) / need[group].sum()
        wanted = np.maximum(_WORTH_RAISING * k, k + left_over).clip(max=most)
        if trials.offer([_step(trials.built, tried := np.where(group, wanted, raised))]):
            raised = tried
    return raised > k


def _levels(built: BuiltCase) -> list[float]:
    """Values of k, downwards from the one that cuts nobody."""
    priority = priorities(built.case)
    weights = priority[built.need.any(axis=0) & (priority > 0)]
    if not weights.size:
        return []
    most = 1 / float(weights.min())
    values, k = [most], 0.995 * most
    while k * weights.max() > 0.002:
        values.append(float(f"{k:.3g}"))
        k -= min(0.005 * most, 0.02 * k)
    return values


def _step(built: BuiltCase, k: Floats) -> Step:
    """To these values of k, by customer."""
    least, need, priority = float(k.min()), built.need.max(axis=0), priorities(built.case)
    above = np.flatnonzero(k > least).tolist()
    more = {built.case.customers[at].id: float(k[at]) for at in above}
    size = GIVING_UP - np.average(k, weights=need) * priority[(need > 0) & (priority > 0)].min()
    change = partial(with_advised_share, share=least, more=more)
    # The subject is not shown. It tells one trial from another.
    return Step("Share out what there is", str(more or ""), float(size), change, shares_out=True)


def _groups(built: BuiltCase) -> Ints:
    """By customer: a number for those that the same types and the same depots can serve."""
    fleet = built.transport
    joined = fleet.joined & built.case.usable[:, None]
    region = connected_components(joined @ joined.T, directed=False)[1][joined.argmax(axis=0)]
    group: Ints = np.unique(np.vstack([fleet.reaching, region]), axis=1, return_inverse=True)[1]
    return group.ravel()
