"""The Long run page: where does it settle, and can it tip?"""

import math
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from dash import html
from dash.development.base_component import Component

from doselim.analysis.axes import axes_of
from doselim.analysis.bifurcation import Diagram
from doselim.analysis.decades import Tipping
from doselim.analysis.equilibria import find_equilibria
from doselim.analysis.paper_figures import Range
from doselim.analysis.regimes import Regime, regime_of
from doselim.analysis.steady_supply import (
    GOALS,
    LEAST_RATE,
    RATE_AXES,
    Need,
    ready_for,
    rounded_up,
    with_steady_supply,
)
from doselim.backend import long_run_work
from doselim.files.link import to_link
from doselim.i18n import N_, _
from doselim.model.examples import EXAMPLES, example
from doselim.model.products import PRODUCTS
from doselim.model.scenario import Scenario
from doselim.model.settings import Setting
from doselim.model.supply import Continuous
from doselim.views import decades_charts, long_run_story
from doselim.views.bifurcation_chart import bifurcation_chart, told
from doselim.views.equilibria_table import detailed_table
from doselim.views.figure import Chart
from doselim.views.paper_results import paper_results
from doselim.views.regime_chart import regime_chart
from doselim.web.components import ActionButton, FormView, aria, typeset
from doselim.web.long_run_question import (
    FINDINGS,
    Question,
    ask,
    place_on,
    select_cell,
    show_finding,
)
from doselim.web.page import Page
from doselim.web.slots import Absent, ChartSlot, TableSlot, TextSlot, row
from doselim.web.visit import Visit

_equilibria = lru_cache(maxsize=16)(find_equilibria)
"""Most slots start from these."""


def _headline(visit: Visit) -> list[Any]:
    found = _equilibria(visit.scenario)
    why = long_run_story.explanation(visit.scenario, found)
    return [html.Strong(long_run_story.finding(found)), " " + why]


def _examples(visit: Visit) -> Component:
    buttons = [
        ActionButton(
            _(EXAMPLES[key].title),
            action="finding",
            value=key,
            pressed=example(key) == visit.scenario,
        )
        for key in FINDINGS
    ]
    label = _("See what can happen:")
    return html.Div(
        [html.Span(label), *buttons], className="chips", role="group", **aria(label=label)
    )


def _diagram(visit: Visit) -> tuple[Diagram, Setting]:
    span: Range = visit.question.along
    setting = axes_of(ready_for(visit.scenario, [span.axis]))[span.axis]
    return visit.result(long_run_work.diagram_work(visit.scenario, span)), setting


def _noting_supply(chart: Chart, scenario: Scenario, *spans: Range) -> Chart:
    """Say so where a chart has put a steady supply in place of the scenario's own."""
    varied = [product for product, axis in RATE_AXES.items() if axis in [x.axis for x in spans]]
    if all(isinstance(getattr(scenario, product).supply, Continuous) for product in varied):
        return chart
    note = _("Deliveries a day stand in for the scenario's own kind of supply.")
    return replace(chart, caption=f"{chart.caption} {note}")


def _branches(visit: Visit) -> Chart:
    question: Question = visit.question
    (diagram, setting), here = _diagram(visit), place_on(visit.scenario, question.along.axis)
    chart = bifurcation_chart(diagram, question.along, setting, here, question.magnified)
    return _noting_supply(chart, visit.scenario, question.along)


def _changes(visit: Visit) -> list[Component]:
    diagram, setting = _diagram(visit)
    items = [
        html.Li([html.Strong(title), html.P(meaning), html.P(term, className="term")])
        for title, meaning, term in (told(change, setting) for change in diagram.changes)
    ]
    none = _("No threshold, tipping point or edge of waves was found in this range.")
    return [html.H2(_("Where the outcome changes")), html.Ol(items) if items else html.P(none)]


def _tipping(visit: Visit) -> Tipping:
    if regime_of(_equilibria(visit.scenario)) != Regime.EITHER:
        raise Absent
    return visit.result(long_run_work.tipping_work(visit.scenario))


def _tipping_story(visit: Visit) -> list[Component]:
    finding, detail = decades_charts.tipping_story(_tipping(visit))
    return [html.H2(finding), html.P(detail)]


def _outbreak(large: bool, visit: Visit) -> Chart:
    return decades_charts.outbreak_chart(_tipping(visit), large)


def _waves(visit: Visit) -> Chart:
    if regime_of(_equilibria(visit.scenario)) not in (Regime.WAVES, Regime.UNSETTLED):
        raise Absent
    return decades_charts.waves_chart(visit.result(long_run_work.waves_work(visit.scenario)))


