"""The bifurcation diagram, and its special points in plain words."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from doselim.analysis.bifurcation import Branch, Change, Diagram
from doselim.analysis.paper_figures import Range
from doselim.files.exports import Columns
from doselim.formatting import significant
from doselim.i18n import N_, _
from doselim.model.closed_forms import Floats
from doselim.model.flows import STATE
from doselim.model.problem import BOTTOMLESS
from doselim.model.settings import Setting
from doselim.views.equilibria_table import duration
from doselim.views.figure import COMPACT_LEGEND, NO_HOVER, Chart, Json, array, axis, line, round_up
from doselim.views.map_parts import setting_axis
from doselim.views.measures import axis_title, plain
from doselim.views.palette import COLOURS

_NAMES = {
    "transcritical": (N_("Outbreak threshold"), N_("Transcritical bifurcation")),
    "fold": (N_("Tipping point"), N_("Fold bifurcation")),
    "hopf": (N_("Edge of waves"), N_("Hopf bifurcation")),
}
_MEANINGS = {
    ("transcritical", True): N_("Just above it a few cases spread; just below, they fade."),
    ("transcritical", False): N_("Just below it a few cases spread; just above, they fade."),
    ("fold", True): N_("Two levels of disease that exist just above it are gone just below."),
    ("fold", False): N_("Two levels of disease that exist just below it are gone just above."),
    ("hopf", True): N_("Just above it a steady level gives way to swings {period} apart."),
    ("hopf", False): N_("Just below it a steady level gives way to swings {period} apart."),
}
_CURVES = {
    (True, True): N_("Persists, stable"),
    (True, False): N_("Persists, unstable"),
    (False, True): N_("Disease-free, stable"),
    (False, False): N_("Disease-free, unstable"),
}


class Told(NamedTuple):
    title: str
    meaning: str
    term: str


def told(change: Change, setting: Setting) -> Told:
    name, term = _NAMES[change.kind]
    value = setting.show(float(f"{change.x:.4g}"))
    return Told(
        _("{name} at {value}").format(name=_(name), value=f"{value} {_(setting.unit)}".strip()),
        _(_MEANINGS[change.kind, change.above]).format(period=duration(change.period or 0)),
        _("Backward transcritical bifurcation") if change.backward else _(term),
    )


def bifurcation_chart(
    diagram: Diagram, span: Range, setting: Setting, here: float, magnified: bool
) -> Chart:
    everything = np.concatenate([branch.states for branch in diagram.branches])
    unseen = everything[:, STATE.index("A")].any() and not everything[:, STATE.index("I")].any()
    shown = STATE.index("A" if unseen else "I")
    label = _("People infectious at a time") if unseen else _("People ill at a time")
    top = round_up(1.15 * everything[:, shown].max())
    scale: Callable[[Floats], Floats] = np.sqrt if magnified else np.asarray

    x_format = ",.4~p" if setting.share else ",.4~r"
    hover = f"{plain(axis_title(span.axis, setting))}: %{{x:{x_format}}}<br>{label}: %{{customdata:,.3~r}}"
    traces: list[Json] = []
    for branch in diagram.branches[::-1]:
        for part, stable in _stretches(branch):
            name, people = _(_CURVES[branch.endemic, stable]), branch.states[part, shown]
            colour = COLOURS["cases" if branch.endemic else "ink"]
            look = {
                "color": colour,
                "width": 3 if stable else 2,
                "dash": "solid" if stable else "6px,4px",
            }
            traces.append(
                {
                    "type": "scatter",
                    "mode": "lines",
                    "x": array(branch.x[part]),
                    "y": array(scale(people)),
                    "customdata": array(people),
                    "name": name,
                    "line": look,
                    "legendgroup": name,
                    "showlegend": all(trace["name"] != name for trace in traces),
                    "hovertemplate": f"{name}<br>{hover}<extra></extra>",
                }
            )
    height = float(scale(np.array(top)))
    if span.low <= here <= span.high:
        stroke = {"dash": "dot", "width": 1.5}
        upright = np.full(2, here), np.array([0, height])
        traces.append(
            line(*upright, _("You are here"), COLOURS["baseline"], stroke=stroke) | NO_HOVER
        )
    x = np.array([change.x for change in diagram.changes])
    y = scale(np.array([change.state[shown] for change in diagram.changes]))
    marker = {"size": 10, "color": "white", "line": {"color": COLOURS["ink"], "width": 2}}
    points = {"type": "scatter", "mode": "markers", "x": array(x), "y": array(y), "marker": marker}
    traces.append(points | {"name": _("Changes"), "showlegend": False, **NO_HOVER})

    y_axis = axis(label, -0.03 * height, height, zeroline=False)
    if magnified:
        y_axis |= _root_ticks(top)
        y_axis["title"]["text"] = _("{label} (square-root scale)").format(label=label)
    spacing = np.geomspace if span.log else np.linspace
    x_axis = setting_axis(span.axis, setting, spacing(span.low, span.high, 3).tolist())
    layout = {
        "xaxis": x_axis,
        "yaxis": y_axis,
        "hovermode": "closest",
        "showlegend": True,
        "legend": COMPACT_LEGEND,
        "annotations": _labels(diagram.changes, x, y / height, x_axis, height),
    }
    caption = _("The disease can settle on a solid line. It moves away from a dashed one.")
    return Chart(traces, layout, caption, lambda: _columns(diagram, span.axis))


def _stretches(branch: Branch) -> Iterator[tuple[slice, bool]]:
    """Parts of one stability. Each takes in the next one's first point, to leave no gap."""
    ends = [0, *(np.flatnonzero(np.diff(branch.stable)) + 1), len(branch.x)]
    for start, end in pairwise(ends):
        if end - start > 1:
            yield slice(start, end + 1), bool(branch.stable[start])


