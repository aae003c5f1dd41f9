"""The dashboard: a planner's clicks and files in; a saved case and its plans, drawn, out.

Start at `page.py`, the frame that each script in pages/ calls, and `workspace.py`, through which
every edit goes. Each page has its own folder or file. No other package imports streamlit.
"""
