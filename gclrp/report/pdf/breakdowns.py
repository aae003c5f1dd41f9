"""Why this plan, what it costs and what it emits."""

from collections.abc import Iterator, Sequence
from itertools import compress, zip_longest

import pandas as pd

from gclrp.case import Study
from gclrp.report import style, words
from gclrp.report.explain import Explanation, front_table, plan_marks, plan_title
from gclrp.report.pdf.blocks import (
    Block,
    Cell,
    Heading,
    Lead,
    Note,
    Table,
    bars,
    columns_of,
    rows_of,
    wide,
)
from gclrp.report.pdf.front_figure import front_figure

_SCENARIOS_SHOWN = 8


def place_on_front(study: Study) -> Iterator[Block]:
    yield Heading("Among the other plans")
    risk = words.RISKS[study.built.problem.risk_measure]
    if len(study.front) == 1:
        yield Lead("There is no trade-off to make: no other plan was found to be cheaper or safer.")
    else:
        yield Lead(
            f"Each dot is one of the {len(study.front):,} plans that no other plan found beats on "
            "both cost and risk. This one is in orange. The recommended plan is at the bend, past "
            "which safety gets dear."
        )
        yield front_figure(study)
    shown = sorted({study.chosen, *plan_marks(study).values()})
    names = ["expected_cost", "unserved", "failure_index", "co2_t", "depots", "routes"]
    figures = rows_of(front_table(study).iloc[shown], names)
    yield Table(
        [wide("Plan"), *columns_of(names, study.built.case.settings.prices.currency)],
        [[plan_title(study, index), *row] for index, row in zip(shown, figures, strict=True)],
        strong=[shown.index(study.chosen)],
    )
    yield Note(f"{risk.label}: {risk.help[0].lower()}{risk.help[1:]}")


def costs(plan: Explanation) -> Iterator[Block]:
    headline, is_spent = plan.headline, plan.costs.kind != "preference"
    names = ["item", "amount", "share"]
    terms, lengths = rows_of(plan.costs, names), bars(list(plan.costs.amount[is_spent]), style.BLUE)
    spent, preferences = (list(compress(terms, chosen)) for chosen in (is_spent, ~is_spent))
    rows: list[list[Cell]] = [
        *([*row, bar] for row, bar in zip(spent, lengths, strict=True)),
        [words.EXPECTED_COST.label, words.number(headline.expected_cost), "", ""],
        *([item, amount, "", ""] for item, amount, _ in preferences),
        [words.COST.label, words.number(headline.cost), "", ""],
    ]
    yield Heading("Cost")
    yield Table(
        [*columns_of(names, headline.currency), wide("", 1.2)], rows, [len(spent), len(rows) - 1]
    )
    yield Note(
        "The expected cost is money spent, averaged over the scenarios; what a backup costs is "
        "counted by the chance that it is needed. The two preferences only steer the search."
    )


def emissions(plan: Explanation) -> Iterator[Block]:
    headline = plan.headline
    yield Heading("Emissions")
    if not headline.fuel_l:
        yield Lead("No fuel is counted in this case.")
        return
    said = (
        f"Averaged over the scenarios, the vehicles burn {words.number(headline.fuel_l)} litres "
        f"and emit {words.tonnes(headline.co2_t)} of CO₂."
    )
    if headline.co2_t:
        empty, load = map(words.percent, plan.emissions_by_load.share)
        said += (
            f" They would emit {empty} of that if they ran empty; the load adds the other {load}."
        )
    yield Lead(said)
    figures = ["fuel_l", "empty_co2_t", "load_co2_t", "co2_t"]
    by_depot = plan.emissions_by_depot.sort_values("co2_t", ascending=False)
    total = pd.DataFrame([{"depot": "All depots", **by_depot[figures].sum()}])
    yield _with_bars(by_depot, ["depot", *figures], total)

    by_scenario = plan.emissions_by_scenario
    if len(by_scenario) > 1:
        highest = by_scenario.nlargest(_SCENARIOS_SHOWN, "co2_t").sort_index()
        yield _with_bars(highest, ["scenario", *figures])
    if len(by_scenario) > _SCENARIOS_SHOWN:
        yield Note(
            f"The {_SCENARIOS_SHOWN} of the {len(by_scenario)} scenarios that emit most. "
            "All are in scenarios.csv."
        )


def _with_bars(
    table: pd.DataFrame, names: Sequence[str], total: pd.DataFrame | None = None
) -> Table:
    figures = rows_of(pd.concat([table, total]), names)
    lengths = bars(table.co2_t.tolist(), style.GREEN)
    rows = [[*row, bar or ""] for row, bar in zip_longest(figures, lengths)]
    return Table([*columns_of(names), wide("", 0.6)], rows, strong=[len(table)])
