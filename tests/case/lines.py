"""Cases on a line, whose figures can be worked out by hand."""

from gclrp import Plan, Route
from gclrp.case import Case, Customer, Depot, Scenario, Settings

ONE_SCENARIO = (Scenario(name="only"),)
SQUARE = {"type": "Polygon", "coordinates": [[[-5, -5], [10, -5], [10, 5], [-5, 5], [-5, -5]]]}


def line_case(demand=1.0, **settings):
    """Two depots and a customer on a line: nodes 0, 1 and 2, at 0, 100 and 40 km."""
    return Case(
        planar=True,
        depots=(Depot(id="A", x=0, y=0, failure_probability=0.1), Depot(id="B", x=100, y=0)),
        customers=(Customer(id="A", name="Town", x=40, y=0, demand=demand),),
        settings=Settings(**{"scenarios": ONE_SCENARIO} | settings),
    )


def one_route_a_visit(built):
    return Plan([Route(0, [visit]) for visit in range(built.problem.visits)], {0: 1})


def with_towns(case, *towns):
    """Towns 10 km apart from 40 km on, each given by its fields."""
    customers = [
        Customer(**{"id": f"T{n}", "x": 40 + 10 * n, "y": 0} | t) for n, t in enumerate(towns)
    ]
    return case.changed(customers=customers)


def with_depots(case, *fields):
    return case.changed(
        depots=[d.changed(**own) for d, own in zip(case.depots, fields, strict=True)]
    )
