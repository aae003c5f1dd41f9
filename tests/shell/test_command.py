import subprocess
import sys

from typer.testing import CliRunner

import gclrp
from gclrp.cli import app
from gclrp.ui import server


def test_the_command_starts_without_the_slow_libraries():
    program = "import sys, gclrp.cli; print({'streamlit', 'numba', 'pymoo'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


def test_version():
    assert CliRunner().invoke(app, ["--version"]).output == f"gclrp {gclrp.__version__}\n"


def test_the_dashboard_is_on_localhost_with_statistics_off(monkeypatch):
    given = []
    monkeypatch.setattr(server, "streamlit", lambda arguments, prog_name: given.extend(arguments))
    assert CliRunner().invoke(app, []).exit_code == 0
    assert {"--server.address=localhost", "--browser.gatherUsageStats=false"} <= set(given)


def test_a_damaged_saved_case_exits_with_a_message(tmp_path):
    file = tmp_path / "work.gclrp.json"
    file.write_text('{"format": "gclrp", "version": 1, "ca')
    result = CliRunner().invoke(app, ["solve", str(file), "--out", str(tmp_path / "out")])
    assert result.exit_code == 2
    assert "work.gclrp.json is damaged" in result.stderr
