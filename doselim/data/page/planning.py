"""“Plan from today”: from the counts to an outlook."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from doselim.data.compute.outlook import outlook_from
from doselim.data.page import components
from doselim.data.page.components import ActionError
from doselim.data.page.question import comparison
from doselim.i18n import _
from doselim.model.start import Counted, UnderWay
from doselim.sentences.wording import sentences
from doselim.web.components import ActionButton, FormView
from doselim.web.editing import Action, Editor
from doselim.web.slots import Absent
from doselim.web.visit import Visit

PLAN = "plan-from-today"


def card(visit: Visit) -> list[Component]:
    if isinstance(start := visit.scenario.start, UnderWay):
        told = _(
            "This scenario starts today, from a fit. To use newer counts, go back to its first day."
        )
        back = ActionButton(_("Back to the whole outbreak"), action="use", value=start.before)
        return [html.P([told, *([back] if start.before else [])], className="warning mild")]
    if comparison(visit) is None:
        raise Absent
    if isinstance(start, Counted):
        told = _("It makes the outlook again, with this table in place of the counts so far.")
    else:
        told = _(
            "It makes an outlook from these counts and the response in the panel so far, and goes "
            "on from the last one. The counts then travel in the link."
        )
    button = ActionButton(_("Plan from today"), action=PLAN, className="primary")
    parts = [button, html.P(told, className="help"), FormView(group="data-incomplete")]
    return [html.Div([*parts, ActionError(action=PLAN)], className="card planning")]


def _plan(editor: Editor, _value: Any) -> None:
    if (asked := comparison(editor.visit)) is None:
        return
    with editor.making_an_outlook():
        found = outlook_from(editor.visit.scenario, asked.so_far, asked.incomplete)
    editor.open(found.scenario)
    editor.go_to, editor.notice = "explore", sentences(*found.notes)


ACTIONS: dict[str, Action] = components.beside(PLAN, _plan)
