"""The cases in sample_data/."""

import csv
import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from gclrp.arrays import tidy
from gclrp.case.case import Case
from gclrp.case.places import Customer, Depot
from gclrp.case.settings_file import read_settings
from gclrp.errors import InputError
from gclrp.folders import SHIPPED
from gclrp.roads import RoadExtract, StraightLine

_FOLDER = SHIPPED / "sample_data"
_GOOD = re.compile(r"(?:stock: )?(.+) \(t\)")


@cache
def _catalogue() -> dict[str, Any]:
    return tomllib.loads((_FOLDER / "samples.toml").read_text(encoding="utf-8"))


def sample_names() -> tuple[str, ...]:
    """The names of the samples, the default first."""
    return tuple(_catalogue())


@cache
def load_sample(name: str) -> Case:
    """The sample of this name, as a case."""
    if name not in sample_names():
        raise InputError(f"There is no sample '{name}'. Choose from {', '.join(sample_names())}.")
    folder = _FOLDER / name
    roads = folder / "roads.json"  # packed as a case keeps them, which is quick to load
    return Case(
        roads=RoadExtract.model_validate_json(roads.read_bytes())
        if roads.exists()
        else StraightLine(),
        **_catalogue()[name],
        depots=tuple(Depot(**row) for row in _rows(folder / "depots.csv")),
        customers=tuple(Customer(**row) for row in _rows(folder / "customers.csv")),
        settings=read_settings((folder / "settings.toml").read_bytes(), "settings.toml"),
    )


def _rows(path: Path) -> Iterator[dict[str, Any]]:
    fields = {"lon": "x", "lat": "y"}
    for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
        goods = {good[1]: float(row.pop(c)) for c in list(row) if (good := _GOOD.fullmatch(c))}
        place: dict[str, Any] = {fields.get(column, column): cell for column, cell in row.items()}
        total = "stock" if path.stem == "depots" else "demand"
        yield place | ({"goods": goods, total: tidy(sum(goods.values()))} if goods else {})
