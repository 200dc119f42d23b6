"""The same slices of work, sent to a Dask cluster in place of local threads."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from doselim.engine.workers import Workers
from doselim.i18n import _
from doselim.model.errors import InputError
from doselim.storage import source_digest

_CONNECT_SECONDS = 5
_SLICES_A_THREAD = 2
"""One runs while the next is on its way."""


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        problem = _("Dask is not installed. Install doselim with its “cluster” extra.")
        raise InputError(problem, "--scheduler") from None
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        sentence = _("No Dask scheduler answers at {address}. Check the address, and that it runs.")
        raise InputError(sentence.format(address=address), "--scheduler") from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise InputError(_("The scheduler has no workers. Start some first."), "--scheduler")
        try:
            versions = set(client.run(source_digest).values())
        except Exception:
            versions = set()
        if versions != {source_digest()}:
            problem = _("Every worker needs this same version of doselim installed.")
            raise InputError(problem, "--scheduler")
        executor = client.get_executor(pure=False)
        yield Workers(executor, threads * _SLICES_A_THREAD)
