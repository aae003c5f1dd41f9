"""A study in; its chosen plan's PDF report out, with no browser and no network.

Start at `report_pdf`, which lists the sections. Each gives `blocks`, which `report.typ` sets.
"""

from gclrp import __version__
from gclrp.analysis.simulation import simulate
from gclrp.analysis.stress import stress_test
from gclrp.case import Study
from gclrp.report.explain import explain_study, plan_title
from gclrp.report.map import plan_scene
from gclrp.report.pdf.assumptions import assumptions
from gclrp.report.pdf.blocks import typeset
from gclrp.report.pdf.breakdowns import emissions, scenarios, shares_of_need, spending, vehicles
from gclrp.report.pdf.briefing import briefing
from gclrp.report.pdf.choice import limits_broken, options
from gclrp.report.pdf.failures import depots_and_backups, stress
from gclrp.report.pdf.letters import shortened, users_names
from gclrp.report.pdf.route_sheets import route_sheets


def report_pdf(study: Study, is_stale: bool = False) -> bytes:
    """The whole report. `is_stale` says that the inputs have changed since the study was made."""
    built, case = study.built, study.built.case
    plan = explain_study(study)
    scene = plan_scene(built, study.solution.plan, scenario=study.scenario)
    tested = stress_test(built, study.solution.plan)
    crises = simulate(built, study.solution.plan)
    content = [
        *briefing(study, plan, scene, tested, crises, is_stale),
        *limits_broken(plan),
        *options(study, plan),
        *shares_of_need(plan),
        *spending(plan),
        *scenarios(plan),
        *vehicles(plan),
        *emissions(plan),
        *depots_and_backups(plan, scene, tested),
        *stress(plan, tested, crises),
        *assumptions(study, plan),
        *route_sheets(plan),
    ]
    which = plan_title(study, is_stale=is_stale)
    return typeset(
        content,
        title=f"{shortened(case.name, 110)}: {which}",
        footer=f"{which}  ·  {shortened(case.name, 44)}  ·  gclrp {__version__}",
        names=users_names(case),
    )
