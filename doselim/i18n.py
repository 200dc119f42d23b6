"""Translation. The language belongs to the current request, never to the process."""

import gettext
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

LOCALE_FOLDER = Path(__file__).parent / "locale"
SOURCE_LANGUAGE = "en"

_language: ContextVar[str] = ContextVar("language", default=SOURCE_LANGUAGE)


@cache
def available_languages() -> tuple[str, ...]:
    catalogues = LOCALE_FOLDER.glob("*/LC_MESSAGES/doselim.mo")
    return (SOURCE_LANGUAGE, *sorted(path.parent.parent.name for path in catalogues))


@cache
def _catalogue(code: str) -> gettext.NullTranslations:
    return gettext.translation("doselim", LOCALE_FOLDER, [code], fallback=True)


def language() -> str:
    return _language.get()


@contextmanager
def speaking(code: object) -> Iterator[None]:
    """Use this language inside the block, or English if it has no catalogue."""
    token = _language.set(str(code) if code in available_languages() else SOURCE_LANGUAGE)
    try:
        yield
    finally:
        _language.reset(token)


def _(message: str) -> str:
    # gettext answers the empty string with the catalogue's header.
    return _catalogue(language()).gettext(message) if message else ""


def ngettext(singular: str, plural: str, count: int) -> str:
    return _catalogue(language()).ngettext(singular, plural, count)


def N_(message: str) -> str:
    """Mark text declared at import time. It is translated where it is shown."""
    return message
