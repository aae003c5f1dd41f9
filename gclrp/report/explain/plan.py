"""One plan's figures and tables. Each is worked out when it is first asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gclrp.arrays import Floats
from gclrp.case import BuiltCase, Study
from gclrp.case.schedule import Schedule, schedule
from gclrp.ledger import Goods, Ledger, ratio
from gclrp.ledger.money import Bills, bills_of
from gclrp.ledger.rows import Figure
from gclrp.model import Driving, Solution
from gclrp.report import glossary
from gclrp.report.explain import money, pace, stock, tables, times
from gclrp.report.explain.headline import Headline, headline_of

_EMISSIONS: tuple[Figure, ...] = ("fuel_l", "empty_co2_t", "load_co2_t", "co2_t")
_HAULS: dict[Figure, str] = {"supply_co2_t": "supply", "transfer_co2_t": "transfers"}  # their terms


def explain(built: BuiltCase, solution: Solution, scenario: int | None = None) -> "Explanation":
    """A plan's figures, dispatched for `scenario`, or else the likeliest that must be covered."""
    return Explanation(built, solution, built.default_scenario if scenario is None else scenario)


def explain_study(study: Study) -> "Explanation":
    """The figures of the plan that is shown, in the scenario that is dispatched."""
    return explain(study.built, study.solution, study.scenario)


