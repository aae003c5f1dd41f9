"""The few figures by which a plan is judged."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gclrp.case import BuiltCase, Vehicle
from gclrp.case.schedule import Schedule
from gclrp.case.worth import money_spent
from gclrp.model import PREFERENCE_TERMS, exceeds
from gclrp.report import words
from gclrp.report.explain.costs import period
from gclrp.report.explain.ledger import Ledger

_MOST_KINDS = 3  # of vehicle that a headline names
_COUNTED_SHARE = 0.9  # of the need: with people known for less, a count of them would mislead


class Effort(NamedTuple):
    """What one scenario takes."""

    scenario: str
    tonnes: float
    trips: int
    km: float
    co2_t: float


class Rations(NamedTuple):
    """Of the scenario dispatched or, if its need is met in full, of the worst served."""

    scenario: int
    name: str
    tonnes: float
    need_t: float


@dataclass(frozen=True)
class Headline:
    """Money, tonnes, trips, km, fuel and CO2 are averages over the scenarios."""

    currency: str
    period: str
    measure: str
    cost: float
    expected_cost: float
    spent: float
    preferences: float
    unserved: float
    plain_unserved: float
    prioritised: bool
    at_risk_t: float
    people_at_risk: float | None
    failure_index: float
    co2_t: float
    fuel_l: float
    km: float
    trips: float
    open_depots: int
    standby_depots: int
    existing_depots: int  # among the open ones
    routes: int
    need_t: float
    demand_t: float  # less than the need, where that is rationed
    rations: Rations | None
    short_t: float
    scenarios: int
    heaviest: Effort
    dispatched: Effort
    fleet: str  # "5 trucks, 1 helicopter", in the scenario dispatched
    vehicles: int
    days: int
    days_asked: int | None

    @property
    def rationed(self) -> bool:
        return self.rations is not None

    @property
    def share_of_need(self) -> float:
        return self.rations.tonnes / self.rations.need_t if self.rations else 1.0

    @property
    def late(self) -> bool:
        return self.days_asked is not None and self.days > self.days_asked


class Figure(NamedTuple):
    name: str  # the field of Headline
    label: str
    text: str
    help: str
    note: str = ""


def headline_of(ledger: Ledger, timetable: Schedule) -> Headline:
    built, driving, problem = ledger.built, ledger.driving, ledger.built.problem
    plan, scored = ledger.solution.plan, ledger.solution.evaluation
    demand = float(problem.expected_demand.sum())
    return Headline(
        currency=built.case.settings.prices.currency,
        period=period(built.case),
        measure=problem.risk_measure,
        cost=scored.cost,
        expected_cost=scored.expected_cost,
        spent=money_spent(scored),
        preferences=sum(scored.terms[term] for term in PREFERENCE_TERMS),
        unserved=scored.unserved,
        plain_unserved=driving.plain_unserved,
        prioritised=is_prioritised(built),
        at_risk_t=driving.plain_unserved * demand,
        people_at_risk=people_at_risk(ledger),
        failure_index=scored.failure_index,
        co2_t=float(ledger.mean(ledger.co2)),
        fuel_l=float(ledger.mean(driving.route_fuel)[~ledger.electric].sum()),
        km=float(ledger.mean(ledger.km).sum()),
        trips=float(driving.expected_trips.sum()),
        open_depots=len(plan.open_depots),
        standby_depots=len(plan.standby_depots),
        existing_depots=sum(built.case.depots[d].status == "existing" for d in plan.open_depots),
        routes=len(plan.routes),
        need_t=float(ledger.mean(built.need).sum()) if built.rationing else demand,
        demand_t=demand,
        rations=_rations(ledger),
        short_t=float(problem.scenario_probability @ scored.short),
        scenarios=problem.scenarios,
        heaviest=_effort(ledger, _heaviest(ledger)),
        dispatched=_effort(ledger, ledger.scenario),
        fleet=fleet_in_words(built.fleet, timetable.vehicles),
        vehicles=sum(timetable.vehicles),
        days=timetable.days,
        days_asked=timetable.days_asked,
    )


def is_prioritised(built: BuiltCase) -> bool:
    priority = built.problem.priority
    return priority is not None and bool(np.ptp(priority) > 0)


def people_at_risk(ledger: Ledger) -> float | None:
    """Those whose delivery is expected not to arrive. None where the data gave no people."""
    people = np.array([customer.people for customer in ledger.built.case.customers], dtype=float)
    need, known = ledger.mean(ledger.built.need), ~np.isnan(people)
    if not known.any() or need[known].sum() < _COUNTED_SHARE * need.sum():
        return None
    return float(np.nansum(people * (1 - ledger.customer_reach)))


def fleet_in_words(fleet: Sequence[Vehicle], counts: Sequence[int]) -> str:
    kinds: Counter[str] = Counter()
    for vehicle, count in zip(fleet, counts, strict=True):
        name = words.in_a_sentence(vehicle.name)
        kinds["truck" if name.lower().endswith("truck") else name] += count
    kinds = +kinds
    if not 0 < len(kinds) <= _MOST_KINDS:
        return words.counted(sum(counts), "vehicle")
    return ", ".join(words.counted(count, kind) for kind, count in kinds.items())


def _rations(ledger: Ledger) -> Rations | None:
    built = ledger.built
    if built.rationing is None:
        return None
    met = built.rationing.met
    scenario = ledger.scenario if exceeds(1, met[ledger.scenario]) else int(met.argmin())
    sent, need = ledger.carried[scenario].sum(), built.need[scenario].sum()
    return Rations(scenario, built.names.scenarios[scenario], float(sent), float(need))


def _heaviest(ledger: Ledger) -> int:
    """The scenario in which most is carried, though it be one that runs short."""
    carried, covered = ledger.carried.sum(axis=1), ledger.built.heaviest_scenario
    return int(carried.argmax()) if exceeds(carried.max(), carried[covered]) else covered


def _effort(ledger: Ledger, scenario: int) -> Effort:
    return Effort(
        ledger.built.names.scenarios[scenario],
        float(ledger.carried[scenario].sum()),
        int(ledger.driving.trips[scenario].sum()),
        float(ledger.km[scenario].sum()),
        float(ledger.co2[scenario]),
    )


def headline_figures(headline: Headline) -> list[Figure]:
    return list(_figures(headline))


def _figures(h: Headline) -> Iterator[Figure]:
    spent = words.rough_money(h.spent, h.currency)
    yield Figure("spent", words.SPENT.label, spent, words.SPENT.help, f"for {h.period}")
    if h.rations:
        sent, need = map(words.rough_tonnes, (h.rations.tonnes, h.rations.need_t))
        yield Figure(
            "share_of_need",
            "Need met",
            words.rough_percent(h.share_of_need),
            "There is not enough to go round, so what there is has been shared out.",
            f"{sent} of {need}{_in(h.rations.name, h)}",
        )
    yield _at_risk(h)
    if h.measure == "failure_index":
        index = words.RISKS["failure_index"]
        yield Figure("failure_index", index.label, words.about(h.failure_index), index.help)
    others = {"existing": h.existing_depots, "more on standby": h.standby_depots}
    yield Figure(
        "open_depots",
        "Depots",
        f"{h.open_depots:,}",
        "Depots that run routes. Those on standby only take over from one that fails.",
        ", ".join(f"{count:,} {kind}" for kind, count in others.items() if count),
    )
    yield _deliveries(h)
    average = " on average" if h.scenarios > 1 else ""
    distance = f"{words.about(h.km)} km{average}"
    yield Figure("co2_t", words.CO2.label, words.rough_tonnes(h.co2_t), words.CO2.help, distance)


def _at_risk(h: Headline) -> Figure:
    label, meaning = words.RISKS["unserved"]
    note = f"{words.rough_tonnes(h.at_risk_t)} of {words.rough_tonnes(h.demand_t)}"
    if words.rough_tonnes(h.demand_t) != words.rough_tonnes(h.dispatched.tonnes):
        note += " on average"
    if h.people_at_risk is not None:
        note += f", {words.people(h.people_at_risk)}"
    if h.prioritised:
        label, note = (
            words.AT_RISK_BY_PRIORITY,
            f"unweighted {words.rough_percent(h.plain_unserved)}: {note}",
        )
        meaning += (
            " A tonne counts for more where priority is higher; the unweighted share does not."
        )
    return Figure("unserved", label, words.rough_percent(h.unserved), meaning, note)


def _deliveries(h: Headline) -> Figure:
    text = f"{h.fleet}, {words.trips(h.dispatched.trips)}, {words.counted(h.days, 'day')}"
    note = f"carrying {words.rough_tonnes(h.dispatched.tonnes)}{_in(h.dispatched.scenario, h)}"
    if h.late and h.days_asked:
        note += f"; {words.counted(h.days_asked, 'day')} asked for"
    meaning = "What it takes to drive the trips of the scenario that is dispatched."
    return Figure("routes", "Deliveries", text, meaning, note)


def _in(scenario: str, h: Headline) -> str:
    return f" ({words.shortened(scenario, 32)})" if h.scenarios > 1 else ""
