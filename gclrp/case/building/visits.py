"""How a customer's demand is split into the visits that routes are made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case.building.demand import scenario_probabilities
from gclrp.case.building.fleet import Fleet
from gclrp.case.building.lots import Lots, depot_room
from gclrp.case.building.stock import shares_of
from gclrp.case.case import MAX_LOADS, MAX_VISITS, Case
from gclrp.errors import InputError
from gclrp.model import TOLERANCE, exceeds, loads

_SLACK = TOLERANCE / 2  # stops 3 x 0.1 t from needing a fourth trip in a 0.1 t vehicle
_WORTH_A_STOP = 0.25  # trips that a remainder must save, for each time that it is driven to
_PARTS_AT_FIRST = 8
_HALVINGS = 8


Parts = Mapping[str, Mapping[str, Sequence[float]]]


@dataclass(frozen=True, eq=False)
class Split:
    """How one customer's demand is shared among its visits."""

    share: Floats
    parts: Parts = field(default_factory=dict)  # by scenario and good, where stock decides them


@dataclass(frozen=True, eq=False)
class Visits:
    """By visit: its customer, and the share of that one's demand that it brings."""

    customer: Ints  # index into the case's customers
    share: Floats  # in any scenario, but for the customers in `parts`
    parts: Mapping[int, Parts] = field(default_factory=dict)  # by customer, as in `Split`
    stocked_at: Ints | None = None  # the depot that the visit was made for

    def by_customer_id(self, case: Case) -> dict[str, list[int]]:
        visits: dict[str, list[int]] = {}
        for visit, customer in enumerate(self.customer.tolist()):
            visits.setdefault(case.customers[customer].id, []).append(visit)
        return visits

    def splits(self, case: Case) -> dict[str, Split]:
        """By customer id."""
        return {
            key: Split(self.share[own], self.parts.get(int(self.customer[own[0]]), {}))
            for key, own in self.by_customer_id(case).items()
        }

    def is_like(self, other: "Visits") -> bool:
        """Whether they are the same visits, with the same shares."""
        return (
            np.array_equal(self.customer, other.customer)
            and bool((abs(self.share - other.share) < 1e-12).all())
            and self.parts == other.parts
        )

    def of_goods(self, case: Case, goods: Sequence[str]) -> Floats:
        """Scenario x visit x good: its share. A scenario without its own takes the others' mean."""
        scenarios = [scenario.name for scenario in case.settings.scenarios]
        shares = np.tile(self.share[:, None], (len(scenarios), 1, len(goods)))
        for customer, parts in self.parts.items():
            own = slice(*np.searchsorted(self.customer, [customer, customer + 1]))
            for at, good in enumerate(goods):
                if known := {name: part[good] for name, part in parts.items() if good in part}:
                    mean = np.mean(list(known.values()), axis=0)
                    shares[:, own, at] = [known.get(name, mean) for name in scenarios]
        return shares


def split_into_visits(
    case: Case,
    need: Floats,
    demand: Floats,
    fleet: Fleet,
    kept: Mapping[str, Split],
    lots: Lots | None,
) -> Visits:
    """The visits that a demand, by scenario and customer, is delivered in.

    A customer, or each of its `lots`, is split by its largest demand that must be covered, unless
    `kept` has its split, by id. One that nothing can reach gets no visit, and nor does one that is
    allotted nothing. But a problem needs some, so if that would be everyone they get idle ones.
    """
    wanted = (
        need.max(axis=0) > 0 if need.any() else np.array([not c.left_out for c in case.customers])
    )
    if fleet.unreachable[wanted].all():
        return Visits(np.flatnonzero(wanted), np.ones(wanted.sum()))
    owner = lots.customer if lots else np.arange(len(case.customers))
    amounts = lots.tonnes.sum(axis=2) if lots else demand
    load = fleet.largest_load_of(owner, lots.bulk) if lots else fleet.largest_load
    covered = amounts[[scenario.must_cover for scenario in case.settings.scenarios]]
    if case.settings.trips == "fixed":
        shares = _load_by_load(case, owner, covered.max(axis=0), load, kept)
    else:
        _refuse_a_wrong_unit(case, owner, covered, load)
        shares = _as_needed(case, amounts, covered, load, fleet.carries[owner], fit=bool(lots))
    splits = _of_lots(case, lots, shares, covered.max(axis=0)) if lots else list(map(Split, shares))
    skipped = wanted & ~demand.any(axis=0) & demand.any()
    for index, customer in enumerate(case.customers):
        if customer.left_out or fleet.unreachable[index]:
            splits[index] = _NO_VISITS
        elif customer.id in kept:
            splits[index] = kept[customer.id]
        elif skipped[index]:
            splits[index] = _NO_VISITS
    counts = [len(split.share) for split in splits]
    if sum(counts) > MAX_VISITS:
        cause = "deliveries from several depots' stock" if lots else "large customers' shuttles"
        raise InputError(
            f"With the {cause} there are {sum(counts):,} stops, and the limit "
            f"is {MAX_VISITS:,}. Group neighbouring customers, or plan one region at a time."
        )
    return Visits(
        np.repeat(np.arange(len(counts)), counts),
        np.concatenate([split.share for split in splits]),
        {index: split.parts for index, split in enumerate(splits) if split.parts},
        np.repeat(lots.depot, list(map(len, shares))) if lots and not kept else None,
    )


