"""The brief and the workbook as downloads, and a brief opened again."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from doselim.analysis.ensemble import Ensemble
from doselim.backend.work import ensemble_work
from doselim.files.pins import pins_from_document
from doselim.i18n import _
from doselim.model.document import from_document
from doselim.model.errors import InputError, quote
from doselim.views import sheets
from doselim.views.brief import brief, embedded_in
from doselim.web.editing import Editor, uploaded_bytes
from doselim.web.limits import affordable_ensemble
from doselim.web.page import File
from doselim.web.pinning import comparison, show_shared
from doselim.web.plan_questions import Question
from doselim.web.visit import Visit


def _ensemble(visit: Visit) -> Ensemble | None:
    try:
        scenario = affordable_ensemble(visit)
    except InputError:
        return None
    return visit.result(ensemble_work(scenario))


def _brief(visit: Visit) -> File:
    ensemble, plan = _ensemble(visit), None
    if isinstance(visit.question, Question):
        # A waiter follows one job, and the first is the ensemble's.
        plan = visit.question.answer(replace(visit, waiter=(visit.waiter[0], "brief")))
    return File("-brief.html", brief(comparison(visit), ensemble, plan))


def _workbook(visit: Visit) -> File:
    return File(".xlsx", sheets.workbook(comparison(visit), _ensemble(visit)))


def open_brief(editor: Editor, file: Any) -> None:
    given = file if isinstance(file, dict) else {}
    try:
        scenario, pins = embedded_in(uploaded_bytes(given.get("content")))
        editor.open(from_document(scenario))
        show_shared(editor, pins if pins_from_document(pins).scenarios else None)
    except InputError as error:
        sentence = _("{name} could not be opened, so nothing has changed. {problem}")
        raise InputError(sentence.format(name=quote(given.get("name")), problem=error)) from None


DOWNLOADS: dict[str, Callable[[Visit], File]] = {"brief": _brief, "workbook": _workbook}
