"""Finds a few depots that reach every visit and hold its demand, by set covering on HiGHS."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from gclrp.arrays import Bools, Floats
from gclrp.highs import run_highs

DepotSet = tuple[int, ...]

_MOST_FLOWS = 5000  # pairs of depot and zone; beyond that only the total capacity is checked

# Any cover will do as a start. Counting nodes, and not seconds, gives the same one each time.
_OPTIONS = {"mip_rel_gap": 0.3, "mip_max_nodes": 1000}


@dataclass(frozen=True, eq=False)
class Covering:
    """The choice of at most `most` depots, without routes."""

    reach: Bools  # depot x visit
    demand: Floats  # by visit
    capacity: Floats  # by depot
    required: Bools  # by depot
    most: int
    stock: Floats  # depot x good: its share of the most that is needed

    def cheap_set(self, price: Floats) -> DepotSet | None:
        """A set that serves everyone, at about the least price by depot; None if none is found."""
        zones, zone_of = np.unique(self.reach, axis=1, return_inverse=True)
        total, depots = self.demand.sum() or 1.0, len(price)
        room = np.minimum(self.capacity / total, 1) * zones.any(axis=1)
        shares = np.bincount(zone_of.ravel(), self.demand / total)
        needed = shares.sum()
        matrix = sparse.csc_array(np.vstack([np.ones(depots), room, zones.T, self.stock.T]))
        lower = np.concatenate([[1, needed], np.ones(matrix.shape[0] - 2)])
        upper = np.concatenate([[self.most], np.full(len(lower) - 1, np.inf)])
        home, zone = zones.nonzero()
        if len(home) <= _MOST_FLOWS:  # each zone's demand flows from open depots that reach it
            out = sparse.eye_array(depots, format="csc")[:, home]
            into = sparse.eye_array(len(shares), format="csc")[:, zone]
            blocks = [[matrix, None], [sparse.diags_array(room), -out], [None, into]]
            matrix = sparse.block_array(blocks, format="csc")
            lower = np.concatenate([lower, np.zeros(depots), shares])
            upper = np.concatenate([upper, np.full(depots + len(shares), np.inf)])

        highs, columns = highspy.Highs(), matrix.shape[1]
        highs.silent()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        cost, least = np.zeros((2, columns))
        cost[:depots], least[:depots] = price / (np.abs(price).max() or 1.0), self.required
        highs.addRows(len(lower), lower, upper, 0, [], [], [])
        entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        highs.addCols(columns, cost, least, np.ones(columns), *entries)
        whole = np.arange(depots, dtype=np.int32)
        highs.changeColsIntegrality(depots, whole, np.ones(depots, np.uint8))
        run_highs(highs)
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        is_open = np.array(highs.getSolution().col_value[:depots]) > 0.5
        return tuple(np.flatnonzero(is_open & (self.required | zones.any(axis=1))).tolist())
