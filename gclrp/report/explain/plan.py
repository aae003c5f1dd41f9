"""One plan's tables. Each is worked out when it is first asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gclrp.analysis.stress import customer_reach
from gclrp.arrays import Floats, Ints
from gclrp.case import BuiltCase
from gclrp.case.building import distinct_labels
from gclrp.model import PREFERENCE_TERMS, Driving, Plan, Solution, drive
from gclrp.report import words
from gclrp.report.explain.headline import Headline, co2_tonnes, expected_fuel

_EMISSIONS = ["fuel_l", "empty_co2_t", "load_co2_t", "co2_t"]


def explain(built: BuiltCase, solution: Solution) -> "Explanation":
    return Explanation(built, solution)


def _depot_roles(built: BuiltCase, plan: Plan) -> list[str]:
    """By depot: open, standby, unused or excluded."""
    roles = dict.fromkeys(plan.standby_depots, "standby") | dict.fromkeys(plan.open_depots, "open")
    return [
        roles.get(depot, "unused" if usable else "excluded")
        for depot, usable in enumerate(built.problem.usable)
    ]


@dataclass(frozen=True, eq=False)
class Explanation:
    """Routes and stops count from 1. Tables are shared between readers: copy one to change it."""

    built: BuiltCase
    solution: Solution

    @cached_property
    def driving(self) -> Driving:
        return drive(self.built.problem, self.solution.plan)

    @cached_property
    def headline(self) -> Headline:
        problem, plan, scored = self.built.problem, self.solution.plan, self.solution.evaluation
        fuel = expected_fuel(self.built, scored)
        return Headline(
            currency=self.built.case.settings.prices.currency,
            cost=scored.cost,
            expected_cost=scored.expected_cost,
            preferences=sum(scored.terms[term] for term in PREFERENCE_TERMS),
            unserved=scored.unserved,
            failure_index=scored.failure_index,
            co2_t=float(co2_tonnes(self.built, fuel)),
            fuel_l=fuel,
            km=float(self._leg_km.sum()),
            open_depots=len(plan.open_depots),
            standby_depots=len(plan.standby_depots),
            routes=len(plan.routes),
            demand_t=float(problem.expected_demand.sum()),
            short_t=float(problem.scenario_probability @ scored.short),
        )

    @cached_property
    def costs(self) -> pd.DataFrame:
        """A row a term. Shares are of the expected cost, so a preference has none."""
        scored = self.solution.evaluation
        amount = np.array(list(scored.terms.values()))
        preference = np.isin(list(scored.terms), PREFERENCE_TERMS)
        return pd.DataFrame(
            {
                "term": list(scored.terms),
                "item": [words.TERMS[term].label for term in scored.terms],
                "kind": np.where(preference, "preference", "expected cost"),
                "amount": amount,
                "share": np.where(preference, np.nan, _ratio(amount, scored.expected_cost)),
            }
        )

    @cached_property
    def depots(self) -> pd.DataFrame:
        """A row for each depot of the case, in its order, used or not."""
        built, driving, problem = self.built, self.driving, self.built.problem
        every = np.arange(problem.depots)
        ids, names = np.append(self._ids[every], ""), np.append(self._names[every], "")
        capacity = np.where(np.isinf(problem.depot_capacity), np.nan, problem.depot_capacity)
        served = self._customer_of_stop, driving.depot[driving.route[self._stop_legs]]
        return pd.DataFrame(
            {
                "depot_id": ids[every],
                "depot": names[every],
                "role": _depot_roles(built, self.solution.plan),
                "backup_id": ids[driving.backup],
                "backup": names[driving.backup],
                "backs_up": ["; ".join(names[every][driving.backup == k]) for k in every],
                "failure_probability": problem.depot_failure,
                "routes": np.bincount(driving.depot, minlength=problem.depots),
                "customers": np.bincount(np.unique(served, axis=1)[1], minlength=problem.depots),
                "demand_t": problem.scenario_probability @ driving.depot_load,
                "peak_t": driving.peak,
                "capacity_t": capacity,
                "utilisation": _ratio(driving.peak, capacity),
                "km": self._by_depot(driving.by_route(self._leg_km)),
                "co2_t": self._by_depot(self.emissions_by_route["co2_t"].to_numpy()),
                **self._positions(every),
            }
        )

    @cached_property
    def routes(self) -> pd.DataFrame:
        driving, problem = self.driving, self.built.problem
        peak = driving.route_demand[problem.must_cover].max(axis=0)
        called = self._names[self.built.place_of_node[driving.destination]]
        spans = zip(driving.first_leg, driving.return_leg, strict=True)
        return pd.DataFrame(
            {
                **self._route_columns(np.arange(len(driving.depot))),
                "stops": driving.return_leg - driving.first_leg,
                "demand_t": problem.scenario_probability @ driving.route_demand,
                "peak_t": peak,
                "utilisation": _ratio(peak, problem.vehicle_capacity),
                "km": driving.by_route(self._leg_km),
                "return_km": self._leg_km[driving.return_leg],
                "hours": driving.route_time,
                "fuel_l": self.emissions_by_route["fuel_l"],
                "co2_t": self.emissions_by_route["co2_t"],
                "itinerary": [" → ".join(called[first:back]) for first, back in spans],
            }
        )

    @cached_property
    def stops(self) -> pd.DataFrame:
        """A row a stop, in driving order.

        `leg_km` leads to the stop, and `return_km` leads home from a route's last stop: the two
        columns add up to the plan's km. A split customer's stops are `delivery` 1, 2, ... of its
        `deliveries`.
        """
        driving, problem, legs = self.driving, self.built.problem, self._stop_legs
        route, customer = driving.route[legs], self._customer_of_stop
        visit, place = driving.destination[legs] - problem.depots, problem.depots + customer
        is_last = legs + 1 == driving.return_leg[route]
        return pd.DataFrame(
            {
                **self._route_columns(route),
                "stop": legs - driving.first_leg[route] + 1,
                "customer_id": self._ids[place],
                "customer": self._names[place],
                "delivery": pd.Series(customer).groupby(customer).cumcount() + 1,
                "deliveries": np.bincount(customer)[customer],
                "demand_t": problem.expected_demand[visit],
                "leg_km": self._leg_km[legs],
                "return_km": np.where(is_last, self._leg_km[legs + 1], 0.0),
                "reach": driving.reach[visit],
                **self._positions(place),
            }
        )

    @cached_property
    def stop_quantities(self) -> pd.DataFrame:
        """Tonnes, with the rows of `stops` and a column for each scenario, by its name."""
        delivered = self.driving.delivered[:, self._stop_legs]
        return pd.DataFrame(delivered.T, columns=list(self.built.names.scenarios))

    @cached_property
    def customers(self) -> pd.DataFrame:
        """A row a customer served, however many deliveries it takes. The index is the case's."""
        stops = self.stops
        customer, of_stop = np.unique(self._customer_of_stop, return_inverse=True)
        place = self.built.problem.depots + customer
        return pd.DataFrame(
            {
                "customer_id": self._ids[place],
                "customer": self._names[place],
                "served_from": _joined(of_stop, stops["depot"], "; "),
                "on_routes": _joined(of_stop, stops["route"], ", "),
                "deliveries": np.bincount(of_stop),
                "demand_t": np.bincount(of_stop, stops["demand_t"]),
                "reach": customer_reach(self.built, self.driving),
                **self._positions(place),
            },
            index=customer,
        )

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        problem = self.built.problem
        return pd.DataFrame(
            {
                "scenario": self.built.names.scenarios,
                "probability": problem.scenario_probability,
                "must_cover": np.where(problem.must_cover, "yes", "no"),
                "scenario_demand_t": problem.demand.sum(axis=1),
                "short_t": self.solution.evaluation.short,
            }
        )

    @cached_property
    def emissions_by_route(self) -> pd.DataFrame:
        driving = self.driving
        load = self.built.problem.scenario_probability @ driving.load_fuel
        emissions = self._emissions(driving.by_route(driving.empty_fuel), driving.by_route(load))
        return pd.DataFrame(self._route_columns(np.arange(len(driving.depot))) | emissions)

    @cached_property
    def emissions_by_depot(self) -> pd.DataFrame:
        """A row for each open depot. The index is the case's."""
        columns = {"depot_id": "first", "depot": "first"} | dict.fromkeys(_EMISSIONS, "sum")
        return self.emissions_by_route.groupby(self.driving.depot).agg(columns)

    @cached_property
    def emissions_by_scenario(self) -> pd.DataFrame:
        """What is emitted if that scenario comes about. Their weighted mean is the plan's."""
        load = self.driving.load_fuel.sum(axis=1)
        empty = np.full_like(load, self.driving.empty_fuel.sum())
        return self.scenarios[["scenario", "probability"]].assign(**self._emissions(empty, load))

    @cached_property
    def emissions_by_load(self) -> pd.DataFrame:
        """What the vehicles would emit if they ran empty, and what their load adds."""
        co2 = self.emissions_by_route[["empty_co2_t", "load_co2_t"]].sum().to_numpy()
        return pd.DataFrame(
            {"cause": ["Empty vehicle", "Load"], "co2_t": co2, "share": _ratio(co2, co2.sum())}
        )

    @cached_property
    def _leg_km(self) -> Floats:
        return self.built.km(self.driving.origin, self.driving.destination)

    @cached_property
    def _stop_legs(self) -> Ints:
        return np.flatnonzero(self.driving.destination >= self.built.problem.depots)

    @cached_property
    def _customer_of_stop(self) -> Ints:
        visits = self.driving.destination[self._stop_legs] - self.built.problem.depots
        return self.built.customer_of_visit[visits]

    @cached_property
    def _ids(self) -> np.ndarray:
        return np.array([place.id for place in self.built.case.places], dtype=object)

    @cached_property
    def _names(self) -> np.ndarray:
        return np.array(
            [*self.built.names.depots, *distinct_labels(self.built.case.customers)], dtype=object
        )

    def _positions(self, places: Ints) -> dict[str, Floats]:
        x, y = np.array([(place.x, place.y) for place in self.built.case.places])[places].T
        return {"x": x, "y": y} if self.built.case.planar else {"lat": y, "lon": x}

    def _route_columns(self, routes: Ints) -> dict[str, Any]:
        depot = self.driving.depot[routes]
        return {"route": routes + 1, "depot_id": self._ids[depot], "depot": self._names[depot]}

    def _by_depot(self, by_route: Floats) -> Floats:
        return np.bincount(self.driving.depot, by_route, self.built.problem.depots).astype(float)

    def _emissions(self, empty: Floats, load: Floats) -> dict[str, Floats]:
        co2 = (co2_tonnes(self.built, litres) for litres in (empty, load, empty + load))
        return dict(zip(_EMISSIONS, (empty + load, *co2), strict=True))


def _ratio(part: Floats, whole: Floats | float) -> Floats:
    """Not a number where there is no whole."""
    return part / np.where(np.asarray(whole) > 0, whole, np.nan)


def _joined(group: Ints, values: pd.Series, separator: str) -> list[str]:
    """Each group's distinct values as one text. pandas takes fifty times as long."""
    distinct: list[dict[str, None]] = [{} for _ in range(group.max() + 1)]
    for index, value in zip(group.tolist(), values.tolist(), strict=True):
        distinct[index][str(value)] = None
    return [separator.join(texts) for texts in distinct]
