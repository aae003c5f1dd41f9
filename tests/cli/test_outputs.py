import errno
import os
import signal
from pathlib import Path

import openpyxl
import pytest

from gclrp.cli.outputs import RECORD, OutputFolder
from gclrp.errors import InputError
from tests.report.export.studies import odd_files

OLD = {"a.csv": b"old a", "b.csv": b"old b", "routes.gpx": b"old gpx"}
NEW = {"a.csv": b"new a", "c.csv": b"new c", "b.csv": b"new b"}


def write(folder, files, inputs=(), **options):
    OutputFolder.prepare(folder, files, inputs, **options).write(files)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != RECORD}


@pytest.fixture
def out(tmp_path):
    write(tmp_path / "out", OLD)
    return tmp_path / "out"


@pytest.fixture
def unrecorded(tmp_path):
    """As release 0.1.0 left its folders, and as the dashboard's download unpacks."""
    for name, content in odd_files().items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


def test_an_earlier_result_goes_whole_and_the_planners_files_stay(out):
    (out / "notes.txt").write_bytes(b"mine")
    (out / "members.csv").write_bytes(b"mine too")
    write(out, NEW, outdated=["routes.gpx", "members.csv"])
    assert contents(out) == NEW | {"notes.txt": b"mine", "members.csv": b"mine too"}


def test_two_commands_can_share_a_folder(out):
    write(out, {"sweep.csv": b"1"})
    write(out, NEW)
    write(out, {"sweep.csv": b"2"})
    assert contents(out) == OLD | NEW | {"sweep.csv": b"2"}


@pytest.mark.parametrize(
    ("name", "said"),
    [("a.csv", "has been changed"), ("routes.gpx", "has been changed"), ("c.csv", "not known")],
)
def test_the_planners_work_is_refused_before_the_run_and_again_after_it(out, name, said):
    folder = OutputFolder.prepare(out, NEW, outdated=["routes.gpx"])
    (out / name).write_bytes(b"mine")
    with pytest.raises(InputError, match=f"{name} .*{said}"):
        OutputFolder.prepare(out, NEW, outdated=["routes.gpx"])
    with pytest.raises(InputError, match=said):
        folder.write(NEW)
    assert contents(out) == OLD | {name: b"mine"}


def test_an_export_used_as_input_is_known_by_any_path(out, tmp_path):
    (tmp_path / "link.csv").symlink_to(out / "a.csv")
    for given in (tmp_path / "link.csv", out / ".." / "out" / "a.csv"):
        with pytest.raises(InputError, match=r"a\.csv is an input"):
            write(out, NEW, [given])


def test_an_export_with_no_record_is_known_by_its_content(unrecorded):
    new = dict.fromkeys(set(odd_files()) - {"routes.gpx"}, b"new")
    write(unrecorded, new, outdated=["routes.gpx"])
    assert contents(unrecorded) == new


def test_and_so_are_edits_to_it(unrecorded):
    openpyxl.load_workbook(unrecorded / "plan.xlsx").save(unrecorded / "plan.xlsx")
    for name, more in (("routes.csv", b"1,D1\r\n"), ("report.pdf", b"\n% a comment\n%%EOF")):
        (unrecorded / name).write_bytes(odd_files()[name] + more)
    with pytest.raises(InputError) as refusal:
        write(unrecorded, odd_files())
    named = {Path(line.split()[0]).name for line in str(refusal.value).splitlines()[:-1]}
    assert named == {"plan.xlsx", "routes.csv", "report.pdf"}


def test_a_saved_case_on_its_own_is_replaced_only_by_itself(tmp_path):
    path = tmp_path / "case.gclrp.json"
    path.write_bytes(odd_files()[path.name])
    with pytest.raises(InputError, match="not known"):
        write(tmp_path, {path.name: b"another"})
    write(tmp_path, {path.name: b"next"}, renewed=path)
    assert path.read_bytes() == b"next"


def full_disk():
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("owner", "step", "mishap", "raised"),
    [
        (os, "fsync", full_disk, InputError),
        (os, "fsync", lambda: signal.raise_signal(signal.SIGINT), KeyboardInterrupt),
        (Path, "replace", full_disk, InputError),
    ],
)
@pytest.mark.parametrize("at", range(4))
def test_a_mishap_at_any_file_leaves_the_old_ones(
    out, monkeypatch, owner, step, mishap, raised, at
):
    real, calls = getattr(owner, step), iter(range(100))
    monkeypatch.setattr(owner, step, lambda *a: (next(calls) == at and mishap()) or real(*a))
    with pytest.raises(raised):
        write(out, NEW, outdated=["routes.gpx"])
    assert contents(out) == OLD
    write(out, NEW, outdated=["routes.gpx"])
    assert contents(out) == NEW


def test_ctrl_c_cannot_come_between_two_files(out, monkeypatch):
    real = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *a: signal.raise_signal(signal.SIGINT) or real(*a))
    write(out, NEW, outdated=["routes.gpx"])
    assert contents(out) == NEW
