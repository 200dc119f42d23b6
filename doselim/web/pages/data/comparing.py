"""The cases beside the model, and the fit. The browser holds both; the server keeps neither."""

import hashlib
import time
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel, PositiveFloat

from doselim.analysis import fitting
from doselim.analysis.cases import Cases
from doselim.analysis.fitting import Estimate
from doselim.analysis.likelihood import NOISES, REPORTED, expected_cases, fittable, residuals
from doselim.files.link import to_link
from doselim.formatting import significant
from doselim.i18n import _
from doselim.model.closed_forms import Floats
from doselim.model.errors import InputError
from doselim.model.scenario import Scenario
from doselim.model.settings import Setting
from doselim.views import data_story, fit_charts
from doselim.views.figure import Chart
from doselim.views.measures import setting_name
from doselim.web.components import ActionButton, FormView
from doselim.web.editing import Action, Editor
from doselim.web.pages.data import parts
from doselim.web.pages.data.parts import FIT, ActionError, BusyButton
from doselim.web.pages.data.question import Comparison
from doselim.web.slots import Absent, html_table
from doselim.web.visit import Visit

_MOST_SECONDS = 12
"""Under the time after which the browser gives up on a request."""


class HeldFit(BaseModel):
    key: str
    estimates: dict[str, Estimate]
    size: PositiveFloat | None
    warnings: list[str]

    @property
    def reported(self) -> float:
        return (
            min(max(self.estimates[REPORTED].value, 1e-9), 1) if REPORTED in self.estimates else 1
        )


def _asked(visit: Visit) -> Comparison:
    comparison: Comparison | None = visit.question.comparison
    if comparison is None:
        raise Absent
    return comparison


def _rows(asked: Comparison) -> Cases:
    if not len(asked.rows.counts):
        raise InputError(_("No row lies in the window from day 0 on. Check the start date."))
    return asked.rows


def _key(asked: Comparison, fitted: Scenario) -> str:
    """The same before and after the fit is applied, and different after any other change."""
    relevant = fitted.put("name", "").put("ensemble", Scenario().ensemble)
    inputs = to_link(relevant), asked.window, asked.free, asked.noise
    return hashlib.sha256(repr(inputs).encode()).hexdigest()


def _current(visit: Visit) -> tuple[HeldFit, Scenario] | None:
    """The last fit and its scenario, if they still answer what is asked."""
    asked, found = _asked(visit), parts.held(visit, FIT, HeldFit)
    if found and found.estimates.keys() == set(asked.free):
        with suppress(InputError):
            values = {name: x.value for name, x in found.estimates.items()}
            fitted = fitting.with_estimates(fitting.covering(asked.scenario, _rows(asked)), values)
            if _key(asked, fitted) == found.key:
                return found, fitted
    return None


def _fit(editor: Editor, _value: Any) -> None:
    if asked := editor.visit.question.comparison:
        if not asked.free:
            raise InputError(_("Tick at least one setting to estimate."))
        deadline = time.monotonic() + _MOST_SECONDS
        fit = fitting.fit(
            asked.scenario, asked.cases, asked.free, asked.noise, asked.window, deadline
        )
        found = HeldFit(
            key=_key(asked, fit.scenario),
            estimates=dict(fit.estimates),
            size=fit.size,
            warnings=list(fit.warnings),
        )
        editor.keep(FIT, found.model_dump(mode="json"))


def _apply(editor: Editor, _value: Any) -> None:
    if editor.visit.question.comparison and (current := _current(editor.visit)):
        editor.set_scenario(current[1])


def _expected(scenario: Scenario, rows: Cases, reported: float) -> Floats:
    return reported * expected_cases(fitting.covering(scenario, rows), rows)


def overlay(visit: Visit) -> Chart:
    asked, current = _asked(visit), _current(visit)
    rows, last = _rows(asked), parts.held(visit, FIT, HeldFit)
    reported = last.reported if last and REPORTED in asked.free else 1
    fitted = _expected(current[1], rows, reported) if current else None
    model = _expected(visit.scenario, rows, reported)
    return fit_charts.overlay(rows, model, fitted, reported, simulated=asked.source.simulated)


