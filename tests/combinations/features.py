"""What a random case may have. What the planner may do with its plans is in `choices.py`.

To add a feature, write one function under `@feature`. They apply in the order of this file. Each
draws from its own stream, so a new one leaves the others' draws alone.
"""

from itertools import permutations
from math import dist
from pathlib import Path
from tempfile import TemporaryDirectory

from gclrp.case import (
    GOOD_PRESETS,
    VEHICLE_PRESETS,
    Hazard,
    Inbound,
    LegRule,
    Ration,
    Scenario,
    Source,
    Transfer,
)
from gclrp.case.building.demand import goods_needed
from gclrp.case.case import with_settings
from gclrp.case.edits.groups import grouped
from gclrp.readers.legs.distances import read_road_table
from gclrp.readers.tables import read_tables
from gclrp.roads import BridgeRule
from tests.roads.maps import extract_of

FEATURES = {}  # by name: Case, Random -> Case

WEST, SOUTH, SPAN = 37.5, 37.3, 0.6  # degrees, far from any sea


def feature(function):
    FEATURES[function.__name__] = function
    return function


def adding(case, **more):
    """Appends to lists of the settings."""
    longer = {key: (*getattr(case.settings, key), *items) for key, items in more.items()}
    return with_settings(case, **longer)


def changing(case, kind, change, among=None):
    """`change` gives the new fields of each of the "depots" or "customers", or of those `among`."""
    places = getattr(case, kind)
    changed = [p.changed(**change(p)) if among is None or p in among else p for p in places]
    return case.changed(**{kind: changed})


def usual_tonnes(case):
    return sum(customer.demand for customer in case.customers if not customer.left_out)


def _hazard(name, rng, **figures):
    """A rectangle over about a third of the region."""
    west, south = (corner + rng.uniform(-0.05, 0.3) for corner in (WEST, SOUTH))
    east, north = west + 0.35, south + 0.35
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    area = {"type": "Polygon", "coordinates": [ring]}
    return Hazard(name=name, geometry=area, demand_factor=rng.choice([1, 1.5]), **figures)


def _with_status(case, rng, status):
    free = [depot for depot in case.depots if depot.status == "candidate"] or case.depots
    return changing(case, "depots", lambda _: {"status": status}, [rng.choice(free)])


def _leg(case, rng):
    origin = rng.choice(case.depots if rng.random() < 0.7 else case.customers)
    destination = rng.choice([c for c in case.customers if c != origin])
    return {"origin": origin.id, "destination": destination.id, "both_ways": rng.random() < 0.7}


# What is needed


@feature
def shuttles(case, rng):
    large = rng.sample(case.customers, 2)
    return changing(case, "customers", lambda _: {"demand": rng.randint(110, 260) / 10}, large)


@feature
def people_and_ration(case, rng):
    ration = Ration(kg_per_person=rng.choice([4, 5]), days=7)
    case = changing(case, "customers", lambda c: {"people": 1000 * c.demand / ration.kg_per_person})
    return case.changed(ration=ration)


@feature
def goods(case, rng):
    def mix(customer):
        rice = rng.uniform(0.2, 0.8) * customer.demand
        return {"goods": {"Rice": rice, "Tents": customer.demand - rice}}

    rice, tents = {"name": "Rice", "m3": 0.0015}, {"name": "Tents", "kg": 40, "m3": 0.3}
    return adding(changing(case, "customers", mix), goods=[rice, tents])


@feature
def basket(case, rng):
    """Where no people are known yet, some places get a count and the rest keep their tonnes."""
    uncounted = [c for c in case.customers if c.people is None and rng.random() < 0.7]
    case = changing(case, "customers", lambda _: {"people": rng.randrange(50, 900)}, uncounted)
    return adding(case, goods=[GOOD_PRESETS["Food for a week"], GOOD_PRESETS["Blanket"]])


@feature
def priorities(case, rng):
    return changing(case, "customers", lambda _: {"priority": rng.choice([None, 0, 0.5, 2, 3])})


@feature
def left_out(case, rng):
    return case.without([rng.choice(case.customers).id])


# Scenarios and hazards


@feature
def covered_scenario(case, rng):
    return adding(case, scenarios=[Scenario(name="heavy", factor=rng.choice([1.2, 1.5]))])


@feature
def uncovered_surge(case, rng):
    surge = Scenario(name="surge", factor=rng.choice([1.6, 2.5]), weight=2, must_cover=False)
    return adding(case, scenarios=[surge])


@feature
def zero_weight(case, rng):
    drill = Scenario(name="drill", factor=rng.choice([0, 0.5, 1.3]), weight=0)
    return adding(case, scenarios=[drill.changed(must_cover=rng.random() < 0.5)])


@feature
def demand_by_scenario(case, rng):
    def own(customer):
        return {"scenario_demand": {"winter": rng.choice([0, 0.5, 2]) * customer.demand}}

    case = changing(case, "customers", own, rng.sample(case.customers, 4))
    return adding(case, scenarios=[Scenario(name="winter")])


