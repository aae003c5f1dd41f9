"""A planner's file of depots or customers in; a `Reading` of its places, with notes, out.

Start at `reader.read_places`. `sheets` and `columns` settle a `Layout`, `draft` turns that into
rows of cells, and `rows` turns those into places. `guesses` lists the other ways to read the file.
`stock` reads what the depots hold.
"""

from gclrp.readers.places.choices import Choices
from gclrp.readers.places.reader import Reading, read_places

__all__ = ["Choices", "Reading", "read_places"]
