"""What the page works out for a study, kept from one run to the next."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import streamlit as st

from gclrp.case import Study
from gclrp.report import words
from gclrp.report.explain import Explanation, explain, front_table
from gclrp.report.map import Scene, plan_scene

_KEY = "plans.view"


@dataclass(frozen=True, eq=False)
class View:
    study: Study
    table: pd.DataFrame  # the front

    @cached_property
    def explained(self) -> Explanation:
        return explain(self.study.built, self.study.solution)

    @cached_property
    def scene(self) -> Scene:
        return plan_scene(self.study.built, self.study.solution.plan)

    @cached_property
    def options(self) -> list[str]:
        """How a picker lists each plan."""
        risk = "{} at risk" if self.measure == "unserved" else "index {}"
        return [
            f"Plan {plan['plan']} · {words.money(plan['expected_cost'], self.currency)} · "
            f"{risk.format(words.risk(plan['risk'], self.measure))} · "
            f"{plan['mark'] or words.counted(plan['depots'], 'depot')}"
            for plan in self.table.to_dict("records")
        ]

    @property
    def currency(self) -> str:
        return self.study.built.case.settings.prices.currency

    @property
    def measure(self) -> str:
        return self.study.built.problem.risk_measure


def view_of(study: Study) -> View:
    last: View | None = st.session_state.get(_KEY)
    if last and last.study is study:
        return last
    table = last.table if last and last.study.front is study.front else front_table(study)
    view = st.session_state[_KEY] = View(study, table)
    return view
