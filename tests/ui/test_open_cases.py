import os
import time

import pytest

from gclrp import InputError
from gclrp.ui import background
from gclrp.ui.background import Limits, is_shared, server_limits
from gclrp.ui.open_cases import Store, current_store, new_id

DAY = 86_400


def save(store, days_ago, content=b"{}"):
    case_id = new_id()
    Store(store.folder).write(case_id, content)
    then = time.time() - days_ago * DAY
    os.utime(next(store.folder.glob(f"{case_id}*")), (then, then))
    return case_id


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    store = Store(tmp_path)
    case_id = save(store, 0, b"old")

    def disk_full(handle):
        raise OSError("No space left")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        store.write(case_id, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_only_an_id_names_a_file(tmp_path):
    (tmp_path / "outside.gclrp.json").write_bytes(b"{}")
    store = Store(tmp_path / "cases")
    save(store, 0)
    assert [store.read(typed) for typed in ("../outside", "", "*", new_id())] == [None] * 4


def test_a_planners_own_cases_never_expire(tmp_path):
    store = Store(tmp_path)
    old, new = save(store, 4000), save(store, 1)
    store.tidy()
    assert list(store.saved_at()) == [new, old]


def test_a_server_drops_cases_unused_for_too_long(tmp_path):
    store = Store(tmp_path, Limits(keep_days=30))
    _, recent, reopened = save(store, 31), save(store, 29), save(store, 31)
    store.read(reopened)
    store.tidy()
    assert list(store.saved_at()) == [reopened, recent]


def test_a_full_server_drops_the_oldest(tmp_path):
    store = Store(tmp_path, Limits(keep_megabytes=1))
    ids = [save(store, days, bytes(400_000)) for days in (1, 2, 3)]
    store.tidy()
    assert list(store.saved_at()) == ids[:2]


@pytest.mark.parametrize(
    ("address", "headers", "stated", "shared"),
    [
        ("localhost", {"Host": "localhost:8501"}, "", False),
        ("::1", {"Host": "[::1]:8501"}, "", False),
        (None, {"Host": "localhost:8501"}, "", True),
        ("0.0.0.0", {"Host": "localhost:8501"}, "", True),
        ("localhost", {"Host": "plans.example"}, "", True),
        ("localhost", {"Host": "localhost:8501", "X-Forwarded-For": "::1"}, "", True),
        ("localhost", {}, "1", True),
        ("0.0.0.0", {}, "0", False),
    ],
)
def test_shared_is_the_default_beyond_localhost(monkeypatch, address, headers, stated, shared):
    monkeypatch.setenv("GCLRP_SHARED", stated)
    monkeypatch.setattr(background.st, "get_option", {"server.address": address}.get)
    monkeypatch.setattr(type(background.st.context), "headers", headers)
    assert is_shared() is shared
    assert current_store().folder.name == ("visitors" if shared else "cases")


def test_limits_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("GCLRP_KEEP_DAYS", "7")
    assert server_limits() == Limits(keep_days=7)
    monkeypatch.setenv("GCLRP_RUNNING_JOBS", "many")
    with pytest.raises(InputError, match="GCLRP_RUNNING_JOBS is 'many'"):
        server_limits()
