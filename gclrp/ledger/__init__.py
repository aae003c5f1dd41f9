"""A built case and a plan come in, and every figure of that plan goes out.

`rows.py` works out the tonnes, km, fuel and CO₂, and `totals.py` sums them. `money.py` makes the
bills, and `goods.py` parts the tonnes by good. Pages, the PDF, the tables, what-ifs and the
simulation only ask here, and so they agree.
"""

from gclrp.ledger.goods import Goods
from gclrp.ledger.losses import DepotLoss, each_depot_lost, lost_together
from gclrp.ledger.totals import Ledger, ratio

__all__ = ["DepotLoss", "Goods", "Ledger", "each_depot_lost", "lost_together", "ratio"]
