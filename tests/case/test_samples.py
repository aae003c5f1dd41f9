import pytest

from gclrp import InputError
from gclrp.case import SearchSettings, build, load_sample, sample_names, solve_case
from gclrp.case.case import with_settings
from gclrp.cli.inputs import load_case
from gclrp.cli.options import CaseOptions
from gclrp.folders import SHIPPED
from gclrp.model import find_obstacles
from gclrp.readers.legs.road_source import apply_roads_option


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


def test_the_road_samples_extract_gives_the_roads_that_it_ships_with():
    sample = load_sample("andorra")
    uploaded = apply_roads_option(sample, str(SHIPPED / "sample_data/andorra/roads.osm.pbf"))
    assert build(uploaded).travel.km == pytest.approx(build(sample).travel.km)


def test_the_road_sample_shows_a_depot_on_each_side_of_its_bridge_paying_off():
    study = solve_case(with_settings(load_sample("andorra"), search={"generations": 3}), threads=1)
    cheapest, advised = study.front[0], study.solution
    east = [depot.id for depot in study.built.case.depots].index("SOL")
    assert east not in cheapest.plan.open_depots and east in advised.plan.open_depots
    assert len(advised.plan.open_depots) == 2
    assert advised.evaluation.risk < cheapest.evaluation.risk / 2


def test_an_unknown_sample_lists_the_known():
    with pytest.raises(InputError, match="turkiye, andorra, kerman, kerman_stock, paper"):
        load_sample("atlantis")
