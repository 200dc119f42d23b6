"""The command line. Results go to standard output; all else to standard error."""

import os
import signal
import sys
import threading
from functools import cache

import typer

from doselim.cli import data, maps, report, run, serve
from doselim.cli.console import say
from doselim.engine.jit import compile_listeners
from doselim.i18n import _
from doselim.model.errors import InputError

_SECONDS_TO_TIDY_UP = 1.0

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


def _interrupt(_signal: int, _frame: object) -> None:
    # Python waits at exit for a thread that is in a kernel, or in the compiler.
    deadline = threading.Timer(_SECONDS_TO_TIDY_UP, os._exit, [128 + signal.SIGINT])
    deadline.daemon = True
    deadline.start()
    raise KeyboardInterrupt


def main() -> None:
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, _interrupt)
    compile_listeners.append(_announce_compiling)
    try:
        app(prog_name="doselim")
    except InputError as error:
        say(f"doselim: {error}")
        sys.exit(2)
