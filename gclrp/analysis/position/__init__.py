"""A case with stock in; where that stock should sit before the season, and the moves, out.

Start at `advice.py`. `outcomes.py` lists what may happen, `response.py` measures any holdings in
all of that, and `holdings.py` finds the best.
"""

from gclrp.analysis.position.advice import Move, Position, position_stock
from gclrp.analysis.position.outcomes import Aim
from gclrp.analysis.position.response import WITHIN_HOURS, Response

__all__ = ["WITHIN_HOURS", "Aim", "Move", "Position", "Response", "position_stock"]
