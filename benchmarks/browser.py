"""How long a planner waits in Chromium: for the first page, for the map, and for a slider.

python -m benchmarks.browser [--checkout FOLDER]
"""

import argparse
import json
import os
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.instances import random_case
from benchmarks.tables import header, row
from gclrp.case import SearchSettings, Study, solve_case
from gclrp.case.saved import write_saved
from gclrp.report.map import plan_scene
from gclrp.ui.open_cases import Store, new_id

SIZES = ((200, 10, 4), (2000, 40, 15))  # customers, depots, seconds of search
AIMS = {  # seconds, at each size
    "first page": (2, 6),
    "click to map": (0.25, 0.5),
    "click to figures": (0.5, 1),
    "slider to figures": (0.26, 0.48),
}
OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"
PATIENCE_MS = 90_000
ALONG_THE_FRONT = (0.0, 1.0, 0.1, 0.9, 0.3, 0.7, 0.2)  # of what is in sight: each is another plan
SLIDER_MOVES = 5
VISITS = 3
SCENE = "document.querySelector('iframe')?.contentWindow?.gclrp?.shown"
FIGURE = """[...document.querySelectorAll("[data-testid=stMetric]")]
    .map((figure) => figure.textContent).join() || undefined"""
POINTS_IN_SIGHT = """() => {
    const plot = document.querySelector(".st-key-front_and_map .nsewdrag").getBoundingClientRect();
    return [...document.querySelectorAll(".st-key-front_and_map .scatterlayer .point")]
        .map((point) => point.getBoundingClientRect())
        .map((box) => [box.x + box.width / 2, box.y + box.height / 2])
        .filter(([x, y]) => x > plot.left && x < plot.right && y > plot.top && y < plot.bottom)
        .sort(([left], [right]) => left - right);
}"""
# The page reports by itself, as asking it would take the browser's time while it loads.
FIRST_SHOWN = """if (window === top) (function look() {
    requestAnimationFrame(document.querySelector(".st-key-find_plans button")
        ? () => console.log(`shown ${performance.now() / 1000}`) : look);
})()"""
# Both ends are timed inside the browser: from the input to the frame that follows the change.
STOPWATCH = """([input, ...watched]) => {
    window.laps = Promise.all(watched.map((expression) => new Promise((done, fail) => {
        const read = new Function(`return ${expression}`), before = read();
        addEventListener(input, ({timeStamp}) => {
            setTimeout(fail, 60000, "Nothing changed.");
            const look = (seen = read()) => requestAnimationFrame([before, undefined].includes(seen)
                ? () => look() : () => done([(performance.now() - timeStamp) / 1000, seen]));
            look();
        }, {once: true, capture: true});
    })));
}"""
SECONDS = "laps.then((all) => all.map(([seconds]) => seconds))"
LINES_TIMED = "laps.then(([[, scene]]) => JSON.stringify(scene.lines.map((line) => line.points)))"


