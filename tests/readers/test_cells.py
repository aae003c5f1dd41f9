import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gclrp.readers.cells.coordinates import read_degrees, read_pair
from gclrp.readers.cells.numbers import parse_number, read_number
from gclrp.readers.formats.text import decode


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("12", 12),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1.234.567", 1234567),
        ("1\u202f234,5", 1234.5),
        ("1'234", 1234),
        ("12,34,567", 1234567),
        ("$5,000.00", 5000),
        ("USD 80", 80),
        ("4.5 t", 4.5),
        ("約1.2万人", 12000),
        ("3k", 3000),
        ("3 kg", 3),
        ("1.5e3", 1500),
        ("−4", -4),
        ("(4)", -4),
        ("١٢٫٥", 12.5),
        ("۲۵۰", 250),
        ("१२००", 1200),
        ("７１５人", 715),
    ],
)
def test_a_number_reads_the_same_with_either_decimal_mark(text, number):
    assert read_number(text, ".") == read_number(text, ",") == number


@pytest.mark.parametrize(
    "text", ["", "n/d", "10-20", "Camp 12", "2024-01-05", "1.2.3", "3 4", "inf", "1e999", "5 of 7"]
)
def test_what_is_not_one_number_is_not_read_as_one(text):
    assert read_number(text) is None


def test_three_digits_after_a_mark_could_be_either():
    assert parse_number("1,234")[:2] == (1234, 1.234)
    assert parse_number("1.234")[:2] == (1.234, 1234)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("-11,681", -11.681),
        ("9°58'30\"S", -9.975),
        ("9º 58’ 30'' N", 9.975),
        ("S 9°58.5'", -9.975),
        ("-0 30 0", -0.5),
        ("10d 1m 12s", 10.02),
        ("10 1m 12s S", -10.02),
        ("67:45:00W", -67.75),
        ("67,75 O", -67.75),
        ("北緯35度30分0秒", 35.5),
        ("6°30' LS", -6.5),
        ("٣٣٫٥", 33.5),
        ("9°75'", None),
        ("33.5 44.2", None),
        ("-6.175.392", None),
    ],
)
def test_degrees(text, degrees):
    assert read_degrees(text) == degrees


@pytest.mark.parametrize(
    "text",
    [
        "-9.5, -67.25",
        "-9.5,-67.25",
        "(-9.5 -67.25)",
        "-9,5; -67,25",
        "-9,5, -67,25",
        "-9,5 -67,25",
        "67°15'W 9°30'S",
        "9°30'S67°15'W",
        "S 9.5 W 67.25",
        "9 30 0 S 67 15 0 W",
        "POINT (-67.25 -9.5)",
        "-9.5 -67.25 152.0 4.8",
        "Lat: -9.5, Lon: -67.25",
    ],
)
def test_a_pair_in_one_cell(text):
    assert read_pair(text) == (-9.5, -67.25)


@pytest.mark.parametrize("text", ["13,52", "9°58'30\"S", "9° 58'", "12 34", "1/2", "2,054"])
def test_one_number_is_no_pair(text):
    assert read_pair(text) is None


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Léogâne,Cité Soleil"),
        ("cp1252", "São João,Conceição"),
        ("cp1252", "Peñón,Cañete"),
        ("cp1252", "MÜNCHEN,Gießen"),
        ("cp1254", "Şanlıurfa,Kahramanmaraş"),
        ("cp1250", "Łódź,Przemyśl"),
        ("cp1251", "Харків,Запоріжжя"),
        ("cp1251", "Москва,Нижний Новгород"),
        ("cp1256", "حلب,دير الزور"),
        ("cp1256", "کرمان,رفسنجان"),
        ("cp1253", "Αθήνα,Λάρισα"),
        ("cp932", "幸小学校,サイエンスコア"),
        ("gb18030", "汶川县映秀镇,都江堰市"),
        ("cp950", "花蓮縣立體育館,中華國小"),
        ("cp949", "포항 실내체육관,흥해읍"),
        ("cp874", "เชียงใหม่,โรงเรียนบ้านนา"),
        ("mac_roman", "Léogâne,Cité Soleil"),
        ("cp850", "Léogâne,Cité Soleil"),
        ("utf-16", "काठमाडौं,حلب"),
        ("utf-16-be", "काठमाडौं,حلب"),
        ("utf-8-sig", "काठमाडौं,حلب"),
    ],
)
def test_two_names_are_enough_to_tell_the_encoding(encoding, names):
    text = "name,lat,lon\n" + "".join(f"{name},1.5,2.5\n" for name in names.split(","))
    assert decode(text.encode(encoding), "f.csv")[0] == text


def test_a_known_header_settles_the_encoding():
    text = "名称,緯度,経度\nみなと小学校,1.5,2.5"
    assert decode(text.encode("euc_jp"), "f.csv")[0] == text


def test_a_byte_pasted_from_an_older_file_does_not_spoil_the_rest():
    assert decode("Léogâne,Cit".encode() + b"\xe9 Soleil", "f")[0] == "Léogâne,Cité Soleil"


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.integers(0, 10**11), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_grouped_amount_reads_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert read_number(text) == cents / 100
