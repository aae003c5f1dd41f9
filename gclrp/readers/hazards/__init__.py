"""Map files to hazards."""

from gclrp.readers.hazards.zones import read_hazards

__all__ = ["read_hazards"]
