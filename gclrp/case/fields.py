"""What is said of each field of a place. `places.py` has the fields themselves."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, TypeAdapter

Unit = Literal["", "t", "h", "m", "%", "money", "money per t", "text"]
"""A field in "%" is kept as a fraction."""


class Default(NamedTuple):
    """What a place gets where its file is silent, and the box that changes that."""

    value: float | None  # None is no limit
    label: str = ""  # the column's, if not given
    help: str = ""


@dataclass(frozen=True)
class Column:
    """Marks a field of a place as one that files, tables and settings hold."""

    label: str
    unit: Unit
    help: str
    default: Default | None = None
    noun: str = ""  # in a sentence; the label, if not given
    is_essential: bool = False  # the planner is told if a file lacks it
    is_shown: bool = False  # in the Data page's table even while empty, as essential ones are
    is_settable: bool = True  # by a settings file, for a single place
    is_in_settings: bool = False  # each place's own value is in a downloaded settings file


@dataclass(frozen=True, kw_only=True)
class PlaceField(Column):
    """A column with its field's name and type, and the bounds that the type sets."""

    name: str
    type: Any
    low: float
    high: float
    is_whole: bool

    @property
    def is_money(self) -> bool:
        return self.unit in ("money", "money per t")

    def unit_in(self, currency: str) -> str:
        """The unit as a planner reads it, such as "USD per t"."""
        return "" if self.unit == "text" else self.unit.replace("money", currency)


def fields_of(model: type[BaseModel]) -> dict[str, PlaceField]:
    """By name, the fields of a kind of place that are marked with a `Column`."""
    fields = {}
    for name, info in model.model_fields.items():
        for column in (mark for mark in info.metadata if isinstance(mark, Column)):
            type_: Any = info.annotation
            schema = TypeAdapter(type_).json_schema()
            schema = schema.get("anyOf", [schema])[0]
            fields[name] = PlaceField(
                **vars(replace(column, noun=column.noun or column.label.lower())),
                name=name,
                type=type_,
                low=schema.get("minimum", -math.inf),
                high=schema.get("maximum", math.inf),
                is_whole=schema.get("type") == "integer",
            )
    return fields
