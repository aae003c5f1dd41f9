"""Plotly figures. Users' text enters them only through `words.chart_text`."""

from gclrp.report.charts.front import Overlay, front_chart, spent_points

__all__ = ["Overlay", "front_chart", "spent_points"]
