import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest
from typer.testing import CliRunner

import gclrp
from gclrp.cli import app

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("sample_data/*.md")])


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of("docs/api.md"), re.S | re.M)


def test_the_api_pages_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(examples("python")), {})
    for line in "".join(examples("sh")).splitlines():
        result = CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
    for name in ("routes.csv", "plan/report.pdf", "sweep/sweep.csv"):
        assert (tmp_path / name).stat().st_size


def test_every_public_name_exists():
    rows = re.findall(r"^\| `(gclrp[\w.]*)` \| (`.*) \|$", text_of("docs/api.md"), re.M)
    public = {module: re.findall(r"`(\w+)`", names) for module, names in rows}
    assert set(public["gclrp"]) == set(gclrp.__all__)
    for module, names in public.items():
        assert [name for name in names if not hasattr(import_module(module), name)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def is_broken(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return not target.exists() or bool(anchor and anchor not in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_paths_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", text_of(page))
    links = re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose)
    assert [link for link in links if is_broken(link, page)] == []
    paths = re.findall(r"`((?:gclrp|tests|benchmarks)/[\w./]+)`", text_of(page))
    assert [path for path in paths if not (ROOT / path).exists()] == []