@feature
def event(case, rng):
    flood = Scenario(name="flood", weight=2, must_cover=rng.random() < 0.7)
    hazard = _hazard("River", rng, scenarios=("flood",), depot_failure=rng.choice([0.4, 1]))
    return adding(case, scenarios=[flood], hazards=[hazard])


@feature
def lasting_hazard(case, rng):
    return adding(case, hazards=[_hazard("Quake", rng, road_failure_per_km=0.003)])


# The fleet


@feature
def mixed_fleet(case, rng):
    return adding(case, vehicles=[VEHICLE_PRESETS[rng.choice(["Light truck", "4x4"])]])


@feature
def electric(case, rng):
    return adding(case, vehicles=[VEHICLE_PRESETS["Electric truck"].changed(per_km=0.5)])


@feature
def helicopter(case, rng):
    """Sometimes cheap, so that the recommended plan flies too."""
    prices = rng.choice([{}, {"per_km": 1, "per_route": 100}])
    return adding(case, vehicles=[VEHICLE_PRESETS["Helicopter"].changed(**prices)])


@feature
def counts(case, rng):
    first, *rest = case.settings.vehicles
    rest = [vehicle.changed(count=rng.randint(0, 2)) for vehicle in rest]
    return with_settings(case, vehicles=[first.changed(count=rng.randint(2, 4)), *rest])


@feature
def bases(case, rng):
    *rest, last = case.settings.vehicles
    homes = [depot.id for depot in rng.sample(case.depots, 2)]
    return with_settings(case, vehicles=[*rest, last.changed(depots=homes)])


@feature
def vehicle_range(case, rng):
    *rest, last = case.settings.vehicles
    return with_settings(case, vehicles=[*rest, last.changed(range_km=rng.choice([120, 200]))])


@feature
def days(case, rng):
    return with_settings(case, days=rng.randint(1, 4))


@feature
def day_length(case, rng):
    return with_settings(case, longest_day_hours=rng.choice([4, 6, 8]))


@feature
def opening_hours(case, rng):
    forms = [
        "08:00-12:00",
        "Mo,We,Fr 07:00-10:00,13:00-15:00",
        "Tu-Sa",
        "09:00-15:00",
        "19:00-21:00",
    ]
    some = rng.sample(case.customers, 3)
    case = changing(case, "customers", lambda _: {"hours": rng.choice(forms)}, some)
    start, day_starts = rng.choice([None, "2027-03-03"]), rng.choice(["06:00", "07:30"])
    return with_settings(case, start=start, day_starts=day_starts)


@feature
def deadlines(case, rng):
    some = rng.sample(case.customers, 2)
    return changing(case, "customers", lambda _: {"deadline": rng.randint(1, 3)}, some)


@feature
def fixed_trips(case, rng):
    return with_settings(case, trips="fixed")


@feature
def access(case, rng):
    def words(_):
        return {"access": [rng.choice(["4x4 only", "air", "road", "no heavy trucks"])]}

    return changing(case, "customers", words, rng.sample(case.customers, 2))


@feature
def unreachable(case, rng):
    """No fleet here has a boat, so only a helicopter gets there."""
    return changing(case, "customers", lambda _: {"access": ["boat"]}, [rng.choice(case.customers)])


@feature
def hired(case, rng):
    """A haulier by the load, first or last in the fleet."""
    terms = {"per_tonne_km": 0.3, "per_tonne": 8, "fuel_included": True, "returns": False}
    haulier = VEHICLE_PRESETS["Medium truck"].changed(name="Haulier", **terms)
    fleet = case.settings.vehicles
    return with_settings(case, vehicles=rng.choice([[haulier, *fleet], [*fleet, haulier]]))


@feature
def hired_by_the_day(case, rng):
    first, *rest = case.settings.vehicles
    terms = {"per_day": rng.choice([150, 400]), "per_km": rng.choice([None, 0.3])}
    return with_settings(case, vehicles=[first.changed(**terms), *rest])


# Depots and what there is to send


@feature
def existing_depot(case, rng):
    return _with_status(case, rng, "existing")


@feature
def required_depot(case, rng):
    return _with_status(case, rng, "required")


@feature
def excluded_depot(case, rng):
    return _with_status(case, rng, "excluded")


@feature
def lost_depot(case, rng):
    """As after adopting a what-if."""
    return _with_status(case, rng, "lost")


@feature
def tight_capacities(case, rng):
    peak = usual_tonnes(case) * max(s.factor for s in case.settings.scenarios if s.must_cover)
    each = peak / case.usable.sum()
    return changing(case, "depots", lambda _: {"capacity": round(each * rng.uniform(1.1, 2), 1)})


@feature
def trips_by_depot(case, rng):
    limited = rng.sample(case.depots, 2)
    return changing(case, "depots", lambda _: {"vehicles": rng.choice([0, 2, 8, 20])}, limited)


@feature
def stock(case, rng):
    return with_settings(case, stock=round(usual_tonnes(case) * rng.uniform(0.5, 1.4), 1))


