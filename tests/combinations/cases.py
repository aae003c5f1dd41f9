"""Small random cases, each with a random combination of the product's features."""

import os
from functools import cache
from random import Random

import pytest

from gclrp.case import Case, Customer, Depot, Scenario, SearchSettings, Settings, solve_case
from gclrp.errors import InputError
from gclrp.model import NoPlanError
from tests.combinations.choices import CHOICES
from tests.combinations.features import FEATURES, SOUTH, SPAN, WEST

# For a longer hunt: COMBINATIONS=300 pytest tests/combinations
SEEDS = range(int(os.environ.get("COMBINATIONS", 36)))
SLOW_SEEDS = SEEDS[: len(SEEDS) // 5]  # those that also get a PDF and the pages

_SHARES_OF_FEATURES = (0.7, 0.45, 0.15)  # by turns, as plain cases take paths of their own
_DRAWS = 30
_DEPOTS = ("Northgate", "Harbour", "Airfield", "Şehir Deposu")
_TOWNS = ("Ash", "Brook", "Çamlık", "Dale", "Elm", "Ford", "Glen", "Heath", "Isle", "Juniper")


def features_of(seed):
    share = _SHARES_OF_FEATURES[seed % len(_SHARES_OF_FEATURES)]
    return [name for name in FEATURES | CHOICES if Random(f"{seed} {name}").random() < share]


def case_of(seed, draw=0, features=None):
    """Each `draw` has the same features, with other figures."""
    case = _plain_case(Random(f"{seed} {draw}"))
    return _applied(FEATURES, case, seed, draw, features)


@cache
def study_of(seed, features=None):
    """The first draw that has a plan. Give fewer `features`, as a tuple, to shrink a failure."""
    for draw in range(_DRAWS):
        try:
            study = solve_case(case_of(seed, draw, features), threads=1)
        except NoPlanError:
            continue
        except InputError as error:
            assert str(error).startswith("No vehicle can make the transfer")
            continue
        return _applied(CHOICES, study, seed, draw, features)
    raise AssertionError(f"No draw has a plan with {features or features_of(seed)}.")


def for_each(seeds):
    """Runs a test for each seed. One worker takes all of a seed's tests, and solves it once."""
    marked = [pytest.param(s, marks=pytest.mark.xdist_group(f"combination{s}")) for s in seeds]
    return pytest.mark.parametrize("seed", marked)


def _applied(registry, subject, seed, draw, features):
    wanted = features_of(seed) if features is None else features
    for name, function in registry.items():
        if name in wanted:
            subject = function(subject, Random(f"{seed} {draw} {name}"))
    return subject


def _plain_case(rng):
    def place(key, name):
        x, y = (round(corner + rng.uniform(0, SPAN), 4) for corner in (WEST, SOUTH))
        return {"id": key, "name": name, "x": x, "y": y}

    depots = [
        Depot(
            **place(f"D{at}", name),
            opening_cost=rng.randrange(300, 3000, 100),
            failure_probability=rng.choice([0.02, 0.1, 0.3]),
        )
        for at, name in enumerate(_DEPOTS[: rng.randint(3, 4)], start=1)
    ]
    customers = [
        Customer(**place(f"C{at}", name), demand=rng.randint(3, 45) / 10)
        for at, name in enumerate(_TOWNS[: rng.randint(5, 10)], start=1)
    ]
    settings = Settings(
        scenarios=[Scenario(name="calm", weight=4)],
        road_failure_per_km=0.001,
        search=SearchSettings(generations=1),
    )
    return Case(name="Combination", depots=depots, customers=customers, settings=settings)
