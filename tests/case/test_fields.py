"""A field that is added to the table of a place's fields reaches everything that follows it."""

import subprocess
import sys

from gclrp.case.places import PLACE_FIELDS
from gclrp.folders import SHIPPED

WITH_A_NEW_FIELD = '''
from importlib.machinery import SourceFileLoader

NEW = """
    guard_cost: Annotated[
        NonNegativeFloat | None,
        Column("Guarding", "money per t", "Paid to guards.", Default(7.0), is_in_settings=True),
    ] = None

    @property
    def usable"""
get_code = SourceFileLoader.get_code


def with_the_field(loader, name):
    if name != "gclrp.case.places":
        return get_code(loader, name)
    source = loader.get_source(name).replace("\\n    @property\\n    def usable", NEW)
    return compile(source, loader.path, "exec")


SourceFileLoader.get_code = with_the_field

from gclrp.case import Case, Customer, build, read_settings, write_settings
from gclrp.case.places import figures
from gclrp.case.saved import read_saved, write_saved
from gclrp.case.settings_file import settings_with_conditions
from gclrp.readers.loading import with_reading
from gclrp.readers.places import read_places
from gclrp.ui.assumptions.inputs import default_figure
from gclrp.ui.data.frames import as_csv, column_label

FILE = b"id,lat,lon,Guarding (per kg)\\nA,1,1,0.5\\nB,2,2,\\nC,2,3,-1\\nD,3,3,\\n"
reading = read_places(FILE, "depots.csv", "depots")
assert [depot.guard_cost for depot in reading.places] == [500, None, None]
assert "guarding" in reading.set_aside[0].cause and "negative" in reading.set_aside[0].cause

case = with_reading(Case(customers=[Customer(id="c", x=1, y=2, demand=1)]), reading)
assert "No guarding for 2 depots: assumed 7 USD per t." in build(case).notes
assert read_places(as_csv(case, "depots"), "again.csv", "depots").places == case.depots
assert read_saved(write_saved(case), "case.gclrp.json")[0] == case
assert "guard_cost = 500" in write_settings(settings_with_conditions(case))

settings = read_settings(b"[defaults]\\nguard_cost = 9\\n[depots.B]\\nguard_cost = 3", "s.toml")
case = case.changed(settings=settings)
assert figures(case.depots, "guard_cost", case.settings.defaults).tolist() == [500, 3, 9]

assert column_label("guard_cost", "PHP") == "Guarding (PHP)"
assert default_figure("guard_cost").label == "Guarding ({currency} per t)"
'''


def test_a_new_field_of_depots_needs_no_other_change_to_be_read_edited_set_and_saved():
    run = subprocess.run([sys.executable, "-c", WITH_A_NEW_FIELD], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_the_manual_lists_every_field():
    manual = (SHIPPED / "docs" / "inputs.md").read_text("utf-8")
    assert [name for name in PLACE_FIELDS if f"`{name}`" not in manual] == []


def test_bounds_come_from_the_types():
    bounds = {name: (f.low, f.high, f.is_whole) for name, f in PLACE_FIELDS.items()}
    assert bounds["failure_probability"] == (0, 1, False)
    assert bounds["vehicles"] == (0, float("inf"), True)
    assert bounds["elevation"] == (-float("inf"), float("inf"), False)
