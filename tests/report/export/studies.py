"""Studies that need no search, and ways to read the files made from them."""

import csv
import io
from functools import cache

import pypdf

from gclrp.case import Study, build
from gclrp.model import Front, Plan, Route
from gclrp.report.export.files import Handover
from tests.cases import small_case

LOOKS_LIKE_CODE = (
    "=1+1",
    "<img onerror=x>",
    "${x}",
    "{{ x }}",
    "![](x)",
    "#pagebreak()",
    "@SUM(A1)",
    "-2+3",
    "*a* _b_ // c",
    "http://a.b/c",
)


def study_of(case, depots=None):
    """Each visit on a route of its own, from the first `depots` depots in turn."""
    built = build(case)
    count, every = depots or len(case.depots), len(case.depots)
    routes = [Route(visit % count, [visit]) for visit in range(built.problem.visits)]
    backups = {r.depot: (r.depot + 1) % every if every > 1 else None for r in routes}
    return Study(built, Front.of(built.problem, [Plan(routes, backups)]), 0, case.settings.search)


def renamed(case, names):
    def each(places):
        return tuple(p.changed(name=names[i % len(names)]) for i, p in enumerate(places))

    return case.changed(depots=each(case.depots), customers=each(case.customers))


def moved(case, dx, dy):
    def each(places):
        return tuple(p.changed(x=(p.x + dx + 180) % 360 - 180, y=p.y + dy) for p in places)

    return case.changed(depots=each(case.depots), customers=each(case.customers))


@cache
def odd_files():
    """Names that look like code, in the south-west, where coordinates are negative."""
    case = renamed(moved(small_case(hazards=()), -105, -47), LOOKS_LIKE_CODE)
    return files_of(study_of(case.changed(name="#pagebreak() </title>")))


def files_of(study):
    handover = Handover(study)
    return {name: handover.file(name) for name in handover.names}


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def pdf_pages(content):
    """Each page's text, on one line."""
    pages = pypdf.PdfReader(io.BytesIO(content)).pages
    return [" ".join(page.extract_text().split()) for page in pages]
