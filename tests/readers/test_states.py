"""Columns that take rows out of use, for customers, depots and legs."""

import pytest

from gclrp.case import Case, Customer, Depot
from gclrp.cli.inputs import load_case
from gclrp.cli.options import CaseOptions
from gclrp.errors import InputError
from gclrp.readers.legs.closures import read_leg_rules
from gclrp.readers.legs.road_source import apply_roads
from gclrp.readers.places import read_places
from gclrp.readers.states import StateQuestions
from gclrp.roads.table import closed_legs
from tests.readers.helpers import outcomes, read, sites, workbook

CASE = Case(
    depots=(Depot(id="Port", x=20, y=10),),
    customers=(Customer(id="Alder", x=20.1, y=10.2), Customer(id="Birch", x=20.3, y=10.1)),
)
OUT_OF_USE = [
    ("Status", "Active", "Permanently Closed"),
    ("Status", "Available", "Not available"),
    ("Status", "Open", "Temporarily closed"),
    ("Site status", "Not closed", "No longer in use"),
    ("Operational", "Yes", "No"),
    ("Operational?", "Y", "N"),
    ("is_active", "1", "0"),
    ("Open (yes/no)", "yes", "No - bridge down"),
    ("Closed", "No", "Yes"),
    ("Closed", "", "x"),
    ("Not in use", "FALSE", "TRUE"),
    ("Out of service", "no", "yes"),
    ("Passable", "Yes", "No"),
    ("Accessible", "✓", "✗"),
    ("Access", "Yes", "No"),
    ("Availability", "Yes", "No"),
    ("Condition", "Partially damaged", "Destroyed"),
    ("Functionality", "Fully functional", "Non-functional"),
    ("Operational status", "Not fully operational", "Completely destroyed"),
    ("État", "Ouvert", "Hors service"),
    ("Fonctionnel", "Oui", "Non"),
    ("Estado", "Disponible", "No disponible"),
    ("Transitable", "Sí", "No"),
    ("Durum", "Açık", "Aktif değil"),
]


def topics(reading):
    return [guess.topic for guess in reading.guesses if guess.states]


def names(reading):
    return [place.name for place in reading.places]


def customers(header, *states, **choices):
    return read(sites(f"People,{header}", *(f"100,{state}" for state in states)), **choices)


def statuses(header, *states, **choices):
    text = sites(f"Capacity (t),{header}", *(f"60,{state}" for state in states))
    return [depot.status for depot in read(text, "depots", **choices).places]


def legs(header, first, second, **answers):
    text = f"From,To,km,{header}\nPort,Alder,30,{first}\nPort,Birch,45,{second}\n"
    text += f"Alder,Birch,31,{first}"
    questions = StateQuestions(answers)
    case = apply_roads(CASE, text.encode(), "roads.csv", questions=questions)
    return closed_legs(case.roads, case.sites), [column.header for column in questions.columns]


@pytest.mark.parametrize(("header", "in_use", "out"), OUT_OF_USE)
def test_words_take_a_row_out_of_use_whatever_its_kind(header, in_use, out):
    reading = customers(header, in_use, out, in_use)
    assert (names(reading), topics(reading)) == (["S1", "S3"], [f"skip:{header}"])
    excluded = [status == "excluded" for status in statuses(header, in_use, out, in_use)]
    assert excluded == [False, True, False]
    assert legs(header, in_use, out) == ([(0, 2)], [header])
    rules = read_leg_rules(f"From,To,{header}\nA,B,{in_use}\nA,C,{out}".encode(), "legs.csv")
    assert [(rule.destination, rule.closed) for rule in rules.items] == [("C", True)]


@pytest.mark.parametrize(("header", "in_use", "out"), OUT_OF_USE)
def test_the_planner_may_keep_every_row(header, in_use, out):
    keep = {"closed_rows": "keep"}
    reading = customers(header, in_use, out, answers=keep)
    assert (names(reading), topics(reading)) == (["S1", "S2"], [])
    assert "excluded" not in statuses(header, in_use, out, answers=keep)
    assert legs(header, in_use, out, **keep)[0] == []


def test_unknown_states_are_asked_about_and_kept():
    states = ("Good", "Waterlogged", "Fair", "waterlogged")
    reading = customers("Condition", *states)
    assert [outcome[:7] for outcome in outcomes(reading, "skip:Condition")] == [
        "4 sites",
        "2 sites",
        "3 sites",
    ]
    answers = {"skip:condition": "Waterlogged+fair"}
    assert names(customers("Condition", *states, answers=answers)) == ["S1"]
    assert statuses("Condition", *states, answers=answers).count("excluded") == 3
    assert legs("Condition", "Good", "Muddy") == ([], ["Condition"])
    assert legs("Condition", "Good", "Muddy", **{"skip:Condition": "Muddy"})[0] == [(0, 2)]


@pytest.mark.parametrize(
    ("header", "states"),
    [
        ("Borehole status", ("Functional", "Non-functional")),
        ("Midwife available", ("Yes", "No")),
        ("Damage", ("Minor", "Destroyed")),
        ("Flooded", ("No", "Yes")),
        ("Remarks", ("Call first", "Closed")),
        ("Status", ("1", "2")),
        ("Status", ("Closed", "Closed")),
        ("Operational", ("x", "")),
        ("Accessibility", ("Accessible", "Inaccessible")),
    ],
)
def test_what_may_not_close_a_site_is_asked_about_and_kept(header, states):
    reading = customers(header, *states)
    assert (names(reading), topics(reading)) == (["S1", "S2"], [f"skip:{header}"])


