"""The chosen plan's stock: the gap for each good, and what each depot ships and keeps."""

from gclrp.report.explain import say, stock
from gclrp.ui.plans.breakdowns import lead, show_table
from gclrp.ui.plans.view import View


def stock_section(view: View) -> None:
    """Draws the tables of goods and of stock, for the scenario dispatched."""
    plan = view.explained
    said = (topic(plan.goods, plan.scenario) for topic in (stock.balance, stock.gap))
    lead(view, " ".join(said), "goods.csv")
    show_table(stock.shown_goods(plan.by_good, plan.headline.scenarios))
    lead(view, f"By depot{say.in_scenario(plan.built, plan.scenario)}.", "stock.csv")
    show_table(stock.shown_stock(plan.stock))
