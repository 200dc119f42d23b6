"""What shows an outlook, on Explore and in the guided start."""

from collections.abc import Callable
from typing import Any

from dash.development.base_component import Component

from doselim.backend.work import bands_work
from doselim.charts import outlook as charts
from doselim.charts.figure import Chart
from doselim.model.priors import OUTLOOK
from doselim.results.outlook.bands import Bands
from doselim.results.outlook.current import has_outlook
from doselim.results.outlook.verdict import warnings_about
from doselim.sentences import outlook as words
from doselim.web.components import Either, element
from doselim.web.slots import Absent, ChartSlot
from doselim.web.visit import Visit

FEED = "outlook"


def either(plain: Any, with_an_outlook: Any) -> Component:
    return Either([plain, with_an_outlook], path=OUTLOOK)


def bands(visit: Visit) -> Bands:
    # A request can arrive just after the scenario has lost its outlook.
    if not has_outlook(visit.scenario):
        raise Absent
    return visit.result(bands_work(visit.scenario))


def headline(visit: Visit) -> list[Any]:
    finding = words.finding(visit.simulation, bands(visit))
    return [
        element("Strong", finding),
        element("Span", " " + words.explanation(visit.simulation)),
        *(element("P", x, "warning") for x in warnings_about(visit.scenario)),
    ]


def chart_slot(name: str, typical: Callable[[Visit], Chart]) -> ChartSlot:
    def whole(visit: Visit) -> Chart:
        found = bands(visit)
        return charts.with_bands(typical(visit), visit.simulation, found)

    quick = ChartSlot(f"{name}-typical", charts.TITLE, typical)
    return ChartSlot(name, charts.TITLE, whole, quick=quick, feed=FEED)
