"""The few figures by which a plan is judged."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gclrp import words
from gclrp.case import BuiltCase, Case, Vehicle
from gclrp.case.building.risk import RiskBasis
from gclrp.case.schedule import Schedule
from gclrp.case.study import late_hours, money_spent
from gclrp.ledger import Ledger
from gclrp.ledger.money import carbon_in_terms
from gclrp.model import PREFERENCE_TERMS, Evaluation, exceeds
from gclrp.model.failures import NOBODY
from gclrp.report import glossary
from gclrp.report.explain.money import TAKEOVER

_LONGEST_FLEET = 22  # letters of a tile's figure; a longer list of types goes under it
_COUNTED_SHARE = 0.9  # of the need: with people known for less, a count of them would mislead
_FAR = 1.5  # times the km
_CAUTIOUS = "The risk is cautious, because it assumes no way round a broken road"
_WAYS_ROUND: dict[RiskBasis, str] = {
    "network": "Vehicles go round broken roads: a place is cut off only if no road to it stands.",
    "no_network": f"{_CAUTIOUS}: that takes a road network.",
    "switched_off": f"{_CAUTIOUS}: ways round are switched off in this case.",
    "leg_chances": f"{_CAUTIOUS}: a leg has a chance of failing of its own.",
}


class Effort(NamedTuple):
    """What one scenario takes."""

    scenario: str
    tonnes: float
    trips: int
    km: float
    co2_t: float
    share_met: float


@dataclass(frozen=True)
class Headline:
    """A plan's main figures. Money, tonnes, trips, km, fuel and CO2 are means over scenarios."""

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
    rationed: bool
    short_t: float
    unmet_t: float  # short, rationed, on no route or out of reach
    share_met: float  # of the need, over all the scenarios by their chances
    scenarios: int
    busiest: Effort
    dispatched: Effort
    fleet: tuple[str, ...]  # "5 trucks", "1 helicopter": in the scenario dispatched
    vehicles: int
    days: int
    days_asked: int | None
    without_t: float  # from any cause: `unmet_t` and `failed_t`
    share_without: float  # of the need
    failed_t: float
    people_without: float | None
    rounds: int
    pay_now: float  # to open the depots, for all the rounds
    pay_each_round: float
    takeover: float  # the part of `pay_each_round` that is the expected cost of backups
    carbon: float  # and the part that is the price put on CO₂
    sampling_error_t: float = 0.0  # of the tonnes that failures cut off
    sampling_error: float = 0.0  # the same, as a share of the need
    ways_round: str = ""  # whether the risk counts on them, as a sentence
    is_fleet_assumed: bool = False  # neither the days nor the number of some type was given
    unreachable_t: float = 0.0  # the part of `unmet_t` that nothing can reach
    late_hours: float = 0.0  # in the worst covered scenario, which may not be the one dispatched

    @property
    def season(self) -> float:
        """The money for all the rounds, the opening of the depots included."""
        return self.pay_now + self.rounds * self.pay_each_round

    @property
    def is_far_from_mean(self) -> bool:
        """Whether the money, which is a mean, would be misread as the dispatched scenario's."""
        less, more = sorted((self.km, self.dispatched.km))
        return more > _FAR * less

    @property
    def going_without(self) -> str:
        """Such as "1,500 people", or "6.1 t" where people are not counted."""
        return glossary.going_without(self.without_t, self.people_without)

    @property
    def trips_and_days(self) -> str:
        """Such as "31 trips, 2 days", in the scenario dispatched."""
        return f"{words.trips(self.dispatched.trips)}, {words.counted(self.days, 'day')}"

    @property
    def unmet_cause(self) -> str:
        """What to call the cause of `unmet_t`."""
        return glossary.unmet_cause(self.unmet_t, self.unreachable_t)

    @property
    def share_of_need(self) -> float:
        """The share of the need that is met in the scenario dispatched."""
        return self.dispatched.share_met

    @property
    def put_by(self) -> str:
        """Such as "246 USD put by for failures and carbon", or "" if nothing is."""
        parts = {"failures": self.takeover, "carbon": self.carbon}
        if not 0 < (amount := sum(parts.values())) < np.inf:
            return ""
        causes = words.listed(cause for cause, part in parts.items() if part)
        return f"{words.rough_money(amount, self.currency)} put by for {causes}"

    @property
    def shortage_t(self) -> float:
        """What is within reach and is not sent: short, rationed or on no route."""
        return self.unmet_t - self.unreachable_t if exceeds(self.unmet_t, self.unreachable_t) else 0

    @property
    def late(self) -> bool:
        return self.late_hours > 0


class Figure(NamedTuple):
    """One tile above a plan, as text."""

    name: str  # by which code finds it
    label: str
    text: str
    help: str
    note: str = ""


