"""Every table and sentence about a result. Shares are fractions, and text is not escaped."""

from gclrp.report.explain.columns import COLUMNS, Column, column_label, written
from gclrp.report.explain.comparison import comparison_sentences, comparison_table
from gclrp.report.explain.front import depot_frequency, front_table, plan_marks, plan_title
from gclrp.report.explain.headline import Figure, Headline, headline_figures
from gclrp.report.explain.plan import Explanation, explain
from gclrp.report.explain.prose import sentences

__all__ = [
    "COLUMNS",
    "Column",
    "Explanation",
    "Figure",
    "Headline",
    "column_label",
    "comparison_sentences",
    "comparison_table",
    "depot_frequency",
    "explain",
    "front_table",
    "headline_figures",
    "plan_marks",
    "plan_title",
    "sentences",
    "written",
]