def _need(scenario: Scenario, product: str, need: Need) -> Component:
    answer, detail = long_run_story.need_in_words(need)
    parts = [html.Strong(answer), html.P(detail)]
    if not math.isnan(need.per_day) and need.per_day > LEAST_RATE:
        supplied = with_steady_supply(scenario, product)
        link = to_link(supplied.put(RATE_AXES[product], rounded_up(need.per_day)))
        parts.insert(1, ActionButton(_("Try it"), action="use", value=link))
    return html.Td(parts, className=product)


def _needs(visit: Visit) -> list[Component]:
    needs = visit.result(long_run_work.needs_work(visit.scenario))
    head = [html.Th(_(label), scope="col") for label in (N_("Goal"), *PRODUCTS.values())]
    rows = []
    for goal in GOALS:
        detail = html.P(typeset(_(long_run_story.GOAL_DETAILS[goal])))
        title = html.Th([_(long_run_story.GOAL_TITLES[goal]), detail], scope="row")
        cells = (_need(visit.scenario, product, needs[product, goal]) for product in PRODUCTS)
        rows.append(html.Tr([title, *cells]))
    note = _(
        "Each figure is for that product, with the other's supply as it is now, and is rounded up."
    )
    return [
        html.H2(_("The least steady supply")),
        html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)]),
        html.P(note, className="caption"),
    ]


def _regimes(visit: Visit) -> Chart:
    question: Question = visit.question
    grid = question.grid(visit.scenario)
    here = [place_on(visit.scenario, name) for name in grid.names]
    chart = regime_chart(grid, visit.result(long_run_work.regimes_work(grid)), here)
    return _noting_supply(chart, visit.scenario, question.across, question.up)


def _paper(visit: Visit) -> list[Component]:
    parts: list[Component] = [html.H2(_("For modellers: which of the paper's results apply"))]
    for heading, paragraphs in paper_results(visit.scenario, _equilibria(visit.scenario)):
        parts += [html.H3(heading), *(html.P(typeset(text)) for text in paragraphs)]
    return parts


HEADLINE = TextSlot("long-run-headline", _headline, className="headline")
EXAMPLE_BUTTONS = TextSlot("findings", _examples)
DIAGRAM = (
    ChartSlot(
        "branches", N_("Where it can settle, as one setting varies"), _branches, feed="branches"
    ),
    TextSlot("changes", _changes, feed="branches", className="card prose changes"),
)
TIPPING = TextSlot("tipping", _tipping_story, feed="decades", className="tipping", optional=True)
OUTBREAKS = tuple(
    ChartSlot(name, title, partial(_outbreak, large), feed="decades", optional=True)
    for name, title, large in (
        ("small-outbreak", N_("Small outbreak"), False),
        ("large-outbreak", N_("Large outbreak"), True),
    )
)
WAVES = ChartSlot(
    "waves",
    N_("What follows a small disturbance"),
    _waves,
    feed="decades",
    className="wide",
    optional=True,
)
NEEDS = TextSlot("least-supply", _needs, feed="least-supply", className="card prose needs")
REGIMES = ChartSlot(
    "regimes",
    N_("The long run, as two settings vary"),
    _regimes,
    "select-regime",
    feed="regimes",
    className="regimes",
)
DETAILS = (
    TableSlot(
        "all-equilibria",
        N_("For modellers: every equilibrium"),
        lambda visit: detailed_table(_equilibria(visit.scenario)),
    ),
    TextSlot("paper-results", _paper, className="card prose"),
)


def _toolbar(*groups: str) -> Component:
    forms = [FormView(group=f"long-run-{group}", className="column") for group in groups]
    return html.Div(forms, className="toolbar")


def _layout() -> Component:
    return html.Div(
        [
            html.Div(HEADLINE.layout(), role="status", **aria(live="polite")),
            EXAMPLE_BUTTONS.layout(),
            row(DIAGRAM, "cards diagram"),
            _toolbar("along", "scale"),
            row((TIPPING, *OUTBREAKS, WAVES), "cards decades"),
            NEEDS.layout(),
            REGIMES.layout(),
            _toolbar("x", "y"),
            row(DETAILS, "cards details"),
        ],
        className="stack",
    )


PAGE = Page(
    "long-run",
    N_("Long run"),
    N_("Where does it settle, and can it tip?"),
    _layout,
    (HEADLINE, EXAMPLE_BUTTONS, *DIAGRAM, TIPPING, *OUTBREAKS, WAVES, NEEDS, REGIMES, *DETAILS),
    ask,
    actions={"finding": show_finding, "select-regime": select_cell},
)
