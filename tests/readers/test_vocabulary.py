import tomllib
from importlib.resources import files

import pytest

from gclrp.readers.cells.vocabulary import by_phrase, has_word, pattern, phrases

WORDS = tomllib.loads(files("gclrp.readers.cells").joinpath("vocabulary.toml").read_text("utf-8"))


@pytest.mark.parametrize("section", ["route_columns", "distance_units", "multiples", "shaking"])
def test_a_phrase_that_is_looked_up_has_one_meaning(section):
    lists = [phrases(f"{section}.{meaning}") for meaning in WORDS[section]]
    assert sum(map(len, lists)) == len(by_phrase(section))
    assert "" not in by_phrase(section)


def test_no_pattern_matches_everything():
    assert [name for name in WORDS["patterns"] if pattern(name).search("")] == []


def test_words_are_found_whole_and_without_their_accents():
    assert has_word("DureeTrajet", "distances.km", "distances.hours")
    assert not has_word("Town", "distances.destination")