def headline_of(ledger: Ledger, scored: Evaluation, scenario: int, timetable: Schedule) -> Headline:
    """Sums a plan's ledger into its main figures, with `scenario` dispatched."""
    built, driving, problem = ledger.built, ledger.driving, ledger.built.problem
    opened = set(np.flatnonzero(driving.is_open).tolist())
    spent, rounds = money_spent(built, scored), built.case.settings.rounds
    return Headline(
        currency=built.case.settings.prices.currency,
        period=period(built.case),
        measure=problem.risk_measure,
        cost=scored.cost,
        expected_cost=scored.expected_cost,
        spent=spent,
        preferences=sum(scored.terms[term] for term in PREFERENCE_TERMS),
        unserved=scored.unserved,
        plain_unserved=ledger.share_at_risk(),
        prioritised=is_prioritised(built),
        at_risk_t=ledger.total("at_risk_t"),
        failure_index=scored.failure_index,
        co2_t=ledger.total("co2_t"),
        fuel_l=ledger.total("fuel_l"),
        km=ledger.total("km"),
        trips=ledger.total("trips"),
        open_depots=len(opened),
        standby_depots=len(set(driving.backup.tolist()) - opened - {NOBODY}),
        existing_depots=sum(built.case.depots[depot].is_open_already for depot in opened),
        routes=len(ledger.plan.routes),
        need_t=ledger.total("need_t"),
        demand_t=ledger.total("demand_t"),
        rationed=built.rationing is not None,
        short_t=ledger.total("short_t"),
        unmet_t=ledger.total("unmet_t"),
        share_met=ledger.share_met(),
        scenarios=problem.scenarios,
        busiest=_effort(ledger, _busiest(ledger)),
        dispatched=_effort(ledger, scenario),
        fleet=fleet_in_words(built.fleet, timetable.vehicles),
        vehicles=sum(timetable.vehicles),
        days=timetable.days,
        days_asked=timetable.days_asked,
        without_t=ledger.total("without_t"),
        share_without=ledger.share_without(),
        failed_t=ledger.total("failed_t"),
        people_without=people_without(ledger),
        rounds=rounds,
        pay_now=scored.terms["opening"] * rounds,
        pay_each_round=spent - scored.terms["opening"] - built.lost_rent,
        takeover=sum(scored.terms[term] for term in TAKEOVER),
        carbon=sum(carbon_in_terms(ledger).values()),
        sampling_error_t=ledger.sampling_error_t(),
        sampling_error=ledger.sampling_error(),
        ways_round=ways_round(built),
        is_fleet_assumed=bool(assumed_types(built, timetable)),
        unreachable_t=ledger.total("unreachable_t"),
        late_hours=late_hours(built, ledger.plan),
    )


def ways_round(built: BuiltCase) -> str:
    """Whether the risk counts on ways round broken roads. Empty if no vehicle goes by road."""
    is_driven = any(vehicle.travels == "road" for vehicle in built.fleet)
    return _WAYS_ROUND[built.road_risk.basis] if is_driven else ""


def period(case: Case) -> str:
    """What every cost covers."""
    if case.ration is None or not case.ration.days:
        return "one round of deliveries"
    return f"one round of deliveries (a {words.number(case.ration.days)}-day ration)"


def is_prioritised(built: BuiltCase) -> bool:
    """Whether some customers count for more than others."""
    priority = built.problem.priority
    return priority is not None and bool(np.ptp(priority) > 0)


def counts_people(built: BuiltCase) -> bool:
    """Whether the data gave the people for nearly all of the need."""
    known = np.array([customer.people is not None for customer in built.case.customers])
    need = built.problem.scenario_probability @ built.need
    return bool(known.any() and need[known].sum() >= _COUNTED_SHARE * need.sum())


def people_without(ledger: Ledger) -> float | None:
    """Each customer's people times the share of its need that goes without. None if not counted."""
    if not counts_people(ledger.built):
        return None
    people = np.array([customer.people for customer in ledger.built.case.customers], dtype=float)
    return float(np.nansum(people * ledger.shares_without()))


def fleet_in_words(fleet: Sequence[Vehicle], counts: Sequence[int]) -> tuple[str, ...]:
    """How many of each type are in use: "6 heavy trucks", "1 boat".

    A fleet's only truck is "truck", and its only type "vehicle" if the name is no noun.
    """
    names = [words.in_a_sentence(vehicle.name) for vehicle in fleet]
    if len(trucks := [name for name in names if name.lower().endswith("truck")]) == 1:
        names[names.index(trucks[0])] = "truck"
    used = [(count, name) for count, name in zip(counts, names, strict=True) if count]
    if not used or (len(fleet) == 1 and not words.is_countable(names[0])):
        return (words.counted(sum(counts), "vehicle"),)
    if len(used) == 2 and all(re.fullmatch("[a-z]+ truck", name) for _, name in used):
        (count, name), last = used
        return (f"{count:,} {name.removesuffix(' truck')} and {words.counted(*last)}",)
    return tuple(words.counted_by_name(count, name) for count, name in used)


