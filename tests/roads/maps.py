"""Small made-up extracts and sites."""

import numpy as np
import osmium

from gclrp.roads import Sites
from gclrp.roads.extract import read_extract
from gclrp.roads.travel import unreported

KM = 1.113195  # of a step of 0.01 degrees along the equator; northwards it is 0.7% less
STEP = 0.01


def sites_at(*xy, depots=1, planar=False):
    names = [f"P{site}" for site in range(len(xy))]
    return Sites(names, names, np.array(xy, dtype=float), depots, planar)


def on_grid(*steps, depots=1):
    return sites_at(*(np.multiply(step, STEP) for step in steps), depots=depots)


def write_extract(path, ways, node_tags=None, left_out=(), origin=(0, 0)):
    """Each way is its points, in steps of 0.01 degrees, and its tags. Equal points are joined."""
    ids = {p: n for n, p in enumerate(dict.fromkeys(p for line, _ in ways for p in line), start=1)}
    with osmium.SimpleWriter(path, overwrite=True) as writer:
        for point, node in ids.items():
            x, y = np.multiply(point, STEP) + origin
            tags = (node_tags or {}).get(point, {})
            if point not in left_out:
                location = ((x + 180) % 360 - 180, y)
                writer.add_node(osmium.osm.mutable.Node(id=node, location=location, tags=tags))
        for way, (line, tags) in enumerate(ways, start=1):
            nodes, tags = [ids[point] for point in line], {"highway": "primary", **tags}
            tags = {key: value for key, value in tags.items() if value}
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes, tags=tags))
    return path


def extract_of(folder, ways, sites, **options):
    path = write_extract(folder / "map.osm.pbf", ways, **options)
    return read_extract(path, path.name, sites, unreported)


def river(**bridge_tags):
    """From (0, 0) to (4, 0): 4 steps over a bridge in the middle, or 10 by the way round."""
    return [
        ([(0, 0), (1, 0)], {}),
        ([(1, 0), (2, 0), (3, 0)], bridge_tags),
        ([(3, 0), (4, 0)], {}),
        ([(1, 0), (1, 3), (3, 3), (3, 0)], {}),
    ]
