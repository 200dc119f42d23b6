"""A sweep as a heatmap, or along one axis as a line chart."""

import html
import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from doselim.analysis.axes import DERIVED_AXES, position
from doselim.analysis.grid import Grid
from doselim.analysis.points import outcomes_at
from doselim.analysis.sweeps import Sweep
from doselim.files.exports import Columns, sweep_columns
from doselim.formatting import count, exact_percent, percent
from doselim.i18n import _
from doselim.model.closed_forms import Floats
from doselim.model.settings import Setting
from doselim.views.figure import (
    NO_HOVER,
    Chart,
    Json,
    array,
    axis,
    band,
    line,
    log_axis,
    message,
    round_up,
)
from doselim.views.measures import MEASURES, WITH_CONTOURS, Measure, axis_title, plain
from doselim.views.palette import COLOURS, HARM, INVALID, SERIES, tint
from doselim.views.wording import HYBRID_NOTE, in_context, interval

_LOWEST_SHOWN = 1e-12
"""On a log scale, where smaller values would squeeze out the rest."""


def sweep_chart(sweeps: Sequence[Sweep], labels: Sequence[str] = ("",)) -> Chart:
    first = sweeps[0]
    title = MEASURES[first.grid.outcome].title
    if len(first.grid.axes) == 1:
        return replace(_lines(sweeps, labels), title=title)
    return replace(heatmap(first, here(first.grid)), title=in_context(labels[0], title))


def here(grid: Grid) -> list[float]:
    """Where the scenario itself lies. Infinite on an axis on which it is "for ever"."""
    derived = position(grid.scenario)
    at = (derived[x] if x in DERIVED_AXES else grid.scenario.get(x) for x in grid.names)
    return [math.inf if value is None else value for value in at]


def setting_axis(path: str, setting: Setting, values: Sequence[float], pad: bool = False) -> Json:
    """Logarithmic if the values are so spaced. With `pad`, the cells at each end show whole."""
    low, high, title = min(values), max(values), plain(axis_title(path, setting))
    style: Json = {"ticks": "outside", "showgrid": False, "zeroline": False}
    style |= {"tickformat": ",.3~%"} if setting.share else {}
    if low > 0 and len(values) > 2 and _unevenness(np.log(values)) < _unevenness(np.array(values)):
        margin = (high / low) ** (pad / 2 / (len(values) - 1))
        return log_axis(title, low / margin, high * margin, **style)
    margin = pad / 2 * (high - low) / (len(values) - 1) if high > low else abs(high) / 10 or 0.5
    return axis(title, low - margin, high + margin, **style)


def _unevenness(values: Floats) -> float:
    steps = np.diff(np.sort(values))
    return float(steps.max() / steps.mean()) if steps.any() else 1.0


def _number_format(setting: Setting) -> str:
    return ",.3~p" if setting.share else ",.4~r"


def _grid_axes(grid: Grid, pad: bool = False) -> list[Json]:
    pairs = zip(grid.axes, grid.placer.settings, strict=True)
    return [setting_axis(name, setting, values, pad) for (name, values), setting in pairs]


def heatmap(sweep: Sweep, mark: Sequence[float], *, smooth: bool = False) -> Chart:
    grid, measure = sweep.grid, MEASURES[sweep.grid.outcome]
    x, y = (np.array(values) for _name, values in grid.axes)
    cells, values = {"x": array(x), "y": array(y)}, sweep.values
    shown = _logarithms(values) if measure.log else values
    x_axis, y_axis = _grid_axes(grid, pad=not smooth)
    hover = _hover(sweep)
    traces = _blanks(sweep, shown, cells, hover)
    if np.isfinite(shown).any():
        colours = {
            "type": "heatmap",
            **cells,
            "z": array(shown),
            **_colours(measure, shown),
            **hover,
        }
        traces += [colours | {"zsmooth": "best" if smooth else False}]
    if min(values.shape) > 1:
        traces += _contours(sweep, cells)
    if x.min() <= mark[0] <= x.max() and y.min() <= mark[1] <= y.max():
        traces.append(mark_at(mark[0], mark[1]))
    nothing = not np.isfinite(shown).any() and not sweep.unsettled and not sweep.invalid
    layout = {
        "xaxis": x_axis,
        "yaxis": y_axis,
        "hovermode": "closest",
        "showlegend": True,
        "annotations": [message(_(measure.blank))] if nothing else [],
    }
    return Chart(traces, layout, _caption(sweep), lambda: sweep_columns(sweep))


def _logarithms(values: Floats) -> Floats:
    return np.log10(np.where(values > 0, np.maximum(values, _LOWEST_SHOWN), np.nan))


