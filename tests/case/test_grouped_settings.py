"""Settings that name a site which was grouped into another's delivery point."""

import numpy as np
import pytest

from gclrp.case import LegRule, build
from gclrp.case.edits.groups import grouped, ungrouped
from gclrp.case.settings_file import read_settings_file, with_settings_file
from gclrp.errors import InputError
from tests.case.lines import line_case, with_towns


def town_with_hamlet(*ends, **rule):
    legs = [LegRule(origin=ends[0], destination=ends[1], **rule)] if ends else []
    hamlet = {"id": "H1", "name": "Hamlet", "x": 41, "demand": 1}
    return grouped(with_towns(line_case(legs=legs), {"id": "Town", "demand": 5}, hamlet), 3)


@pytest.mark.parametrize(
    "ends", [("A", "H1"), ("hamlet", "A"), ("depot:A", "customer:H1"), ("Town", "Hamlet")]
)
def test_a_rule_for_its_leg_lapses_with_a_note_until_it_is_ungrouped(ends):
    case = town_with_hamlet(*ends, closed=True)
    built = build(case)
    (note,) = (note for note in built.notes if "rule" in note)
    assert note.startswith("Hamlet was grouped into Town.") and "is not used" in note
    assert np.isfinite(built.problem.travel_cost).all()
    assert np.isinf(build(ungrouped(case)).problem.travel_cost).any()


def test_a_rule_for_the_delivery_point_holds():
    built = build(town_with_hamlet("A", "Town", failure_probability=0.5))
    assert built.problem.road_failure[0, 2] == 0.5


def test_a_misspelt_end_is_still_refused():
    with pytest.raises(InputError, match="name 'Dpot', and no depot"):
        build(town_with_hamlet("Dpot", "Hamlet", closed=True))


def test_its_own_settings_wait_with_a_note():
    file = read_settings_file(b"customers.Hamlet.priority = 3", "mine.toml")
    case, said = with_settings_file(town_with_hamlet(), file)
    assert said[0].startswith("Hamlet was grouped into Town.") and said[0] in build(case).notes
    assert ungrouped(case).customers[1].priority == 3
