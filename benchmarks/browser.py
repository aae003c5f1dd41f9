"""How long a planner waits in Chromium: for the first page, for the map, and for a slider.

python -m benchmarks.browser
"""

import shutil
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, Page, expect, sync_playwright

from benchmarks.instances import random_case
from benchmarks.tables import header, row
from gclrp.case import SearchSettings, Study, solve_case
from tests.browser.conftest import NO_NETWORK, PATIENCE_MS, offline_page
from tests.browser.server import Server
from tests.browser.steps import go_to, settle

SIZES = ((200, 10, 4, 1), (2000, 40, 15, 3))  # customers, depots, seconds of search, limits' factor
ALONG_THE_FRONT = (0.0, 1.0, 0.1, 0.9, 0.0)  # far apart, so that each click changes the plan
SLIDER_MOVES = 5
VISITS = 3
SCENE = "document.querySelector('iframe')?.contentWindow?.gclrp?.shown"
FIGURE = "document.querySelector('[data-testid=stMetricValue]')?.textContent"
# Both ends are timed inside the browser: from the input to the frame that follows the change.
STOPWATCH = """([input, watched]) => {
    const read = new Function(`return ${watched}`), before = read();
    window.lap = new Promise((done, fail) => addEventListener(input, ({timeStamp}) => {
        setTimeout(fail, 60000, "Nothing changed.");
        const look = () => requestAnimationFrame([before, undefined].includes(read())
            ? look : () => done((performance.now() - timeStamp) / 1000));
        look();
    }, {once: true, capture: true}));
}"""


def first_page(browser: Browser, link: str) -> list[float]:
    """From asking for the Data page, with an empty browser cache, until Find plans shows."""
    seconds = []
    for _ in range(VISITS):
        page = offline_page(browser)
        page.goto(link, wait_until="commit")
        shown = "document.querySelector('.st-key-find_plans button') && performance.now() / 1000"
        seconds.append(page.wait_for_function(shown).json_value())
        page.wait_for_function(f"!!{SCENE}")
        page.context.close()
    return seconds


def click_to_map(page: Page, plans: int) -> list[float]:
    seconds = []
    page.wait_for_function(f"!!{SCENE}")
    for along in ALONG_THE_FRONT:
        _rest(page)
        page.locator(".scatterlayer .point").nth(round(along * (plans - 1))).hover(force=True)
        page.locator(".hovertext").first.wait_for()
        page.evaluate(STOPWATCH, ["mousedown", SCENE])
        page.mouse.down()
        page.mouse.up()
        seconds.append(page.evaluate("window.lap"))
    return seconds


def slider_to_figures(page: Page) -> list[float]:
    seconds = []
    for _ in range(SLIDER_MOVES):
        _rest(page)
        page.evaluate(STOPWATCH, ["keydown", FIGURE])
        page.locator(".st-key-what_if_demand").get_by_role("slider").press("ArrowRight")
        seconds.append(page.evaluate("window.lap"))
    return seconds


def _rest(page: Page) -> None:
    """As long as a planner might look at one answer before asking for the next."""
    page.wait_for_timeout(700)
    settle(page)


def measure(browser: Browser, server: Server, study: Study, factor: int) -> None:
    def report(wait: str, seconds: list[float], limit: float) -> None:
        figures = (statistics.median(seconds), max(seconds))
        customers = len(study.built.case.customers)
        row(f"{customers:,}", wait, *(f"{figure:.2f}" for figure in figures), f"{factor * limit:g}")

    report("first page", first_page(browser, server.link(study=study)), 3)
    page = offline_page(browser)
    page.goto(server.link("plans", study=study.choosing(len(study.front) // 2)))
    report("click to map", click_to_map(page, len(study.front)), 1)
    go_to(page, "What-if")
    report("slider to figures", slider_to_figures(page), 0.5)
    page.context.close()


def main() -> None:
    header("customers", "wait", "median (s)", "slowest (s)", "limit (s)")
    expect.set_options(timeout=PATIENCE_MS)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server(Path(folder)).start()
        try:
            chromium = shutil.which("chromium")
            browser = playwright.chromium.launch(executable_path=chromium, args=NO_NETWORK)
            for customers, depots, seconds, factor in SIZES:
                case = random_case(customers, depots)
                settings = case.settings.changed(search=SearchSettings(seconds=seconds))
                study = solve_case(case.changed(settings=settings))
                measure(browser, server, study, factor)
        finally:
            server.kill()


if __name__ == "__main__":
    main()