def _colours(measure: Measure, shown: Floats) -> Json:
    low, high = float(np.nanmin(shown)), float(np.nanmax(shown))
    bar: Json = {
        "thickness": 12,
        "outlinewidth": 0,
        "tickformat": ".0%" if measure.share else ",.3~r",
    }
    if measure.log:
        low, high = math.floor(low), math.floor(high) + 1
        powers = list(range(high, low - 1, -math.ceil((high - low) / 6)))
        bar |= {"tickvals": powers, "ticktext": [measure.show(10.0**power) for power in powers]}
    elif measure.share:
        low, high = -min(round_up(-low), 1) if low < -0.005 else 0.0, 1.0
    elif high <= low:
        high = low + 1
    # Doses that add cases get another hue.
    zero = -low / (high - low) if low < 0 < high and not measure.log else 0.0
    stops = np.linspace(zero, 1, len(measure.scale)).tolist()
    scale = [[0, HARM]] * (zero > 0) + [list(x) for x in zip(stops, measure.scale, strict=True)]
    return {"zmin": low, "zmax": high, "colorscale": scale, "colorbar": bar}


def _hover(sweep: Sweep) -> Json:
    grid, measure = sweep.grid, MEASURES[sweep.grid.outcome]
    rows = [
        f"{plain(axis_title(name, setting))}: %{{{letter}:{_number_format(setting)}}}"
        for letter, name, setting in zip("xy", grid.names, grid.placer.settings, strict=False)
    ]
    value = f"{plain(measure.title)}: %{{customdata:{measure.tooltip_format}}}"
    hover: Json = {"customdata": array(sweep.values), "hoverongaps": False}
    if grid.family == "chain":
        notes = np.vectorize(_runs_note, otypes=[object])(
            sweep.runs, *np.nan_to_num(sweep.intervals)
        )
        hover["text"], value = notes.tolist(), value + "<br>%{text}"
    return hover | {"hovertemplate": "<br>".join([*rows, value]) + "<extra></extra>"}


def _runs_note(runs: float, low: float, high: float) -> str:
    if not runs:
        return _("An estimate; no runs yet")
    sentence = _("Runs: {runs}<br>Chance of elimination, {interval}")
    return sentence.format(runs=count(runs), interval=interval(low, high).replace("<", "&lt;"))


def _blanks(sweep: Sweep, shown: Floats, cells: Json, hover: Json) -> list[Json]:
    """Cells with no value, which say why in the legend and when they are pointed at."""
    invalid, reasons = np.zeros(shown.shape, bool), np.full(shown.shape, "", object)
    for index, reason in sweep.invalid.items():
        invalid[index], reasons[index] = True, _wrapped(reason)
    label = _(MEASURES[sweep.grid.outcome].blank)
    empty = np.isnan(shown) & ~invalid & bool(label)
    place = "<br>".join(hover["hovertemplate"].split("<br>")[:2])
    traces = []
    for chosen, name, colour, why in (
        (invalid, _("Not a valid scenario"), INVALID, {"text": reasons.tolist()}),
        (empty, label, "#FFFFFF", {}),
    ):
        if chosen.any():
            flat = {
                "colorscale": [[0, colour], [1, colour]],
                "showscale": False,
                "zmin": 0,
                "zmax": 1,
            }
            tooltip = f"{place}<br>{'%{text}' if why else name}<extra></extra>"
            area = {"type": "heatmap", **cells, "z": array(np.where(chosen, 1.0, np.nan)), **flat}
            traces.append(area | why | {"hoverongaps": False, "hovertemplate": tooltip})
            traces.append(swatch(name, colour))
    return traces


def _wrapped(text: str) -> str:
    return "<br>".join(textwrap.wrap(html.escape(text, quote=False), 50))


def swatch(name: str, colour: str) -> Json:
    """An entry in the legend, and nothing on the chart."""
    marker = {
        "symbol": "square",
        "size": 12,
        "color": colour,
        "line": {"color": COLOURS["baseline"], "width": 1},
    }
    return {
        "type": "scatter",
        "mode": "markers",
        "x": [None],
        "y": [None],
        "name": name,
        "marker": marker,
    }


def _contours(sweep: Sweep, cells: Json) -> list[Json]:
    grid, levels = sweep.grid, []
    if grid.outcome in WITH_CONTOURS:
        levels += [
            (sweep.values, level, percent(level), colour, dash)
            for level, colour, dash in (
                (0.75, COLOURS["ink"], "dot"),
                (0.9, COLOURS["highlight"], "solid"),
            )
        ]
    if grid.family != "best":
        number = "rv_long_run" if grid.outcome == "rv_long_run" else "rv"
        numbers = outcomes_at(grid.placer, grid.points, [number]).reshape(grid.shape)
        levels.append((numbers, 1.0, plain("R_v = 1"), COLOURS["threshold"], "dash"))
    return [
        {
            "type": "contour",
            **cells,
            "z": array(values),
            "name": name,
            "contours": {
                "coloring": "none",
                "start": level,
                "end": level,
                "size": 1,
                "showlabels": level < 1,
                "labelformat": ".0%",
                "labelfont": {"color": colour, "size": 12},
            },
            "line": {"color": colour, "width": 2, "dash": dash},
            "showlegend": True,
            "showscale": False,
            "hoverinfo": "skip",
        }
        for values, level, name, colour, dash in levels
        if (values < level).any() and (values > level).any()
    ]


