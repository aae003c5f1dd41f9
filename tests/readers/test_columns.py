import pytest

from gclrp.case import Case, Scenario, Settings, build
from gclrp.errors import InputError
from gclrp.readers.loading import with_reading
from gclrp.readers.places.case_rows import give_positions
from tests.readers.helpers import FILES, read, summary


@pytest.mark.parametrize(
    "header",
    [
        "Nom du site,Latitude,Longitude,Nombre de personnes",
        "Nombre del albergue,Latitud,Longitud,Población",
        "NO_FANTASIA,NU_LATITUDE,NU_LONGITUDE,QT_PESSOAS",
        "اسم الموقع,خط العرض,خط الطول,عدد الأفراد",
        "نام روستا,عرض جغرافيايي,طول جغرافيايي,جمعیت",
        "MAHALLE ADI,ENLEM,BOYLAM,NÜFUS",
        "Название,Широта,Долгота,Население",
        "Назва,Широта,Довгота,Кількість осіб",
        "避難所名,緯度(度),経度(度),収容人数",
        "安置点名称,纬度,经度,安置人数",
        "대피소명,위도,경도,수용인원",
        "गाउँको नाम,अक्षांश,देशान्तर,जनसंख्या",
        "Nama Posko,Lintang,Bujur,Jumlah Jiwa",
        "Bezeichnung,Breitengrad,Längengrad,Einwohner",
        "siteName,gglLat,gglLong,TotAffected",
        "a/site_name,a/_gps_latitude,a/_gps_longitude,b/total_ind",
        "SITENAME,LATDD84,LONGDD84,TOTPOP",
        "featureNam,POINT_Y,POINT_X,POP2020",
        "Location,Y_COORD,X_COORD,No. of IDPs",
    ],
)
def test_headers_in_many_languages_and_styles(header):
    reading = read(f"{header}\nAlpha,12.3456,45.6789,500\nBeta,12.4456,45.7789,250\n")
    assert summary(reading) == [("Alpha", 12.3456, 45.6789, 2), ("Beta", 12.4456, 45.7789, 1)]
    assert reading.layout.columns["name"] == header.split(",")[0]


def test_the_right_column_among_likely_ones():
    reading = read(
        "Country name,Admin1 name,Admin1 pcode,Site ID,Site name,Focal point name,Long term,Lat,"
        "Long,Households,Female individuals,Population density,Total individuals\n"
        "Chad,Lac,TD07,S1,Alpha,Ali,yes,13.4,14.7,10,30,9,50\n"
        "Chad,Lac,TD07,S2,Beta,Eve,no,13.5,14.8,20,60,8,100\n"
    )
    assert reading.layout.columns == {
        "area": "Admin1 name",
        "id": "Site ID",
        "name": "Site name",
        "lat": "Lat",
        "lon": "Long",
        "demand": "Total individuals",
    }


def test_a_choice_overrides_the_guess_and_a_wrong_one_lists_the_columns():
    text = "name,lat,lon,demand,rice\nA,1,2,3,4\n"
    assert read(text, columns={"demand": "RICE"}).places[0].demand == 4
    assert read(text, columns={"demand": ""}).places[0].demand is None
    with pytest.raises(InputError, match=r"no column 'wheat'.*name, lat, lon, demand, rice"):
        read(text, columns={"demand": "wheat"})


def test_degrees_minutes_and_seconds_in_one_cell():
    positions = [(p.y, p.x) for p in read((FILES / "made_dms.csv").read_bytes()).places]
    assert positions == [(-9.975, -67.81), (-10.02, -67.75), (-9.9, -67.9)]