def residual_chart(visit: Visit) -> Chart:
    if not (current := _current(visit)):
        raise Absent
    rows, (found, fitted) = _asked(visit).rows, current
    errors = residuals(rows.counts, _expected(fitted, rows, found.reported), found.size)
    return fit_charts.residual_chart(rows, errors)


def _shown(setting: Setting, estimate: Estimate) -> list[str]:
    """With the digits that it takes to tell the ends of the interval apart."""
    numbers, digits = estimate[:3], 3
    while digits < 7 and len({f"{x:.{digits}g}" for x in numbers}) < len(set(numbers)):
        digits += 1
    return [
        setting.show(float(f"{x:.{digits}g}")) if setting.share else significant(x, digits)
        for x in numbers
    ]


def _estimates(found: HeldFit, fitted: Scenario) -> Component:
    rows, settings = [[_("Setting"), _("Estimate"), _("95% interval")]], fittable(fitted)
    for name, estimate in found.estimates.items():
        setting = settings[name]
        value, low, high = _shown(setting, estimate)
        label = _(setting.label) if name == REPORTED else setting_name(name, setting)
        rows.append([label, value, _("{low} to {high}").format(low=low, high=high)])
    return html_table(rows)


def _result(visit: Visit) -> list[Component]:
    asked = _asked(visit)
    if not (current := _current(visit)):
        changed = (
            [_("The settings have changed since the last fit.")] if visit.kept.get(FIT) else []
        )
        outbreak = [_(data_story.NOW_AN_OUTBREAK)] if asked.scenario != visit.scenario else []
        return [html.P(note, className="help") for note in (*changed, *outbreak)]
    found, fitted = current
    method = _(
        "Maximum likelihood ({noise}). The intervals come from the profile likelihood: they are "
        "approximate, and take the model and its other settings as right."
    ).format(noise=_(NOISES[asked.noise]))
    notes = [_(data_story.NOW_AN_OUTBREAK)] if asked.scenario != visit.scenario else []
    if fitted.horizon_days != visit.scenario.horizon_days:
        notes.append(_("Applying it also lengthens the period to cover the counts."))
    if REPORTED in found.estimates:
        notes.append(_("The share reported stays on this page: the others count every case."))
    return [
        _estimates(found, fitted),
        *(html.P(warning, className="warning") for warning in found.warnings),
        html.P(" ".join([method, *notes]), className="help"),
    ]


def fit_card(visit: Visit) -> list[Component]:
    current = _current(visit)
    fit = BusyButton(
        _("Fit"), action="fit", busy=_("Fitting…"), className="" if current else "primary"
    )
    buttons: list[Component] = [fit]
    if current and current[1] == visit.scenario:
        buttons.append(html.Span(_("The scenario has these values."), className="help"))
    elif current:
        buttons.append(
            ActionButton(_("Apply to the scenario"), action="apply-fit", className="primary")
        )
    free = html.Fieldset(
        [html.Legend(_("Estimate")), FormView(group="data-free", className="column")]
    )
    return [
        html.H2(_("Fit the model to the counts")),
        free,
        FormView(group="data-method", className="column"),
        html.Div(buttons, className="buttons"),
        ActionError(action="fit"),
        html.Div(_result(visit), className="result", role="status"),
    ]


def status(visit: Visit) -> list[Component]:
    if (asked := visit.question.comparison) is None:
        example = ActionButton(_("Try a simulated example"), action="example-cases")
        return [html.P(_("A column of dates, days or weeks, and one of cases.")), example]
    name = _("Simulated example, not real data") if asked.source.simulated else asked.source.name
    about = html.P([html.B(name), html.Br(), data_story.about_cases(asked.cases)])
    notes = [*asked.cases.notes, *data_story.early_rows(asked.cases)]
    if asked.source.simulated:
        notes = [_("It was drawn from the opening example with R₀ = 2.4 and 20 first infections.")]
    more = html.Details([html.Summary(_("About this table")), *parts.bullets(notes)])
    return [about, ActionButton(_("Remove"), action="forget-cases"), *([more] if notes else [])]


ACTIONS: dict[str, Action] = {**parts.beside("fit", _fit), "apply-fit": _apply}
