import pytest
from playwright.sync_api import expect

from tests.browser.server import Server
from tests.browser.steps import button, download, settle
from tests.cases import small_study

BROKEN_TYPESETTER = """
import typst

def fail(*arguments, **options):
    raise RuntimeError("no *fonts*")

typst.compile = typst.query = typst.Compiler = fail
"""


@pytest.mark.parametrize("shared", ["0", "1"])
def test_a_failed_download_is_explained_and_the_others_work(page, tmp_path, shared):
    (tmp_path / "sitecustomize.py").write_text(BROKEN_TYPESETTER)
    server = Server(tmp_path, PYTHONPATH=str(tmp_path), GCLRP_SHARED=shared).start()
    try:
        page.goto(server.link("export", study=small_study()))
        settle(page)
        button(page, "Download everything").click()
        notice = page.get_by_test_id("stAlert").filter(has_text="briefing.pdf could not be made")
        expect(notice).to_contain_text("(RuntimeError: no *fonts*)")
        (saved,) = tmp_path.glob("*/*.gclrp.json")
        expect(notice).to_contain_text("this page's link" if shared == "1" else saved.name)
        settle(page)
        assert download(page, "Workbook (xlsx)").path().read_bytes().startswith(b"PK")
    finally:
        server.kill()
