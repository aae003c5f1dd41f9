"""The `preset` key, which supplies every figure that is not given."""

from collections.abc import Callable, Mapping
from typing import Any

from gclrp.frozen import Frozen


def from_preset(given: Any, presets: Callable[[], Mapping[str, Frozen]]) -> Any:
    """`presets` is called only when one is named, since the presets themselves pass here."""
    if not isinstance(given, dict) or "preset" not in given:
        return given
    own = dict(given)
    wanted = str(own.pop("preset")).casefold()
    for name, preset in presets().items():
        if name.casefold() == wanted:
            return dict(preset) | own
    raise ValueError(f"preset must be one of: {', '.join(presets())}")
