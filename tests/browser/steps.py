"""What every browser test does."""

import re
from contextlib import suppress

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


def button(page, name):
    return page.get_by_role("button", name=name).filter(visible=True).first


def download(page, label):
    with page.expect_download() as started:
        button(page, label).click()
    return started.value


def upload(box, name, content):
    """`box` is any part of the page that holds one file input."""
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    box.locator("input[type=file]").set_input_files(file)


def upload_places(page, kind, content):
    box = page.get_by_test_id("stFileUploader").filter(has_text=f"Upload {kind}")
    upload(box, f"{kind}.csv", content)
    button(page, f"Use {len(content.splitlines()) - 1} {kind}").click()
    expect(page.get_by_test_id("stDialog")).to_have_count(0)
    settle(page)


def find_some_plans(page):
    """Stops the search as soon as it has any."""
    button(page, "Find plans").click()
    expect(page.get_by_text("so far")).to_be_visible()
    button(page, "Stop").click()
    expect(page.get_by_role("combobox", name="Plan")).to_have_value(re.compile("recommended"))
    settle(page)


def select_cell(page, column, row):
    """In the first table in sight. It is a canvas, so the keyboard walks to the cell."""
    grid = page.get_by_test_id("stDataFrame").filter(visible=True).first
    grid.scroll_into_view_if_needed()
    expect(grid.get_by_test_id(f"glide-cell-{column}-{row}")).to_be_attached()
    grid.get_by_test_id("data-grid-canvas").focus()
    selected = grid.locator("td[aria-selected=true]")
    while (here := selected.get_attribute("data-testid")) != f"glide-cell-{column}-{row}":
        x, y = map(int, here.split("-")[2:])
        across = "ArrowRight" if x < column else "ArrowLeft"
        page.keyboard.press(across if x != column else "ArrowDown" if y < row else "ArrowUp")
        expect(selected).not_to_have_attribute("data-testid", here)


def open_cell(page, column, row):
    select_cell(page, column, row)
    page.keyboard.press("Enter")


def paste_in_cell(page, column, row, text):
    """The page needs the permissions clipboard-read and clipboard-write."""
    select_cell(page, column, row)
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("ControlOrMeta+V")


def type_in_cell(page, column, row, text):
    open_cell(page, column, row)
    editor = page.locator(".gdg-input")
    editor.fill(text)
    editor.press("Enter")
    expect(editor).to_be_hidden()


def pick_in_cell(page, column, row, name):
    """The grid's list can ignore a click made just as it opens, and then stays open."""
    open_cell(page, column, row)
    option = page.get_by_role("option", name=name)
    for _ in range(5):
        option.click()
        with suppress(AssertionError):
            return expect(option).to_be_hidden(timeout=3000)
    expect(option).to_be_hidden()
