"""What the first release's manual offered. Rows are added with each release, and never edited."""

import inspect
from importlib import import_module

import pytest
from typer.main import get_command

from gclrp.case import Settings, Vehicle, read_settings
from gclrp.cli import app

PARAMETERS = {
    "gclrp.solve": (
        "problem seconds generations seed start threads stop on_progress method population "
        "crossover mutation"
    ),
    "gclrp.solve_exact": ("problem seconds points start stop on_progress"),
    "gclrp.evaluate": ("problem plan"),
    "gclrp.Problem": (
        "opening_cost depot_capacity depot_failure holding_cost expansion_fixed "
        "expansion_unit vehicle_capacity vehicle_cost demand scenario_probability travel_cost "
        "road_failure empty_fuel load_fuel fuel_price lambda_ omega must_cover shortage_cost "
        "risk_measure depot_status max_routes travel_time service_time max_route_time"
    ),
    "gclrp.Plan": ("routes backups"),
    "gclrp.Route": ("depot stops"),
    "gclrp.Front": ("solutions"),
    "gclrp.Solution": ("plan evaluation"),
    "gclrp.Evaluation": ("cost risk failure_index unserved terms fuel short violations"),
    "gclrp.Progress": ("stage fraction seconds generation points"),
    "gclrp.GclrpError": (""),
    "gclrp.InputError": (""),
    "gclrp.NoPlanError": ("obstacles closest names"),
    "gclrp.case.Case": (
        "name description planar depots customers settings roads set_aside_depots "
        "set_aside_customers"
    ),
    "gclrp.case.Depot": (
        "id name x y elevation capacity opening_cost failure_probability holding_cost "
        "expansion_fixed expansion_unit status vehicles"
    ),
    "gclrp.case.Customer": ("id name x y elevation demand scenario_demand service_hours left_out"),
    "gclrp.case.Settings": (
        "scenarios lambda_ omega risk_measure road_failure_per_km hazards legs "
        "longest_day_hours prices defaults search depots customers"
    ),
    "gclrp.case.Scenario": ("name factor weight must_cover"),
    "gclrp.case.Hazard": ("name geometry radius_km road_failure_per_km depot_failure"),
    "gclrp.case.LegRule": ("origin destination failure_probability closed both_ways"),
    "gclrp.case.Vehicle": (
        "name capacity speed_kmh co2_per_litre empty_weight rolling_resistance drag_area "
        "internal_force efficiency litres_per_km litres_per_tonne_km"
    ),
    "gclrp.case.Prices": (
        "currency per_km per_route fuel_per_litre carbon_per_tonne shortage_per_tonne round_legs_up"
    ),
    "gclrp.case.Defaults": (
        "capacity opening_cost failure_probability holding_cost expansion_fixed "
        "expansion_unit demand service_hours"
    ),
    "gclrp.case.SearchSettings": ("seconds generations seed method"),
    "gclrp.case.Study": ("built front chosen search"),
    "gclrp.case.build": ("case split_like"),
    "gclrp.case.solve_case": ("case start stop on_progress threads"),
    "gclrp.case.load_sample": ("name"),
    "gclrp.case.sample_names": (""),
    "gclrp.case.read_settings": ("content file_name"),
    "gclrp.case.write_settings": ("settings"),
    "gclrp.case.saved.read_saved": ("content file_name"),
    "gclrp.case.saved.write_saved": ("case study"),
    "gclrp.exact.lower_bound": ("problem seconds start stop on_progress"),
    "gclrp.readers.places.read_places": ("content file_name kind choices encoding"),
    "gclrp.readers.loading.with_reading": ("case reading"),
    "gclrp.report.export.files.Handover": ("study"),
    "gclrp.analysis.metrics.measure_fronts": ("fronts"),
    "gclrp.analysis.sweep.run_sweep": (
        "baseline parameter values effort start executor stop on_progress"
    ),
    "gclrp.model.find_obstacles": ("problem"),
    "gclrp.readers.benchmarks.Benchmark": (
        "depot_xy customer_xy depot_capacity opening_cost demand vehicle_capacity "
        "vehicle_cost rounded"
    ),
    "gclrp.readers.benchmarks.read_benchmark": ("content file_name"),
    "gclrp.readers.hazards.read_hazards": ("content file_name radius_km"),
}
OPTIONS = {
    "check": ("--depots --customers --sheet --column --unit --ration --decimal --encoding --epsg"),
    "solve": (
        "--depots --customers --sheet --column --unit --ration --decimal --encoding --epsg "
        "--settings --roads --out --seconds --generations --seed --method --plan "
        "--export-only"
    ),
    "sweep": (
        "--depots --customers --sheet --column --unit --ration --decimal --encoding --epsg "
        "--settings --roads --parameter --out --values --seconds --scheduler"
    ),
    "tune": (
        "--depots --customers --sheet --column --unit --ration --decimal --encoding --epsg "
        "--settings --roads --out --repeats --scale"
    ),
}


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_released_name_takes_what_it_took(name):
    module, _, attribute = name.rpartition(".")
    offered, released = getattr(import_module(module), attribute), PARAMETERS[name].split()
    if released:
        now = inspect.signature(offered).parameters
        assert [key for key in now if key in released] == released
        added = [parameter for key, parameter in now.items() if key not in released]
        assert all(parameter.default is not parameter.empty for parameter in added)
        by_position = [key for key, one in now.items() if one.kind == one.POSITIONAL_OR_KEYWORD]
        assert by_position[: len(released)] == released[: len(by_position)]


@pytest.mark.parametrize("command", OPTIONS)
def test_a_released_command_has_the_options_that_it_had(command):
    now = {name for option in get_command(app).commands[command].params for name in option.opts}
    assert set(OPTIONS[command].split()) <= now


def test_the_one_vehicle_is_still_set_and_read():
    van = Vehicle(capacity=2)
    assert Settings(vehicle=van).vehicle == van
    assert Settings().changed(vehicle=van).vehicles == (van,)
    assert Settings().model_copy(update={"vehicle": van}).vehicle == van
    assert read_settings(b"[vehicle]\ncapacity = 2", "settings.toml").vehicle == van
