"""A plan for the small case, written out so that these tests need no search."""

from gclrp.case import Study, build
from gclrp.model import Front, Plan, Route
from tests.cases import small_case

NORTHGATE, HARBOUR, AIRFIELD, SEHIR = range(4)
PLAN = Plan(
    [
        Route(NORTHGATE, (0, 1)),
        Route(NORTHGATE, (2, 11)),
        Route(NORTHGATE, (3,)),
        Route(NORTHGATE, (4,)),
        Route(HARBOUR, (6, 5)),
        Route(HARBOUR, (7, 10, 8)),
        Route(HARBOUR, (9,)),
    ],
    {NORTHGATE: SEHIR, HARBOUR: NORTHGATE},
)


def fixed_study(case=None, plan=PLAN):
    built = build(case or small_case())
    front = Front.of(built.problem, [plan])
    assert front, "the plan does not fit this case"
    return Study(built, front, 0, built.case.settings.search)


def with_depots(case, **changes):
    return case.changed(depots=[depot.changed(**changes) for depot in case.depots])
