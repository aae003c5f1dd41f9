"""The preview's offer to take the depot and the roads from the customers' own file."""

from typing import NamedTuple

import streamlit as st

from gclrp.case import Case
from gclrp.model.names import listed
from gclrp.readers.cells.words import quoted
from gclrp.readers.legs.road_source import apply_roads
from gclrp.readers.loading import with_reading
from gclrp.readers.places.choices import Choices, joined
from gclrp.readers.places.columns import POSITION_FIELDS
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.reading import read_layout
from gclrp.readers.places.routing_sheets import legs_beside, start_beside, start_of
from gclrp.readers.places.sheets import choose_layout
from gclrp.roads import StraightLine
from gclrp.ui.data.upload import Upload
from gclrp.ui.text import plain


class Extras(NamedTuple):
    """What the planner takes from a file besides its customers."""

    upload: Upload
    takes_depots: bool
    takes_roads: bool

    def added_to(self, case: Case) -> Case:
        """`case` has the file's customers already."""
        if self.takes_depots:
            case = with_reading(case, read_layout(_as_depots(self.upload.layout)))
        if self.takes_roads:
            case = apply_roads(case, self.upload.content, self.upload.name)
        return case


def offer_extras(case: Case, upload: Upload, layout: Layout) -> Extras:
    """A tick for each that the file has. It starts ticked where it would replace nothing."""
    takes_depots = takes_roads = False
    if names := start_beside(layout):
        instead = ", in place of the case's depots" if case.depots else ""
        what = "the depots" if names[1:] else "the depot"
        label = f"Use {listed(map(quoted, names))} in this file as {what}{instead}"
        takes_depots = st.checkbox(plain(label), value=not case.depots)
    if layout.kind == "customers" and (sheets := legs_beside(layout)):
        label = f"Use the distances in {listed(map(quoted, sheets))} as the roads"
        takes_roads = st.checkbox(plain(label), value=isinstance(case.roads, StraightLine))
    return Extras(upload, takes_depots, takes_roads)


def _as_depots(layout: Layout) -> Layout:
    """The same sheets, with what the planner has said of their names and positions."""
    said = layout.choices
    shared = ("id", "name", *POSITION_FIELDS, "epsg")
    choices = Choices(
        sheet=joined(sheet.table.sheet for sheet in layout.sheets if start_of(sheet.table)),
        columns={field: text for field, text in said.columns.items() if field in shared},
        decimal=said.decimal,
        epsg=said.epsg,
        planar=said.planar,
        answers={topic: answer for topic, answer in said.answers.items() if topic == "x"},
    )
    return choose_layout(layout.book, "depots", choices)
