"""How many controls, tabs and words each page has as it first opens, on two plain files.

python -m benchmarks.simplicity [CHECKOUT ...] [--files DEPOTS CUSTOMERS] [--show]

It uploads the files, presses Find plans, and counts all that can be scrolled to, except the menu of
pages and what is inside a map, a chart or a grid.
"""

import argparse
import os
import re
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.browser import OFFLINE, PATIENCE_MS, dashboard
from benchmarks.tables import header, row

PAGES = ("Data", "Assumptions", "Plans", "What-if", "Export")
DEPOTS = "name,latitude,longitude,opening cost,capacity (t)\n" + "".join(
    f"Depot {i},{38.1 + i % 2 * 0.6:.1f},{32.1 + i * 0.2:.1f},{9000 + 1500 * i},90\n"
    for i in range(5)
)
CUSTOMERS = "name,latitude,longitude,demand (t)\n" + "".join(
    f"Town {i},{38 + i * 7 % 30 / 30:.3f},{32 + i / 30:.3f},{2 + i % 5}\n" for i in range(30)
)
READ = """() => {
    const main = document.querySelector("[data-testid=stMain]");
    const shown = (part) => part.checkVisibility({visibilityProperty: true})
        && !part.closest(".js-plotly-plot, [data-testid=stDataFrame], [data-testid=stIconMaterial],"
            + "[data-testid=stElementToolbar], [translate=no], style, script");
    const all = (selector) => [...main.querySelectorAll(selector)].filter(shown);
    const controls = all(`summary, [data-testid=stPageLink], ${["Button", "DownloadButton",
        "LinkButton", "PopoverButton", "MenuButton", "ButtonGroup", "Selectbox", "MultiSelect",
        "Radio", "Slider", "Checkbox", "NumberInput", "TextInput", "TextArea", "TimeInput",
        "DateInput", "FileUploader"
    ].map((kind) => `[data-testid=st${kind}]`)}`);
    const texts = document.createTreeWalker(main, NodeFilter.SHOW_TEXT), words = [];
    while (texts.nextNode())
        if (shown(texts.currentNode.parentElement))
            words.push(...texts.currentNode.data.match(/\\S*[\\p{L}\\d]\\S*/gu) ?? []);
    const labels = (parts) => parts.map((part) => part.innerText.replace(/\\s+/g, " "));
    return [labels(controls), labels(all("[role=tab]")), words];
}"""


def read_pages(page: Page, link: str, files: list[Path]) -> dict[str, list[list[str]]]:
    """The controls, the tabs and the words of each page, once it has plans for the two files."""
    page.goto(link)
    for kind, file in zip(("depots", "customers"), files, strict=True):
        _at_rest(page)
        box = page.get_by_test_id("stFileUploader").filter(has_text=f"Upload {kind}")
        box.locator("input[type=file]").set_input_files(file)
        page.get_by_role("button", name=re.compile(r"^Use \d")).click()
        page.get_by_test_id("stDialog").wait_for(state="detached")
    read = {"Data": _at_rest(page)}
    page.get_by_role("button", name="Find plans").first.click()
    page.get_by_role("combobox", name="Plan").wait_for()
    for title in PAGES[1:]:
        page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
        page.get_by_role("heading", name=title, exact=True, level=1).wait_for()
        read[title] = _at_rest(page)
    return read


def _at_rest(page: Page) -> list[list[str]]:
    """What the page has, once its script has ended and it has stopped changing."""
    last = None
    while True:
        page.wait_for_timeout(1500)
        page.locator("[data-test-script-state=notRunning] h1").wait_for()
        if last == (last := page.evaluate(READ)):
            return last


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkouts", nargs="*", type=Path, default=[Path()])
    parser.add_argument("--files", nargs=2, type=Path, metavar=("DEPOTS", "CUSTOMERS"))
    parser.add_argument("--show", action="store_true", help="also print what was counted")
    options = parser.parse_args()
    header("checkout", "page", "controls", "tabs", "words")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        plain = [Path(scratch, "depots.csv"), Path(scratch, "customers.csv")]
        for file, text in zip(plain, (DEPOTS, CUSTOMERS), strict=True):
            file.write_text(text, encoding="utf-8")
        files = [file.resolve() for file in options.files or plain]
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=[OFFLINE])
        for index, checkout in enumerate([path.resolve() for path in options.checkouts]):
            os.chdir(checkout)  # the server is the gclrp of the folder that it starts in
            os.environ["PYTHONPATH"] = str(checkout)
            with dashboard(Path(scratch, str(index))) as link, browser.new_context() as visitor:
                visitor.set_default_timeout(2 * PATIENCE_MS)
                page = visitor.new_page()
                page.set_viewport_size({"width": 1440, "height": 900})
                for title, found in read_pages(page, link, files).items():
                    row(checkout.name, title, *map(len, found))
                    if options.show:
                        print(*found[:2], " ".join(found[2]), sep="\n")


if __name__ == "__main__":
    main()
