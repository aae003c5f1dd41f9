"""What the depots hold, good by good, under the names that the need gives the goods."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.case.building.clock import comes_in_time
from gclrp.case.building.demand import Mixes, customer_need, goods_needed, mixes_of
from gclrp.case.case import Case, with_settings
from gclrp.case.hazards import footprints
from gclrp.case.settings import Transfer
from gclrp.model import exceeds
from gclrp.spelling import PlaceIndex, good_key
from gclrp.words import Note, agreeing, counted, listed, quoted, rough_tonnes, tonnes


class Moved(NamedTuple):
    """A transfer as it can be made."""

    transfer: Transfer
    origin: int
    destination: int
    goods: Floats  # tonnes, by good of the `Stock`


@dataclass(frozen=True, eq=False)
class Stock:
    """Tonnes by depot and good. The goods that are needed come first, in the order of `Mixes`."""

    goods: tuple[str, ...]  # "" is stock that was given as one figure
    needed: int  # how many; 0 where the stock or the need names none, and so any tonne will do
    now: Floats
    inbound: Floats
    consignments: tuple[tuple[int, Floats, str], ...]  # of `inbound`: depot, tonnes by good, day
    moves: tuple[Moved, ...]
    moved_in: Floats
    moved_out: Floats
    is_usable: Bools  # by depot
    mix: Floats  # customer x usable good: the shares of its need
    bulk: Floats  # customer x usable good: m³ a tonne

    @property
    def held(self) -> Floats:
        """What there is for the round, once all has arrived."""
        return np.maximum(self.now + self.inbound + self.moved_in - self.moved_out, 0)

    @property
    def usable_goods(self) -> tuple[str, ...]:
        """The problem's goods."""
        return self.goods[: self.needed] or ("",)

    @property
    def lacking(self) -> list[str]:
        """The goods that are needed, and in no depot."""
        return list(compress(self.goods[: self.needed], self.held.sum(axis=0) == 0))

    def usable(self, by_good: Floats) -> Floats:
        """Along the last axis, from the stock's goods to the problem's."""
        return by_good[..., : self.needed] if self.needed else by_good.sum(axis=-1, keepdims=True)

    def taken(self, usable: Floats) -> Floats:
        """The other way, for depot x good. Where any tonne will do, each good gives its share."""
        if not self.needed:
            return usable * shares_of(self.held)
        return np.pad(usable, [(0, 0), (0, len(self.goods) - self.needed)])


class Unmatched(NamedTuple):
    """Names that may mean the same goods. Either list alone asks nothing."""

    stocked: tuple[str, ...]  # and in no need
    needed: tuple[str, ...]  # and in no depot, or short


def stock_names(case: Case) -> dict[str, str]:
    """For each good as a depot names it: the need's name for it, or else its first spelling."""
    known = {good_key(name): name for name in goods_needed(case)}
    answers = {good_key(name): good_key(same) for name, same in case.settings.stock_names.items()}
    names = (g for d in case.depots for g in (*d.holds, *(each.good for each in d.inbound)))
    return {
        name: known.get(answers.get(key := good_key(name)) or key) or known.setdefault(key, name)
        for name in dict.fromkeys(names)
    }


def unmatched_goods(case: Case, *, if_short: bool = False) -> Unmatched:
    """What the planner must be asked, or a good in stock would be reported as lacking.

    With `if_short`, a good also lacks where the depots have too little of it for some scenario.
    """
    needed, stocked = goods_needed(case), dict.fromkeys(stock_names(case).values())
    apart = {good_key(name) for name, same in case.settings.stock_names.items() if not same}
    unknown = tuple(g for g in stocked if g and g not in needed and good_key(g) not in apart)
    lacking = tuple(good for good in needed if good not in stocked)
    if if_short and unknown and needed and not lacking:
        mixes = mixes_of(case, need := customer_need(case, footprints(case)))
        stock = stock_of(with_settings(case, transfers=()), mixes)
        assert stock
        held = stock.usable(stock.held)[case.usable].sum(axis=0)
        lacking = tuple(compress(needed, exceeds((need @ stock.mix).max(axis=0), held)))
    return Unmatched(unknown, lacking) if unknown and lacking else Unmatched((), ())


def stock_faults(case: Case) -> Iterator[str]:
    """A sentence for each thing that keeps the stock from being counted."""
    stocked, needed = unmatched_goods(case) if case.has_stock else ((), ())
    if stocked:
        yield (
            f"The depots hold {listed(map(quoted, stocked))}, which nobody needs by that name, and "
            f"no {listed(map(quoted, needed))}. Say which goods are the same, on the Data page, "
            "with --same-good STOCKED=NEEDED, or under stock_names in the settings. If they are "
            "different goods, give --same-good rest="
        )
    if not (transfers := case.settings.transfers):
        return
    if not case.has_stock:
        yield "There are transfers, but no depot has stock. Give the stock, or remove them."
        return
    directory, names = PlaceIndex.of(case.depots), stock_names(case)
    ends = dict.fromkeys(end for move in transfers for end in (move.origin, move.destination))
    if unknown := [quoted(end) for end in ends if len(directory.find(end)) != 1]:
        yield (
            f"The transfers name {listed(unknown)}, and no single depot has that id or name. "
            "Correct or remove them."
        )
    known = {"", *map(good_key, (*names, *names.values(), *goods_needed(case)))}
    goods = dict.fromkeys(move.good for move in transfers)
    if unknown := [quoted(good) for good in goods if good_key(good) not in known]:
        yield f"The transfers move {listed(unknown)}, which no depot has. Correct or remove them."


