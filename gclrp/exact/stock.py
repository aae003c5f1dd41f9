"""The network's rows for `depot_stock`: what a depot can ship, and what its backup lacks.

The risk that a backup's lack adds is the share that it lacks, times the risk that it would spare
with ample stock: `Totals.spared`. That is not linear, so the rows here only keep below it. Once
each visit's depot is settled the share is a number, and `lacking` gives it.
"""

from typing import TYPE_CHECKING

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.exact.legs import backups_may_lack
from gclrp.model.problem import TOLERANCE, share_of

if TYPE_CHECKING:
    from gclrp.exact.network import Network


class Stock:
    """Adds its variables and rows to a network's program."""

    def __init__(self, network: "Network", stock: Floats) -> None:
        self._network, problem, program = network, network.problem, network.program
        self._need = problem.goods_demand.transpose(0, 2, 1)  # scenario x good x visit
        self._total = self._need.sum(axis=2)
        self._stock = np.minimum(stock[:, None], self._total)  # depot x scenario x good
        self.assigned = program.binaries(problem.depots, problem.visits)
        summed = program.rows(*self.assigned.shape, lower=0, upper=0)
        program.add(summed[network.pairs.depot], network.totals.serves)
        program.add(summed, self.assigned, -1)

        # What is asked of a depot beyond its stock: nothing, in a covered scenario.
        covered, unit = problem.must_cover[:, None], network.quantity_unit
        most = np.where(covered, 0, self._total - self._stock)
        self._beyond = program.variables(*most.shape, upper=most, unit=unit)
        # A lower limit, since the relaxation may break those at a price, and so stays solvable.
        left = program.rows(*most.shape, lower=0, unit=unit)
        program.add(left[..., None], self.assigned[:, None, None], -self._need)
        program.add(left, network.opened[:, None, None], self._stock * (1 + covered * TOLERANCE))
        program.add(left, self._beyond)
        self.added_risk = self._add_backups() if backups_may_lack(problem) else None

    def add_shortage(self, short: Ints, other_limits: Ints | None) -> None:
        """Makes `short` at least what the stock lacks.

        Given the rows that hold `short` down to its other causes, it is the largest of all exactly.
        """
        program, unit, at = (
            self._network.program,
            self._network.quantity_unit,
            self._network.uncovered,
        )
        beyond, stock, total = self._beyond[:, at], self._stock[:, at], self._total[at]
        at_least = program.rows(*short.shape, upper=0, unit=unit)
        program.add(at_least[..., None], beyond)
        program.add(at_least, short, -1)
        if other_limits is None:
            return
        stock_binds, runs_out = program.binaries(*short.shape), program.binaries(*beyond.shape)
        most = (total - stock).sum(axis=2)
        program.add(other_limits, stock_binds, -most)
        at_most = program.rows(*short.shape, upper=total.sum(axis=1), unit=unit)
        program.add(at_most, short)
        program.add(at_most[..., None], beyond, -1)
        program.add(at_most, stock_binds, total.sum(axis=1))
        none, exactly = program.rows(2, *beyond.shape, upper=0, unit=unit)
        program.add([none, exactly], beyond)
        program.add(none, runs_out, stock - total)
        program.add(exactly, runs_out, stock)
        program.add(exactly[..., None], self.assigned[:, None, None], -self._need[at])

    def lacking(self, assigned: Bools) -> Floats:
        """Pair x scenario: the share of its load that its backup lacks, given depot x visit."""
        pairs, loads = self._network.pairs, np.einsum("ij,sgj->isg", assigned, self._need)
        spare, own = np.maximum(self._stock - loads, 0)[pairs.backup], loads[pairs.depot]
        return 1 - share_of((own * share_of(spare, own)).sum(axis=2), own.sum(axis=2))

    def _add_backups(self) -> Ints:
        """Pair x scenario: the added risk, by two floors, exact where all or nothing is lacking."""
        network, program, unit = self._network, self._network.program, self._network.quantity_unit
        backup, serves, spared = network.pairs.backup, network.totals.serves, network.totals.spared
        stock = self._stock[backup]
        lack = program.variables(*stock.shape, unit=unit)
        # The backup's own routes come first. Alone is tighter where its `_beyond` can be inflated.
        alone = program.rows(*stock.shape, upper=0, unit=unit)
        both = program.rows(*stock.shape, upper=stock, unit=unit)
        for rows in (alone, both):
            program.add(rows[..., None], serves[:, None, None], self._need)
            program.add(rows, lack, -1)
        program.add(alone, network.chosen[:, None, None], -stock)
        program.add(both[..., None], self.assigned[backup, None, None], self._need)
        program.add(both, self._beyond[backup], -1)

        least, most = self._spared_by_a_unit()
        added = program.variables(*least.shape, risk=1, unit=network.risk_unit)
        low, high = program.rows(2, *least.shape, upper=0, unit=network.risk_unit)
        program.add([low, high], added, -1)
        program.add(low[..., None], lack, least[..., None])
        if spared.size:
            program.add(high, spared)
            program.add(high[..., None], lack, most[..., None])
            program.add(high[..., None], serves[:, None], -most[..., None] * network.problem.demand)
        return added

    def _spared_by_a_unit(self) -> tuple[Floats, Floats]:
        """Pair x scenario: the least and the most risk spared by a unit that the backup loads."""
        problem, pairs, risks = self._network.problem, self._network.pairs, self._network.risks
        stops, reach = problem.depots + np.arange(problem.visits), []
        for legs in self._network.types:
            if problem.risk_is_by_visit:
                each = np.indices((problem.depots, problem.visits))
                reach.append(1 - problem.chance_cut_off(legs.vehicle, *each))
                continue
            origin, stop = np.indices((problem.depots, problem.visits)).reshape(2, -1)
            out = 1 - problem.leg_failure(legs.vehicle, origin, stops[stop])
            out = out.reshape(-1, problem.depots, problem.visits)
            between = problem.leg_failure(legs.vehicle, *stops[np.argwhere(legs.possible).T])
            onward = (1 - between.max(axis=1, initial=0)) ** (legs.most_stops - 1)
            ends = out.min(axis=2) * onward[:, None], out.max(axis=2)
            reach += [np.broadcast_to(end[..., None], out.shape) for end in ends]
        is_needed = (problem.demand > 0)[:, None]
        worth = (risks.stake.T / np.where(problem.demand > 0, problem.demand, 1))[:, None]
        most = (worth * np.max(reach, axis=0)).max(axis=2)  # scenario x depot
        least = np.where(is_needed, worth * np.min(reach, axis=0), most[..., None]).min(axis=2)
        return pairs.scenario_takeover * least.T[pairs.backup], pairs.scenario_takeover * most.T[
            pairs.backup
        ]
