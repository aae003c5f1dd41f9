"""Problems shared by the tests."""

import json
from pathlib import Path

from gclrp import Plan, Problem, Route

VECTOR_FOLDER = Path(__file__).parent / "vectors"
VECTORS = sorted(path.stem for path in VECTOR_FOLDER.glob("*.json"))


def load_vector(name):
    """A tiny problem, and its whole front as found by trying every plan."""
    vector = json.loads((VECTOR_FOLDER / f"{name}.json").read_text())
    return Problem(**vector["problem"]), vector["front"]


def plan_of(entry):
    return Plan([Route(**route) for route in entry["routes"]], entry["backups"])
