"""How long each exported file takes to make, and how large it is."""

import time

from benchmarks.instances import random_case
from benchmarks.tables import header, row
from gclrp.case import SearchSettings, Study, solve_case
from gclrp.report.export.files import Handover

SIZES = ((200, 10), (1000, 20))  # customers, depots
FILES = ("report.pdf", "plan.xlsx", "tables.zip", "plan.geojson", "routes.gpx", "map.html")


def solved(customers: int, depots: int) -> Study:
    case = random_case(customers, depots)
    settings = case.settings.changed(search=SearchSettings(generations=1))
    return solve_case(case.changed(settings=settings))


def timed(study: Study, name: str) -> str:
    start = time.process_time()
    content = Handover(study).file(name)
    return f"{time.process_time() - start:.2f} s, {len(content) / 1000:,.0f} kB"


def main() -> None:
    header("customers", "routes", *FILES)
    for customers, depots in SIZES:
        study = solved(customers, depots)
        routes = len(study.solution.plan.routes)
        row(f"{customers:,}", routes, *(timed(study, name) for name in FILES))


if __name__ == "__main__":
    main()
