"""The `gclrp` command. Each subcommand imports what is slow to load only when it runs."""

import sys
from importlib import import_module
from importlib.util import find_spec

import typer

from gclrp.cli.dashboard import dashboard
from gclrp.errors import GclrpError

BAD_INPUT = 2


class _Commands(typer.core.TyperGroup):
    def invoke(self, ctx):  # type: ignore[no-untyped-def]
        try:
            return super().invoke(ctx)
        except GclrpError as error:
            print(error, file=sys.stderr)
            raise typer.Exit(BAD_INPUT) from None


app = typer.Typer(cls=_Commands, add_completion=False, pretty_exceptions_enable=False)
app.callback(invoke_without_command=True)(dashboard)
for _name in ("check", "solve", "sweep", "tune"):
    if find_spec(f"gclrp.cli.{_name}"):  # CRUTCH
        app.command()(getattr(import_module(f"gclrp.cli.{_name}"), _name))
