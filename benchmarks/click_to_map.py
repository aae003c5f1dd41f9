"""Seconds from a click on the front until the map shows that plan, in Chromium.

python -m benchmarks.click_to_map
"""

import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from gclrp.case import Case, Customer, Depot, SearchSettings, Settings, solve_case
from tests.browser.conftest import NO_NETWORK
from tests.browser.server import Server
from tests.browser.steps import settle

SIZES = ((200, 10, 5), (2000, 40, 30))  # customers, depots, seconds of search
ALONG_THE_FRONT = (0.0, 0.9, 0.1, 1.0, 0.2, 0.8)  # far apart, so that each click changes the plan
# Both ends are timed inside the browser, and the end is the frame after the new scene's.
STOPWATCH = """() => {
    const map = document.querySelector("iframe").contentWindow, before = map.gclrp.shown;
    window.lap = new Promise((done, fail) => addEventListener("mousedown", (click) => {
        setTimeout(fail, 30000, "The map did not change.");
        const look = () => requestAnimationFrame(map.gclrp.shown === before
            ? look : () => done((performance.now() - click.timeStamp) / 1000));
        look();
    }, {once: true, capture: true}));
}"""


def random_case(customers: int, depots: int, seconds: float) -> Case:
    rng = np.random.default_rng(1)
    xy = rng.uniform((36, 36), (40, 39), (depots + customers, 2)).tolist()
    return Case(
        depots=tuple(
            Depot(id=f"Depot {i}", x=x, y=y, failure_probability=rng.uniform(0.02, 0.3))
            for i, (x, y) in enumerate(xy[:depots])
        ),
        customers=tuple(
            Customer(id=f"Customer {j}", x=x, y=y, demand=rng.uniform(0.1, 1.5))
            for j, (x, y) in enumerate(xy[depots:])
        ),
        settings=Settings(search=SearchSettings(seconds=seconds)),
    )


def laps(page: Page, plans: int) -> list[float]:
    seconds = []
    for along in ALONG_THE_FRONT:
        settle(page)
        page.wait_for_function("document.querySelector('iframe')?.contentWindow.gclrp?.shown")
        page.wait_for_timeout(1500)
        page.evaluate(STOPWATCH)
        point = page.locator(".scatterlayer .point").nth(round(along * (plans - 1)))
        point.hover(force=True)
        page.locator(".hovertext").first.wait_for()
        page.mouse.down()
        page.mouse.up()
        seconds.append(page.evaluate("window.lap"))
    return seconds


def main() -> None:
    print("| customers | plans | median (s) | slowest (s) |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server(Path(folder)).start()
        try:
            chromium = shutil.which("chromium")
            browser = playwright.chromium.launch(executable_path=chromium, args=NO_NETWORK)
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            for customers, depots, seconds in SIZES:
                study = solve_case(random_case(customers, depots, seconds))
                page.goto(server.link("plans", study=study.choosing(len(study.front) // 2)))
                page.get_by_text("Click one to see it").wait_for(timeout=120_000)
                taken = laps(page, len(study.front))
                print(
                    f"| {customers:,} | {len(study.front)} | {statistics.median(taken):.2f} "
                    f"| {max(taken):.2f} |"
                )
        finally:
            server.kill()


if __name__ == "__main__":
    main()
