"""The heading of each column of the tables, and how its values are written."""

import math
from typing import Any, Literal, NamedTuple

import pandas as pd

from gclrp import words
from gclrp.report import glossary

Kind = Literal["text", "count", "number", "money", "share", "index", "coordinate"]


class Column(NamedTuple):
    """A column's heading, and the kind of value that it holds."""

    label: str
    kind: Kind = "text"


COLUMNS = {
    "plan": Column("Plan", "count"),
    "mark": Column("Stands out as"),
    "cost": Column(glossary.COST.label, "money"),
    "risk": Column("Risk", "index"),
    "expected_cost": Column(glossary.EXPECTED_COST.label, "money"),
    "spent": Column(glossary.SPENT.label, "money"),
    "at_risk_t": Column("At risk (t)", "number"),
    "plain_unserved": Column("At risk, without priorities", "share"),
    "unserved": Column(glossary.RISKS["unserved"].label, "share"),
    "failure_index": Column(glossary.RISKS["failure_index"].label, "index"),
    "without_t": Column("Going without (t)", "number"),
    "share_without": Column(glossary.WITHOUT.label, "share"),
    "people_without": Column("People going without", "count"),
    "late_hours": Column("Late (h)", "number"),
    "failed_t": Column("From failures (t)", "number"),
    "unmet_t": Column("Never sent (t)", "number"),
    "not_reachable": Column("Why not reachable"),
    "would_take": Column("What would reach it"),
    "area": Column("Area"),
    "rent": Column("Rent", "money"),
    "pay_now": Column("Pay now", "money"),
    "depots": Column("Depots", "count"),
    "open_depots": Column("Open depots"),
    "standby_depots": Column("Standby depots"),
    "open_share": Column("Open", "share"),
    "standby_share": Column("On standby", "share"),
    "term": Column("Term"),
    "item": Column("Item"),
    "kind": Column("Counts as"),
    "amount": Column("Amount", "money"),
    "share": Column("Share", "share"),
    "period": Column("Covers"),
    "pays_for": Column("Pays for"),
    "depot_id": Column("Depot id"),
    "depot": Column("Depot"),
    "role": Column("Role"),
    "backup_id": Column("Backup id"),
    "backup": Column("Backup"),
    "backs_up": Column("Backs up"),
    "failure_probability": Column("Chance of failing", "share"),
    "routes": Column("Routes", "count"),
    "customers": Column("Customers", "count"),
    "demand_t": Column("Expected demand (t)", "number"),
    "most_t": Column("Stock to hold (t)", "number"),
    "most_sent_t": Column("Most sent (t)", "number"),
    "backup_stock": Column("Backup has stock for", "share"),
    "good": Column("Good"),
    "usable": Column("Can be used"),
    "now_t": Column("Opening (t)", "number"),
    "inbound_t": Column("Inbound (t)", "number"),
    "moved_in_t": Column("Moved in (t)", "number"),
    "moved_out_t": Column("Moved out (t)", "number"),
    "shipped_t": Column("Shipped (t)", "number"),
    "left_t": Column("Closing (t)", "number"),
    "held_t": Column("In stock (t)", "number"),
    "sent_t": Column("Sent (t)", "number"),
    "gap_t": Column("Gap (t)", "number"),
    "now_items": Column("Opening (items)", "count"),
    "shipped_items": Column("Shipped (items)", "count"),
    "left_items": Column("Closing (items)", "count"),
    "need_items": Column("Need (items)", "count"),
    "held_items": Column("In stock (items)", "count"),
    "sent_items": Column("Sent (items)", "count"),
    "gap_items": Column("Gap (items)", "count"),
    "overall_share": Column("Share met, all scenarios", "share"),
    "gets": Column("Gets in the scenario"),
    "unloads": Column("Unloads"),
    "fills_by": Column("Fills up by"),
    "peak_t": Column("Peak load (t)", "number"),
    "capacity_t": Column("Capacity (t)", "number"),
    "utilisation": Column("Full at peak", "share"),
    "route": Column("Route", "count"),
    "vehicle": Column("Vehicle type"),
    "vehicle_id": Column("Vehicle"),
    "vehicles": Column("Vehicle types"),
    "in_use": Column("Vehicles in use", "count"),
    "trips": Column("Trips", "number"),
    "most_trips": Column("Most trips", "count"),
    "load_t": Column("Load (t)", "number"),
    "running_cost": Column("Running cost", "money"),
    "invoiced": Column("Invoiced", "money"),
    "put_by": Column("Put by", "money"),
    "is_put_by": Column("Only put by"),
    "tonne_km": Column("Tonne-km", "number"),
    "empty_km": Column("Empty between depots (km)", "number"),
    "vehicle_days": Column("Vehicle-days", "count"),
    "fuel": Column("Fuel", "number"),
    "fuel_unit": Column("Unit of fuel"),
    "per_route": Column("For a trip", "money"),
    "per_km": Column("For a km", "money"),
    "per_tonne_km": Column("For a tonne-km", "money"),
    "per_tonne": Column("For a tonne", "money"),
    "per_day": Column("For a day", "money"),
    "fuel_price": Column("For a unit of fuel", "money"),
    "day": Column("Day", "count"),
    "start_hour": Column("Starts (hour)", "number"),
    "end_hour": Column("Ends (hour)", "number"),
    "end_day": Column("Ends on day", "count"),
    "trip": Column("Trip", "count"),
    "date": Column("Date"),
    "loads": Column("Loads"),
    "arrives": Column("Arrives"),
    "leaves": Column("Leaves"),
    "leaves_day": Column("Leaves on day", "count"),
    "back": Column("Back"),
    "wait_hours": Column("Waits first (hours)", "number"),
    "late": Column("Late (hours)", "number"),
    "why_late": Column("Why late"),
    "moved_from_id": Column("Comes over from (id)"),
    "moved_from": Column("Comes over from"),
    "days_taken": Column("Days", "count"),
    "fleet": Column("Vehicles needed"),
    "stops": Column("Stops", "count"),
    "itinerary": Column("Stops in order"),
    "stop": Column("Stop", "count"),
    "customer_id": Column("Customer id"),
    "customer": Column("Customer"),
    "delivery": Column("Delivery", "count"),
    "deliveries": Column("Deliveries", "count"),
    "need_t": Column("Need (t)", "number"),
    "share_of_need": Column("Share of need", "share"),
    "scenario_need_t": Column("Need in the scenario (t)", "number"),
    "scenario_share": Column("Share met in the scenario", "share"),
    "carried_t": Column("Carries (t)", "number"),
    "priority": Column("Priority", "number"),
    "people": Column("People", "count"),
    "served_from": Column("Served from"),
    "on_routes": Column("On routes"),
    "reach": Column("Chance of being reached", "share"),
    "km": Column("Distance (km)", "number"),
    "leg_km": Column("Leg (km)", "number"),
    "return_km": Column("Return (km)", "number"),
    "hours": Column("Hours", "number"),
    "scenario": Column("Scenario"),
    "probability": Column("Probability", "share"),
    "must_cover": Column("Must be covered"),
    "scenario_demand_t": Column("Demand (t)", "number"),
    "short_t": Column("Short (t)", "number"),
    "hazards": Column("Hazards that strike"),
    "cause": Column("Cause"),
    "fuel_l": Column("Fuel (litres)", "number"),
    "co2_t": Column("CO₂ (t)", "number"),
    "energy_kwh": Column("Electricity (kWh)", "number"),
    "supply_co2_t": Column("CO₂, supply (t)", "number"),
    "transfer_co2_t": Column("CO₂, transfers (t)", "number"),
    "empty_co2_t": Column("CO₂, empty vehicle (t)", "number"),
    "load_co2_t": Column("CO₂, load (t)", "number"),
    "extra_capacity_t": Column("Room to make (t)", "number"),
    "extra_km": Column("Extra km", "number"),
    "standby_cost": Column("Starting the standby", "money"),
    "holding_cost": Column("Stock at the backup", "money"),
    "rerouting_cost": Column("Rerouting", "money"),
    "expansion_cost": Column("Enlarging the backup", "money"),
    "extra_cost": Column("Extra cost", "money"),
    "demand_lost_t": Column("Demand lost (t)", "number"),
    "on_map": Column("No.", "count"),
    "name": Column("Link"),
    "cut_off_t": Column("Cut off (t)", "number"),
    "added_hours": Column("Driving added (hours)", "number"),
    "places": Column("Places cut off"),
    "elsewhere": Column("Could another depot deliver?"),
    "other_depot_t": Column("Within reach of another depot (t)", "number"),
    "other_depots": Column("Those depots"),
    "origin": Column("From"),
    "destination": Column("To"),
    "from_id": Column("From (id)"),
    "to_id": Column("To (id)"),
    "haul_cost": Column("Cost", "money"),
    "tonnes": Column("Tonnes", "number"),
    "status": Column("Status"),
    "lat": Column("Latitude", "coordinate"),
    "lon": Column("Longitude", "coordinate"),
    "x": Column("x", "coordinate"),
    "y": Column("y", "coordinate"),
}