def stock_of(case: Case, mixes: Mixes) -> Stock | None:
    """The depots' stock, after the case's transfers. None if the case gives no stock."""
    if not case.has_stock:
        return None
    names = stock_names(case)
    needed = mixes.named if any(names.values()) else ()
    goods = tuple(dict.fromkeys([*needed, *(g for g in names.values() if g or not needed)]))
    column = {good_key(g): at for at, g in enumerate(goods)}
    column |= {good_key(name): goods.index(same) for name, same in names.items() if same in goods}

    def by_good(name: str, amount: float) -> Floats:
        own = np.zeros(len(goods))
        if name or not needed:
            own[column[good_key(name)]] = amount
        else:
            own[: len(needed)] = amount * mixes.overall
        return own

    now, inbound, moved_in, moved_out = np.zeros((4, len(case.depots), len(goods)))
    consignments, moves = [], []
    for at, depot in enumerate(case.depots):
        now[at] = sum(by_good(*held) for held in depot.holds.items())
        in_time = (c for c in depot.inbound if comes_in_time(case.settings, c))
        consignments += [(at, by_good(c.good, c.tonnes), c.day) for c in in_time]
    for at, amounts, _ in consignments:
        inbound[at] += amounts
    directory = PlaceIndex.of(case.depots)
    for transfer in case.settings.transfers:
        (origin,), (destination,) = map(directory.find, (transfer.origin, transfer.destination))
        there = np.maximum(now + inbound + moved_in - moved_out, 0)[origin]
        if transfer.good:
            asked = np.arange(len(goods)) == column.get(good_key(transfer.good))
        else:
            asked = shares_of(there)
        can_go = origin != destination and case.depots[origin].status != "lost"
        amounts = np.minimum(transfer.tonnes * asked, there) * can_go
        moved_out[origin] += amounts
        moved_in[destination] += amounts
        moves.append(Moved(transfer, origin, destination, amounts))
    mix = mixes.of_named if needed else np.ones((len(case.customers), 1))
    bulk = mixes.bulk[: len(needed)] if needed else mixes.customer_bulk[:, None]
    return Stock(
        goods,
        len(needed),
        now,
        inbound,
        tuple(consignments),
        tuple(moves),
        moved_in,
        moved_out,
        case.usable,
        mix,
        np.broadcast_to(bulk, mix.shape),
    )


def shares_of(amounts: Floats) -> Floats:
    """Each as a share of the sum along the last axis; 0 where that is 0."""
    totals = amounts.sum(axis=-1, keepdims=True)
    return np.divide(amounts, totals, out=np.zeros_like(amounts), where=totals > 0)


def stock_notes(
    case: Case, stock: Stock | None, mixes: Mixes, unsent: Iterable[float]
) -> Iterator[str]:
    """What was assumed of the stock. `unsent` is the tonnes by depot that are too few to go."""
    if stock is None:
        return
    depots, held = case.depots, stock.held.sum(axis=1)
    if silent := sum(depot.usable and not (depot.holds or depot.inbound) for depot in depots):
        yield f"No stock for {counted(silent, 'depot')}: assumed empty."
    if stocked := sum(depot.is_open_already and depot.status != "existing" for depot in depots):
        yield f"No opening cost for {counted(stocked, 'depot')} with stock: assumed open already."
    if idle := [
        f"{d.label} ({tonnes(t)})" for d, t in zip(depots, held, strict=True) if t and not d.usable
    ]:
        yield f"Stock that is not counted, as its depot is excluded or lost: {listed(idle)}."
    if few := [f"{d.label} ({rough_tonnes(t)})" for d, t in zip(depots, unsent, strict=False) if t]:
        yield f"Too little to send a vehicle for, so it is not shared out: {listed(few)}."
    if stock.needed and (vague := sum("" in depot.holds and bool(depot.stock) for depot in depots)):
        yield (
            f"The stock of {counted(vague, 'depot')} is one figure, so it is taken to be the "
            "goods in the mix that is needed."
        )
    if stock.needed and "" in mixes.goods:
        yield "A need that names no goods is taken to be the goods in the mix that the rest need."
    if not stock.needed and len(stock.goods) > 1:
        yield (
            f"The need names no goods, so any of the stock counts towards it: "
            f"{listed(filter(None, stock.goods))}. Give the need by good to keep them apart."
        )
    totals = dict(zip(stock.goods, stock.held.sum(axis=0).tolist(), strict=True))
    if stock.needed and (spare := [g for g in stock.goods[stock.needed :] if totals[g]]):
        yield (
            f"In stock, and needed by nobody: {listed(spare)}. If that is a needed good by another "
            "name, say so under the depots' table on the Data page, or with --same-good."
        )
    if lacking := stock.lacking:
        yield Note(f"Needed, and in no depot: {listed(lacking)}.", "not_in_stock")
    cut = [
        f"{tonnes(move.goods.sum())} of the {tonnes(move.transfer.tonnes)} from "
        f"{depots[move.origin].label} to {depots[move.destination].label}"
        for move in stock.moves
        if exceeds(move.transfer.tonnes, move.goods.sum() + 1e-6)
    ]
    if cut:
        yield (
            f"{counted(len(cut), 'transfer')} {agreeing(len(cut), 'asks', 'ask')} for more than is "
            f"there, so only this moves: {listed(cut)}."
        )
