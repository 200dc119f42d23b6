"""What the commands share: messages, progress bars and writing files."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import Progress

from doselim.engine.workers import Watcher
from doselim.i18n import _
from doselim.model.errors import InputError

ScenarioFile = Annotated[Path, typer.Argument(help=_("A scenario file."))]


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_json(result: Any) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


@contextmanager
def progress_bar(label: str) -> Iterator[Watcher]:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(label, total=1)
        yield lambda share: progress.update(task, completed=share)


def write(path: Path, content: str | bytes, *inputs: Path | None) -> None:
    """Write a result, but never over one of the files that it was made from."""
    try:
        if path.exists() and any(source and path.samefile(source) for source in inputs):
            sentence = _("{path} is an input, and would be overwritten. Choose another path.")
            raise InputError(sentence.format(path=path))
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        sentence = _("Cannot write {path}: {reason}.")
        raise InputError(sentence.format(path=path, reason=error.strerror)) from None