@dataclass(frozen=True, eq=False)
class Explanation:
    """A plan's headline and tables. Routes and stops count from 1. Copy a table to change it.

    Figures are means over the scenarios, but for `load_t` and the schedule, which are those of the
    scenario dispatched.
    """

    built: BuiltCase
    solution: Solution
    scenario: int

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.built, self.solution.plan)

    @cached_property
    def goods(self) -> Goods:
        return Goods(self.ledger)

    @property
    def driving(self) -> Driving:
        return self.ledger.driving

    @cached_property
    def timetable(self) -> Schedule:
        return schedule(self.built, self.solution.plan, self.scenario)

    @cached_property
    def headline(self) -> Headline:
        return headline_of(self.ledger, self.solution.evaluation, self.scenario, self.timetable)

    @cached_property
    def costs(self) -> pd.DataFrame:
        """A row a term. Shares are of the money spent, so what nobody pays has none."""
        return money.costs_table(self.ledger, self.solution.evaluation)

    @cached_property
    def spending(self) -> pd.DataFrame:
        """The money spent item by item: what each pays for, and whether it is only put by."""
        return money.spending_table(self.ledger, self.costs)

    @cached_property
    def billed(self) -> Bills:
        return bills_of(self.ledger, self.scenario)

    @cached_property
    def bills(self) -> pd.DataFrame:
        """A row for each type of the fleet, in the scenario dispatched."""
        return money.bills_table(self.ledger, self.billed, self.scenario)

    @cached_property
    def depots(self) -> pd.DataFrame:
        """A row for each depot of the case, in its order, used or not. CO2 includes its supply."""
        return tables.depots_table(self.ledger, self.scenario)

    @cached_property
    def stock(self) -> pd.DataFrame:
        """A row for each depot and good, in the scenario dispatched. Empty without stock."""
        return stock.stock_table(self.goods, self.scenario) if self.built.stock else pd.DataFrame()

    @cached_property
    def by_good(self) -> pd.DataFrame:
        """A row for each good that is needed, as `stock`."""
        return stock.goods_table(self.goods, self.scenario) if self.built.stock else pd.DataFrame()

    @cached_property
    def routes(self) -> pd.DataFrame:
        """`km` and `hours` are of one trip. Tonnes, fuel and CO2 are of all its trips."""
        return tables.routes_table(self.ledger, self.scenario)

    @cached_property
    def stops(self) -> pd.DataFrame:
        """A row a stop, in driving order.

        `leg_km` leads to the stop, and `return_km` leads home from a route's last stop: times
        `trips`, the two add up to the plan's km, but for empty moves. A split customer's stops are
        `delivery` 1, 2, ... of its `deliveries`.
        """
        return tables.stops_table(self.ledger, self.scenario)

    @cached_property
    def stop_quantities(self) -> pd.DataFrame:
        """Tonnes, with the rows of `stops` and a column for each scenario, by its name."""
        delivered = self.ledger.by_scenario("demand_t", "stop")
        return pd.DataFrame(delivered.T, columns=list(self.built.names.scenarios))

    @cached_property
    def customers(self) -> pd.DataFrame:
        """A row a customer, however many deliveries it takes, or none. The index is the case's."""
        table = tables.customers_table(self.ledger, self.stops, self.scenario)
        if not self.built.stock:
            return table
        sources = stock.sources(self.goods, self.scenario)
        return table.assign(gets=["; ".join(sources[at]) for at in table.index])

    @cached_property
    def members(self) -> pd.DataFrame:
        return tables.members_table(self.ledger, self.customers)

    @cached_property
    def areas(self) -> pd.DataFrame:
        """Need, and what goes without, by province or district. Empty if the case names none."""
        return tables.areas_table(self.ledger)

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        return tables.scenarios_table(self.ledger)

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """A row a trip."""
        return times.schedule_table(self.ledger, self.timed_trips)

    @cached_property
    def timed_trips(self) -> list[times.TimedTrip]:
        """The timetable's trips that have a road, with the time of day of each step."""
        no_road = self.built.made_up_legs(self.solution.plan)
        every = times.timed_trips(self.ledger, self.timetable)
        return [timed for timed in every if timed.trip.route not in no_road]

    @cached_property
    def arrivals(self) -> pd.DataFrame:
        """A row for each stop of each trip."""
        table = times.arrivals_table(self.ledger, self.timed_trips, self.scenario)
        if not self.built.stock:
            return table
        lists = [self.load_list(at.parts) for timed in self.timed_trips for at in timed.stops]
        return table.assign(unloads=np.where(table["load_t"] > 0, lists, stock.NOTHING))

    def load_list(self, stops: Sequence[int]) -> str:
        """The goods that one trip brings to these of the ledger's stops, in whole units."""
        return stock.load_list(self.goods, self._units, stops)

    @cached_property
    def _units(self) -> Floats:
        return stock.whole_units(self.goods, self.scenario)

    @cached_property
    def days_against_vehicles(self) -> pd.DataFrame:
        """The vehicles that more days would take. Empty unless their number was assumed."""
        return pace.days_against_vehicles(self.ledger, self.timetable, self.scenario)

    @cached_property
    def by_vehicle(self) -> pd.DataFrame:
        """A row for each type that has a route. The index is the fleet's."""
        return tables.vehicles_table(self.ledger, self.timetable)

    @cached_property
    def emissions_by_route(self) -> pd.DataFrame:
        return tables.emissions_table(self.ledger)

    @cached_property
    def emissions_by_vehicle(self) -> pd.DataFrame:
        """A row for each type that has a route, and one for each kind of haul to the depots."""
        table = self.by_vehicle[["vehicle", "empty_co2_t", "load_co2_t", "co2_t"]]
        hauls = [
            {"vehicle": glossary.TERMS[term].label, "co2_t": hauled, figure: hauled}
            for figure, term in _HAULS.items()
            if (hauled := self.ledger.total(figure))
        ]
        return (
            pd.concat([table, pd.DataFrame(hauls)], ignore_index=True).fillna(0) if hauls else table
        )

    @cached_property
    def emissions_by_depot(self) -> pd.DataFrame:
        """A row for each depot that is open or gets a transfer. The index is the case's."""
        sums = {figure: self.ledger.by("depot", figure) for figure in self._emissions}
        is_shown = self.driving.is_open | (self.built.transfer_co2_t > 0)
        return self.depots[["depot_id", "depot"]].assign(**sums)[is_shown]

    @cached_property
    def emissions_by_scenario(self) -> pd.DataFrame:
        """What is emitted if that scenario comes about. Their weighted mean is the plan's."""
        sums = {figure: self.ledger.by_scenario(figure) for figure in self._emissions}
        return self.scenarios[["scenario", "probability"]].assign(**sums)

    @cached_property
    def emissions_by_load(self) -> pd.DataFrame:
        """What the vehicles would emit if they ran empty, what their load adds, and any haul."""
        causes = {"empty_co2_t": "Empty vehicle", "load_co2_t": "Load", "supply_co2_t": "Supply"}
        causes["transfer_co2_t"] = "Transfers"
        co2 = {causes[f]: self.ledger.total(f) for f in self._emissions if f in causes}
        tonnes = np.array(list(co2.values()))
        return pd.DataFrame(
            {"cause": list(co2), "co2_t": tonnes, "share": ratio(tonnes, tonnes.sum())}
        )

    @property
    def _emissions(self) -> tuple[Figure, ...]:
        return *_EMISSIONS, *(figure for figure in _HAULS if self.ledger.by_scenario(figure).any())
