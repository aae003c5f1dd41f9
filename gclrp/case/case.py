"""Everything that the planner typed and uploaded."""

from gclrp.case.places import Customer, Depot, Place, SetAsideRow
from gclrp.case.settings import Settings
from gclrp.frozen import Frozen
from gclrp.roads import RoadSource, StraightLine


class Case(Frozen):
    """It may be unfinished, with no depots yet, say: `build` says what is missing."""

    name: str = "Untitled case"
    description: str = ""
    planar: bool = False
    depots: tuple[Depot, ...] = ()
    customers: tuple[Customer, ...] = ()
    settings: Settings = Settings()
    roads: RoadSource = StraightLine()
    set_aside_depots: tuple[SetAsideRow, ...] = ()
    set_aside_customers: tuple[SetAsideRow, ...] = ()

    @property
    def places(self) -> tuple[Place, ...]:
        return (*self.depots, *self.customers)