@pytest.mark.parametrize(
    "text",
    [
        "lat,ns,lon,ew\n9.5,S,67.25,W",
        "Latitude (S),Longitude (W)\n9.5,67.25",
        "Lat degrees,Lat min,Lat sec,NS,Lon degrees,Lon min,Lon sec,EW\n9,30,,S,67,14,60,W",
        "lat_d,lat_m,lat_s,lon_d,lon_m,lon_s\n-9,30,0,-67,15,0",
        "緯度（度）,緯度（分）,経度（度）,経度（分）\n-9,30,-67,15",
        "عرض,طول\n-۹/۵,-۶۷/۲۵",
        'Location 1\n"12 Main St\nRio Branco\n(-9.5, -67.25)"',
        'WKT\n"POLYGON ((-67.5 -9, -67 -9, -67 -10, -67.5 -10, -67.5 -9))"',
        '{"features": [{"attributes": {"n": 1}, "geometry": {"x": -67.25, "y": -9.5}}]}',
        '[{"name": "A", "lat": -9.5, "lng": -67.25}]',
    ],
)
def test_other_ways_to_give_a_position(text):
    assert [(place.y, place.x) for place in read(text).places] == [(-9.5, -67.25)]


@pytest.mark.parametrize(
    ("rows", "planar"),
    [
        ("20,35\n8,31\n29,43", True),
        ("20.123,35.456\n80.123,3.456\n49.123,73.456", True),
        ("0.123,0.456\n0.823,0.156\n0.523,0.956", True),
        ("85.3210,27.7064\n85.3173,27.7028\n85.4189,27.6008", False),
    ],
)
def test_x_and_y_are_planar_unless_they_look_like_degrees(rows, planar):
    assert read(f"X,Y\n{rows}").case.planar == planar


@pytest.mark.parametrize(
    ("header", "cell", "tonnes"),
    [
        ("demand_kg", "1500", 1.5),
        ("Demand (MT)", "1500", 1500),
        ("demand", "1500 kg", 1.5),
        ("demand_kg", "2 t", 2),
        ("demand;unit", "1500;kg", 1.5),
        ("households", "100", 2),
        ("people in need", "1.500", 6),
        ("capacity (people)", "2,000人", 8),
    ],
)
def test_demand_ends_as_tonnes(header, cell, tonnes):
    assert read(f"lat;lon;{header}\n1;2;{cell}").places[0].demand == pytest.approx(tonnes)


def test_a_number_that_could_be_either_is_asked_about():
    text = "name;lat;lon;demand\nA;1;2;5\nB;1;2;1,234"
    with pytest.raises(InputError, match=r"row 3: '1,234'.*1234 or 1\.234"):
        read(text)
    assert [read(text, decimal=mark).places[1].demand for mark in ".,"] == [1234, 1.234]


@pytest.mark.parametrize(
    ("text", "demand"),
    [
        ("lat;lon;demand\n1;2;1,234\n1;2;0,5", 1.234),
        ("lat;lon;demand\n1,5;2,5;1.234", 1234),
        ('lat,lon,demand\n1.5,2.5,"1,234"', 1234),
        ("lat,lon,demand\n1,2,1.234", 1.234),
    ],
)
def test_the_rest_of_the_file_can_settle_it(text, demand):
    assert read(text).places[0].demand == demand


def test_a_depots_conditions():
    (depot,) = read(
        "Entrepôt;Lat;Lon;Capacité (kg);Coût d'ouverture;Probabilité;Statut;Camions;Altitude (ft);"
        "Vehicle capacity\nNord;1;2;5000;1 200 €;12,5%;Obligatoire;3;1000;9",
        "depots",
    ).places
    assert (depot.name, depot.capacity, depot.opening_cost) == ("Nord", 5, 1200)
    assert (depot.failure_probability, depot.status, depot.vehicles) == (0.125, "required", 3)
    assert depot.elevation == 304.8


@pytest.mark.parametrize(
    ("header", "cell"),
    [("service_hours", "0.5"), ("Service time (min)", "30"), ("unloading", "0:30")],
)
def test_service_times(header, cell):
    assert read(f"lat,lon,{header}\n1,2,{cell}").places[0].service_hours == 0.5


def test_a_demand_column_for_each_scenario_is_not_multiplied_by_an_old_factor():
    reading = read("lat,lon,demand_optimistic,Demand pessimistic (kg)\n1,2,4,6000")
    case = with_reading(Case(), reading)
    assert case.customers[0].scenario_demand == {"optimistic": 4, "pessimistic": 6}
    assert [s.factor for s in case.settings.scenarios] == [1, 1]
    plain = with_reading(case, read("lat,lon,demand\n1,2,3"))
    assert plain.settings.scenarios == Settings().scenarios


