"""Why there is no plan when legs to the depots are closed."""

import numpy as np
import pytest

from gclrp import NoPlanError, VehicleType, evaluate
from gclrp.analysis.advice import advise
from gclrp.case import LegRule, SearchSettings, build, solve_case
from gclrp.model import find_obstacles
from tests.case.lines import line_case, with_towns
from tests.exact.tiny import every_plan
from tests.model.test_obstacles import tiny


def towns(*demands, closed=(("A", "T0"),)):
    legs = [LegRule(origin=a, destination=b, closed=True) for a, b in closed]
    case = line_case(legs=legs, search=SearchSettings(generations=1))
    return with_towns(case, *({"demand": demand} for demand in demands))


def refusal(case):
    with pytest.raises(NoPlanError) as raised:
        solve_case(case, threads=1)
    return raised.value, advise(case, raised.value, threads=1)


def test_the_only_backup_and_its_closed_leg_are_named():
    error, advice = refusal(towns(1, 5))
    cause = "No plan exists, because the only backup, A, cannot drive its closed leg to or from T0"
    assert str(error).startswith(cause) and advice.cause.startswith(cause)
    assert advice.offers[0].label == "Reopen the leg from A to T0"


@pytest.mark.parametrize(
    ("demands", "closed", "kinds"),
    [
        ((1, 4, 5), [("A", "T0")], []),
        ((2, 4, 5), [("A", "T0")], ["only_backup_closed"]),
        ((1, 1, 1), [("A", "T0"), ("A", "T1")], ["only_backup_closed"]),
        ((1, 1), [("A", "T0"), ("B", "T0")], ["no_way_round"]),
    ],
)
def test_a_way_round_needs_two_other_stops_and_room_for_them(demands, closed, kinds):
    problem = build(towns(*demands, closed=closed)).problem
    assert [obstacle.kind for obstacle in find_obstacles(problem)] == kinds


def test_without_a_proof_the_broken_rule_is_the_cause():
    error, advice = refusal(towns(1, 1, 1, closed=[("A", "T0"), ("T0", "T1")]))
    assert not error.obstacles
    assert "closed leg" in advice.cause and "time" not in advice.cause


def test_no_visit_that_a_plan_can_serve_is_said_to_have_no_way_round():
    rng, kinds = np.random.default_rng(3), set()
    for _ in range(60):
        depots = rng.integers(2, 4)
        closed = np.zeros((depots + 3,) * 2, dtype=bool)
        closed[:depots, depots:] = rng.random((depots, 3)) < 0.3
        closed |= closed.T & (rng.random(closed.shape) < 0.7)
        problem = tiny(
            depots,
            demand=rng.integers(0, 6, (2, 3)),
            scenario_probability=[0.5, 0.5],
            must_cover=[True, rng.random() < 0.5],
            travel_cost=np.where(closed, np.inf, 1),
            trips_as_needed=bool(rng.random() < 0.5),
            fleet=[VehicleType(10, 0, depots=rng.random(depots) < 0.9)],
        )
        if obstacles := find_obstacles(problem):
            kinds |= {obstacle.kind for obstacle in obstacles}
            assert not any(evaluate(problem, plan).feasible for plan in every_plan(problem))
    assert kinds >= {"only_backup_closed", "backups_closed", "no_way_round"}
