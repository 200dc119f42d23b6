"""The command line. Results go to standard output; all else to standard error."""

import sys
from functools import cache

import typer

from doselim.cli import data, maps, report, run, serve
from doselim.cli.console import say
from doselim.engine.jit import compile_listeners
from doselim.i18n import _
from doselim.model.errors import InputError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for module in (serve, run, maps, report, data):
    app.add_typer(module.commands)


@app.callback(invoke_without_command=True, help=_("An epidemic model in which doses can run out."))
def default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        serve.serve()


@cache
def _announce_compiling() -> None:
    say(_("Compiling the model for this computer. This is done once, and takes under a minute."))


def main() -> None:
    compile_listeners.append(_announce_compiling)
    try:
        app(prog_name="doselim")
    except InputError as error:
        say(f"doselim: {error}")
        sys.exit(2)
