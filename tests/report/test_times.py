"""The schedule on the clock: its tables, sheets, chart and sentences."""

from datetime import date

import pytest

from gclrp import Plan, Route
from gclrp.case import Settings, Vehicle, build
from gclrp.case.case import with_settings
from gclrp.case.schedule import moment
from gclrp.case.settings_file import read_settings, write_settings
from gclrp.errors import InputError
from gclrp.report.changes import setting_changes
from gclrp.report.charts.breakdowns import timeline_chart
from gclrp.report.explain import explain_study, headline_figures, say
from gclrp.report.explain.headline import fleet_in_words
from gclrp.report.pdf.blocks import Lead, Table
from gclrp.report.pdf.route_sheets import route_sheets
from tests.case.lines import line_case, one_route_a_visit, with_towns
from tests.report.studies import study_of

MONDAY = date(2027, 3, 1)
LOAD = {"x": 50, "demand": 10}  # half an hour to load, 1 h each way, and 1.5 h at the stop


def studied(*towns, plan=None, count=1, returns=True, **settings):
    case = with_towns(line_case(vehicle=Vehicle(count=count, returns=returns), **settings), *towns)
    return study_of(case, plan or one_route_a_visit(build(case)))


def explained(*towns, **settings):
    return explain_study(studied(*towns, **settings))


def sheets_of(plan):
    return [block for block in route_sheets(plan) if isinstance(block, Table)]


def test_a_depot_is_told_of_the_loads_that_another_depot_s_vehicle_fetches():
    plan = explained(LOAD, LOAD, plan=Plan([Route(0, [0]), Route(1, [1])], {0: 1, 1: 0}))
    home = plan.built.names.depots[plan.timed_trips[0].trip.depot]
    leads = [block.text for block in route_sheets(plan) if isinstance(block, Lead)]
    said = f"Based here: no vehicle. Vehicles from {home} load here for 1 trip"
    assert sorted(lead.startswith(said) for lead in leads) == [False, True]


@pytest.mark.parametrize(
    ("starts", "hours", "since", "expected"),
    [
        ("06:00", 10, None, "06:00 on day 2 (Tue 2 Mar)"),
        ("06:00", 10, 7, "16:00 on day 1 (Mon 1 Mar)"),
        ("06:00", 10, 10, "06:00 on day 2 (Tue 2 Mar)"),
        ("06:00", 2 - 1e-9, None, "08:00 on day 1 (Mon 1 Mar)"),
        ("20:00", 15.5, None, "01:30 on day 2 (Wed 3 Mar)"),
        ("20:00", 4, None, "00:00 on day 1 (Tue 2 Mar)"),
        ("20:00", 3.999, None, "24:00 on day 1 (Mon 1 Mar)"),
        ("14:00", 10, 0, "24:00 on day 1 (Mon 1 Mar)"),
    ],
)
def test_working_hours_become_a_day_a_date_and_a_time(starts, hours, since, expected):
    assert str(moment(Settings(start=MONDAY, day_starts=starts), hours, since)) == expected


def test_a_vehicle_arrives_when_it_is_let_in():
    towns = [{"x": 50, "demand": 5, "hours": hours} for hours in ("07:00-08:00", "Mo 11:00-12:00")]
    plan = explained(*towns, plan=Plan([Route(0, [0, 1])], {0: 1}), start=MONDAY)
    shown = plan.arrivals[["date", "arrives", "leaves", "wait_hours", "load_t", "late"]]
    assert shown.to_numpy().tolist() == [
        ["2027-03-01", "07:45", "08:45", 0, 5, 0],
        ["2027-03-01", "11:00", "12:00", 2.25, 5, 0],
    ]
    assert plan.schedule.loc[0, ["loads", "leaves", "back"]].tolist() == ["06:15", "06:45", "13:00"]
    assert sheets_of(plan)[0].rows[2][1].below == "Open Mo 11:00-12:00  ·  Wait from 08:45"


@pytest.mark.parametrize(
    ("town", "days", "late", "why"),
    [
        ({"demand": 30, "deadline": "1"}, None, [0, 0, 1.5], "after its deadline"),
        ({"demand": 20, "x": 90}, 1, [0, 2.3], "after the last day"),
        ({"hours": "03:00-05:00"}, None, [2.5], "outside its opening hours"),
    ],
)
def test_a_late_stop_has_its_hours_and_its_cause(town, days, late, why):
    arrivals = explained(LOAD | town, days=days).arrivals
    assert arrivals.late.tolist() == late and arrivals.why_late.iloc[-1] == why


