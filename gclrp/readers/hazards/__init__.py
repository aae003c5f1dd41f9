"""Hazards from map files."""

from gclrp.readers.hazards.reading import HazardReading, read_hazard, read_hazards

__all__ = ["HazardReading", "read_hazard", "read_hazards"]
