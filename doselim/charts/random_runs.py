"""Charts of an ensemble of random runs."""

import numpy as np

from doselim.charts.figure import (
    NO_HOVER,
    Chart,
    Json,
    amount_axis,
    array,
    band,
    day_axis,
    line,
    words_only,
)
from doselim.charts.palette import COLOURS, tint
from doselim.charts.spans import response_spans
from doselim.formatting import count, percent
from doselim.i18n import _, ngettext
from doselim.model.needs import no_elimination
from doselim.results.columns import Columns
from doselim.results.ensemble import QUANTILES, TRACED_RUNS, Ensemble
from doselim.results.simulation import Simulation
from doselim.sentences.headline import infected
from doselim.sentences.wording import HYBRID_NOTE, day_name, interval

_BINS = 50
_TOO_FEW = 0.02
"""A smaller share of runs, spread over the bins, leaves no bar that can be seen."""


def fan(simulation: Simulation, ensemble: Ensemble) -> Chart:
    days, colour = ensemble.days, COLOURS["chance"]
    lowest, lower, median, upper, highest = ensemble.bands
    traces = [
        band(days, lowest, highest, _("90% of runs"), tint(colour, 0.14)),
        band(days, lower, upper, _("Half of runs"), tint(colour, 0.22)),
    ]
    for i, path in enumerate(ensemble.paths):
        shared: Json = {"legendgroup": "paths", "showlegend": i == 0, **NO_HOVER}
        traces.append(
            line(days, path, _("Single runs"), tint(colour, 0.55), stroke={"width": 1}, **shared)
        )
    equations = np.interp(days, simulation.days, infected(simulation))
    traces += [
        line(days, median, _("Middle run"), colour),
        line(
            days, equations, _("Equations"), COLOURS["ink"], stroke={"dash": "dash", "width": 1.5}
        ),
    ]
    top = max(highest.max(), ensemble.paths.max(), equations.max())
    start = simulation.scenario.start_date
    layout = {
        "xaxis": day_axis(days[-1], start),
        "yaxis": amount_axis(_("People infected"), top),
        "shapes": response_spans(simulation),
    }
    traced = min(len(ensemble.cases), TRACED_RUNS)
    caption = ngettext(
        "{count} random run, in whole people. Once it reaches zero it stays there.",
        "{count} random runs, in whole people. A run that reaches zero stays there.",
        traced,
    ).format(count=count(traced))
    if ensemble.method == "hybrid":
        caption += " " + _(HYBRID_NOTE)

    def columns() -> Columns:
        bands = {f"quantile_{q:g}": edge for q, edge in zip(QUANTILES, ensemble.bands, strict=True)}
        paths = {f"run_{i + 1}": path for i, path in enumerate(ensemble.paths)}
        return {"day": days, "equations": equations, **bands, **paths}

    return Chart(traces, layout, caption, columns, start=start)


def extinction_times(simulation: Simulation, ensemble: Ensemble) -> Chart:
    horizon, summary = simulation.scenario.horizon_days, ensemble.summary()
    ended = ensemble.extinction_days[np.isfinite(ensemble.extinction_days)]
    runs, edges = np.histogram(ended, _BINS, (0, horizon))
    shares = runs / summary["runs"]
    bars = {
        "type": "bar",
        "x": array((edges[:-1] + edges[1:]) / 2),
        "y": array(shares),
        "customdata": array(np.column_stack([edges[:-1], edges[1:]])),
        "marker": {"color": COLOURS["chance"]},
        "hovertemplate": _("Days {first} to {last}: {share} of runs").format(
            first="%{customdata[0]:,.1~f}", last="%{customdata[1]:,.1~f}", share="%{y:.1%}"
        )
        + "<extra></extra>",
    }
    layout = {
        "xaxis": day_axis(horizon, simulation.scenario.start_date),
        "yaxis": amount_axis(_("Share of runs"), max(shares.max(), 0.05), tickformat=".1~%"),
        "hovermode": "closest",
        "bargap": 0.08,
    }
    caption = _("Runs that died out: {ended} of {runs}, or {share} ({interval}).").format(
        ended=count(len(ended)),
        runs=count(summary["runs"]),
        share=percent(summary["extinction_probability"]),
        interval=interval(*summary["extinction_interval"]),
    )
    if len(ended):
        mean = day_name(summary["mean_extinction_day"], simulation.scenario.start_date)
        caption += " " + _("On average that was on {day}.").format(day=mean)
    if ensemble.method == "hybrid":
        caption += " " + _(HYBRID_NOTE)
    columns = {"from_day": edges[:-1], "to_day": edges[1:], "runs": runs, "share_of_runs": shares}
    if not simulation.problem.model.can_die_out:
        return Chart([], words_only(_("No run died out")), no_elimination(), lambda: columns)
    if shares.sum() < _TOO_FEW:
        said = _("Almost no run died out") if len(ended) else _("No run died out")
        return Chart([], words_only(said), caption, lambda: columns)
    return Chart([bars], layout, caption, lambda: columns)
