"""Runs the dashboard in this process, as `streamlit run` would."""

from importlib import import_module
from pathlib import Path

from streamlit.web.cli import main as streamlit

from gclrp.ui.warm_up import start_compiling

# Loaded before the server listens, so that its first visitor waits no longer than the others.
# streamlit_folium cannot be among them: it registers its component with the running server.
_SLOW_TO_IMPORT = (
    "folium.plugins",
    "gclrp.readers.loading",
    "gclrp.report.charts",
    "gclrp.report.map.web",
    "gclrp.report.export.spreadsheets",
    "gclrp.ui.page",
)


def serve(script: Path, *, host: str, port: int | None, open_browser: bool) -> None:
    """Streamlit takes its other options from the .streamlit folder beside the script."""
    options = [f"--server.address={host}", "--browser.gatherUsageStats=false"]
    if port:
        options.append(f"--server.port={port}")
    if not open_browser:
        options.append("--server.headless=true")
    for module in _SLOW_TO_IMPORT:
        import_module(module)
    if not open_browser:  # or else it would slow the first page, after which app.py starts it
        start_compiling()
    streamlit(["run", str(script), *options], prog_name="gclrp")
