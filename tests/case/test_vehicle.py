import numpy as np
import pytest

from gclrp.case import VEHICLE_PRESETS, Vehicle, build
from tests.cases import small_case


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("Pickup", 8, 12), ("Light truck", 16, 21), ("Medium truck", 18, 30), ("Heavy truck", 23, 44)],
)
def test_presets_burn_believable_litres_per_100_km(name, least, most):
    empty, full = VEHICLE_PRESETS[name].litres_per_100_km()
    assert least < empty < full < most


def test_fuel_is_the_work_of_equation_6():
    metres, slope, speed, tonnes = 10_000, np.arcsin(0.03), 50 / 3.6, 4
    mass = 1000 * (7 + tonnes)
    force = (
        mass * 9.81 * (0.01 * np.cos(slope) + np.sin(slope))
        + 0.5 * 1.2 * 5 * speed**2
        + 1300
        + mass * speed**2 / (2 * metres)
    )
    empty, per_tonne = Vehicle().fuel(np.array([10.0]), 300.0)
    assert empty + tonnes * per_tonne == pytest.approx(force * metres / (0.36 * 35.8e6))


def test_a_descent_never_yields_fuel_and_standing_still_burns_none():
    empty, per_tonne = Vehicle().fuel(np.array([10.0, 0.1, 0.0]), np.array([-2000.0, -900, 500]))
    assert (empty[:2] > 0).all() and empty[2] == 0
    assert per_tonne.tolist() == [0, 0, 0]


def test_stated_litres_replace_the_physics():
    stated = Vehicle(litres_per_km=0.2, litres_per_tonne_km=0.01)
    assert np.ravel(stated.fuel(np.array([10.0]), 500.0)) == pytest.approx([2, 0.1])
    empty, full = Vehicle(litres_per_km=0.2).litres_per_100_km()
    assert (empty, full) == pytest.approx((20, 27.7), abs=0.05)


def test_slope_needs_an_elevation_at_both_ends():
    case = small_case()
    level = build(case).problem.empty_fuel
    heights = {"depots": {"D1": {"elevation": 100}}, "customers": {"C1": {"elevation": 400}}}
    hilly = build(small_case(**heights)).problem.empty_fuel
    assert hilly[0, 4] > level[0, 4] > hilly[4, 0]
    assert np.count_nonzero(~np.isclose(hilly, level)) == 2


def test_the_light_truck_emits_what_is_published_for_its_class():
    truck = VEHICLE_PRESETS["Light truck"]
    kg_per_km = [litres * truck.co2_per_litre / 100 for litres in truck.litres_per_100_km()]
    assert kg_per_km == pytest.approx([0.46, 0.54], abs=0.005)
