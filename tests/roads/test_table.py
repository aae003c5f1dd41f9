import io

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from gclrp import InputError
from gclrp.case import Case, Customer, Depot, SetAsideRow, build
from gclrp.case.saved import read_saved, write_saved
from gclrp.readers.legs.road_source import apply_roads, placed_by_table
from gclrp.roads import measure
from tests.roads.maps import KM

CASE = Case(
    depots=[Depot(id="D1", name="Şile", x=0, y=0)],
    customers=[
        Customer(id="007", name="Km 5", x=0.1, y=0),
        Customer(id="008", name="Béla", x=0.3, y=0),
    ],
)
KM_GIVEN = np.array([[0, 15, 45.5], [16, 0, 30], [45.5, 30, 0]])


def travel_of(case):
    return measure(case.roads, case.sites, 50)


def loaded(text, case=CASE):
    return apply_roads(case, text.encode(), "legs.csv")


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km\nD1,007,15\n007,D1,16\nD1,008,45.5\n007,008,30",
        "distance;Destination;Origin\n15;km 5;SILE\n16;Sile;Km 5\n45,5;bela;Şile\n30;Bela;Km 5",
        "a,b,distance_m\nD1,7,15000\n7,D1,16000\nD1,8,45500\n7,8,30000",
        "a,b,distance\nD1,7,15000\n7,D1,16000\nD1,8,45500\n7,8,30000",
        "n,from,to,length\n1,D1,7,15 km\n2,7,D1,16000 m\n3,D1,8,45.5 km\n4,7,8,30 km",
        "from_id,from_name,to_id,to_name,km\nx,Şile,y,Km 5,15\ny,Km 5,x,Şile,16\n"
        "x,Şile,z,Béla,45.5\ny,Km 5,z,Béla,30",
        ",D1,007,008\nD1,0,15,45.5\n007,16,0,30\n008,45.5,30,0",
        "km,Béla,Km 5,Şile\nŞile,45.5,15,-\nKm 5,30,-,16\nBéla,-,,",
        "id,name,D1,007,008\nD1,Şile,0,15,45.5\n007,Km 5,16,0,30\n008,Béla,0,0,0",
        "From,To,,\nkm,D1,007,Béla\nD1,0,15,45.5\n007,16,0,30\nBéla,45.5,30,0",
        "No,Region,Place,D1,007,008\n1,N,Şile,0,15,45.5\n2,N,Km 5,16,0,30\n3,S,Béla,45.5,30,0",
        "D1,007,008,from\n0,15,45.5,D1\n16,0,30,007\n45.5,30,0,008",
        "D1,007,008\n0,15,45.5\n16,0,30\n45.5,30,0",
        "id,lat,lon,D1,007,008\nD1,0,0,0,15,45.5\n007,0,0.1,16,0,30\n008,0,0.3,45.5,30,0",
        "Road distances\n\n;D1;007;008\nD1;0;15;45,5\n007;16;0;30\n008;45,5;30;0",
    ],
)
def test_the_same_legs_however_they_are_written(text):
    travel = travel_of(loaded(text))
    assert travel.km == pytest.approx(KM_GIVEN)
    assert travel.description == "The table legs.csv"


@pytest.mark.parametrize(
    "header, cell",
    [("hours", "1.5"), ("drivingTime_min", "90"), ("duration", "5400"), ("time", "1:30")],
)
def test_times_and_the_speed_of_estimated_legs(header, cell):
    travel = travel_of(loaded(f"from,to,km,{header}\nD1,008,45,{cell}"))
    assert travel.hours[0] == pytest.approx([0, 0.5, 1.5])


def test_a_workbook_with_a_sheet_of_distances_and_one_of_times():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, figures in (("Distance (km)", KM_GIVEN), ("Minutes", 2 * KM_GIVEN)):
            sheet, ids = book.add_worksheet(name), [place.id for place in CASE.places]
            sheet.write_row(0, 1, ids)
            for row, values in enumerate(figures.tolist()):
                sheet.write_row(row + 1, 0, [ids[row], *values])
    travel = travel_of(apply_roads(CASE, content.getvalue(), "legs.xlsx"))
    assert travel.km == pytest.approx(KM_GIVEN)
    assert travel.hours == pytest.approx(KM_GIVEN / 30)