def mark_at(x: float, y: float) -> Json:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": [x],
        "y": [y],
        "name": _("You are here"),
        "marker": {"size": 13, "color": "white", "line": {"color": COLOURS["ink"], "width": 3}},
        "cliponaxis": False,
        "hoverinfo": "skip",
    }


def _caption(sweep: Sweep) -> str:
    grid, values, said = sweep.grid, sweep.values, []
    measure, cells = MEASURES[grid.outcome], {"cells": count(sweep.unsettled)}
    if grid.family == "chain":
        runs = sweep.runs[sweep.runs > 0]
        if sweep.unsettled and len(runs) < sweep.state["valid"].sum():
            said.append(_("An estimate by a branching process, which random runs are replacing."))
        elif sweep.unsettled:
            said.append(_("Not final. Cells that need more runs: {cells}.").format(**cells))
        elif grid.precision and len(runs):
            sentence = _("From {fewest} to {most} runs a cell put each chance within ±{precision}.")
            amounts = {"fewest": count(runs.min()), "most": count(runs.max())}
            said.append(sentence.format(**amounts, precision=exact_percent(grid.precision)))
        elif len(runs):
            said.append(_("Random runs in each cell: {runs}.").format(runs=count(runs.max())))
        if sweep.state["hybrid"].any():
            said.append(_(HYBRID_NOTE))
    elif sweep.unsettled:
        said.append(_("A coarse picture. Cells still to solve: {cells}.").format(**cells))
    if np.isfinite(values).any() and not sweep.unsettled:
        low, high = measure.show(np.nanmin(values)), measure.show(np.nanmax(values))
        said.insert(0, _("From {low} to {high}.").format(low=low, high=high))
    if sweep.invalid:
        said.append(
            _("Blank where not valid: {reason}").format(reason=next(iter(sweep.invalid.values())))
        )
    return " ".join(said)


def _lines(sweeps: Sequence[Sweep], labels: Sequence[str]) -> Chart:
    grid, measure = sweeps[0].grid, MEASURES[sweeps[0].grid.outcome]
    x, traces = np.array(grid.axes[0][1]), []
    for sweep, label, colour, dash in zip(sweeps, labels, SERIES, ("solid", "dash"), strict=False):
        y = 10 ** _logarithms(sweep.values) if measure.log else sweep.values
        if grid.outcome == "extinction_probability":
            traces.append(band(x, *sweep.intervals, _("95% interval"), tint(colour, 0.2)))
        number = measure.tooltip_format
        traces.append(
            line(x, y, label or plain(measure.title), colour, stroke={"dash": dash}, number=number)
        )
    values = np.concatenate([sweep.values for sweep in sweeps])
    values = values[np.isfinite(values) & ((values > 0) | (not measure.log))]
    low, high = (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)
    title = plain(measure.title)
    if measure.log:
        y_axis = log_axis(title, max(low, _LOWEST_SHOWN) / 2, max(high, _LOWEST_SHOWN) * 2)
    else:
        top = 1.02 if measure.share else round_up(high * 1.05)
        y_axis = axis(
            title,
            min(low * 1.05, -0.015 * top),
            top,
            **({"tickformat": ".0%"} if measure.share else {}),
        )
    (x_axis,), (at,) = _grid_axes(grid), here(grid)
    hover_title = {"text": f"%{{x:{_number_format(grid.placer.settings[0])}}}"}
    layout: Json = {
        "xaxis": x_axis | {"unifiedhovertitle": hover_title},
        "yaxis": y_axis,
        "showlegend": True,
    }
    if x.min() <= at <= x.max():
        ends = np.array(y_axis["range"])
        upright = line(
            np.full(2, at),
            10**ends if measure.log else ends,
            _("You are here"),
            COLOURS["baseline"],
            stroke={"dash": "dot", "width": 1.5},
        )
        traces.append(upright | NO_HOVER)
    layout["annotations"] = [] if len(values) else [message(_(measure.blank))]

    def columns() -> Columns:
        tables = [sweep_columns(sweep) for sweep in sweeps]
        if len(tables) == 1:
            return tables[0]
        named = zip(labels, tables, strict=True)
        return {grid.names[0]: x, **{f"{grid.outcome} ({k})": t[grid.outcome] for k, t in named}}

    captions = (
        in_context(label, _caption(sweep)) for sweep, label in zip(sweeps, labels, strict=True)
    )
    return Chart(traces, layout, " ".join(captions), columns)
