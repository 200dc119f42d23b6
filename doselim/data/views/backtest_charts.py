"""A backtest in two charts: one outbreak replayed, and every outlook against what happened."""

from collections.abc import Sequence

import numpy as np

from doselim.charts.figure import (
    Chart,
    Json,
    amount_axis,
    array,
    axis,
    band,
    line,
    log_axis,
    shortened,
)
from doselim.charts.palette import COLOURS, tint
from doselim.data.compute.backtest import WEEKS_AHEAD, Backtest, PastOutbreak
from doselim.formatting import count, percent
from doselim.i18n import _
from doselim.presets.places import by_name

_FAN_WEEKS, _LONGEST_NAME = 4, 32


def outbreak_called(outbreaks: Sequence[PastOutbreak], name: str | None) -> int | None:
    names, problem = (
        {x.name: i for i, x in enumerate(outbreaks)},
        _("No outbreak is called {name}. {hint}"),
    )
    return None if name is None else by_name(name, names, problem, "--show")


def _middling(result: Backtest) -> int:
    """The one of the middle size, among the quarter that lasted longest."""
    tried = [(i, result.outbreaks[i].weekly) for i in sorted({x.outbreak for x in result.trials})]
    long = sorted(tried, key=lambda x: len(x[1]))[3 * len(tried) // 4 :]
    return sorted(long, key=lambda x: np.nansum(x[1]))[len(long) // 2][0]


def replay(result: Backtest, index: int | None = None) -> Chart:
    index = _middling(result) if index is None else index
    outbreak, colour = result.outbreaks[index], COLOURS["cases"]
    weeks, counts = np.arange(1.0, len(outbreak.weekly) + 1), np.nan_to_num(outbreak.weekly)
    bars = {"type": "bar", "name": _("What happened"), "x": array(weeks), "y": array(counts)}
    traces: list[Json] = [bars | {"marker": {"color": tint(COLOURS["ink"], 0.45)}}]
    free_from, highest = 0, counts.max()
    for trial in (x for x in result.trials if x.outbreak == index):
        if trial.weeks_seen >= free_from:
            free_from, rows = trial.weeks_seen + _FAN_WEEKS, trial.by_week[:, :_FAN_WEEKS]
            ahead, highest = (
                np.linspace(trial.weeks_seen + 1, free_from, _FAN_WEEKS),
                max(highest, rows[3].max()),
            )
            traces += [
                band(ahead, rows[0], rows[4], _("90% band"), tint(colour, 0.18)),
                band(ahead, rows[1], rows[3], _("50% band"), tint(colour, 0.3)),
                line(ahead, rows[2], _("Typical"), colour),
            ]
    layout = {
        "xaxis": axis(_("Week of the outbreak"), 0, max(len(weeks), free_from) + 1, showgrid=False),
        "yaxis": amount_axis(_("Cases a week"), 1.6 * highest),
    }
    title = _("{name}: 4 weeks ahead").format(
        name=shortened(outbreak.name, _LONGEST_NAME) or _("The outbreak")
    )
    return Chart(traces, layout, "", result.columns, title)


def against_what_happened(result: Backtest) -> Chart:
    """As far ahead as any trial can be checked. One is added, so that 0 has a place."""
    known = [[x for x in result.trials if not np.isnan(x.happened[i])] for i in range(2)]
    ahead = int(bool(known[1]))
    said = np.reshape([x.totals[ahead] for x in known[ahead]], (-1, 5))
    happened = np.array([x.happened[ahead] for x in known[ahead]])
    held = (said[:, 0] <= happened) & (happened <= said[:, -1])
    top = 2 * max([*said[:, 2], *happened, 10])
    traces = [
        line(ends := np.array([0.7, top]), ends, "", COLOURS["baseline"], stroke={"width": 1})
    ]
    for rows, name, colour in (
        (held, _("In its 90% band: {share}"), COLOURS["vaccine"]),
        (~held, _("Outside it: {share}"), COLOURS["cases"]),
    ):
        points = {"x": array(1 + said[rows, 2]), "y": array(1 + happened[rows]), "mode": "markers"}
        marker = {"color": tint(colour, 0.55), "size": 5 if len(held) > 200 else 8}
        label = name.format(share=percent(float(rows.mean()) if len(rows) else 0))
        traces.append({"type": "scatter", "name": label, "marker": marker, **points})
    layout = {
        "xaxis": log_axis(_("The typical outlook, plus one"), 0.7, top),
        "yaxis": log_axis(_("What happened, plus one"), 0.7, top),
    }
    title = _("Cases in the next {weeks} weeks, in {count} outlooks").format(
        weeks=WEEKS_AHEAD[ahead], count=count(len(held))
    )
    return Chart(traces, layout, "", result.columns, title)