def assumed_types(built: BuiltCase, timetable: Schedule) -> list[int]:
    """The types in use whose number follows from neither a count nor the days."""
    used = np.flatnonzero(timetable.vehicles).tolist()
    return [] if timetable.days_asked else [at for at in used if built.fleet[at].count is None]


def _busiest(ledger: Ledger) -> int:
    """The scenario in which most is carried, though it be one that runs short."""
    carried, covered = ledger.by_scenario("load_t"), ledger.built.heaviest_scenario
    return int(carried.argmax()) if exceeds(carried.max(), carried[covered]) else covered


def _effort(ledger: Ledger, scenario: int) -> Effort:
    return Effort(
        ledger.built.names.scenarios[scenario],
        ledger.total("load_t", scenario),
        round(ledger.total("trips", scenario)),
        ledger.total("km", scenario),
        ledger.total("co2_t", scenario),
        ledger.share_met(scenario),
    )


def headline_figures(headline: Headline) -> list[Figure]:
    """The tiles above a plan, in order."""
    return list(_figures(headline))


def _figures(h: Headline) -> Iterator[Figure]:
    spent = words.rough_money(h.spent, h.currency)
    yield Figure("spent", glossary.SPENT.label, spent, glossary.SPENT.help, _when_paid(h))
    if h.rationed or h.share_of_need < 1:
        yield _need_met(h)
    yield _going_without(h)
    if h.measure == "failure_index":
        index = glossary.RISKS["failure_index"]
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
    yield Figure(
        "co2_t", glossary.CO2.label, words.rough_tonnes(h.co2_t), glossary.CO2.help, distance
    )


def _need_met(h: Headline) -> Figure:
    share, own = words.rough_percent(h.share_met), words.rough_percent(h.share_of_need)
    note = f"{words.rough_tonnes(h.share_met * h.need_t)} of {words.rough_tonnes(h.need_t)}"
    meaning = "What gets there if nothing fails."
    if h.scenarios > 1:
        note += " on average" + (f"; {own}{_in(h.dispatched.scenario, h)}" if own != share else "")
        meaning += " It counts the tonnes of all the scenarios, each by its chance."
    return Figure("share_of_need", "Need met", share, meaning, note)


def _when_paid(h: Headline) -> str:
    if h.rounds == 1:
        return "a round, averaged over scenarios" if h.is_far_from_mean else f"for {h.period}"
    return f"a round; {words.about(h.season)} for all {h.rounds:,}"


def _going_without(h: Headline) -> Figure:
    note = f"{words.rough_percent(h.share_without)} of the need"
    causes = {
        "not reachable": h.unreachable_t,
        "from shortage": h.shortage_t,
        "from failures": h.failed_t,
    }
    causes = {cause: amount for cause, amount in causes.items() if amount}
    if len(causes) > 1:
        note += ": " + ", ".join(f"{words.rough_tonnes(t)} {cause}" for cause, t in causes.items())
    elif causes:
        tonnes = "" if h.people_without is None else f" ({words.rough_tonnes(h.without_t)})"
        note += f"{tonnes}, {next(iter(causes))}"
    if h.prioritised and h.unserved:
        note += f"; {words.rough_percent(h.unserved)} at risk by priority"
    meaning = f"{glossary.WITHOUT.help} {h.ways_round}".strip()
    return Figure("unserved", glossary.WITHOUT.label, h.going_without, meaning, note)


def _deliveries(h: Headline) -> Figure:
    fleet = ", ".join(h.fleet)
    is_long = len(fleet) > _LONGEST_FLEET
    vehicles = words.counted(h.vehicles, "vehicle") if is_long else fleet
    text = f"{vehicles}, {h.trips_and_days}"
    note = f"carrying {words.rough_tonnes(h.dispatched.tonnes)}{_in(h.dispatched.scenario, h)}"
    if h.days_asked and h.days > h.days_asked:
        note += f"; {words.counted(h.days_asked, 'day')} asked for"
    meaning = "What it takes to drive the trips of the scenario that is dispatched."
    if is_long:
        note = f"{fleet}, {note}"
    if h.is_fleet_assumed:
        note += "; fleet size assumed"
        meaning += " With no days given, it assumes enough vehicles to finish soonest."
    return Figure("routes", "Deliveries", text, meaning, note)


def _in(scenario: str, h: Headline) -> str:
    return f" ({words.shortened(scenario, 32)})" if h.scenarios > 1 else ""