@contextmanager
def dashboard(folder: Path) -> Iterator[str]:
    """The address of a server that keeps its cases in the folder."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "gclrp", "--no-browser", "--port", str(port)]
    environment = os.environ | {"GCLRP_DATA_DIR": str(folder), "TMPDIR": str(folder)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None and not _listens(port):
                time.sleep(0.1)
            yield f"http://localhost:{port}"
        finally:
            server.kill()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _new_visitor(browser: Browser) -> Page:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.set_default_timeout(PATIENCE_MS)
    return page


def first_page(browser: Browser, link: str) -> list[float]:
    """From asking for the Data page, with an empty browser cache, until Find plans shows."""
    seconds = []
    for _ in range(VISITS):
        page = _new_visitor(browser)
        page.wait_for_timeout(1000)  # for the last window to close, and this one to open
        page.add_init_script(FIRST_SHOWN)
        with page.expect_console_message(lambda said: said.text.startswith("shown ")) as shown:
            page.goto(link, wait_until="commit")
        seconds.append(float(shown.value.text.split()[1]))
        page.wait_for_function(f"!!{SCENE}")
        page.context.close()
    return seconds


def click_to_map_and_figures(page: Page, study: Study) -> list[list[float]]:
    """Both waits for each click. It fails if the map that was timed is not the clicked plan's."""
    seconds, drawn = [], {}
    page.wait_for_function(f"!!{SCENE}")
    page.locator(".st-key-front_and_map .scatterlayer .point").first.wait_for(state="attached")
    for along in ALONG_THE_FRONT:
        _rest(page)
        points = page.evaluate(POINTS_IN_SIGHT)
        page.mouse.move(*points[round(along * (len(points) - 1))])
        title = page.locator(".hovertext .line").first.text_content() or ""
        page.evaluate(STOPWATCH, ["pointerdown", SCENE, FIGURE])
        page.mouse.down()
        page.mouse.up()
        seconds.append(page.evaluate(SECONDS))
        drawn[int(title.split()[1])] = json.loads(page.evaluate(LINES_TIMED))
    for number, lines in drawn.items():
        scene = plan_scene(study.built, study.choosing(number - 1).solution.plan, study.scenario)
        if lines != [line.points.round(5).ravel().tolist() for line in scene.lines]:
            raise SystemExit(f"A click on plan {number} showed another plan's map.")
    return seconds


def slider_to_figures(page: Page) -> list[float]:
    seconds = []
    for _ in range(SLIDER_MOVES):
        _rest(page)
        page.evaluate(STOPWATCH, ["keydown", FIGURE])
        page.locator("[class*=st-key-what_if_demand]").get_by_role("slider").press("ArrowRight")
        seconds += page.evaluate(SECONDS)
    return seconds


def _rest(page: Page) -> None:
    """As long as a planner might look at one answer before asking for the next."""
    page.wait_for_timeout(700)
    page.locator("[data-testid=stApp][data-test-script-state=notRunning]").wait_for()


def measure(browser: Browser, address: str, folder: Path, study: Study, size: int) -> None:
    def report(wait: str, seconds: list[float]) -> None:
        figures = (statistics.median(seconds), max(seconds))
        customers = len(study.built.case.customers)
        row(
            f"{customers:,}",
            wait,
            *(f"{figure:.2f}" for figure in figures),
            f"{AIMS[wait][size]:g}",
        )

    case_id, shown = new_id(), study.choosing(len(study.front) // 2)
    Store(folder / "cases").write(case_id, write_saved(study.built.case, shown))
    report("first page", first_page(browser, f"{address}/?case={case_id}"))
    page = _new_visitor(browser)
    page.goto(f"{address}/plans?case={case_id}")
    clicks = click_to_map_and_figures(page, study)
    report("click to map", [to_map for to_map, _ in clicks])
    report("click to figures", [to_figures for _, to_figures in clicks])
    page.goto(f"{address}/what_if?case={case_id}")
    page.wait_for_function(FIGURE)
    report("slider to figures", slider_to_figures(page))
    page.context.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--checkout", type=Path, help="time the gclrp in this folder instead")
    if other := parser.parse_args().checkout:
        environment = os.environ | {"PYTHONPATH": str(other.resolve())}
        sys.exit(subprocess.call([sys.executable, __file__], cwd=other, env=environment))
    header("customers", "wait", "median (s)", "slowest (s)", "aim (s)")
    with (
        tempfile.TemporaryDirectory() as folder,
        dashboard(Path(folder)) as address,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=[OFFLINE, "--disable-background-networking", "--disable-component-update"],
        )
        for size, (customers, depots, seconds) in enumerate(SIZES):
            case = random_case(customers, depots)
            settings = case.settings.changed(search=SearchSettings(seconds=seconds))
            study = solve_case(case.changed(settings=settings))
            measure(browser, address, Path(folder), study, size)


if __name__ == "__main__":
    main()
