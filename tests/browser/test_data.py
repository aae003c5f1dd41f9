from playwright.sync_api import expect

from tests.browser.steps import go_to, settle

SITES = b"name,lat,lon,idps\nRamadi,33.42,43.3,500\nHit,33.64,42.83,250\nHaditha,34.14,42.38,750\n"


def type_in_cell(page, column, row, text):
    """The grid is a canvas, so a cell is reached by the keyboard from the first one."""
    grid = page.locator("[data-testid=stDataFrame]:visible")
    grid.scroll_into_view_if_needed()
    grid.click(position={"x": 60, "y": 52 + 35 * row}, force=True)
    for _ in range(column):
        page.keyboard.press("ArrowRight", delay=100)
    page.keyboard.press("Enter")
    box = page.locator(".gdg-input")
    box.fill(text)
    box.press("Enter", delay=200)


def test_customers_from_a_file_depots_from_the_map_and_edits_that_last(server, page):
    page.goto(server.link())
    settle(page)
    file = {"name": "anbar.csv", "mimeType": "text/csv", "buffer": SITES}
    page.locator("input[type=file]").nth(1).set_input_files(file)
    page.get_by_role("button", name="Use 3 customers").click()
    expect(page.get_by_text("0 depots · 3 customers · 6 t of demand")).to_be_visible()

    page.frame_locator("iframe").first.locator(".takes-clicks").click(position={"x": 300, "y": 90})
    expect(page.get_by_text("1 depot · 3 customers")).to_be_visible()

    page.get_by_role("tab", name="Customers").click()
    settle(page)
    type_in_cell(page, 4, 0, "12")
    expect(page.get_by_text("16 t of demand")).to_be_visible()
    type_in_cell(page, 4, 1, "11")
    expect(page.get_by_text("26 t of demand")).to_be_visible()

    go_to(page, "Export")
    go_to(page, "Data")
    page.get_by_role("tab", name="Customers").click()
    type_in_cell(page, 4, 2, "13")
    expect(page.get_by_text("36 t of demand")).to_be_visible()
    settle(page)
