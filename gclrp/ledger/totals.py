"""Sums of the ledger's rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gclrp.arrays import Floats, Ints
from gclrp.case import BuiltCase
from gclrp.case.building import distinct_labels
from gclrp.case.building.demand import given_need, priorities
from gclrp.case.building.extras import Extras, extras_of
from gclrp.case.edits.groups import ungrouped
from gclrp.ledger.rows import NONE, Figure, Key, Rows
from gclrp.model import Driving, Plan
from gclrp.model.failures import NOBODY, Failures, leg_reach, taken_over
from gclrp.model.trips import weighted

_OF_MOVES: dict[Figure, str] = {  # the figures that empty moves add to, and their field of `Moves`
    "km": "km",
    "empty_km": "km",
    "fuel_l": "fuel",
    "energy_kwh": "fuel",
    "empty_co2_t": "co2_t",
    "driving_co2_t": "co2_t",
    "co2_t": "co2_t",
    "running_cost": "cost",
}


@dataclass(frozen=True, eq=False)
class Ledger:
    """A plan's figures. A sum is of one `scenario`, or with none given the mean over them all."""

    built: BuiltCase
    plan: Plan
    supposing: Failures | None = None  # other chances than the case's, for the routes as planned

    @cached_property
    def planned(self) -> Driving:
        """The routes from their own depots."""
        return self.built.drive(self.plan)

    @cached_property
    def driving(self) -> Driving:
        """The routes as they are driven: a lost depot's run from its backup."""
        return taken_over(self.planned, self.built.lost_depots)

    @cached_property
    def backup_share(self) -> Floats:
        """The model's, but 1 for a lost depot, whose loads are already what its backup has."""
        is_lost = np.isin(np.arange(self.built.problem.depots), self.built.lost_depots)
        return np.where(is_lost, 1.0, self.planned.backup_share)

    def backup_stock(self, scenario: int) -> Floats:
        """By depot: the share of its load that its backup has spare stock for; NaN with no backup.

        For a depot with no load in this scenario, it is the share over all of them.
        """
        planned = self.planned
        load, share = planned.depot_load, planned.backup_share
        overall = ratio(planned.expected(load * share), planned.expected(load))
        own = np.where(load[scenario] > 0, share[scenario], overall)
        return np.where(planned.backup == NOBODY, np.nan, own)

    @cached_property
    def rows(self) -> Rows:
        if self.supposing:
            return Rows(self.built, self.planned, leg_reach(self.planned, self.supposing))
        planned = self.planned
        if self.built.lost_depots and planned.in_stock is not None:
            failures = planned.failures_with(self.backup_share)
            return Rows(self.built, self.driving, leg_reach(planned, failures))
        return Rows(self.built, self.driving, planned.leg_reach)

    @cached_property
    def extras(self) -> Extras:
        """The empty moves and whole days of hire, which are in no row."""
        return extras_of(self.built, self.plan)

    def total(self, figure: Figure, scenario: int | None = None) -> float:
        return float(self._in(scenario, self.by_scenario(figure)))

    def by(self, key: Key, figure: Figure, scenario: int | None = None) -> Floats:
        """One for each of the case's customers, depots or types, or the plan's routes or stops."""
        return self._in(scenario, self.by_scenario(figure, key))

    def by_scenario(self, figure: Figure, key: Key | None = None) -> Floats:
        """By scenario, or with a `key`, scenario x that.

        Empty moves count for their type and the depot that they lead to, but for no route.
        Whole days of hire count for their type, and a transfer's CO₂ for the depot that it goes to.
        """
        sums = self.summed(getattr(self.rows, figure), key)
        if figure in _OF_MOVES and key in (None, "vehicle", "depot"):
            moves, moved = self.extras.moves, self._of_moves(figure)
            np.add.at(sums, (moves.scenario, getattr(moves, key)) if key else moves.scenario, moved)
        if figure in ("co2_t", "transfer_co2_t") and key in (None, "depot"):
            sums += self.built.transfer_co2_t if key else self.built.transfer_co2_t.sum()
        if figure == "running_cost" and key in (None, "vehicle"):
            sums += self.extras.whole_days if key else self.extras.whole_days.sum(axis=1)
        return sums

    def _of_moves(self, figure: Figure) -> Floats:
        moves = self.extras.moves
        by_move: Floats = getattr(moves, _OF_MOVES[figure])
        if _OF_MOVES[figure] != "fuel":
            return by_move
        is_kwh = np.array([vehicle.fuel_unit == "kWh" for vehicle in self.built.fleet])
        return np.where(is_kwh[moves.vehicle] == (figure == "energy_kwh"), by_move, 0.0)

    def share_met(self, scenario: int | None = None) -> float:
        """Of the need, if nothing fails."""
        return 1 - self._share("unmet_t", "need_t", scenario)

    def shares_without(self) -> Floats:
        """By customer: the share of its need, and so of its people, that goes without."""
        return ratio(self.by("customer", "without_t"), self.by("customer", "need_t"))

    def share_without(self, scenario: int | None = None) -> float:
        """Of the need, what is expected to go without, from any cause."""
        return self._share("without_t", "need_t", scenario)

    def share_at_risk(self, scenario: int | None = None) -> float:
        """Of the demand, with every tonne counted alike."""
        return self._share("at_risk_t", "demand_t", scenario)

    def share_at_risk_by_priority(self) -> Floats:
        """By scenario; not a number where there is no demand."""
        weight = priorities(self.built.case)
        lost, asked = (self.by_scenario(f, "customer") @ weight for f in ("at_risk_t", "demand_t"))
        return ratio(lost, asked)

    def sampling_error_t(self) -> float:
        """How far the tonnes at risk may be out, since a road network's breaks are sampled."""
        return self.built.sampling_error_t(self.driving)

    def sampling_error(self) -> float:
        """`sampling_error_t` as a share of the need."""
        return self.sampling_error_t() / (self.total("need_t") or 1)

    def reach(self, key: Key, scenario: int | None = None) -> Floats:
        """The chance of a delivery, weighed by its tonnes. Not a number where none is needed."""
        demand = self.by(key, "demand_t", scenario)
        rows = self._in(scenario, self.summed(np.ones(len(self.rows.scenario)), key))
        unweighed = ratio(self.by(key, "reach", scenario), rows)
        return np.where(
            demand > 0, 1 - ratio(self.by(key, "at_risk_t", scenario), demand), unweighed
        )

    def of_members(self, figure: Figure) -> list[Floats]:
        """For each customer, the mean of each site grouped into it: its share goes by its need."""
        case, whole = self.built.case, self.by_scenario(figure, "customer")
        sites = np.cumsum([len(customer.members) or 1 for customer in case.customers])
        needs = np.split(given_need(ungrouped(case)), sites[:-1], axis=1)
        shares = (
            np.nan_to_num(ratio(need, need.sum(axis=1, keepdims=True)), nan=1 / need.shape[1])
            for need in needs
        )
        return [self.mean(whole[:, [at]] * share) for at, share in enumerate(shares)]

    @cached_property
    def route_km(self) -> Floats:
        """By route, for one trip."""
        return self.driving.by_route(self.rows.leg_km)

    @cached_property
    def ids(self) -> np.ndarray:
        """By place, and then an empty one, which is where a missing backup's -1 leads."""
        return np.array([*(place.id for place in self.built.case.places), ""], dtype=object)

    @cached_property
    def names(self) -> np.ndarray:
        """As `ids`."""
        customers = distinct_labels(self.built.case.customers)
        return np.array([*self.built.names.depots, *customers, ""], dtype=object)

    def summed(self, column: Floats, key: Key | None) -> Floats:
        """A column of the rows by scenario, or scenario x `key`, without any extras."""
        rows, problem = self.rows, self.built.problem
        if key is None:
            return np.bincount(rows.scenario, column, problem.scenarios).astype(float)
        count = {
            "customer": len(self.built.case.customers),
            "stop": len(rows.stop_legs),
            "route": len(self.driving.depot),
            "depot": problem.depots,
            "vehicle": len(self.built.fleet),
        }[key]
        group: Ints = getattr(rows, key)
        cells = (rows.scenario * count + group)[group != NONE]
        sums = np.bincount(cells, column[group != NONE], problem.scenarios * count)
        return sums.astype(float).reshape(problem.scenarios, count)

    def mean(self, by_scenario: Floats) -> Floats:
        """Over the scenarios. One of no weight adds nothing, even on a closed leg."""
        mean: Floats = weighted(self.built.problem.scenario_probability, by_scenario.T).sum(axis=-1)
        return mean

    def _in(self, scenario: int | None, by_scenario: Floats) -> Floats:
        return self.mean(by_scenario) if scenario is None else by_scenario[scenario]

    def _share(self, part: Figure, whole: Figure, scenario: int | None) -> float:
        total = self.total(whole, scenario)
        return self.total(part, scenario) / total if total else 0


def ratio(part: ArrayLike, whole: ArrayLike) -> Floats:
    """Part over whole, and not a number where there is no whole."""
    whole = np.asarray(whole, dtype=np.float64)
    shares: Floats = np.asarray(part) / np.where(np.isfinite(whole) & (whole > 0), whole, np.nan)
    return shares
