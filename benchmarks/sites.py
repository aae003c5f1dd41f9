"""CPU time and memory for the largest list of sites: python -m benchmarks.sites"""

import resource
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from gclrp import gazetteer
from gclrp.case.case import MAX_SITES
from gclrp.case.edits.groups import grouped, suggested_km
from gclrp.case.saved import read_saved, write_saved
from gclrp.readers.geocode import join_positions, sure_spots, with_positions
from gclrp.readers.places import read_places
from gclrp.readers.places.flags import find_flags
from gclrp.readers.tables import read_tables
from gclrp.report.map import places_scene

Result = TypeVar("Result")


def sites_csv(count: int, columns: str = "code,name,lat,lon,people") -> bytes:
    """Invented sites, scattered round Ethiopia's towns."""
    chance = np.random.default_rng(1)
    towns = np.array([town[1:3] for town in gazetteer.towns_within((35, 5, 42, 14), 300)])
    xy = towns[chance.integers(len(towns), size=count)] + chance.normal(0, 0.04, (count, 2))
    rows = (
        {
            "code": f"ET{n:06}",
            "name": f"Site {n}",
            "lat": f"{y:.5f}",
            "lon": f"{x:.5f}",
            "people": p,
        }
        for n, ((x, y), p) in enumerate(zip(xy, chance.integers(5, 60, count), strict=True))
    )
    lines = (",".join(str(row[column]) for column in columns.split(",")) for row in rows)
    return "\n".join([columns, *lines]).encode()


def timed(label: str, work: Callable[[], Result]) -> Result:
    start = time.process_time()
    result = work()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"| {label} | {time.process_time() - start:.2f} | {megabytes} |", flush=True)
    return result


def main() -> None:
    print(f"| {MAX_SITES:,} sites | CPU seconds | peak MB so far |\n| --- | --- | --- |")
    content = sites_csv(MAX_SITES)
    case = timed("read", lambda: read_places(content, "sites.csv", "customers")).case
    timed("check", lambda: find_flags(case))
    timed("map", lambda: places_scene(case))
    saved = timed("save", lambda: write_saved(case))
    timed("open", lambda: read_saved(saved, "sites"))
    km = timed("suggest a distance", lambda: suggested_km(case))
    timed(f"group within {km:g} km", lambda: grouped(case, km))
    bare = read_places(sites_csv(MAX_SITES, "code,name,people"), "needs.csv", "customers").case
    tables = read_tables(sites_csv(MAX_SITES, "code,lat,lon"), "positions.csv")
    join = timed("join to a second file", lambda: join_positions(bare, "customers", tables))
    timed("take its positions", lambda: with_positions(bare, "customers", sure_spots(join.matches)))


if __name__ == "__main__":
    main()
