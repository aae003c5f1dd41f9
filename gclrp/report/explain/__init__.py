"""A plan in; every table and sentence about it out. Shares are fractions, and text is not escaped.

Start at `Explanation` in `plan.py`. `say.py` has the sentences and the list of warnings.
"""

from gclrp.analysis.marks import plan_marks
from gclrp.report.explain import say
from gclrp.report.explain.columns import COLUMNS, Column, column_label, written
from gclrp.report.explain.comparison import comparison_sentences, comparison_table
from gclrp.report.explain.front import (
    OWN_TITLE,
    depot_frequency,
    front_table,
    leading,
    plan_title,
    unbeaten,
)
from gclrp.report.explain.headline import Effort, Figure, Headline, headline_figures
from gclrp.report.explain.options import Option, shortlist, worth_a_look
from gclrp.report.explain.plan import Explanation, explain, explain_study
from gclrp.report.explain.say import sentences

__all__ = [
    "COLUMNS",
    "OWN_TITLE",
    "Column",
    "Effort",
    "Explanation",
    "Figure",
    "Headline",
    "Option",
    "column_label",
    "comparison_sentences",
    "comparison_table",
    "depot_frequency",
    "explain",
    "explain_study",
    "front_table",
    "headline_figures",
    "leading",
    "plan_marks",
    "plan_title",
    "say",
    "sentences",
    "shortlist",
    "unbeaten",
    "worth_a_look",
    "written",
]