def test_hours_that_cannot_be_kept_and_a_guessed_weekday_are_warned_of():
    study = studied(LOAD | {"hours": "Mo-Fr 19:00-21:00"})
    kinds = [warning.kind for warning in say.warnings(study, explain_study(study))]
    assert kinds == ["shut_all_day", "no_start_date"]


def test_a_shuttle_of_forty_trips_has_one_short_sheet_with_every_time():
    (sheet,) = sheets_of(explained(LOAD | {"demand": 400}))
    first, second = sheet.rows[4:]
    assert first[1].text == "Days 1 to 20, each day"
    assert first[2:] == ["06:00", "06:30", "07:30", "09:00", "10:00"]
    assert second[2:] == ["10:00", "10:30", "11:30", "13:00", "14:00"]


def test_a_night_out_is_on_the_sheet_and_a_hired_trip_has_no_return():
    (sheet,) = sheets_of(explained(LOAD | {"x": -450}, returns=False))
    _, (_, place, _, _, arrives, leaves, *_) = sheet.rows
    assert (place.below, arrives) == ("Overnight here", "15:30")
    assert (leaves.text, leaves.detail) == ("07:00", "day 2")


def test_an_empty_drive_is_in_the_table_the_sheet_and_the_chart():
    routes = Plan([Route(0, [0]), Route(1, [1])], {0: 1, 1: 0})
    plan = explained(LOAD, LOAD, plan=routes, days=2)
    assert plan.schedule.moved_from_id.tolist() == ["", "A"]
    assert "from A (100.0 km): leave 10:00 on day 1, arrive 12:00" in sheets_of(plan)[1].caption
    chart = timeline_chart(plan)
    assert "07:30 T0" in chart.data[0].hovertext[0] and chart.data[-1].x == (2,)
    assert chart.layout.annotations[0].x == 20


@pytest.mark.parametrize(
    ("people", "stock", "expected"),
    [
        (None, None, "Half of the need is delivered by 11:30 on day 1, and all by 11:30 on day 2."),
        (
            (900, 100),
            None,
            "Half of the people are reached by 07:30 on day 1, and all by 11:30 on day 2.",
        ),
        (None, 10, "All that is sent, 25% of the need, is delivered by "),
    ],
)
def test_the_summary_says_when_half_and_all_are_reached(people, stock, expected):
    first, second = people or (None, None)
    towns = LOAD | {"people": first, "priority": 2}, LOAD | {"people": second, "demand": 30}
    assert expected in say.dispatch(explained(*towns, stock=stock))


def test_an_assumed_fleet_is_said_and_set_against_days():
    plan = explained(LOAD | {"demand": 80}, count=None)
    assert "No days and no number of vehicles were given" in say.dispatch(plan)
    assert any("fleet size assumed" in figure.note for figure in headline_figures(plan.headline))
    table = plan.days_against_vehicles.to_numpy().tolist()
    assert table == [[1, "4 trucks"], [2, "2 trucks"], [4, "1 truck"]]
    assert explained(LOAD | {"demand": 80}, count=None, days=1).days_against_vehicles.empty


def test_types_are_counted_apart():
    fleet = [Vehicle(preset=name) for name in ("Heavy truck", "Light truck", "Helicopter")]
    assert fleet_in_words(fleet, [6, 4, 0]) == ("6 heavy and 4 light trucks",)
    assert fleet_in_words(fleet, [0, 1, 2]) == ("1 light truck", "2 helicopters")


@pytest.mark.parametrize(
    "text", [b"start = 2027-03-01\nday_starts = 07:30:00", b'start="2027-03-01"\nday_starts="7:30"']
)
def test_the_start_goes_through_a_settings_file(text):
    settings = read_settings(text, "s.toml")
    assert read_settings(write_settings(settings).encode(), "s.toml") == settings
    case = line_case()
    changed = with_settings(case, start=settings.start, day_starts=settings.day_starts)
    assert [change.after for change in setting_changes(case, changed)] == ["2027-03-01", "07:30"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (b"start = 5", "start: must be a date such as 2027-03-01"),
        (b"start = 9999-12-31", "start: must be a date such as"),
        (b"start = 2027-03-01T08:00:00", "time of day in day_starts"),
        (b"day_starts = 6.5", "day_starts: must be a time of day"),
    ],
)
def test_a_start_that_is_none_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        read_settings(text, "s.toml")