def test_goods_and_units_are_not_scenarios():
    assert read("lat,lon,demand_food,demand_water\n1,2,4,6").scenarios == ()
    assert read("lat,lon,demand_t,demand_kg\n1,2,4,4000").scenarios == ()
    assert read("name,lat,lon,event,demand\nA,1,2,flood,4\nB,1,3,quake,5").scenarios == ()


def test_long_form_with_weights():
    reading = read(
        "scenario,probability,name,lat,lon,demand\n"
        "flood,0.7,A,1,2,4\nflood,0.7,B,1,3,5\nquake,0.3,A,1,2,6\nquake,0.3,A,1,2,1"
    )
    assert reading.scenarios == (
        Scenario(name="flood", weight=0.7),
        Scenario(name="quake", weight=0.3),
    )
    assert [c.scenario_demand for c in reading.places] == [
        {"flood": 4, "quake": 7},
        {"flood": 5, "quake": 0},
    ]


def test_a_negative_row_in_long_form_is_not_hidden_in_a_sum():
    reading = read("scenario,name,lat,lon,demand\nflood,A,1,2,4\nflood,A,1,2,-1\nquake,A,1,2,6")
    assert [(row.row, "negative" in row.cause) for row in reading.set_aside] == [(3, True)]


def test_events_with_no_positions_wait_for_them():
    events = "Year,origDistrict,DisasterID,TotAffected\n1,North,a,500\n1,South,a,250\n2,North,b,750"
    case = with_reading(read("lat,lon\n1,1", "depots").case, read(events))
    assert [row.name for row in case.set_aside_customers] == ["North", "South"]
    case = give_positions(case, {"North": (1, 2), "South": (1, 0)}.get)
    assert build(case).problem.demand.tolist() == [[2, 1], [3, 0]]


@pytest.mark.parametrize(
    ("written", "lat", "lon"),
    [
        ("-72.6634;-36.8261", -36.8261, -72.6634),
        ("-36.8261;-72.6634", -36.8261, -72.6634),
        ("129.0366;35.0996", 35.0996, 129.0366),
        ("69.6492;18.9553", 69.6492, 18.9553),
    ],
)
def test_with_no_header_latitude_is_first_unless_nobody_lives_there(written, lat, lon):
    place = read(f"North;{written}\nSouth;{written}").places[0]
    assert (place.y, place.x) == (lat, lon)


@pytest.mark.parametrize("first", ["Abrigo Um,Recife,Torre,,", "Abrigo Um,Recife,,,"])
def test_with_no_header_a_first_row_that_has_no_position_is_not_lost(first):
    reading = read(f"{first}\nB,Recife,Barro,-8.0713,-34.8860\nC,Olinda,,-8.0375,-34.9100")
    assert [row.name for row in reading.set_aside] == ["Abrigo Um"]
    assert [place.name for place in reading.places] == ["B", "C"]


@pytest.mark.parametrize(
    "cell", ['"[26.{}, 91.7]"', "2023-11-0{}T19:37Z", "{}/11/2023", "https://example.org/{}"]
)
def test_a_position_a_date_or_a_link_is_not_taken_for_a_name(cell):
    reading = read(f"lat,lon,extra\n26.1,91.7,{cell.format(1)}\n26.4,91.7,{cell.format(4)}")
    assert [place.name for place in reading.places] == ["", ""]


def test_a_place_with_a_row_for_each_commodity_is_pointed_out():
    reading = read(
        "market,lat,lon,item\nBol,13.5,14.7,Maize\nBol,13.5,14.7,Rice\nMao,13.5,14.7,Rice"
    )
    (note,) = [note for note in reading.notes if "same name and position" in note]
    assert len(reading.places) == 3 and "Bol" in note and "Mao" not in note


def test_a_latitude_with_no_longitude_sets_the_rows_aside():
    reading = read("name,lat,demand\nBol,13.5,4\nMao,14.1,2", columns={"lat": "lat"})
    assert not reading.places
    assert [row.name for row in reading.set_aside] == ["Bol", "Mao"]
