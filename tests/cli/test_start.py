import subprocess
import sys

import pytest
from typer.testing import CliRunner

import gclrp
from gclrp.cli import app
from gclrp.ui import server


@pytest.mark.parametrize(
    ("module", "slow"),
    [
        ("gclrp.cli", {"gclrp.__main__", "streamlit", "numba", "pymoo", "pandas", "pydantic"}),
        ("gclrp.ui.page", {"pandas", "folium", "typst", "numba"}),
    ],
)
def test_it_starts_without_the_slow_libraries(module, slow):
    program = f"import sys, {module}; print({slow} & set(sys.modules))"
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


def test_ctrl_c_while_it_loads_ends_quietly():
    program = (
        "import signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def press(event, details):\n"
        "    if event == 'import' and details[0] in ('numpy', 'typer'):\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "sys.addaudithook(press)\n"
        "from gclrp.__main__ import main\n"
        "main()"
    )
    run = subprocess.run([sys.executable, "-c", program, "--version"], capture_output=True)
    assert (run.returncode, run.stderr) == (130, b"")


@pytest.mark.parametrize(("charset", "shown"), [("ascii", "Sisli e"), ("cp1252", "Sisli é")])
def test_any_console_takes_any_letter(charset, shown, tmp_path):
    runner = CliRunner(charset=charset)
    result = runner.invoke(app, ["solve", "Şişli é λ CO₂ 船", "--out", str(tmp_path)])
    assert result.exit_code == 2 and f"{shown} lambda CO2 ?" in result.stderr
    for command in ([], *([each.callback.__name__] for each in app.registered_commands)):
        assert runner.invoke(app, [*command, "--help"]).exit_code == 0