@feature
def depot_stock(case, rng):
    """Uneven, and of each good that is needed. Some is still on its way, and some is moved."""
    goods = goods_needed(case) or [""]
    each = usual_tonnes(case) * rng.choice([0.7, 2, 6]) / len(goods) / len(case.depots)

    def held(_):
        own = {good: round(each * rng.choice([0, 0.5, 1, 2.5]), 2) for good in goods}
        late = [Inbound(good=goods[0], tonnes=each, day=2)] if rng.random() < 0.2 else []
        return {"stock": sum(own.values()), "goods": own if goods[0] else {}, "inbound": late}

    origin, destination = (depot.id for depot in rng.sample(case.depots, 2))
    move = Transfer(origin=origin, destination=destination, good=goods[-1], tonnes=each / 2)
    return adding(changing(case, "depots", held), transfers=rng.choice([[], [move]]))


@feature
def share(case, rng):
    return with_settings(case, share=rng.choice([0.4, 0.8]))


@feature
def sources(case, rng):
    return adding(case, sources=[Source(id="S", name="Railhead", x=38.5, y=rng.uniform(37, 38))])


@feature
def supply_costs(case, rng):
    own = rng.sample(case.depots, 2)
    return changing(case, "depots", lambda _: {"supply_cost": rng.randint(0, 40)}, own)


@feature
def rounds(case, rng):
    return with_settings(case, rounds=rng.choice([3, 12]))


# Limits


@feature
def no_extra_trips(case, rng):
    return with_settings(case, extra_trips=False)


@feature
def few_depots(case, rng):
    return with_settings(case, max_depots=rng.choice([1, 2, 2]))


@feature
def hours_from_a_depot(case, rng):
    return with_settings(case, max_hours_from_depot=rng.choice([1.4, 2.0]))


@feature
def budget(case, rng):
    """From too little for all of the need to more than enough."""
    return with_settings(case, budget=rng.choice([3500, 5000, 8000, 30_000]))


@feature
def co2_cap(case, rng):
    return with_settings(case, max_co2_t=rng.choice([0.4, 0.8, 5]))


@feature
def areas(case, rng):
    return changing(case, "customers", lambda c: {"area": "North" if c.y > 37.6 else "Güney"})


# Roads, and last the grouping, since rules and tables name the sites as they were given


@feature
def leg_chances(case, rng):
    chances = [rng.choice([0, 0.2, 0.5, 1]) for _ in range(6)]
    return adding(case, legs=[LegRule(**_leg(case, rng), failure_probability=q) for q in chances])


@feature
def closed_legs(case, rng):
    return adding(case, legs=[LegRule(**_leg(case, rng), closed=True) for _ in range(2)])


@feature
def distance_table(case, rng):
    """Longer one way than the other, and with gaps."""
    rows = [
        f"{a.id},{b.id},{1 + 100 * dist((a.x, a.y), (b.x, b.y)) * rng.uniform(1.2, 1.7):.1f}"
        for a, b in permutations(case.places, 2)
        if rng.random() < 0.9
    ]
    tables = read_tables("\n".join(["from,to,km", *rows]).encode(), "roads.csv")
    return case.changed(roads=read_road_table(tables, case.sites))


@feature
def road_network(case, rng):
    """A grid with gaps, and a river down the middle. Its bridges may be too weak for a lorry."""
    steps = range(-10, 80, 20)
    ways = [([(x, y), (x, y + 20)], {}) for x in steps for y in steps[:-1] if rng.random() < 0.8]
    for y in steps:
        crossing = rng.choice(
            [{"bridge": "yes"}, {"bridge": "yes", "maxweight": "8"}, {"ford": "yes"}]
        )
        ways += [([(-10, y), (10, y), (20, y)], {}), ([(21, y), (30, y), (50, y), (70, y)], {})]
        ways += [([(20, y), (21, y)], crossing)] if y == 30 or rng.random() < 0.4 else []
    with TemporaryDirectory() as folder:
        roads = extract_of(Path(folder), ways, case.sites, origin=(WEST, SOUTH))
    known = {
        "failure_probability": rng.choice([None, 0.2, 0.7]),
        "max_tonnes": rng.choice([None, 40]),
    }
    rule = BridgeRule(name="Old bridge", position=(WEST + 0.205, SOUTH + 0.3), **known)
    hazards = [
        h.changed(kind=rng.choice(["flood", "shaking", "other"])) for h in case.settings.hazards
    ]
    case = with_settings(case, hazards=hazards, ways_round=rng.random() < 0.85)
    return case.changed(roads=roads.changed(bridges=[rule]))


@feature
def grouping(case, rng):
    """Two sites move next to a third, and take its access."""
    host, *near = rng.sample([c for c in case.customers if not c.left_out], 3)

    def beside(_):
        return {"x": host.x + rng.uniform(-0.01, 0.01), "y": host.y, "access": host.access}

    return grouped(changing(case, "customers", beside, near), within_km=3)
