import json
from functools import cache

import pytest

from gclrp import InputError, solve_exact
from gclrp.case import Study, build
from gclrp.case.saved import read_saved, write_saved
from gclrp.exact import ExactFront
from tests.cases import small_case


@cache
def proven_study():
    case = small_case().changed(customers=small_case().customers[:2])
    built = build(case)
    return Study(built, solve_exact(built.problem), 0, case.settings.search)


def read_edited(edit):
    document = json.loads(write_saved(proven_study().built.case, proven_study()))
    edit(document)
    return read_saved(json.dumps(document).encode(), "f")[1]


@pytest.mark.parametrize("case", [lambda: proven_study().built.case, small_case])
def test_a_proof_comes_back_even_if_the_case_has_moved_on(case):
    front = read_saved(write_saved(case(), proven_study()), "f")[1].front
    assert front == proven_study().front and front.bound == proven_study().front.bound
    assert front.complete and front.safest_proven and all(front.proven)


@pytest.mark.parametrize(
    "edit",
    [
        lambda file: file["case"]["depots"][0].update(capacity=91),
        lambda file: file["study"]["plans"].pop(),
    ],
)
def test_a_file_edited_by_hand_opens_with_nothing_proven(edit):
    front = read_edited(edit).front
    assert front[0] == proven_study().front[0] and not isinstance(front, ExactFront)


def test_a_damaged_proof_is_named():
    with pytest.raises(InputError, match=r"study\.proof\.floors\.0"):
        read_edited(lambda f: f["study"]["proof"]["floors"][0].update(cost_weight=0, risk_weight=0))
