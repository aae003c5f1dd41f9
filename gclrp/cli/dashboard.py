"""`gclrp` with no subcommand: the dashboard."""

from typing import Annotated

import typer

from gclrp import __version__
from gclrp.folders import SHIPPED


def dashboard(
    context: typer.Context,
    port: Annotated[
        int | None,
        typer.Option(
            min=1, max=65535, metavar="N", help="By default the first free one from 8501."
        ),
    ] = None,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS", help="The address to listen on. Any other makes it a shared server."
        ),
    ] = "localhost",
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Plan a relief or supply network that must survive a crisis.

    With no command, this starts the dashboard.
    """
    if version:
        print(f"gclrp {__version__}")
        raise typer.Exit
    if context.invoked_subcommand:
        return
    from gclrp.ui.server import serve

    serve(SHIPPED / "app.py", host=host, port=port, open_browser=browser)
