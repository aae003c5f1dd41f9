"""Why this plan: the options beside it and, for a planner's own, the limits that it breaks."""

from collections.abc import Iterator

from gclrp.case import Study
from gclrp.report import words
from gclrp.report.explain import (
    Explanation,
    Option,
    front_table,
    plan_title,
    say,
    shortlist,
    worth_a_look,
)
from gclrp.report.pdf.blocks import (
    Block,
    Bullets,
    Cell,
    Column,
    Detailed,
    Heading,
    Lead,
    Note,
    Table,
    columns_of,
    wide,
)
from gclrp.report.pdf.front_figure import front_figure

FAULTS_ON_PAGE_ONE = 2


def limits_broken(plan: Explanation) -> Iterator[Block]:
    if len(faults := list(say.broken_rules(plan))) > FAULTS_ON_PAGE_ONE:
        yield Heading("What this plan breaks")
        yield Bullets(faults)
        yield Note("The figures in this report are of the plan as it stands, with these faults.")


def options(study: Study, plan: Explanation) -> Iterator[Block]:
    if len(study.front) + study.own_chosen < 2:
        return
    settings, table = study.built.case.settings, front_table(study)
    listed = shortlist(study, table)
    price = words.money(settings.worth, settings.prices.currency)
    yield Heading("The options")
    yield Lead(
        "The recommended plan is the one with the least money spent plus the worth of what it "
        f"expects to lose, at {price} a tonne. {say.recommendation(study)}"
    )
    rows = [_row(option) for option in listed]
    at = next((at for at, option in enumerate(listed) if option.index == study.chosen), None)
    if study.own_chosen or at is None:
        at, rows = len(rows), [*rows, _own_row(study, plan)]
    spent, co2 = columns_of(["spent", "co2_t"], plan.headline.currency)
    columns = [wide("Option", 1.35), spent, Column("Risk"), co2, wide("What the step up buys")]
    yield Table(columns, rows, strong=[at])
    shown = worth_a_look(study, table)
    if not study.own_chosen:
        shown |= table.spent <= plan.headline.spent
    if shown.sum() + study.own_chosen > 1:
        yield front_figure(study, table[shown], listed)
        rest = int((~shown).sum())
        yield Note(
            "Each dot is a plan that was found, and the orange one is this report's."
            + (
                f" Not drawn: {words.counted(rest, 'dearer plan')}, for little gain."
                if rest
                else ""
            )
        )


def _own_row(study: Study, plan: Explanation) -> list[Cell]:
    """For a plan that is not on the shortlist."""
    h, depots = plan.headline, plan.depots.depot[plan.depots.role == "open"]
    risk = words.risk_in_short(plan.solution.evaluation.risk, h.measure)
    return [
        Detailed(plan_title(study), f"From {words.listed(depots, 5)}, with {h.fleet}"),
        words.about(h.spent),
        Detailed(risk, words.rough_tonnes(h.at_risk_t)),
        words.about(h.co2_t, 2),
        say.standing(study, plan),
    ]


def _row(option: Option) -> list[Cell]:
    is_mark = " " not in option.title
    title = f"{option.title}: plan {option.index + 1}" if is_mark else option.title
    return [
        Detailed(title, "; ".join(filter(None, [option.depots, option.caveats]))),
        words.about(option.spent),
        Detailed(option.risk, option.at_risk),
        words.about(option.co2_t, 2),
        option.step,
    ]