_NO_VISITS = Split(np.zeros(0))


def _of_lots(case: Case, lots: Lots, shares: list[Floats], peak: Floats) -> list[Split]:
    """By customer, from the shares of each lot's `peak` that its visits bring."""

    def by_visit(lot: int) -> Floats:
        """Scenario x good x visit. A smaller need fills the first, and the rest stay at home."""
        tonnes, own = lots.tonnes[:, lot], shares[lot]
        if case.settings.trips == "fixed" or len(own) < 2 or not peak[lot]:
            return tonnes[..., None] * own
        ends = np.minimum(own.cumsum(), tonnes.sum(axis=1, keepdims=True) / peak[lot])
        filled = np.diff(ends, prepend=0)
        return tonnes[..., None] * shares_of(filled * (filled > _SLACK * ends))[:, None]

    splits = [_NO_VISITS] * len(case.customers)
    for customer, group in groupby(range(len(shares)), lots.customer.tolist().__getitem__):
        if len(own := list(group)) == 1:
            splits[customer] = Split(shares[own[0]])
            continue
        tonnes = np.concatenate([by_visit(at) for at in own], axis=2)
        parts: dict[str, dict[str, Sequence[float]]] = {}
        for scenario, good in np.argwhere(tonnes.any(axis=2)).tolist():
            part, name = tonnes[scenario, good], case.settings.scenarios[scenario].name
            parts.setdefault(name, {})[lots.goods[good]] = tuple((part / part.sum()).tolist())
        splits[customer] = Split(tonnes.sum(axis=(0, 1)) / tonnes.sum(), parts)
    return splits


def _load_by_load(
    case: Case, owner: Ints, peak: Floats, load: Floats, kept: Mapping[str, Split]
) -> list[Floats]:
    """The paper's rule: a visit for each full load, and one for the remainder."""
    in_loads = peak / load
    counts = np.maximum(np.ceil(in_loads - _SLACK), 1)
    for index, customer in enumerate(case.customers[at] for at in owner.tolist()):
        if customer.left_out or customer.id in kept:
            counts[index] = 0 if customer.left_out else len(kept[customer.id].share)
    if counts.sum() > MAX_VISITS:
        raise InputError(
            _too_much(case, owner, peak, load, f"{counts.sum():,.6g} visits", MAX_VISITS)
        )
    return [
        np.append(np.ones(count - 1), size - (count - 1)) / size if count > 1 < size else np.ones(1)
        for count, size in zip(counts.astype(int).tolist(), in_loads.tolist(), strict=True)
    ]


def _refuse_a_wrong_unit(case: Case, owner: Ints, covered: Floats, load: Floats) -> None:
    full_loads = np.floor(covered / load).sum(axis=1)
    if not full_loads.max() <= MAX_LOADS:
        heaviest = covered[full_loads.argmax()]
        raise InputError(
            _too_much(case, owner, heaviest, load, f"{full_loads.max():,.6g} trips", MAX_LOADS)
        )