def _root_ticks(top: float) -> Json:
    power, ticks = math.ceil(math.log10(top)), [0.0]
    for value in (float(f"{n}e{p}") for p in range(power - 3, power + 1) for n in (1, 2, 5)):
        if value <= top and math.sqrt(value) - math.sqrt(ticks[-1]) > 0.08 * math.sqrt(top):
            ticks.append(value)
    return {"tickvals": np.sqrt(ticks).tolist(), "ticktext": [significant(x) for x in ticks]}


def _labels(
    changes: list[Change], x: Floats, up: Floats, x_axis: Json, height: float
) -> list[Json]:
    """Numbered as the list beside the chart is. Each rises until it is clear of the others."""
    at = np.log10(x) if x_axis["type"] == "log" else x
    across = (at - x_axis["range"][0]) / np.ptp(x_axis["range"])
    labels, taken = [], np.zeros((0, 2))
    for i, change in enumerate(changes):
        levels = sorted(
            np.arange(0.1, 1, 0.08), key=lambda level: (level < up[i] + 0.07, abs(level - up[i]))
        )
        near = taken[np.abs(taken[:, 0] - across[i]) < 0.5, 1]
        level = next((x for x in levels if x not in near), levels[0])
        taken = np.vstack([taken, [across[i], level]])
        labels.append(
            {
                "text": f"<b>{i + 1}</b> {_(_NAMES[change.kind][0])}",
                "x": float(at[i]),
                "y": float(up[i] * height),
                "ax": 0,
                "ay": float(level * height),
                "ayref": "y",
                "xanchor": "right"
                if across[i] > 0.75
                else "left"
                if across[i] < 0.15
                else "center",
                "arrowhead": 0,
                "arrowwidth": 1,
                "arrowcolor": COLOURS["muted"],
                "standoff": 5,
                "bgcolor": "rgba(255,255,255,0.9)",
                "font": {"size": 12},
            }
        )
    # The highest are drawn first, so that no leader crosses a label below it.
    return sorted(labels, key=lambda label: -label["ay"])


def _columns(diagram: Diagram, name: str) -> Columns:
    branches = diagram.branches
    states = np.concatenate([branch.states for branch in branches])
    return {
        "branch": [i for i, branch in enumerate(branches) for _x in branch.x],
        name: np.concatenate([branch.x for branch in branches]),
        "stable": [str(flag).lower() for branch in branches for flag in branch.stable],
        **dict(zip(STATE, np.where(states < BOTTOMLESS, states, np.nan).T, strict=True)),
    }
