"""What the page works out for a study, kept from one run to the next."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd
import streamlit as st

from gclrp import words
from gclrp.case import Study
from gclrp.report import glossary
from gclrp.report.charts.front import OWN
from gclrp.report.explain import (
    OWN_TITLE,
    Explanation,
    Option,
    explain_study,
    front_table,
    leading,
    shortlist,
    worth_a_look,
)
from gclrp.report.map.web import SceneLayer
from gclrp.report.what_if import bought_and_cost
from gclrp.ui.plans.ahead import Scenes
from gclrp.ui.workspace import Workspace

_KEY = "plans.view"
_MARKS_BESIDE_MONEY = 2  # in the picker: more would be cut off


@dataclass(frozen=True, eq=False)
class Choices:
    """All that stays the same whichever plan is chosen."""

    study: Study
    earlier: Study | None

    @cached_property
    def traded(self) -> str:
        return bought_and_cost(self.earlier, self.study) if self.earlier else ""

    @cached_property
    def table(self) -> pd.DataFrame:
        return front_table(self.study)

    @cached_property
    def options(self) -> list[Option]:
        return shortlist(self.study, self.table)

    @cached_property
    def head(self) -> pd.Series:
        return worth_a_look(self.study, self.table)

    @cached_property
    def names(self) -> dict[int, str]:
        """How a picker lists each plan, the least money first."""
        built = self.study.built
        currency, by = built.case.settings.prices.currency, leading(built)
        # The best plan of the cheapest set of depots is seldom the cheapest plan of all.
        of_options = {o.index: o.title.lower() for o in self.options if o.marks}

        def name(plan: Any) -> str:
            people = plan.people_without if by == "people_without" else None
            risk = (
                f"index {words.about(plan.risk)}"
                if by == "failure_index"
                else glossary.who_goes_without(plan.without_t, people)
            )
            # The box has no room for both, and an option's row gives its risk.
            last = plan.mark or of_options.get(plan.Index) or risk
            spent = words.rough_money(plan.spent, currency)
            is_crowded = plan.mark.count(", ") >= _MARKS_BESIDE_MONEY
            return " · ".join([f"Plan {plan.plan}", *([] if is_crowded else [spent]), last])

        ranked = self.table.sort_values("spent", kind="stable")
        return dict(zip(ranked.index.tolist(), map(name, ranked.itertuples()), strict=True))

    @cached_property
    def scenes(self) -> Scenes:
        return Scenes(self.study, [*(option.index for option in self.options), *self.names])

    def hold_for(self, study: Study) -> bool:
        old = self.study
        return (
            old.built is study.built and old.front is study.front and old.scenario == study.scenario
        )


@dataclass(frozen=True, eq=False)
class View:
    """A study, with what the sections show of its chosen plan worked out once."""

    study: Study
    choices: Choices

    @cached_property
    def explained(self) -> Explanation:
        return explain_study(self.study)

    def layer(self) -> SceneLayer:
        """The chosen plan's scene, with what the browser needs to show another by itself."""
        scenes = self.choices.scenes
        plans = {
            "plan": self.chosen,
            "address": scenes.address,
            "options": [option.index for option in self.choices.options],
            "names": list(self.names.items()),
        }
        return SceneLayer(scenes.of(self.study), plans)

    @property
    def table(self) -> pd.DataFrame:
        return self.choices.table

    @property
    def chosen(self) -> int:
        return OWN if self.study.own_chosen else self.study.chosen

    @property
    def names(self) -> dict[int, str]:
        return ({OWN: OWN_TITLE} if self.study.own else {}) | self.choices.names

    @property
    def currency(self) -> str:
        return self.study.built.case.settings.prices.currency

    @property
    def measure(self) -> str:
        return self.study.built.problem.risk_measure

    @property
    def customer_word(self) -> str:
        return self.study.built.case.customer_word

    def showing(self, index: int) -> Study:
        """The study with that plan chosen: one of its `plans`, or the planner's own."""
        return _showing(self.study, index)

    def choose(self, workspace: Workspace, index: int) -> None:
        """Chooses one of this view's plans, or OWN, unless other plans have come since."""
        workspace.change_study(self.study, partial(_showing, index=index))


def view_of(study: Study, earlier: Study | None) -> View:
    """The study's view. It keeps all that still holds of this tab's last one."""
    last: View | None = st.session_state.get(_KEY)
    if last and last.study is study:
        return last
    choices = last.choices if last and last.choices.hold_for(study) else Choices(study, earlier)
    view = st.session_state[_KEY] = View(study, choices)
    return view


def _showing(study: Study, index: int) -> Study:
    return replace(study, own_chosen=bool(study.own)) if index == OWN else study.choosing(index)
