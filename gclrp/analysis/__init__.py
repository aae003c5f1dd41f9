"""A built case and its plans in; answers out, as figures that `report` puts into words.

Start at `what_if.py` (one change), `sweep.py` (a range of them) or `advice.py` (when there is no
plan). `parameters.py` lists what can be varied; `stress.py` and `simulation.py` let things fail.
"""
