import zipfile

from playwright.sync_api import expect

from gclrp.report.export.files import Handover
from tests.browser.steps import settle
from tests.cases import small_study


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    return started.value


def test_everything_is_downloaded_and_the_map_opens_offline(server, page, tmp_path):
    study = small_study()
    page.goto(server.link("export", study=study))
    settle(page)
    report = download(page, "Report (PDF)")
    assert report.suggested_filename == "report.pdf"
    assert report.path().read_bytes().startswith(b"%PDF")

    with zipfile.ZipFile(download(page, "Download everything").path()) as archive:
        assert archive.namelist() == Handover(study).names
        assert archive.read("routes.csv") == Handover(study).file("routes.csv")
        archive.extract("map.html", tmp_path)
    page.goto((tmp_path / "map.html").as_uri())
    depot = study.built.case.depots[study.solution.plan.open_depots[0]]
    expect(page.get_by_text(depot.name, exact=True)).to_be_visible()
