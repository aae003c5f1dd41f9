import pytest

from gclrp.roads import osrm_client, server
from tests.roads.osrm import Osrm


@pytest.fixture
def osrm(monkeypatch):
    running = Osrm()
    monkeypatch.setenv(osrm_client.ADDRESS_VARIABLE, running.url)
    monkeypatch.setattr(osrm_client, "RETRIES", osrm_client.RETRIES.new(backoff_factor=0))
    server._shapes_by_answer.cache_clear()
    yield running
    running.close()
