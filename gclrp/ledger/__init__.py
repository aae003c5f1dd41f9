"""A built case and a plan come in, and every figure of that plan goes out.

Pages, the PDF, the tables, what-ifs and the simulation only sum the ledger, and so they agree.
"""

from gclrp.ledger.losses import DepotLoss, each_depot_lost, lost_together
from gclrp.ledger.totals import Ledger, ratio

__all__ = ["DepotLoss", "Ledger", "each_depot_lost", "lost_together", "ratio"]
