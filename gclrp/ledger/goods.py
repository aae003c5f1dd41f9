"""A plan's tonnes good by good: what each stop gets, each depot ships, and the need lacks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gclrp.arrays import Floats
from gclrp.case import Good
from gclrp.case.building.stock import Stock, shares_of
from gclrp.case.settings import good_named
from gclrp.ledger.rows import less
from gclrp.ledger.totals import Ledger


@dataclass(frozen=True, eq=False)
class Goods:
    """A ledger by good. What is not about the stops is only for a case with stock."""

    ledger: Ledger

    @property
    def stock(self) -> Stock:
        assert self.ledger.built.stock
        return self.ledger.built.stock

    @cached_property
    def _is_by_stock(self) -> bool:
        """Whether the stock says what is loaded. If it names no goods, the need does."""
        return bool((stock := self.ledger.built.stock) and any(stock.goods))

    @property
    def names(self) -> tuple[str, ...]:
        """The goods of `at_stops`. Tonnes of no named good have the name ""."""
        return self.stock.goods if self._is_by_stock else self.ledger.built.mixes.goods

    def described(self, name: str) -> Good | None:
        """The case's unit and weight for a good, if it gives them."""
        return good_named(self.ledger.built.case.settings.goods, name)

    def at_stops(self, scenario: int) -> Floats:
        """Stop x good: what is unloaded, by all the trips."""
        ledger, rows = self.ledger, self.ledger.rows
        if not self._is_by_stock:
            mix = ledger.built.mixes.shares[rows.customer_of_stop]
        elif self.stock.needed:
            return self.stock.taken(self._unloaded[scenario, rows.stop_legs])
        else:
            mix = shares_of(self.stock.held)[ledger.driving.depot[rows.route_of_stop]]
        return ledger.by("stop", "load_t", scenario)[:, None] * mix

    @cached_property
    def _unloaded(self) -> Floats:
        return self.ledger.driving.unloaded_goods

    def shipped(self, scenario: int) -> Floats:
        """Depot x the stock's good."""
        driving = self.ledger.driving
        sent = np.zeros((driving.problem.depots, len(self.stock.usable_goods)))
        np.add.at(sent, driving.depot[driving.route], self._unloaded[scenario])
        return self.stock.taken(sent)

    def left(self, scenario: int) -> Floats:
        """Depot x the stock's good, once the round is over."""
        return less(self.stock.held, self.shipped(scenario))

    @cached_property
    def need(self) -> Floats:
        """Scenario x the problem's good."""
        return self.ledger.built.need @ self.stock.mix

    @cached_property
    def sent(self) -> Floats:
        """As `need`."""
        sent: Floats = self._unloaded.sum(axis=1)
        return sent

    @cached_property
    def gap(self) -> Floats:
        """As `need`: what is never sent, from any cause."""
        return less(self.need, self.sent)
