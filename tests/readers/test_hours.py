import csv
import io
from datetime import date, time

import pytest
import xlsxwriter

from gclrp.case import Case, Customer, Settings
from gclrp.case.edits.groups import grouped, ungrouped
from gclrp.case.settings_file import (
    read_settings,
    read_settings_file,
    settings_with_conditions,
    with_settings_file,
    write_settings,
)
from gclrp.errors import InputError
from gclrp.readers.cells.deadlines import read_deadline
from gclrp.readers.cells.hours import NotUnderstood, read_hours
from gclrp.readers.places import Choices, read_places
from gclrp.readers.places.reader import clean_table
from gclrp.readers.places.reload import read_again
from gclrp.ui.data.frames import as_csv

OFFICE = "Mo-Fr 09:00-17:00"
TYPED = {
    "Tuesday-Saturday, 10:30-2:30pm": "Tu-Sa 10:30-14:30",
    "Mon-Fri, 7-8am, 11am-2pm": "Mo-Fr 07:00-08:00,11:00-14:00",
    "10:00-1:00 T & Th": "Tu,Th 10:00-13:00",
    "Until 10am": "00:00-10:00",
    "from 2": "14:00-24:00",
    "1pm-5:30": "13:00-17:30",
    "Mo-Fr 08:00-12:00; Sa 09:00-11:00; PH off": "Mo-Fr 08:00-12:00; Sa 09:00-11:00",
    "Mo-We 08:00-12:00; We 14:00-16:00": "Mo-Tu 08:00-12:00; We 14:00-16:00",
    "8h-12h": "08:00-12:00",
    "8h-24h": "08:00-24:00",
    "0830-1600": "08:30-16:00",
    "24/7": "",
    "Open 24 hours": "",
    "24h/24 7j/7": "",
    "M-F 9AM to noon": "Mo-Fr 09:00-12:00",
    "MWF 9a-1p": "Mo,We,Fr 09:00-13:00",
    "Sat - 11:30am - 1:30pm": "Sa 11:30-13:30",
    "M - Sat 8:30 - 10am & M-Sat 11:30 - 1pm": "Mo-Sa 08:30-10:00,11:30-13:00",
    "Mon: 9:30am - 10am; 7pm - 7:30. Wed: 12-1": "Mo 09:30-10:00,19:00-19:30; We 12:00-13:00",
    "Weekdays 9 a.m. – 5 p.m. (call ahead)": OFFICE,
    "9-5 Mon-Fri, Sat 9-12": f"{OFFICE}; Sa 09:00-12:00",
    "9-5, closed weekends": OFFICE,
    "Closed Sunday, Mon-Fri 9-5": OFFICE,
    "Mon-Fri 9-5 Sat Sun closed": OFFICE,
    "Daily except Sat and Sun 9-5": OFFICE,
    "Mon-Fri 9-5 except Wed 9-12": "Mo-Tu,Th-Fr 09:00-17:00; We 09:00-12:00",
    "Mon-Fri 9-5, closed for lunch 12-1": "Mo-Fr 09:00-12:00,13:00-17:00",
    "Closed Fridays": "Mo-Th,Sa-Su",
    "weekdays weekends holidays": "",
    "Mon-Fri 9-5; Sat by appointment": f"{OFFICE}; Sa",
    "no deliveries after 2pm": "00:00-14:00",
    "Sun-Thu": "Mo-Th,Su",
    "Tuesday mornings": "Tu 00:00-12:00",
    "between 9 and 5": "09:00-17:00",
    "9-12, 6-8": "09:00-12:00,18:00-20:00",
    "7-7": "07:00-19:00",
    "Fri 22:00-02:00": "Fr 22:00-24:00; Sa 00:00-02:00",
    "8pm-6am": "00:00-06:00,20:00-24:00",
    "du lundi au vendredi de 9h à 12h et de 14h à 17h30": "Mo-Fr 09:00-12:00,14:00-17:30",
    "Lu-Di 8h-12h": "08:00-12:00",
    "L-V de 9 a 17": OFFICE,
    "Lunes a viernes 9:00 a 17:00 hrs": OFFICE,
    "Mo.-Fr. 9.00 - 17.00 Uhr": OFFICE,
    "Di, Do 8 bis 12 Uhr": "Tu,Th 08:00-12:00",
    "segunda a sexta-feira, das 9h às 17h": OFFICE,
    "Pazartesi-Cuma 09:00-17:00": OFFICE,
    "Senin s/d Jumat 09.00-17.00 WIB": OFFICE,
    "пн-пт с 9 до 17": OFFICE,
    "الأحد - الخميس ٩:٠٠ ص - ٥:٠٠ م": "Mo-Th,Su 09:00-17:00",
    "月～金 9時～17時": OFFICE,
    "周一至周五 9:00-17:00": OFFICE,
}


