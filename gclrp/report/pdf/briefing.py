"""Page one: all that is needed to decide."""

from collections.abc import Iterator
from datetime import date

from gclrp import words
from gclrp.analysis.simulation import WORST_SHARE, Simulation
from gclrp.analysis.stress import StressTest
from gclrp.case import Study
from gclrp.model.failures import NOBODY
from gclrp.report.explain import Explanation, headline_figures, plan_title, say
from gclrp.report.map import Scene
from gclrp.report.pdf.blocks import (
    Alert,
    Block,
    KeyPoints,
    Masthead,
    NewPage,
    Note,
    Room,
    SignOff,
    Tiles,
    room_left,
)
from gclrp.report.pdf.choice import FAULTS_ON_PAGE_ONE
from gclrp.report.pdf.letters import shortened, users_names
from gclrp.report.pdf.map_figure import is_crowded, map_figure

_LONGEST_TITLE = 110
_LONGEST_DESCRIPTION = 300
_LOWEST_MAP, _TALLEST_MAP = 200.0, 470.0


def briefing(
    study: Study,
    plan: Explanation,
    scene: Scene,
    tested: StressTest,
    crises: Simulation,
    is_stale: bool,
) -> list[Block]:
    """The blocks of page one, with the map drawn to fit what the words leave of it."""
    case, page = study.built.case, list(_page(study, plan, scene, tested, crises, is_stale))
    height = min(max(room_left(page, users_names(case)), _LOWEST_MAP), _TALLEST_MAP)
    drawn = map_figure(scene, [depot.id for depot in case.depots], height)
    return [*(drawn if isinstance(block, Room) else block for block in page), NewPage()]


def _page(
    study: Study,
    plan: Explanation,
    scene: Scene,
    tested: StressTest,
    crises: Simulation,
    is_stale: bool,
) -> Iterator[Block]:
    case, today = study.built.case, date.today()
    among = len(study.front) > 1 and not study.own_chosen
    yield Masthead(
        kicker="Network plan: briefing",
        date=f"{today.day} {today:%B %Y}",
        title=shortened(case.name, _LONGEST_TITLE),
        subtitle=plan_title(study) + (f" of {len(study.front):,} found" if among else ""),
    )
    warnings = say.warnings(
        study, plan, is_stale=is_stale, but=["too_few_days", "broken_since_saved"]
    )
    for warning in warnings:
        yield Alert(_first_faults(plan) if warning.kind == "broken" else warning)
    yield Tiles(
        [(figure.label, figure.text, figure.note) for figure in headline_figures(plan.headline)]
    )
    points = {
        "The plan": [say.depots(plan), say.dispatch(plan), _effort(plan)],
        "The choice": [say.standing(study, plan), say.recommendation(study)],
        "The risks": [_weaknesses(plan, tested, crises), say.weakest(plan), say.shortage(plan)],
        "The need": [say.basis(plan)],
        "To check": [say.defaults(plan)],
    }
    yield KeyPoints([(k, " ".join(filter(None, said))) for k, said in points.items() if any(said)])
    yield Room()
    yield Note(" ".join(_small_print(study, scene)))
    if plan.solution.evaluation.feasible:
        yield SignOff(("Approved by", "Signature", "Date"))


def _first_faults(plan: Explanation) -> str:
    has_more = len(list(say.broken_rules(plan))) > FAULTS_ON_PAGE_ONE
    return say.broken(plan, FAULTS_ON_PAGE_ONE) + (
        " The next page has the rest." if has_more else ""
    )


def _effort(plan: Explanation) -> str:
    """With one scenario, the figures above have said it all."""
    return say.effort(plan) if plan.headline.scenarios > 1 else ""


def _small_print(study: Study, scene: Scene) -> Iterator[str]:
    yield f"Distances: {study.built.travel.description.rstrip('.')}."
    if is_crowded(scene):
        yield "Depots are labelled by id, where there is room."
    if description := study.built.case.description:
        yield shortened(description, _LONGEST_DESCRIPTION)


def _weaknesses(plan: Explanation, tested: StressTest, crises: Simulation) -> str:
    if not plan.headline.unserved:
        return ""
    said = (
        f"In the worst {words.percent(WORST_SHARE)} of simulated crises, "
        f"{words.rough_percent(crises.worst)} of the need arrives."
    )
    driving, chances = plan.driving, plan.built.problem.scenario_depot_failure
    threats = [driving.expected(chances[:, loss.depot] * loss.lost_t) for loss in tested.losses]
    worst, name = tested.losses[threats.index(max(threats))], plan.built.names.depot
    if max(threats) and worst.heir != NOBODY:
        chance = words.rough_percent(float(driving.expected(chances[:, worst.depot])))
        said += (
            f" The depot to watch is {name(worst.depot)}, {chance} "
            f"likely to fail: {name(worst.heir)} would take over."
        )
    return said
