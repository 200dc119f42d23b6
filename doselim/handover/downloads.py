"""The brief and the workbook as downloads, and a brief opened again."""

from collections.abc import Callable, Sequence
from typing import Any

from doselim.backend.work import Work
from doselim.engine.workers import Watcher
from doselim.files.pins import pins_from_document
from doselim.i18n import language
from doselim.model.document import from_document
from doselim.views import sheets
from doselim.views.brief import brief, embedded_in
from doselim.views.comparison import Comparison
from doselim.web.editing import Editor
from doselim.web.page import File
from doselim.web.pages.explore.pinned import opening, show_shared, with_chances
from doselim.web.pages.plan.questions import Question
from doselim.web.visit import Visit


def _file(
    visit: Visit,
    suffix: str,
    write: Callable[[Comparison, list[Any], Watcher], str | bytes],
    more: Sequence[Work[Any]] = (),
) -> File:
    def finish(comparison: Comparison, results: list[Any], watch: Watcher) -> File:
        return File(suffix, write(comparison, results, watch))

    return with_chances(visit, [suffix, language()], finish, more)


def _brief(visit: Visit) -> File:
    """From the Plan page, it holds the answer on show."""
    question = visit.question
    plan = [question.work(visit)] if isinstance(question, Question) else []
    return _file(visit, "-brief.html", brief, plan)


def _workbook(visit: Visit) -> File:
    return _file(visit, ".xlsx", lambda shown, _found, watch: sheets.workbook(shown, watch))


def open_brief(editor: Editor, file: Any) -> None:
    with opening(file) as content:
        scenario, pins = embedded_in(content)
        editor.open(from_document(scenario))
        show_shared(editor, pins if pins_from_document(pins).scenarios else None)


DOWNLOADS: dict[str, Callable[[Visit], File]] = {"brief": _brief, "workbook": _workbook}
