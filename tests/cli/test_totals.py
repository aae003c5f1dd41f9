"""The line of totals gives the need that the plan has."""

import pytest

from gclrp.cli.inputs import load_case
from gclrp.cli.options import CaseOptions
from gclrp.ui.data.overview import _figures

SCENARIOS = 'scenarios = [{{ name = "base" }}, {{ name = "flood", factor = {} }}]\n'
A_IN_FLOOD = "customers.A.scenario_demand = { flood = 6 }"


@pytest.mark.parametrize(
    ("settings", "total", "on_the_data_page"),
    [
        (SCENARIOS.format(1) + A_IN_FLOOD, "2 sites, base 20 t, flood 16 t", "20 t"),
        (SCENARIOS.format(2) + A_IN_FLOOD, "2 sites, base 20 t, flood 32 t", "20 t"),
        (A_IN_FLOOD, "2 sites, 20 t", "20 t"),
        ("customers.A.left_out = true", "2 sites (1 left out), 10 t", "10 t"),
    ],
)
def test_settings_count_in_the_total(tmp_path, capsys, settings, total, on_the_data_page):
    files = {
        "depots": ("d.csv", "id,lat,lon\nD1,37.6,37.5"),
        "customers": ("c.csv", "id,lat,lon,demand\nA,37.7,37.6,10\nB,37.7,37.8,10"),
        "settings": ("s.toml", settings),
    }
    for name, text in files.values():
        (tmp_path / name).write_text(text)
    case = load_case(CaseOptions(**{key: tmp_path / name for key, (name, _) in files.items()}))
    assert f"Total: {total}\n" in capsys.readouterr().err
    assert f"{on_the_data_page} of demand" in _figures(case)