def test_gaps_are_estimated_at_the_fitted_detour_and_all_is_told():
    rows = f"D1,007,{20 * KM}\nD1,007,1\nD1,Atlantis,9\nD1,008,ask Ali\nD1,Mu,7"
    travel = travel_of(loaded(f"from,to,km\n{rows}"))
    assert travel.km[1, 2] == pytest.approx(40 * KM, rel=1e-4)
    assert "4 of 6 legs estimated" in travel.description
    notes = " ".join(travel.notes)
    for told in ("× 2.00", "Atlantis and Mu", "'ask Ali' in row 5", "more than once"):
        assert told in notes


def test_a_closed_leg_is_not_estimated():
    assert np.isinf(travel_of(loaded("from,to,km\nD1,007,15\n007,008,closed")).km[1, 2])


@pytest.mark.parametrize(
    "no_route", ["null", "None", "99999", "999", "1000000", "-1", "2147483647"]
)
def test_no_route_cuts_a_place_off_however_it_is_written(no_route):
    text = "km,D1,007,008\nD1,0,15,?\n007,16,0,?\n008,?,?,?".replace("?", no_route)
    travel = travel_of(loaded(text))
    assert travel.km[0, 1] == 15
    assert travel.last_resorts[0].tolist() == [False, False, True]
    assert travel.notes[0].startswith("Cut off") and "Béla" in travel.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"km,D1,007,008\nD1,0,15,{mark}\n007,15,0,{mark}\n008,{mark},{mark},0"
            for mark in ("NaN", "#N/A", "-", "-2", "sin ruta", "Coupé", "ZERO_RESULTS")
        ),
        "from,to,km,status\nD1,007,15,OK\nD1,008,0,ZERO_RESULTS\n007,008,0,NoRoute",
        "origen,destino,coste_red,coste_total\nD1,007,15000,15000\nD1,008,,\n007,008,,",
    ],
)
def test_other_ways_to_say_that_a_place_is_cut_off(text):
    assert travel_of(loaded(text)).last_resorts[0].tolist() == [False, False, True]


def test_a_dash_between_places_that_have_figures_is_a_blank():
    assert "no route" not in " ".join(
        loaded("from,to,km\nD1,007,15\nD1,008,45\n007,008,-").roads.notes
    )


def test_a_null_beside_a_figure_is_only_a_blank():
    travel = travel_of(loaded("from,to,km,hours\nD1,007,15,null\nD1,008,45,1\n008,D1,null,null"))
    assert travel.km[:, 0].tolist() == [0, 15, 45]


def test_the_cost_columns_of_a_gis():
    header = "origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost\n"
    metres = travel_of(loaded(header + "D1,007,60,14900,40,15000\nD1,008,60,45400,40,45500"))
    assert metres.km[0].tolist() == [0, 15, 45.5]
    assert any("'total_cost', and not from 'network_cost'" in note for note in metres.notes)
    seconds = travel_of(loaded(header + "D1,007,6,890,4,900\nD1,008,6,2690,4,2700"))
    assert seconds.hours[0].tolist() == [0, 0.25, 0.75]


SHARED_IDS = Case(
    depots=[Depot(id="1", x=0, y=0)],
    customers=[Customer(id="1", x=0.1, y=0), Customer(id="2", x=0.3, y=0)],
)


@pytest.mark.parametrize(
    "text",
    [
        "depot,customer,km\n1,1,15\n1,2,45",
        "from,to,km\n1,1,15\n1,2,45",
        "from,to,km\ndepot:1,customer:1,15\n2,depot:1,45",
        ",1,2\n1,15,45",
    ],
)
def test_a_depot_and_a_customer_with_one_id_are_told_apart(text):
    travel = travel_of(loaded(text, SHARED_IDS))
    assert travel.km[0].tolist() == [0, 15, 45]
    assert "2 of 6 legs estimated" in travel.description


