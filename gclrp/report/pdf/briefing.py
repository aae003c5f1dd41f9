"""Page one: all that is needed to decide."""

from collections.abc import Iterator
from datetime import date

from gclrp.analysis.simulation import WORST_SHARE, Simulation
from gclrp.analysis.stress import StressTest
from gclrp.case import Study
from gclrp.report import words
from gclrp.report.explain import Explanation, headline_figures, plan_title, sentences
from gclrp.report.map import Scene
from gclrp.report.pdf.blocks import Block, KeyPoints, Masthead, NewPage, Note, Tiles
from gclrp.report.pdf.failures import averaged_failures
from gclrp.report.pdf.map_figure import is_crowded, map_figure
from gclrp.report.pdf.scripts import shortened

_LONGEST_TITLE = 110
_LONGEST_DESCRIPTION = 300


def briefing(
    study: Study, plan: Explanation, scene: Scene, tested: StressTest, crises: Simulation
) -> Iterator[Block]:
    case, today = study.built.case, date.today()
    among = f" of {len(study.front):,} found" if len(study.front) > 1 else ""
    yield Masthead(
        kicker="Network plan: briefing",
        date=f"{today.day} {today:%B %Y}",
        title=shortened(case.name, _LONGEST_TITLE),
        subtitle=plan_title(study, study.chosen) + among,
    )
    yield Tiles([_tile(figure.label, figure.text) for figure in headline_figures(plan.headline)])
    opens, backs_up, *standing = sentences(study)
    points = {
        "The plan": f"{opens} {backs_up} {_service(plan)}",
        "The trade-off": " ".join(standing),
        "If things fail": _weaknesses(plan, tested, crises),
    }
    yield KeyPoints([(topic, said) for topic, said in points.items() if said])
    yield map_figure(scene, [depot.id for depot in case.depots])
    yield Note(" ".join(_small_print(study, scene)))
    yield NewPage()


def _small_print(study: Study, scene: Scene) -> Iterator[str]:
    yield f"Distances: {study.built.travel.description.rstrip('.')}."
    if not scene.planar:
        yield "Coasts and borders: Natural Earth."
    if is_crowded(scene):
        yield "Depots are labelled by id, where there is room."
    if description := study.built.case.description:
        yield shortened(description, _LONGEST_DESCRIPTION)


def _tile(label: str, text: str) -> tuple[str, str, str]:
    figure, _, unit = text.partition(" ")
    return label, figure, unit


def _service(plan: Explanation) -> str:
    case = plan.built.case
    customers = words.counted(len(plan.customers), "customer")
    said = f"It serves {customers}, with {words.tonnes(plan.headline.demand_t)} of expected demand."
    if unread := len(case.set_aside_customers):
        said += f" It leaves out {words.counted(unread, 'row')} of the data that could not be used."
    return said


def _weaknesses(plan: Explanation, tested: StressTest, crises: Simulation) -> str:
    if not plan.headline.unserved:
        return ""
    said = (
        f"In the worst {words.percent(WORST_SHARE)} of simulated crises it reaches "
        f"{words.percent(crises.worst)} of the demand."
    )
    failures = averaged_failures(plan, tested)
    threat = failures.failure_probability * failures.demand_lost_t
    worst = failures.loc[threat.idxmax()]
    if threat.any() and worst.backup_id:
        said += (
            f" The depot to watch is {worst.depot}, {words.percent(worst.failure_probability)} "
            f"likely to fail: {worst.backup} would take over."
        )
    return said
