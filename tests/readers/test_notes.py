"""A reading's notes are text with a kind, and agree with their counts."""

import pickle

from gclrp.readers.formats.sheet import UNUSED_COLUMNS
from gclrp.readers.places.reader import MISSING_COLUMN
from tests.readers.helpers import read


def test_notes_keep_their_kind_in_a_reading_and_its_copy():
    reading = read("lat,lon,contact\n10.5,20.5,Ana\n10.6,20.6,Ana\n")
    for notes in (reading.notes_of(MISSING_COLUMN), pickle.loads(pickle.dumps(reading.notes))[:3]):
        assert [note.fields["field"] for note in notes] == ["demand", "id", "name"]
    assert reading.notes_of(UNUSED_COLUMNS) == ["Columns not used: 'contact'."]


def test_one_of_a_thing_is_singular():
    assert "1 person," in read("name,lat,lon,people\nA,10.5,20.5,1\n").total
    daily = read("name,lat,lon,Opening cost per day\nA,10.5,20.5,40\n", "depots")
    assert "is for 1 day," in " ".join(daily.notes)
    weekly = read("name,lat,lon,Demand (t per week)\nA,10.5,20.5,7\n", days=1)
    assert "from 7 to 1 day." in " ".join(weekly.notes)
    twice = read("name,lat,lon,scenario,demand\n" + "A,10.5,20.5,Flood,1\n" * 2)
    assert "1 row that repeats" in " ".join(twice.notes)
