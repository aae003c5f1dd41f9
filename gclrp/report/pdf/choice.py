"""Why this plan: the options beside it and, for a planner's own, the limits that it breaks."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.arrays import Floats
from gclrp.case import Study
from gclrp.case.study import money_spent
from gclrp.report import glossary, style
from gclrp.report.explain import (
    Explanation,
    Option,
    column_label,
    front_table,
    plan_title,
    say,
    shortlist,
    unbeaten,
    worth_a_look,
)
from gclrp.report.pdf.blocks import (
    INK,
    MUTED,
    RULE,
    TEXT_WIDTH,
    Block,
    Bullets,
    Cell,
    Column,
    Detailed,
    Drawing,
    Heading,
    Lead,
    Note,
    Table,
    columns_of,
    wide,
)
from gclrp.report.pdf.canvas import Callout, Canvas, add_callouts, axis

FAULTS_ON_PAGE_ONE = 2

_HEIGHT = 190.0
_LEFT, _TOP, _RIGHT, _BOTTOM = 44.0, 20.0, TEXT_WIDTH - 24, _HEIGHT - 32
_SIZE = 7.8


def limits_broken(plan: Explanation) -> Iterator[Block]:
    """The section that lists the broken rules, where page one has no room for them all."""
    if len(faults := list(say.broken_rules(plan))) > FAULTS_ON_PAGE_ONE:
        yield Heading("What this plan breaks")
        yield Bullets(faults)
        yield Note("The figures in this report are of the plan as it stands, with these faults.")


def options(study: Study, plan: Explanation) -> Iterator[Block]:
    """The section with the shortlist and the chart of the front, where there is a choice."""
    if len(study.plans) + study.own_chosen < 2:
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
    columns = [
        wide("Option", 1.35),
        spent,
        Column(glossary.WITHOUT.label),
        co2,
        wide("Against the recommended"),
    ]
    yield Table(columns, rows, strong=[at])
    shown = worth_a_look(study, table)
    if not study.own_chosen:
        shown |= table.spent <= plan.headline.spent
    if shown.sum() + study.own_chosen > 1:
        yield _front_figure(study, table[shown], listed)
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
    return [
        Detailed(plan_title(study), f"From {words.listed(depots, 5)}, with {', '.join(h.fleet)}"),
        words.about(h.spent),
        glossary.who_goes_without(h.without_t, h.people_without),
        words.about(h.co2_t, 2),
        say.standing(study, plan),
    ]


def _row(option: Option) -> list[Cell]:
    title = f"{option.title}: plan {option.index + 1}" if option.marks else option.title
    return [
        Detailed(
            title, "; ".join(filter(None, [option.network.removesuffix("."), option.caveats]))
        ),
        words.about(option.headline.spent),
        option.without,
        words.about(option.headline.co2_t, 2),
        option.step,
    ]


def _front_figure(study: Study, table: pd.DataFrame, options: Sequence[Option]) -> Drawing:
    """`table` holds the plans to draw. With the study's own, they are two or more."""
    measure, currency = study.built.problem.risk_measure, study.built.case.settings.prices.currency
    unit, factor = ("%", 100) if measure == "unserved" else ("", 1)
    scored = study.solution.evaluation
    drawn = table[["spent", "risk"]].to_numpy()
    if math.isfinite(spent := money_spent(study.built, scored)):
        drawn = np.vstack([drawn, (spent, scored.risk)])
    cost, risk = (drawn * (1, factor)).T
    x, x_ticks = axis(cost, _LEFT, _RIGHT)
    y, y_ticks = axis(risk, _BOTTOM, _TOP)

    canvas = Canvas(TEXT_WIDTH, _HEIGHT)
    for text, at in y_ticks:
        canvas.path([[(_LEFT, at), (_RIGHT, at)]], stroke=RULE, stroke_width=0.4)
        canvas.write(text + unit, _LEFT / 2, at, _SIZE)
    for text, at in x_ticks:
        canvas.path([[(at, _BOTTOM), (at, _BOTTOM + 3)]], stroke=MUTED, stroke_width=0.6)
        canvas.write(text, at, _BOTTOM + 10, _SIZE)
    canvas.path([[(_LEFT, _BOTTOM), (_RIGHT, _BOTTOM)]], stroke=MUTED, stroke_width=0.6)
    canvas.write(column_label("spent", currency), (_LEFT + _RIGHT) / 2, _HEIGHT - 7, _SIZE)
    canvas.write_from([(glossary.RISKS[measure].label, 0, 6)], _SIZE)
    _draw_plans(canvas, study, table, options, np.column_stack([x, y]))
    return canvas.drawing(f"Chart of {len(x)} plans by cost and risk")


def _draw_plans(
    canvas: Canvas, study: Study, table: pd.DataFrame, options: Sequence[Option], points: Floats
) -> None:
    found, best = points[: len(table)], unbeaten(table).to_numpy()
    line = found[best][found[best, 0].argsort()]
    canvas.path([line], stroke=style.SKY, stroke_width=0.9)
    for (x, y), is_best in zip(found, best, strict=True):
        canvas.circle(x, y, 2, fill=style.BLUE, fill_opacity=1 if is_best else 0.3)
    callouts = []
    for option in options:
        if option.index in table.index and (study.own_chosen or option.index != study.chosen):
            x, y = found[table.index.get_loc(option.index)]
            canvas.circle(x, y, 3.8, fill="white", stroke=INK, stroke_width=1.1)
            callouts.append(Callout(option.title, x, y, 5, _SIZE, weight=400))
    for x, y in points[len(table) :]:
        canvas.circle(x, y, 5, fill=style.ORANGE, stroke=INK, stroke_width=1.1)
        callouts.insert(0, Callout(plan_title(study), x, y, 6, _SIZE, edge=style.ORANGE))
    clutter = np.linspace(line[:-1], line[1:], 12)
    add_callouts(canvas, callouts, (_LEFT, 0, TEXT_WIDTH, _BOTTOM), clutter=clutter)