def test_a_name_in_doubt_is_listed_and_not_guessed():
    travel = travel_of(loaded("from,to,km\n1,2,99\n2,1,99\ndepot:1,customer:1,15", SHARED_IDS))
    assert 99 not in travel.km
    assert any("match no one place" in note for note in travel.notes)


LEGS_WITH_POSITIONS = """\
depotCity,country,depotAddress,depotLat,depotLong,region,country,regionLat,regionLong,time_hrs,km
Şile,X,"Şile, X",0,0,North,X,0.5,0.1,2,70
Şile Town,X,"Şile, X",0,0,South,X,-0.4,0.2,1.5,60
Port,X,"Port, X",0,1,North,X,0.5,0.1,3,150
Port,X,"Port, X",0,1,South,X,-0.4,0.2,3,140
"""


@pytest.mark.parametrize("legs_first", [False, True])
def test_customers_take_their_positions_from_the_legs(legs_first):
    rows = [
        SetAsideRow(file="f", row=2, name=name, cause="it has no position", cells={"name": name})
        for name in ("North", "South", "East")
    ]
    places = {"depots": CASE.depots, "set_aside_customers": rows}
    if legs_first:
        case = placed_by_table(loaded(LEGS_WITH_POSITIONS, Case()).changed(**places))
    else:
        case = loaded(LEGS_WITH_POSITIONS, Case(**places))
    assert [(c.name, c.x, c.y) for c in case.customers] == [
        ("North", 0.1, 0.5),
        ("South", 0.2, -0.4),
    ]
    assert [row.name for row in case.set_aside_customers] == ["East"]
    assert travel_of(case).km[0].tolist() == [0, 70, 60]


def test_a_place_that_the_table_puts_elsewhere_is_named():
    case = loaded(LEGS_WITH_POSITIONS, Case(depots=[Depot(id="Port", x=2, y=0)]))
    assert any("Port (111 km away)" in note for note in travel_of(case).notes)


def test_edits_after_saving_are_followed_or_told():
    case, _ = read_saved(write_saved(loaded("from,to,km\nD1,007,15\nD1,Later,70")), "saved")
    later, new = Customer(id="Later", x=0.5, y=0), Customer(id="New", x=0.6, y=0)
    travel = travel_of(case.changed(customers=[later, case.customers[0].changed(y=0.1), new]))
    assert travel.km[0, 1:3].tolist() == [70, 15]
    assert any(note.startswith("Moved") and "Km 5" in note for note in travel.notes)
    assert any(note.startswith("Not in the table") and "New" in note for note in travel.notes)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("from,to\nD1,007", "holds no distances"),
        ("from,to,km\nMu,Atlantis,5", "Mu and Atlantis"),
        ("from,to,km\nD1,Mu,5\n007,Mu,5", "No leg in legs.csv joins"),
        ("from,to,a,b,c\nD1,007,1,2,3\nD1,008,1,2,3", "holds no distances"),
    ],
)
def test_a_useless_table_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        loaded(text)


CELLS = 'from|to|km|time|lat|lon|D1|007|Béla||0|-3|1e30|12.5|inf|1:30|"1,234"'


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(
        st.lists(st.sampled_from(CELLS.split("|")), min_size=2, max_size=5), min_size=2, max_size=5
    )
)
def test_any_table_gives_usable_legs_or_our_own_error(rows):
    try:
        travel = travel_of(loaded("\n".join(map(",".join, rows))))
    except InputError:
        return
    assert (travel.km >= 0).all() and (travel.hours >= 0).all()


def test_a_customer_that_routes_can_pass_through_is_not_called_cut_off():
    places = {"Alder": (20.1, 10.2), "Birch": (20.3, 10.1), "Cedar": (20.2, 10)}
    case = Case(
        depots=[Depot(id="Port", x=20, y=10)],
        customers=[Customer(id=name, x=x, y=y) for name, (x, y) in places.items()],
    )
    legs = b"from,to,km\nPort,Alder,closed\nPort,Birch,45\nPort,Cedar,28\nAlder,Birch,31\n"
    notes = " ".join(build(apply_roads(case, legs, "legs.csv")).notes)
    assert "plans go there by way of other stops" in notes and "Cut off" not in notes
