"""What the commands share: messages, progress bars and writing files."""

import json
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import Progress

from doselim.backend.cluster import cluster_workers
from doselim.engine.workers import Watcher, Workers, shared_workers
from doselim.i18n import _
from doselim.model.errors import InputError

ScenarioFile = Annotated[Path, typer.Argument(help=_("A scenario file."))]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help=_("Send the work to this Dask scheduler."))
]


def workers_at(scheduler: str | None) -> AbstractContextManager[Workers]:
    return cluster_workers(scheduler) if scheduler else nullcontext(shared_workers())


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_json(result: Any) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


@contextmanager
def progress_bar(label: str) -> Iterator[Watcher]:
    console = Console(stderr=True)
    # A log file gets each finished bar once.
    with Progress(console=console, transient=console.is_terminal) as progress:
        task = progress.add_task(label, total=1)
        yield lambda share: progress.update(task, completed=share)
        progress.update(task, completed=1)


def free_path(stem: str, suffix: str) -> Path:
    """In the current folder, with a number if the name is taken."""
    names = (Path(f"{stem}{f'-{n}' * (n > 1)}{suffix}") for n in count(1))
    return next(name for name in names if not name.exists())


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from None


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(_("Cannot write {path}: {reason}.").format(path=path, reason=error.strerror))


def write(path: Path, content: str | bytes, *inputs: Path | None) -> None:
    """Write a result, but never over one of the files that it was made from."""
    try:
        if path.exists() and any(source and path.samefile(source) for source in inputs):
            sentence = _("{path} is an input, and would be overwritten. Choose another path.")
            raise InputError(sentence.format(path=path))
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise _cannot_write(path, error) from None
