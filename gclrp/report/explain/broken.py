"""The rules that a plan breaks, in sentences."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from gclrp import words
from gclrp.case import Study
from gclrp.model import Names, Violation
from gclrp.report.explain.plan import Explanation
from gclrp.report.explain.shortfall import undrivable

_MOST_OF_A_KIND = 3  # of broken rule, that are spelt out
_NAME_FIRST = (  # the kinds of violation whose sentence starts with a place's name
    "missed_visit",
    "repeated_visit",
    "missing_backup",
    "required_depot",
    "excluded_depot",
    "depot_capacity",
    "depot_stock",
    "max_routes",
)


def broken(plan: Explanation, most: int | None = None) -> str:
    """That the plan cannot be run, with all the rules that it breaks or the first `most`."""
    faults = list(broken_rules(plan))[:most]
    return f"This plan cannot be run as it is. {' '.join(faults)}" if faults else ""


def broken_since_saved(study: Study) -> str:
    if not study.broken:
        return ""
    said = (
        f"Of the saved plans, {len(study.broken):,} can no longer keep every limit, and "
        f"{words.agreeing(len(study.broken), 'is', 'are')} not on the chart."
    )
    if study.own in study.broken:
        said += " The one that was chosen is shown as your own plan."
    return f"{said} Find plans again to replace them."


def broken_rules(plan: Explanation) -> Iterator[str]:
    """A sentence for each broken rule, the worst of a kind first, and once for all scenarios."""
    yield from undrivable(plan)
    names, told = plan.built.names, plan.built.made_up_legs(plan.solution.plan)
    violations = plan.solution.evaluation.violations
    others = (v for v in violations if not (v.kind == "not_assignable" and v.route in told))
    for _, group in groupby(worst_first(others), lambda v: v.kind):
        distinct: dict[object, str] = {}
        for v in group:
            place = (v.depot, v.route, v.vehicle, v.leg, v.good, names.visit(v.visit))
            distinct.setdefault(place, broken_rule(v, names))
        texts = list(distinct.values())
        yield from texts[:_MOST_OF_A_KIND]
        if more := len(texts[_MOST_OF_A_KIND:]):
            yield f"The same goes for {more:,} more."


def worst_first(violations: Iterable[Violation]) -> list[Violation]:
    """The violations by kind, and within a kind the furthest over its limit first."""
    return sorted(violations, key=lambda v: (v.kind, v.limit - v.amount))


def broken_rule(violation: Violation, names: Names) -> str:
    """One violation as a sentence. A name at its start keeps the planner's spelling."""
    text = violation.describe(names)
    return f"{text if violation.kind in _NAME_FIRST else words.capitalised(text)}."