def _too_much(case: Case, owner: Ints, demand: Floats, load: Floats, count: str, limit: int) -> str:
    largest = int(demand.argmax())
    label = case.customers[owner[largest]].label
    return (
        f"Delivering {demand.sum():,.6g} t in loads of {load[largest]:g} t takes {count}, and the "
        f"limit is {limit:,}. {label} alone needs {demand[largest]:,.6g} "
        "t. Check that demand is in tonnes, not kg or people; or choose a larger vehicle, a "
        "shorter period or a smaller region."
    )


def _as_needed(
    case: Case, demand: Floats, covered: Floats, load: Floats, carries: Floats, *, fit: bool
) -> list[Floats]:
    """Shuttles of whole loads and a remainder, cut finer unless known to `fit` the depots."""
    peak = covered.max(axis=0)
    apart = _has_remainder(scenario_probabilities(case.settings), demand, peak, load)
    room = depot_room(case, float(load.max()))
    room = room[room > 0]
    needy = (demand.max(axis=0) > 0) | ~demand.any()  # a problem needs visits, if idle ones

    def cut(largest: Floats) -> list[Floats]:
        parts = zip(peak.tolist(), load.tolist(), largest.tolist(), apart.tolist(), strict=True)
        return [
            _parts(*one) if needed else np.zeros(0)
            for one, needed in zip(parts, needy, strict=True)
        ]

    # A part that a usual depot cannot hold, or that one type cannot carry in the time there is,
    # would take the choice of depot or of vehicle away from the search.
    finite = room[np.isfinite(room)]
    usual = np.minimum(np.median(finite) if len(finite) else np.inf, carries / 4)
    largest = np.maximum(usual, np.maximum(peak / _PARTS_AT_FIRST, load))
    shares = cut(largest)
    if fit or not len(room) or exceeds(covered.sum(axis=1).max(), room.sum()):
        return shares  # no cut can help
    finest = min(float(load.min()), float(room.max())) / 4
    size = min(float(room.max()), float(np.minimum(largest, peak).max()))
    for _ in range(_HALVINGS):
        if size < finest or _fits(shares, covered, room):
            break
        finer = cut(np.minimum(largest, size))
        if sum(map(len, finer)) > MAX_VISITS:
            break
        shares, size = finer, size / 2
    return shares


def _has_remainder(probability: Floats, demand: Floats, peak: Floats, load: Floats) -> Bools:
    """By customer. One whose demand swings widely gains too seldom from a stop of its own."""
    whole = np.floor(peak / load + _SLACK) * load
    shuttled = demand * np.divide(whole, peak, out=np.zeros_like(peak), where=peak > 0)
    most = loads(peak, load)
    saved = np.minimum(loads(demand, load), most) - np.minimum(loads(shuttled, load), whole / load)
    return ~exceeds(_WORTH_A_STOP * probability @ (demand > 0), probability @ saved)


def _parts(tonnes: float, load: float, largest: float, remainder_apart: bool) -> Floats:
    """Shares of one customer's demand. What is less than a load comes last, to share a route."""
    if not exceeds(tonnes, min(load, largest)):
        return np.ones(1)
    whole = np.floor(tonnes / load + _SLACK) * load
    shuttled = whole if remainder_apart and largest >= load and exceeds(tonnes, whole) else tonnes
    step = min(np.floor(largest / load + _SLACK) * load or largest, shuttled)
    ends = np.append(step * np.arange(np.ceil(shuttled / step - _SLACK)), shuttled)
    return np.diff(np.append(ends, tonnes) if shuttled < tonnes else ends) / tonnes


def _fits(shares: list[Floats], covered: Floats, room: Floats) -> bool:
    """Whether the depots hold all the parts, taken largest first, each into the roomiest."""
    if not exceeds(covered.sum(axis=1).max(), room.max()):
        return True
    customer = np.repeat(np.arange(len(shares)), [len(own) for own in shares])
    parts = (covered[:, customer] * np.concatenate(shares)).T
    held = np.zeros((len(room), len(covered)))
    for part in parts[np.argsort(-parts.max(axis=1))]:
        fullest = (held + part).max(axis=1)
        depot = int((room - fullest).argmax())
        if exceeds(fullest[depot], room[depot]):
            return False
        held[depot] += part
    return True
