"""Cases averted by coverage and treatment share, around the current scenario."""

from typing import NamedTuple

import numpy as np

from doselim.analysis.axes import DERIVED_AXES, position, with_doses
from doselim.analysis.simulation import Simulation
from doselim.analysis.sweeps import Grid, Sweep
from doselim.files.exports import Columns
from doselim.formatting import count, percent
from doselim.i18n import _
from doselim.model.products import PRODUCTS
from doselim.model.supply import Stockpile, Unlimited
from doselim.views.figure import Chart, Json, array, axis, message, round_up
from doselim.views.palette import BENEFIT_SCALE, COLOURS, HARM

_PAPERS_COVERAGE = 0.1
# Outcomes change fastest where there is little treatment, so the cells are finest there.
_STEPS = np.linspace(0, 1, 41) ** 2


class Neighbourhood(NamedTuple):
    grid: Grid
    coverage: float
    treatment_share: float
    stands_in: bool
    """A stockpile of the doses used stands in for an unlimited supply."""


def neighbourhood(simulation: Simulation) -> Neighbourhood:
    scenario, stands_in = simulation.scenario, False
    for product in PRODUCTS:
        if isinstance(getattr(scenario, product).supply, Unlimited):
            used = simulation.outcomes[f"{product}.used"]
            scenario, stands_in = (
                scenario.put(f"{product}.supply", Stockpile().put("initial", used)),
                True,
            )
    here = position(scenario)
    for product in PRODUCTS:
        # The amount of a stockpile does not change the map, so all amounts share one result.
        if isinstance(getattr(scenario, product).supply, Stockpile):
            scenario = with_doses(scenario, product, 0.0)
    widest = max(_PAPERS_COVERAGE, round_up(here["coverage"] * 1.1) if here["coverage"] else 0)
    axes = [("coverage", _STEPS * widest), ("treatment_share", _STEPS)]
    grid = Grid.checked(scenario, axes, "case_reduction")
    return Neighbourhood(grid, here["coverage"], here["treatment_share"], stands_in)


def dose_map(simulation: Simulation, sweep: Sweep) -> Chart:
    around, values = neighbourhood(simulation), sweep.values
    (x_name, x), (y_name, y) = ((name, np.array(points)) for name, points in sweep.grid.axes)
    cells = {"x": array(x), "y": array(y), "z": array(values)}
    blank = bool(np.isnan(values).all())
    traces = [] if blank else [_colours(cells, float(np.nanmin(values))), *_contours(cells, values)]
    layout = {
        "xaxis": axis(_(DERIVED_AXES[x_name].label), 0, x[-1], tickformat=",.1~%", ticks="outside"),
        "yaxis": axis(_(DERIVED_AXES[y_name].label), 0, 1, tickformat=".0%", ticks="outside"),
        "hovermode": "closest",
        "showlegend": True,
        "annotations": [message(_("There are no cases to avert"))] if blank else [],
    }
    if around.stands_in:
        sentence = _(
            "An unlimited supply has no amount, so this maps stockpiles. The mark is at the "
            "{doses} doses that you use, {share} of them treatment."
        )
    else:
        sentence = _(
            "Each point is another amount and mix, supplied in the same way. "
            "You have {doses} doses, {share} of them treatment."
        )
    doses = around.coverage * simulation.scenario.population.size
    caption = sentence.format(doses=count(doses), share=percent(around.treatment_share))

    def columns() -> Columns:
        across, up = np.meshgrid(x, y)
        return {x_name: across.ravel(), y_name: up.ravel(), sweep.grid.outcome: values.ravel()}

    return Chart([*traces, _here(around)], layout, caption, columns)


def _colours(cells: Json, lowest: float) -> Json:
    """Greens from 0 to 100%, and another hue where the doses add cases."""
    low = -min(round_up(-lowest), 1) if lowest < -0.005 else 0.0
    zero = -low / (1 - low)
    stops = np.linspace(zero, 1, len(BENEFIT_SCALE)).tolist()
    scale = [[0, HARM]] * (low < 0) + [list(x) for x in zip(stops, BENEFIT_SCALE, strict=True)]
    tooltip = _("Doses: {x} of the population<br>Treatment: {y} of doses<br>Cases averted: {z}")
    title = {"text": _("Cases averted"), "side": "right"}
    return {
        "type": "heatmap",
        **cells,
        "zmin": low,
        "zmax": 1,
        "zsmooth": "best",
        "colorscale": scale,
        "colorbar": {"title": title, "tickformat": ".0%", "thickness": 12, "outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": tooltip.format(x="%{x:,.2~%}", y="%{y:.1~%}", z="%{z:.0%}")
        + "<extra></extra>",
    }


def _contours(cells: Json, values: np.ndarray) -> list[Json]:
    return [
        {
            "type": "contour",
            **cells,
            "name": _("{share} averted").format(share=percent(level)),
            "contours": {"type": "constraint", "operation": "=", "value": level},
            "line": {"color": colour, "width": 1.5, "dash": dash},
            "hoverinfo": "skip",
        }
        for level, colour, dash in ((0.75, COLOURS["ink"], "dot"), (0.9, "#E69F00", "solid"))
        if np.nanmin(values) < level < np.nanmax(values)
    ]


def _here(around: Neighbourhood) -> Json:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": [around.coverage],
        "y": [around.treatment_share],
        "name": _("You are here"),
        "marker": {"size": 14, "color": "white", "line": {"color": COLOURS["ink"], "width": 3}},
        "cliponaxis": False,
        "hoverinfo": "name",
    }