def reading(text, **choices):
    """Rows of hours, under their headers, for sites that have all else."""
    header, *rows = text.split("\n")
    lines = (f"S{n},{10 + n / 99:.4f},20.1234,2,{row}" for n, row in enumerate(rows))
    content = "\n".join([f"name,lat,lon,demand,{header}", *lines]).encode()
    return read_places(content, "sites.csv", "customers", Choices(**choices))


def hours_of(read):
    return [site.hours for site in read.places]


@pytest.mark.parametrize(("text", "kept"), TYPED.items())
def test_hours_are_read_as_a_person_would_and_then_read_back(text, kept):
    assert read_hours(text).text == kept
    assert not kept or read_hours(kept).text == kept


@pytest.mark.parametrize(
    "text",
    [
        "Ring first",
        "1st & 3rd Fridays 9:30 - 11:00AM",
        "Fri 9-12, every other week",
        "Apr-Oct 9-5",
        "Wednesday at noon",
        "closed",
        "2027-03-01",
        "555-1234",
    ],
)
def test_what_a_week_cannot_hold_is_named_and_limits_nothing(text):
    read = reading(f'Hours\n9-5\n"{text}"')
    assert hours_of(read) == ["09:00-17:00", ""]
    assert any(note.startswith(f"Row 3 'S1': '{text}'") for note in read.notes)


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("opens,closes,open_days\n8:00,12:00,Mon-Wed\n,,Sat", ["Mo-We 08:00-12:00", "Sa"]),
        ("Start,End\n9:00,5:00", ["09:00-17:00"]),
        ("From,To\n8,16.5", ["08:00-16:30"]),
        ("tw_start,tw_end\n480,1020", ["08:00-17:00"]),
        ("Ready time,Due date\n540,1020", ["09:00-17:00"]),
        ("Time window start,Time window end\n0830,1215", ["08:30-12:15"]),
        ("opens,closes\n0.375,0.5", ["09:00-12:00"]),
        ("opens,closes\n8.30,12.45", ["08:30-12:45"]),
        ("Start,End\n2027-03-03 08:00:00,2027-03-03 12:30:00", ["08:00-12:30"]),
        ("open_days\n1-5\nMon", ["", "Mo"]),
        ("Mon,Tue,Wed\nTRUE,FALSE,TRUE\nFALSE,FALSE,FALSE", ["Mo,We", ""]),
        ("TimeWindowStart1,TimeWindowEnd1\n0,0.5", ["00:00-12:00"]),
        ("closes\n10", ["00:00-10:00"]),
        ("Opening time\n2pm", ["14:00-24:00"]),
        ("Deadline\n10:30", ["00:00-10:30"]),
        ("opens,closes,days\n22:00,02:00,Fri", ["Fr 22:00-24:00; Sa 00:00-02:00"]),
        ("Horaires,Closed on\n8h-12h,dimanche", ["Mo-Sa 08:00-12:00"]),
        ("Service hours\nMon-Fri 9-5", [OFFICE]),
        ("Mon,Tue,Wed,Thu,Fri\nx,,x,,\n,,,,", ["Mo,We", ""]),
        ("M,T,W,T,F,S,S\n1,0,0,1,0,0,1", ["Mo,Th,Su"]),
        ("opens,closes,Lun,Mar,Mer\n8:00,12:00,oui,non,oui", ["Mo,We 08:00-12:00"]),
        ("Monday,Tuesday,Wednesday\n9-12,Closed,1-4pm", ["Mo 09:00-12:00; We 13:00-16:00"]),
        ("Hours,Saturday hours\n9-5,closed", ["Mo-Fr,Su 09:00-17:00"]),
        (
            "mon_open,mon_close,tue_open,tue_close,wed_open,wed_close\n8,12,closed,,9,17",
            ["Mo 08:00-12:00; We 09:00-17:00"],
        ),
    ],
)
def test_columns_of_hours(text, kept):
    assert hours_of(reading(text)) == kept


@pytest.mark.parametrize(
    "text",
    [
        "hours\n0.5\n2",
        "Hours\n1:30\n2 h",
        "Hours\n1-2\n2-3",
        "Mon,Tue,Wed\n3,0,1\n1,1,2",
        "Start date,End date\n2027-03-01,2027-03-09",
        "start,end\n2027-03-01T08:13:22.120+03:00,2027-03-01T08:41:07.003+03:00",
        "start,end\n2019,2021",
        "from,to\n1,2\n2,3",
        "Open\n1\n1",
        "Opening\n120\n35",
        "Days\n3\n5",
        "Hours of electricity\n8:00-12:00",
    ],
)
def test_other_columns_are_not_taken_for_hours(text):
    assert set(reading(text).layout.columns) == {"name", "lat", "lon", "demand"}


