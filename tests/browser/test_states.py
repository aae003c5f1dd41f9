"""A column of states is a question that ticks answer, for places and for legs."""

import re

from playwright.sync_api import expect

from gclrp.case import Case, Customer, Depot
from tests.browser.steps import button, go_to, settle, upload

CASE = Case(
    depots=(Depot(id="Port", x=20, y=10),),
    customers=tuple(Customer(id=id_, x=x, y=10.1) for id_, x in (("Alder", 20.1), ("Birch", 20.3))),
)
SITES = b"""Site,Lat,Lon,People,Condition,Phone
Alder,10.1,20.1,500,Good,a
Birch,10.1,20.3,250,Waterlogged,b
Cedar,10.2,20.2,1000,Destroyed,c
Elm,10.0,20.2,,Good,d"""
LEGS = b"From,To,km,Condition\nPort,Alder,30,Good\nPort,Birch,45,Muddy\nAlder,Birch,31,Washed out"


def box(page, label):
    return page.get_by_test_id("stFileUploader").filter(has_text=label)


def tick(page, state):
    settle(page)
    page.get_by_test_id("stCheckbox").filter(has_text=state).locator("label").click()


def test_the_preview_asks_and_its_total_is_that_of_the_data_page(server, page):
    page.goto(server.link("", case=CASE))
    settle(page)
    upload(box(page, "Upload customers"), "sites.csv", SITES)
    assumed = "(1 t of it assumed, for 1 site with no figure)"
    expect(page.get_by_text(f"Total: 3 sites, 750 people, 4 t {assumed}")).to_be_visible()
    expect(page.get_by_text(re.compile("Columns not used.*Phone"))).to_be_visible()
    tick(page, "Waterlogged")
    expect(page.get_by_text(f"Total: 2 sites, 500 people, 3 t {assumed}")).to_be_visible()
    button(page, "Use 2 customers").click()
    expect(page.get_by_text(f"500 people · 3 t of demand {assumed}")).to_be_visible()


def test_both_tables_of_legs_ask(server, page):
    page.goto(server.link("", case=CASE))
    settle(page)
    page.get_by_role("tab", name="Roads").click()
    page.get_by_text("A table of distances", exact=True).click()
    upload(box(page, "Table of distances"), "roads.csv", LEGS)
    expect(page.get_by_text("Closed 1 leg marked")).to_be_visible()
    tick(page, "Muddy")
    expect(page.get_by_text("Closed 2 legs marked")).to_be_visible()

    go_to(page, "Assumptions")
    page.get_by_test_id("stExpander").filter(has_text=re.compile("[Cc]lose")).first.click()
    upload(box(page, "Or upload a table"), "legs.csv", LEGS)
    expect(page.get_by_text("Read 1 rule from")).to_be_visible()
    tick(page, "Muddy")
    expect(page.get_by_text("Read 2 rules from")).to_be_visible()
