import pytest

from gclrp import InputError
from gclrp.case import SearchSettings, build, load_sample, sample_names, solve_case
from gclrp.cli.inputs import load_case
from gclrp.cli.options import CaseOptions
from gclrp.folders import SHIPPED
from gclrp.model import find_obstacles


@pytest.mark.parametrize("name", sample_names())
def test_a_sample_gives_every_figure_and_says_that_they_are_illustrative(name):
    built = build(load_sample(name))
    assert "illustrative" in built.case.description
    assert not [note for note in built.notes if "assumed" in note]
    assert find_obstacles(built.problem) == ()


@pytest.mark.parametrize("name", sample_names())
def test_a_samples_files_read_as_a_planners_would(name):
    folder, sample = SHIPPED / "sample_data" / name, load_sample(name)
    files = CaseOptions(
        depots=folder / "depots.csv",
        customers=folder / "customers.csv",
        settings=folder / "settings.toml",
    )
    case = load_case(files)
    assert (case.places, case.planar, case.settings) == (
        sample.places,
        sample.planar,
        sample.settings,
    )


def test_the_default_shows_a_real_trade_off():
    case = load_sample(sample_names()[0])
    search = SearchSettings(generations=1)
    front = solve_case(case.changed(settings=case.settings.changed(search=search)), threads=1).front
    assert len(front) >= 20
    assert len({plan.open_depots for plan in front.plans}) >= 3
    assert front[0].evaluation.risk > 2 * front[-1].evaluation.risk


def test_an_unknown_sample_lists_the_known():
    with pytest.raises(InputError, match="turkiye, andorra, kerman, paper"):
        load_sample("atlantis")
