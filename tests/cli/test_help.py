import re

import pytest
from typer.testing import CliRunner

from gclrp.cli import app


@pytest.mark.parametrize("command", ["", "check", "solve", "score", "position", "sweep", "tune"])
def test_flags_show_no_value_and_options_no_python_type(command):
    shown = CliRunner().invoke(app, [*command.split(), "--help"]).stdout
    assert re.search(r"--help +Show this message", shown)
    assert not re.search(r"<(bool|int|float|path)|--\S+ +<str>|\[\[", shown)
