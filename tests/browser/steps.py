"""What every browser test does."""

from playwright.sync_api import expect


def settle(page):
    """Waits until the page's script has run to its end, and checks that it raised nothing."""
    faults = page.get_by_test_id("stException")
    expect(page.get_by_role("heading", level=1).or_(faults).first).to_be_visible()
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    assert faults.all_inner_texts() == []


def go_to(page, title):
    page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
    expect(page.get_by_role("heading", name=title, exact=True, level=1)).to_be_visible()
    settle(page)
