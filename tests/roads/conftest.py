import pytest

from gclrp.roads import server
from tests.roads.osrm import Osrm


@pytest.fixture
def osrm(monkeypatch):
    running = Osrm()
    monkeypatch.setenv(server.ADDRESS_VARIABLE, running.url)
    monkeypatch.setattr(server, "RETRIES", server.RETRIES.new(backoff_factor=0))
    server._shapes_by_answer.cache_clear()
    yield running
    running.close()
