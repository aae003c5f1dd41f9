import errno
import os
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import gclrp
from gclrp.case.saved import read_saved, write_saved
from gclrp.cli import app
from gclrp.errors import InputError
from gclrp.report.export import files
from tests.cases import small_case, small_study
from tests.report.export.studies import csv_rows

SEARCH = ("solve", "given.gclrp.json", "--generations", "1", "--out", "my plan")
OUT = Path("my plan")
SPARE = OUT / "unexported.gclrp.json"


class Panic(BaseException):
    """As a library written in Rust raises."""


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def study_in(path):
    return read_saved(path.read_bytes(), path.name)[1]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(files, "report_to_typeset", lambda _: lambda: b"%PDF")  # the slowest files
    monkeypatch.setattr(files, "briefing_pdf", lambda *_: b"%PDF")
    Path("given.gclrp.json").write_bytes(write_saved(small_case(), small_study()))


def test_the_command_in_the_message_exports_the_same_plan_with_no_search(monkeypatch):
    assert run("solve", "given.gclrp.json", "--export-only", "--out", OUT).exit_code == 0
    earlier = contents(OUT)
    with monkeypatch.context() as broken:
        broken.setattr(files, "map_html", raising(ZeroDivisionError("division by zero")))
        result = run(*SEARCH, "--plan", "safest", "--scenario", "pessimistic")
    assert result.exit_code == 2 and result.stdout == ""
    assert "map.html could not be made (ZeroDivisionError: division by zero)." in result.stderr
    assert contents(OUT) == earlier | {SPARE.name: SPARE.read_bytes()}

    monkeypatch.setattr(gclrp, "solve", raising(AssertionError("It searched.")))
    (command,) = [line for line in result.stderr.splitlines() if line.startswith("  gclrp ")]
    assert run(*shlex.split(command)[1:]).exit_code == 0
    study = study_in(OUT / "case.gclrp.json")
    assert (study.chosen, study.scenario) == (len(study.front) - 1, 2)
    assert study.front.plans == study_in(SPARE).front.plans


@pytest.mark.parametrize(
    ("step", "error", "code", "said"),
    [
        ("report_to_typeset", Panic("index"), 2, "report.pdf could not be made (Panic: index)"),
        ("workbook", MemoryError(), 2, "plan.xlsx could not be made (the computer ran out of"),
        ("gpx_bytes", InputError("Too far."), 2, "routes.gpx could not be made (Too far)"),
        ("Briefing", KeyError("km"), 2, "The export could not be made (KeyError: 'km')"),
        ("report_to_typeset", KeyboardInterrupt(), 130, "Stopped, and nothing was exported"),
    ],
)
def test_whatever_is_raised_the_plans_are_saved(monkeypatch, step, error, code, said):
    monkeypatch.setattr(files, step, raising(error))
    result = run(*SEARCH)
    assert result.exit_code == code and said in result.stderr
    assert f"saved in {SPARE}" in result.stderr
    assert list(OUT.iterdir()) == [SPARE] and study_in(SPARE).front


def test_the_spare_copy_replaces_nothing_and_goes_when_the_export_is_written(monkeypatch):
    OUT.mkdir()
    SPARE.write_bytes(b"mine")
    assert run(*SEARCH).exit_code == 0
    assert list(OUT.glob("unexported*")) == [SPARE]

    def edit_meanwhile(*_):
        (OUT / "routes.csv").write_bytes(b"edited")
        return b"%PDF"

    monkeypatch.setattr(files, "report_to_typeset", lambda _: edit_meanwhile)
    said = run(*SEARCH).stderr
    assert "routes.csv has been changed" in said and "unexported-2.gclrp.json" in said
    assert (SPARE.read_bytes(), (OUT / "routes.csv").read_bytes()) == (b"mine", b"edited")
    assert study_in(OUT / "unexported-2.gclrp.json").front


def test_a_full_disk_sends_the_plans_to_another_folder(monkeypatch, tmp_path):
    real = os.fsync

    def full_in_out(handle):
        if any(os.path.samestat(os.fstat(handle), path.stat()) for path in OUT.rglob("*")):
            raise OSError(errno.ENOSPC, "No space left on device")
        real(handle)

    monkeypatch.setattr(os, "fsync", full_in_out)
    said = run(*SEARCH).stderr
    assert "No space left" in said and f"saved in {tmp_path / SPARE.name}" in said
    assert contents(OUT) == {} and study_in(tmp_path / SPARE.name).front


def test_it_does_not_claim_to_have_saved_what_no_folder_took(monkeypatch):
    monkeypatch.setattr("gclrp.cli.spare_copy.write_new", raising(OSError("full")))
    assert run(*SEARCH).exit_code == 0
    monkeypatch.setattr(files, "report_to_typeset", raising(ValueError()))
    said = run(*SEARCH).stderr
    assert "Nothing was saved" in said and "saved in" not in said


def test_export_only_makes_no_second_copy(monkeypatch):
    monkeypatch.setattr(files, "report_to_typeset", raising(ValueError()))
    result = run("solve", "given.gclrp.json", "--export-only", "--out", OUT)
    assert result.exit_code == 2 and "still in given.gclrp.json" in result.stderr
    assert contents(OUT) == {}


def test_scored_routes_are_saved(monkeypatch):
    Path("today.csv").write_bytes(files.Handover(small_study()).file("routes.csv"))
    monkeypatch.setattr(files, "report_to_typeset", raising(ValueError()))
    result = run("score", "given.gclrp.json", "--routes", "today.csv", "--out", OUT)
    assert result.exit_code == 2 and study_in(SPARE).own_chosen


def test_a_sweep_keeps_its_table(monkeypatch):
    monkeypatch.setattr(Path, "replace", raising(PermissionError(errno.EACCES, "In use")))
    options = ("--parameter", "demand", "--values", "1", "--seconds", 0.1, "--out", OUT)
    result = run("sweep", "given.gclrp.json", *options)
    assert result.exit_code == 2 and f"saved in {OUT / 'unexported.sweep.csv'}" in result.stderr
    assert {row["parameter"] for row in csv_rows(*contents(OUT).values())} == {"demand"}


def test_a_tuning_keeps_its_trials(monkeypatch):
    monkeypatch.setattr("gclrp.report.charts.tuning.effects_plot", raising(RuntimeError("font")))
    result = run("tune", "given.gclrp.json", "--repeats", 1, "--scale", 0.04, "--out", OUT)
    assert result.exit_code == 2 and "Best by signal to noise" in result.stdout
    assert len(csv_rows(contents(OUT)["unexported.taguchi_trials.csv"])) == 27