_BALANCE = ("now_t", "inbound_t", "moved_in_t", "moved_out_t", "shipped_t", "left_t")


def column_label(name: str, currency: str = "", customer_word: str = "customer") -> str:
    """A column's heading, with the currency and the case's own word for a customer."""
    label, kind = COLUMNS[name]
    if name in ("customer", "customer_id", "customers"):
        word = words.plural(customer_word) if name == "customers" else customer_word
        label = words.capitalised(f"{word} id" if name == "customer_id" else word)
    return glossary.with_unit(label, currency) if kind == "money" else label


def sized_by(table: pd.DataFrame, name: str) -> pd.Series:
    """The values that set a column's decimals. Those of a balance of stock are rounded alike."""
    alike = [other for other in _BALANCE if other in table] if name in _BALANCE else [name]
    return pd.concat([table[other] for other in alike])


def written(name: str, value: Any) -> str:
    """A cell as a reader should see it. Its unit is in the column's label."""
    match COLUMNS[name].kind:
        case "count" if math.isnan(value):
            return words.NO_FIGURE
        case "count":
            return words.number(words.half_up(value))
        case "number" | "money":
            return words.number(value)
        case "share":
            return words.percent(value)
        case "index":
            return glossary.risk(value, "failure_index")
        case "coordinate":
            return f"{value:.5f}"
        case "text":
            return str(value)
