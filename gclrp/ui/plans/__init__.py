"""The Plans page: a study in; its front and the chosen plan drawn, and the planner's choice, out.

Start at `overview.py`, which lays the page out. Each section is given the `View` of `view.py`.
"""
