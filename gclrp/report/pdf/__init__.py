"""A study in; its chosen plan's briefing or full report out, with no browser and no network.

`report_to_typeset` lists the sections. Each gives `blocks`, which `report.typ` sets.
"""

from collections.abc import Callable, Sequence
from functools import partial

from gclrp import __version__
from gclrp.analysis.simulation import simulate
from gclrp.case import Study
from gclrp.report.explain import plan_title
from gclrp.report.links import Links, has_links
from gclrp.report.pdf.assumptions import assumptions
from gclrp.report.pdf.blocks import Block, Bullets, Heading, typeset
from gclrp.report.pdf.breakdowns import (
    bills,
    emissions,
    one_round,
    scenarios,
    shares_of_need,
    spending,
    stock_by_good,
    vehicles,
)
from gclrp.report.pdf.briefing import Briefing, left_unsaid
from gclrp.report.pdf.choice import all_plans
from gclrp.report.pdf.failures import depots_in_use, failures, links_that_matter
from gclrp.report.pdf.letters import shortened, users_names
from gclrp.report.pdf.route_sheets import route_sheets
from gclrp.report.pdf.transfers import transfer_sheets

__all__ = ["Briefing", "briefing_pdf", "report_pdf", "report_to_typeset"]


def briefing_pdf(briefing: Briefing) -> bytes:
    """The briefing alone: always two pages."""
    return _to_typeset(briefing, briefing.pages)()


def report_pdf(study: Study, is_stale: bool = False, briefing: Briefing | None = None) -> bytes:
    """The briefing, which is made if it is not given, and then the details and route sheets."""
    return report_to_typeset(briefing or Briefing(study, is_stale))()


def report_to_typeset(briefing: Briefing) -> Callable[[], bytes]:
    """Works out all that the report says, and gives a function that typesets it on any thread."""
    study, plan, unsaid = briefing.study, briefing.plan, left_unsaid(briefing)
    links = Links(study.built, study.solution.plan) if has_links(study.built.case) else None
    content = [
        *briefing.pages,
        *([Heading("More warnings"), Bullets(unsaid)] if unsaid else []),
        *one_round(plan),
        *all_plans(study, plan),
        *stock_by_good(plan),
        *shares_of_need(plan),
        *spending(plan),
        *scenarios(plan),
        *vehicles(plan),
        *bills(plan),
        *emissions(plan),
        *depots_in_use(plan, briefing.scene),
        *failures(plan, briefing.tested, simulate(study.built, study.solution.plan)),
        *(links_that_matter(links, briefing.scene) if links else ()),
        *assumptions(study, plan),
        *transfer_sheets(study.built),
        *route_sheets(plan),
    ]
    return _to_typeset(briefing, content, links.proper_names if links else ())


def _to_typeset(
    briefing: Briefing, content: Sequence[Block], names: Sequence[str] = ()
) -> Callable[[], bytes]:
    case, which = briefing.study.built.case, plan_title(briefing.study, is_stale=briefing.is_stale)
    return partial(
        typeset,
        content,
        title=f"{shortened(case.name, 110)}: {which}",
        footer=f"{which}  ·  {shortened(case.name, 44)}  ·  gclrp {__version__}",
        names=[*users_names(case), *names],
    )