@pytest.mark.parametrize(
    ("text", "field", "cell", "cause"),
    [
        ("Hours\n8:00-25:00", "hours", "8:00-25:00", "no time of day"),
        ("opens,closes,open_days\n14:00,09:00,Mon", "hours", "Mon 14:00-09:00", "before it opens"),
        ("Mon,Tue\n9-5,5pm-11am", "hours", "Mon 9-5; Tue 5pm-11am", "before it opens"),
        ("closes\n25", "hours", "until 25:00", "no time of day"),
        ("deadline\n0", "deadline", "0", "from 1"),
        ("deadline\n31/02/2027", "deadline", "31/02/2027", "calendar"),
    ],
)
def test_what_cannot_be_sets_its_row_aside_as_written(text, field, cell, cause):
    (row,) = reading(text).set_aside
    assert (row.file, row.row, row.cells[field]) == ("sites.csv", 2, cell)
    assert cause in row.cause


def test_a_workbook_with_times_dates_and_two_rows_of_headers():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "hh:mm"})
        sheet.write_row(0, 0, ["name", "lat", "lon", "Deadline", "Mon", "", "Tue", "", "Wed", ""])
        sheet.write_row(1, 4, ["Open", "Close"] * 3)
        for row in (2, 3):
            sheet.write_row(row, 0, [f"S{row}", 10.123 + row, 20.123, date(2027, 3, 4)])
            sheet.write_row(row, 4, [time(8), time(12, 30)] * 3, clock)
    site = read_places(content.getvalue(), "sites.xlsx", "customers").places[0]
    assert (site.hours, site.deadline) == ("Mo-We 08:00-12:30", "2027-03-04")


def test_deadlines():
    dates = ["1 March 2027", "Mar 1st, 2027", "1-mars-27", "2027/3/1", "46447", "2027-03-01 12:00"]
    assert set(map(read_deadline, dates)) == {"2027-03-01"}
    assert set(map(read_deadline, ["3", "3.0", "Day 3", "within 3 days", "jour 3"])) == {"3"}
    for text in ("03/04/2027", "ASAP", "1 March"):
        with pytest.raises(NotUnderstood):
            read_deadline(text)


def test_a_date_in_doubt_is_asked_unless_its_column_tells():
    asked = reading("Due date\n03/04/2027")
    (guess,) = asked.guesses
    assert [way.outcome for way in guess.ways] == ["2027-04-03", "2027-03-04"]
    told = reading("Due date\n03/04/2027\n03/25/2027")
    assert (told.places[0].deadline, told.guesses) == ("2027-03-04", [])


def test_numbers_are_said_and_can_be_taken_otherwise():
    assert any("830 is 8:30" in note for note in reading("opens,closes\n830,1200").notes)
    read = reading("opens,closes\n600,1200", answers={"times": "minutes"})
    assert hours_of(read) == ["10:00-20:00"]


def test_columns_are_named_or_switched_off_and_edits_outlast_that():
    text = "Hours,a,deadline\n9-5,11:00,2\n9-5,12:00,2"
    first, second = reading(text), reading(text, columns={"hours": "", "closes": "a"})
    one, two = first.case.customers
    edited = first.case.changed(customers=(one.changed(hours="Sa"), two))
    again = read_again(edited, first, second).customers
    assert [(site.hours, site.deadline) for site in again] == [("Sa", "2"), ("00:00-12:00", "2")]


def test_a_checked_table_a_download_and_a_settings_file_keep_them():
    read = reading("\n".join(["Hours,deadline", *(f'"{text}",3' for text in TYPED)]))
    table, checked = clean_table(read), io.StringIO()
    assert table[0][-5:] == ["opens", "closes", "open_days", "deadline", "hours"]
    assert table[1][-5:-1] == ["10:30", "14:30", "Tu-Sa", "3"]
    csv.writer(checked).writerows(table)
    for content in (checked.getvalue().encode(), as_csv(read.case, "customers")):
        again = read_places(content, "again.csv", "customers")
        assert again.places == read.places
        assert not any(note.startswith(("Row", "Columns")) for note in again.notes)
    saved = write_settings(settings_with_conditions(read.case)).encode()
    bare = read.case.changed(customers=[c.changed(hours="", deadline="") for c in read.places])
    loaded = with_settings_file(bare, read_settings_file(saved, "s.toml")).case
    assert loaded.customers == read.places
    with pytest.raises(InputError, match=r"customers\.C1\.deadline"):
        read_settings(b"[customers.C1]\ndeadline = 0", "s.toml")


def test_a_delivery_point_has_its_own_hours_and_the_earliest_deadline():
    sites = [
        Customer(id="town", x=0, y=0, demand=9, hours="Mo", deadline="10"),
        Customer(id="farm", x=0.001, y=0, demand=1, hours="Tu", deadline="4"),
        Customer(id="camp", x=0.002, y=0, demand=1, deadline="2027-03-05"),
    ]
    case = Case(customers=sites, settings=Settings(start=date(2027, 3, 1)))
    together = grouped(case, 1)
    (point,) = together.customers
    assert (point.hours, point.deadline) == ("Mo", "4")
    assert ungrouped(together).customers == case.customers
    parted = ungrouped(together.changed(customers=[point.changed(hours="We", deadline="2")]))
    assert [(s.hours, s.deadline) for s in parted.customers] == [
        ("We", "2"),
        ("Tu", "2"),
        ("", "2"),
    ]
