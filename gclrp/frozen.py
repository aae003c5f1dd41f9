"""The base of everything that a planner sets or saves."""

from collections.abc import Callable, Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict


class Frozen(BaseModel):
    """Immutable, and refuses unknown keys, so that a misspelt setting is never ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def changed(self, **changes: Any) -> Self:
        """A copy with some fields replaced. Unlike `model_copy`, it validates them."""
        return type(self)(**{**dict(self), **changes})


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
