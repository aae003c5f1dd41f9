"""Why this plan: the options beside it, and the chart of all the plans."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.analysis.marks import spares_noise
from gclrp.arrays import Floats
from gclrp.case import Study
from gclrp.report import glossary, style
from gclrp.report.explain import (
    Explanation,
    Option,
    column_label,
    explain,
    front_table,
    leading,
    plan_title,
    say,
    shortlist,
    unbeaten,
    worth_a_look,
)
from gclrp.report.explain.comparison import step_from
from gclrp.report.pdf.blocks import (
    INK,
    MUTED,
    RULE,
    TEXT_WIDTH,
    Block,
    Cell,
    Column,
    Detailed,
    Drawing,
    Heading,
    Lead,
    Note,
    Table,
    wide,
)
from gclrp.report.pdf.canvas import Callout, Canvas, add_callouts, axis

_HEIGHT = 190.0
_LEFT, _TOP, _RIGHT, _BOTTOM = 44.0, 20.0, TEXT_WIDTH - 24, _HEIGHT - 32
_SIZE = 7.8
_AS_TOLD = "The depots on page 1"


def options(study: Study, plan: Explanation) -> Iterator[Block]:
    """The briefing's table of the options, with the chosen plan in bold, if there is a choice."""
    if len(study.plans) + study.own_chosen < 2:
        return
    settings, listed = study.built.case.settings, shortlist(study)
    price = words.money(settings.worth, settings.prices.currency)
    yield Heading("The options passed over" if len(listed) > 1 else "The options", 2)
    said = f"The recommended plan costs least, if each undelivered tonne counts as {price} lost."
    if study.front and spares_noise(study):
        said += " It does not pay for gains that are too small to matter."
    yield Lead(said, 9)
    rows = [_row(study, option) for option in listed]
    at = next((at for at, option in enumerate(listed) if option.index == study.chosen), None)
    if study.own_chosen or at is None:
        at, rows = len(rows), [*rows, _own_row(study, plan)]
    money = "Cost a round, with rent" if settings.rounds > 1 else "Total cost"
    columns = [
        wide("Option", 1.25),
        Column(glossary.with_unit(money, settings.prices.currency)),
        Column(glossary.WITHOUT.label),
        Column(column_label("co2_t")),
        wide("Against the recommended"),
    ]
    yield Table(columns, rows, strong=[at])


def all_plans(study: Study, plan: Explanation) -> Iterator[Block]:
    """The section with the chart of money against who goes without, if there is a choice."""
    if not study.front:
        return
    table = front_table(study)
    shown = worth_a_look(study, table) | (table.index >= len(study.front))
    if not study.own_chosen:
        shown |= table.spent <= plan.headline.spent
        shown[study.chosen] = True
    if shown.sum() + study.own_chosen < 2:
        return
    yield Heading("The plans that were found")
    yield _front_figure(study, plan, table[shown], shortlist(study, table))
    said = ["Each dot is a plan, and the orange one is this report's."]
    if study.greener:
        said.append("The green ones were kept for their low CO₂.")
    if rest := int((~shown).sum()):
        said.append(f"Not drawn: {words.counted(rest, 'dearer plan')}, for little gain.")
    yield Note(" ".join(said))


def _own_row(study: Study, plan: Explanation) -> list[Cell]:
    """For a plan that is not on the shortlist."""
    h = plan.headline
    if study.own_chosen:
        against = say.standing(study, plan)
    else:  # `standing` would set it against the cheapest
        best = explain(study.built, study.plans[study.recommended], study.scenario)
        against = step_from(plan, best)
    return [
        Detailed(plan_title(study), _AS_TOLD),
        words.about(h.spent),
        h.going_without,
        words.about(h.co2_t, 2),
        against,
    ]


def _row(study: Study, option: Option) -> list[Cell]:
    h = option.headline
    title = f"{option.title}: plan {option.index + 1}" if option.marks else option.title
    is_greener = "greenest" in option.marks and option.index != study.recommended
    index = glossary.risk_in_short(h.failure_index, h.measure) if h.measure != "unserved" else ""
    is_told = option.index == study.chosen == study.recommended and not study.own_chosen
    network = _AS_TOLD if is_told else option.network.removesuffix(".")
    return [
        Detailed(title, "; ".join(filter(None, [network, option.caveats]))),
        words.about(h.spent),
        Detailed(h.going_without, index),
        words.about(h.co2_t, 2),
        say.greenest(study) if is_greener else option.step,
    ]


def _front_figure(
    study: Study, plan: Explanation, table: pd.DataFrame, options: Sequence[Option]
) -> Drawing:
    """`table` holds the plans to draw. With the study's own, they are two or more."""
    h, measure = plan.headline, leading(study.built)
    drawn = table[["spent", measure]].to_numpy()
    if math.isfinite(h.spent):
        drawn = np.vstack([drawn, (h.spent, getattr(h, measure))])
    cost, risk = drawn.T
    x, x_ticks = axis(cost, _LEFT, _RIGHT)
    y, y_ticks = axis(risk, _BOTTOM, _TOP)

    canvas = Canvas(TEXT_WIDTH, _HEIGHT)
    for text, at in y_ticks:
        canvas.path([[(_LEFT, at), (_RIGHT, at)]], stroke=RULE, stroke_width=0.4)
        canvas.write(text, _LEFT / 2, at, _SIZE)
    for text, at in x_ticks:
        canvas.path([[(at, _BOTTOM), (at, _BOTTOM + 3)]], stroke=MUTED, stroke_width=0.6)
        canvas.write(text, at, _BOTTOM + 10, _SIZE)
    canvas.path([[(_LEFT, _BOTTOM), (_RIGHT, _BOTTOM)]], stroke=MUTED, stroke_width=0.6)
    canvas.write(column_label("spent", h.currency), (_LEFT + _RIGHT) / 2, _HEIGHT - 7, _SIZE)
    canvas.write_from([(column_label(measure), 0, 6)], _SIZE)
    _draw_plans(canvas, study, table, options, np.column_stack([x, y]))
    return canvas.drawing(f"Chart of {len(x)} plans by money and who goes without")


def _draw_plans(
    canvas: Canvas, study: Study, table: pd.DataFrame, options: Sequence[Option], points: Floats
) -> None:
    found, best = points[: len(table)], unbeaten(table, leading(study.built)).to_numpy()
    line = found[best][found[best, 0].argsort()]
    canvas.path([line], stroke=style.SKY, stroke_width=0.9)
    for (x, y), is_best, index in zip(found, best, table.index, strict=True):
        if index >= len(study.front):
            canvas.circle(x, y, 2.4, fill=style.GREEN)
        else:
            canvas.circle(x, y, 2, fill=style.BLUE, fill_opacity=1 if is_best else 0.3)
    callouts = []
    for option in options:
        if option.index in table.index and (study.own_chosen or option.index != study.chosen):
            x, y = found[table.index.get_loc(option.index)]
            canvas.circle(x, y, 4.2, fill="none", stroke=INK, stroke_width=1.1)
            callouts.append(Callout(option.title, x, y, 5, _SIZE, weight=400))
    for x, y in points[len(table) :]:
        canvas.circle(x, y, 5, fill=style.ORANGE, stroke=INK, stroke_width=1.1)
        callouts.insert(0, Callout(plan_title(study), x, y, 6, _SIZE, edge=style.ORANGE))
    clutter = np.linspace(line[:-1], line[1:], 12)
    add_callouts(canvas, callouts, (_LEFT, 12, TEXT_WIDTH, _BOTTOM), clutter=clutter)
