"""Tables to depots and customers."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gclrp.readers.places.choices import Choices
    from gclrp.readers.places.reader import Reading, read_places

__all__ = ["Choices", "Reading", "read_places"]


def __getattr__(name: str) -> object:
    # On first use, because `reader` needs the formats, and one of those needs `rows`.
    if name in __all__:
        return getattr(import_module(f"{__name__}.reader"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
