"""Studies with plans written out, so that what is said about them can be worked out separately."""

from gclrp import Front, Plan, Route
from gclrp.case import Case, Customer, Depot, Hazard, Scenario, Settings, Study, build

NASTY = (
    "<img src=x onerror=top.hacked=1>",
    "${top.hacked=1}",
    "{{ 7*7 }} {% raw %}",
    "![](x) *a* :red[b]",
    "</script>`\\_0 %{x} $a$",
)


def study_of(case, *plans, chosen=0):
    built = build(case)
    front = Front.of(built.problem, plans)
    assert len(front) == len(plans)
    return Study(built, front, chosen, case.settings.search)


def square_study(chosen=0):
    """On a plane, with legs of 3, 4 and 5 km. Big needs a full load and 5 t: visits 1 and 2."""
    depots = [("West", 0, 100, 0.2), ("East", 4, 200, 0.0), ("Far", 40, 900, 0.5)]
    case = Case(
        planar=True,
        depots=tuple(
            Depot(id=name[0], name=name, x=x, y=0, opening_cost=cost, failure_probability=q)
            for name, x, cost, q in depots
        ),
        customers=(
            Customer(id="007", name="Small", x=0, y=3, demand=2),
            Customer(id="B", name="Big", x=4, y=3, demand=15),
        ),
        settings=Settings(scenarios=(Scenario(name="only"),), road_failure_per_km=0),
    )
    from_west = Plan([Route(0, [1]), Route(0, [0, 2])], {0: 2})
    from_both = Plan([Route(0, [0, 2]), Route(1, [1])], {0: 1, 1: 0})
    return study_of(case, from_west, from_both, chosen=chosen)


def fiji_study():
    """Across the 180th meridian, and with every name a piece of live code."""
    spots = [(179.4, -16.4), (-179.9, -16.8), (178.9, -16.7), (-179.2, -17.2), (179.9, -16.5)]
    places = [
        {"id": str(i), "name": name, "x": x, "y": y}
        for i, (name, (x, y)) in enumerate(zip(NASTY, spots, strict=True))
    ]
    storm = {"type": "Point", "coordinates": [180, -17]}
    settings = Settings(
        hazards=(Hazard(name=NASTY[0], geometry=storm, radius_km=15),),
        scenarios=(Scenario(name=NASTY[0]), Scenario(name=NASTY[4], factor=2)),
        prices={"currency": "$<b>"},
    )
    case = Case(
        depots=tuple(Depot(**place) for place in places[:2]),
        customers=tuple(Customer(**place, demand=1) for place in places[2:]),
        settings=settings,
    )
    one = Plan([Route(0, [0, 2, 1])], {0: 1})
    two = Plan([Route(0, [0]), Route(0, [2]), Route(1, [1])], {0: 1, 1: 0})
    return study_of(case, one, two)
