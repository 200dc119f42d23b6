"""The answer to: when to ship?"""

import numpy as np

from doselim.analysis.deliveries import DELAY_WEEKS, DeliveryComparison
from doselim.formatting import count
from doselim.i18n import N_, _
from doselim.model.closed_forms import Floats
from doselim.views.answer import Answer, Offer, sentences
from doselim.views.comparison import signed
from doselim.views.figure import Chart, Table, amount_axis, array, axis, day_axis, line, round_up
from doselim.views.headline import NEGLIGIBLE_SHARE
from doselim.views.overlay import style_of
from doselim.views.palette import COLOURS
from doselim.views.plan_doses import doses_phrase
from doselim.views.wording import period

_WAYS = {
    "stockpile": (N_("All up front"), N_("Sending {doses} up front gives the fewest cases.")),
    "fixed": (
        N_("Regular shipments"),
        N_("Sending {doses} in regular shipments gives the fewest cases."),
    ),
    "reactive": (
        N_("Ordered when cases rise"),
        N_("Ordering {doses} as cases rise gives the fewest cases."),
    ),
    "continuous": (
        N_("Steady supply"),
        N_("Sending {doses} as a steady supply gives the fewest cases."),
    ),
}
_ROWS = {
    "cases": N_("Cases"),
    "deaths": N_("Deaths"),
    "used": N_("Doses given"),
    "expired": N_("Doses expired"),
    "left": N_("Doses left in stock"),
    "never_shipped": N_("Doses never shipped"),
}


def deliveries_answer(comparison: DeliveryComparison) -> Answer:
    if not comparison.doses:
        return Answer(_("There are no doses to ship. Set how many, above."))
    best, runs = comparison.best, comparison.simulations
    cases = sorted(one.outcomes["cases"] for one in runs.values())
    negligible = max(NEGLIGIBLE_SHARE * runs[best].outcomes["baseline_cases"], 0.5)
    words = {
        "doses": doses_phrase(comparison.product, comparison.doses),
        "period": period(runs[best].scenario.horizon_days),
        **{name: count(cases[i]) for name, i in (("best", 0), ("next", 1), ("worst", -1))},
    }
    if cases[-1] - cases[0] <= negligible:
        finding, detail = _("How you ship {doses} makes almost no difference to the cases."), ""
    else:
        finding = _(_WAYS[best][1])
        detail = _(
            "Cases in {period}: {best}, against {next} the next best way and {worst} the worst."
        )
    offers = [
        Offer(_("Use: {way}").format(way=_(_WAYS[kind][0])), runs[kind].scenario)
        for kind in sorted(runs, key=lambda kind: kind != best)
    ]
    return Answer(
        finding.format(**words),
        sentences(detail.format(**words), _delay_cost(comparison)),
        offers=offers,
        charts=[_courses(comparison), _delays(comparison)],
        table=_table(comparison),
    )


def _added(comparison: DeliveryComparison) -> Floats:
    """Cases and deaths on top of those with no delay, less the solver's rounding."""
    added = comparison.delayed - comparison.delayed[:, :1]
    return np.where(np.abs(added) <= 1e-5 * comparison.delayed[:, :1], 0, added)


def _delay_cost(comparison: DeliveryComparison) -> str:
    reactive = comparison.simulations["reactive"]
    supply = reactive.scenario.get(f"{comparison.product}.supply")
    if reactive.series["new_cases"].max() < supply.threshold and not _added(comparison).any():
        return _("New cases never reach the level for an order, so none is placed.")
    cases = _added(comparison)[0, 1]
    if cases >= 0.5:
        sentence = _("If orders take a week to arrive, cases rise by {count}.")
    elif cases <= -0.5:
        sentence = _("If orders take a week to arrive, cases in the period fall by {count}.")
    else:
        sentence = _("A week's delay to each order makes almost no difference to the cases.")
    return sentence.format(count=count(abs(cases)))


def _table(comparison: DeliveryComparison) -> Table:
    found = {kind: comparison.outcomes(kind) for kind in _WAYS}
    rows = [[_("Outcome"), *(_(label) for label, _finding in _WAYS.values())]]
    rows += [[_(label), *(count(x[name]) for x in found.values())] for name, label in _ROWS.items()]
    columns = {
        "outcome": list(_ROWS),
        **{kind: [x[name] for name in _ROWS] for kind, x in found.items()},
    }
    return Table(rows, "", columns)


def _courses(comparison: DeliveryComparison) -> Chart:
    first = comparison.simulations["stockpile"]
    curves = {kind: one.series["new_cases"] for kind, one in comparison.simulations.items()}
    baseline, dashed = first.baseline["new_cases"], {"dash": "dash", "width": 1.5}
    traces = [line(first.days, baseline, _("No doses"), COLOURS["baseline"], stroke=dashed)]
    for i, (kind, curve) in enumerate(curves.items()):
        colour, dash = style_of(i)
        traces.append(line(first.days, curve, _(_WAYS[kind][0]), colour, stroke={"dash": dash}))
    highest = max(curve.max() for curve in (baseline, *curves.values()))
    layout = {
        "xaxis": day_axis(first.days[-1]),
        "yaxis": amount_axis(_("New cases a day"), highest),
    }
    columns = {"day": first.days, "baseline": baseline, **curves}
    caption = _("From the equations. The other product stays as it is in the scenario.")
    return Chart(traces, layout, caption, lambda: columns, _("New cases a day, by way of shipping"))


def _delays(comparison: DeliveryComparison) -> Chart:
    cases, deaths = _added(comparison)
    weekly = np.diff([cases, deaths])
    bars = {
        "type": "bar",
        "x": array(DELAY_WEEKS[1:]),
        "y": array(cases[1:]),
        "customdata": array(np.column_stack([deaths[1:], *weekly])),
        "marker": {"color": COLOURS["cases"]},
        "hovertemplate": "<br>".join(
            [
                _("In all: {cases} cases, {deaths} deaths").format(
                    cases="%{y:+,.0f}", deaths="%{customdata[0]:+,.0f}"
                ),
                _("This week alone: {cases} cases, {deaths} deaths").format(
                    cases="%{customdata[1]:+,.0f}", deaths="%{customdata[2]:+,.0f}"
                ),
            ]
        )
        + "<extra></extra>",
    }
    lowest = -round_up(-np.nanmin(cases)) if np.nanmin(cases) < 0 else 0
    layout = {
        "xaxis": axis(
            _("Weeks from order to arrival"), 0.4, DELAY_WEEKS[-1] + 0.6, showgrid=False, dtick=1
        ),
        "yaxis": axis(_("Extra cases"), lowest, round_up(max(np.nanmax(cases), 1, -lowest / 10))),
        "hovermode": "closest",
    }
    caption = _("Each week changes cases by {cases} and deaths by {deaths}, on average.").format(
        cases=signed(weekly[0].mean()), deaths=signed(weekly[1].mean())
    )
    columns = {
        "delay_weeks": DELAY_WEEKS,
        **dict(zip(("cases", "deaths"), comparison.delayed, strict=True)),
        "extra_cases": cases,
        "extra_deaths": deaths,
    }
    return Chart([bars], layout, caption, lambda: columns, _("What a late order costs"))
