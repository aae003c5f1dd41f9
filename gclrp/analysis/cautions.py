"""Settings that give a plan, though hardly the one that the planner meant."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gclrp import geo
from gclrp.analysis.mends import Mend, with_status
from gclrp.case import Case
from gclrp.case.edits.misplaced import misplaced_hazards

_TIMES_AS_FAR = 2  # as the depot nearest to the same customer


class Caution(NamedTuple):
    text: str
    mend: Mend | None


def cautions(case: Case) -> list[Caution]:
    return [*_misplaced_hazards(case), *_remote_required_depots(case)]


def _misplaced_hazards(case: Case) -> Iterator[Caution]:
    for found in misplaced_hazards(case):
        swap = Mend(label="Swap its axes", change=found.mend)
        yield Caution(found.text, swap if found.swapped else None)


def _remote_required_depots(case: Case) -> Iterator[Caution]:
    """Required is easily taken to mean that a depot is there already."""
    customers = np.array([(c.x, c.y) for c in case.customers if not c.left_out])
    if not len(customers) or all(depot.status != "required" for depot in case.depots):
        return
    depots = [depot for depot in case.depots if depot.usable]
    km = np.array([geo.distance_km(customers, (d.x, d.y), case.planar) for d in depots])
    nearest = km.min(axis=0)
    for depot, own in zip(depots, km, strict=True):
        if depot.status == "required" and own.min() > _TIMES_AS_FAR * nearest.max():
            yield Caution(
                f"{depot.label} is required, so it must run a route, though the nearest "
                f"{case.customer_word} is {own.min():,.0f} km from it as the crow flies. If it "
                "is merely there already, make it 'existing': paid for, and used only if it helps.",
                Mend(
                    label=f"Make {depot.label} an existing depot",
                    change=partial(with_status, depot.id, "existing"),
                ),
            )
