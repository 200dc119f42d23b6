"""Every command, as one program."""

import typer

from doselim.cli import allocate, data, maps, new, outlook, report, run, serve
from doselim.i18n import _

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for module in (serve, new, outlook, run, maps, allocate, report, data):
    app.add_typer(module.commands)


@app.callback(invoke_without_command=True, help=_("An epidemic model in which doses can run out."))
def default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        serve.serve()
