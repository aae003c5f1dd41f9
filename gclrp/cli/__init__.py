"""The `gclrp` command: options and files in; a folder of results and a summary out.

Start at `solve.py`. Each command takes the options of `options.py`, gets its case from `inputs.py`
and writes through `outputs.py`. It imports what is slow to load only when it runs.
"""

from typing import Annotated, Any

import typer

from gclrp import __version__
from gclrp.cli import check, position, score, solve, sweep, tune
from gclrp.cli.console import tell, tolerate_any_letter
from gclrp.cli.options import with_shared_options
from gclrp.errors import GclrpError
from gclrp.folders import SHIPPED

_BAD_INPUT = 2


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


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """The parameters, with no <bool> after a flag in the help, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Command(typer.core.TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Commands(typer.core.TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))

    def main(self, *arguments: Any, **options: Any) -> Any:
        tolerate_any_letter()
        return super().main(*arguments, **options)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except GclrpError as error:
            tell(str(error))
            raise typer.Exit(_BAD_INPUT) from None


app = typer.Typer(cls=_Commands, add_completion=False, pretty_exceptions_enable=False)
app.callback(invoke_without_command=True)(dashboard)
for command in (check.check, solve.solve, score.score, position.position, sweep.sweep, tune.tune):
    app.command(cls=_Command)(with_shared_options(command))
