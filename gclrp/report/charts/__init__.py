"""Fronts, plans and sweeps in; Plotly figures out, but for `tuning.py`, which gives PNG files.

Start at `front.py`. Users' text enters a figure only through `glossary.chart_text`.
"""

from gclrp.report.charts.front import Overlay, front_chart, spent_points

__all__ = ["Overlay", "front_chart", "spent_points"]