@pytest.mark.parametrize(
    ("header", "states"),
    [
        ("Status", ("Active", "Open", "")),
        ("Status", ("Verified", "Verified")),
        ("Closed", ("No", "No")),
        ("State", ("Borno", "Yobe")),
        ("access", ("4x4 only", "no trucks", "")),
        ("Water available", ("Yes", "No")),
        ("Available beds", ("12", "0")),
        ("Closed on", ("2024-01-05", "")),
        ("Comment", ("Not available", "Fine")),
    ],
)
def test_other_columns_raise_no_question(header, states):
    reading = customers(header, *states)
    assert (len(reading.places), topics(reading)) == (len(states), [])


def test_access_keeps_its_meaning_beside_a_no():
    reading = customers("Access", "4x4 only", "No", "Air")
    assert [place.access for place in reading.places] == [("4x4 only",), ("Air",)]


def test_the_clean_statuses_raise_no_question():
    states = ["candidate", "existing", "required", "excluded"]
    reading = read(sites("capacity,status", *(f"60,{state}" for state in states)), "depots")
    assert ([depot.status for depot in reading.places], reading.guesses) == (states, [])
    assert reading.total == "4 depots (1 excluded), 180 t of capacity"
    questions = StateQuestions()
    read_leg_rules(b"from,to,failure_probability,closed\nA,B,0.3,\nA,C,,yes", "legs.csv", questions)
    assert questions.columns == []


def test_reading_only_one_state_settles_the_question():
    reading = customers("Status", "Active", "Closed", only={"Status": "closed"})
    assert (names(reading), topics(reading)) == (["S2"], [])


def test_sheets_that_are_added_up_share_one_question():
    north = sites("People,Status", "10,Active", "20,Closed")
    south = sites("People,Status", "30,Active", "40,Destroyed").replace("10.", "11.")
    reading = read(workbook(North=north, South=south), sheet="North+South")
    assert outcomes(reading, "skip:Status") == [
        "2 sites, 40 people, 0.16 t",
        "4 sites, 100 people, 0.4 t",
    ]


def test_an_answer_must_name_a_state_of_the_file():
    with pytest.raises(
        InputError, match=r"no 'Shut' in column 'Status'\. It has 'Open' and 'Closed'"
    ):
        customers("Status", "Open", "Closed", answers={"skip:Status": "Shut"})


def test_every_reading_names_the_columns_that_it_did_not_use():
    assert "Columns not used: 'Phone'." in customers("Phone,Empty", "a,", "b,").notes
    text = "Site,Lat deg,Lat min,NS,Lon deg,Lon min,EW,Men,Women\nA,9,58,S,67,48,W,10,12"
    assert not [note for note in read(text).notes if "not used" in note]
    for text in (
        "From,To,km,Surface\nPort,Alder,30,Tar\nPort,Birch,45,Mud\nAlder,Birch,31,Tar",
        "Surface,km,Port,Alder,Birch\nTar,Port,0,30,45\nTar,Alder,30,0,31\nMud,Birch,45,31,0",
    ):
        notes = apply_roads(CASE, text.encode(), "roads.csv").roads.notes
        assert "Columns not used in roads.csv: 'Surface'." in notes
    rules = read_leg_rules(b"from,to,probability,Seen by\nA,B,0.3,Ana", "legs.csv")
    assert rules.notes == ("Columns not used: 'Seen by'.",)


def test_only_a_header_about_the_road_closes_it_by_a_no():
    assert legs("Passable by truck", "Yes", "No")[0] == [(0, 2)]
    assert legs("Access constraints", "Yes", "No") == ([], ["Access constraints"])


def test_the_command_line_warns_with_options_that_settle_each_file(tmp_path, capsys):
    texts = {
        "depots": "id,lat,lon,Operational\nPort,10,20,Yes\nHill,10.1,20,No",
        "customers": "id,lat,lon,demand,Condition\nAlder,10.2,20.1,1,Fair\nBirch,10.1,20.3,1,Wet",
        "roads": "From,To,km,Closed\nPort,Alder,30,Yes\nPort,Birch,45,No",
    }
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)
    files = {"depots": tmp_path / "depots.csv", "customers": tmp_path / "customers.csv"}

    def loaded(*answers):
        options = CaseOptions(**files, roads=str(tmp_path / "roads.csv"), answer=list(answers))
        case = load_case(options)
        counts = case.usable.sum(), len(case.customers), len(closed_legs(case.roads, case.sites))
        return counts, capsys.readouterr().err

    answers = ["depots.closed_rows=keep", "customers.skip:Condition=Wet", "roads.closed_rows=keep"]
    counts, told = loaded()
    assert counts == (1, 2, 1)
    assert all(f"--answer {answer}" in told for answer in answers)
    counts, told = loaded(*answers)
    assert (counts, "Warning" in told) == ((2, 1, 0), False)
    assert loaded("closed_rows=keep")[0] == (1, 2, 1)


def test_a_column_of_figures_under_a_word_for_a_state_is_no_question():
    text = 'name,lat,lon,demand,Flooded area\nA,1,1,1,"1,678.0"\nB,1,2,1,"2,237.0"\n'
    assert not read_places(text.encode(), "a.csv", "customers").guesses


def test_a_column_of_states_is_not_the_name():
    text = "lat,lon,demand,Operational\n1,1,1,Yes\n1,2,1,Yes\n1,3,1,No\n"
    assert [p.name for p in read_places(text.encode(), "a.csv", "customers").places] == ["", ""]


def test_a_rank_among_worded_priorities_is_named_as_unread():
    text = "name,lat,lon,demand,priority\nA,1,1,1,High\nB,1,2,1,Low\nC,1,3,1,P1\n"
    reading = read_places(text.encode(), "a.csv", "customers")
    assert [place.priority for place in reading.places] == [2, 0.5, None]
    assert any("'P1' cannot be read" in note for note in reading.notes)
