"""The answer to: when to ship?"""

import numpy as np

from doselim.charts.figure import (
    Chart,
    Table,
    amount_axis,
    array,
    axis,
    day_axis,
    flowing_legend,
    line,
    round_up,
)
from doselim.charts.palette import COLOURS, style_of
from doselim.formatting import count, fixed
from doselim.i18n import N_, _
from doselim.model.rates import Floats
from doselim.plan.compute.deliveries import DELAY_WEEKS, ORDER_SETTINGS, DeliveryComparison
from doselim.plan.views.answer import COUNTED, Answer, Basis, Offer
from doselim.plan.views.doses import doses_phrase
from doselim.results.aims import AIMS
from doselim.sentences.assumptions import assumptions
from doselim.sentences.headline import NEGLIGIBLE_SHARE
from doselim.sentences.wording import period, sentences, signed

_WAYS = {
    "stockpile": (N_("All up front"), N_("Sending {doses} up front gives the fewest {what}.")),
    "fixed": (
        N_("Regular shipments"),
        N_("Sending {doses} in regular shipments gives the fewest {what}."),
    ),
    "reactive": (
        N_("Ordered when cases rise"),
        N_("Ordering {doses} as cases rise gives the fewest {what}."),
    ),
    "continuous": (
        N_("Steady supply"),
        N_("Sending {doses} as a steady supply gives the fewest {what}."),
    ),
}
_DELAYS = {
    "delay_weeks": N_("Weeks of delay"),
    "shipments": N_("Shipments made"),
    "extra_cases": N_("Extra cases"),
    "extra_deaths": N_("Extra deaths"),
}
_COLUMNS = {
    **COUNTED,
    "used": N_("Doses given"),
    "expired": N_("Doses expired"),
    "left": N_("Doses left"),
    "never_shipped": N_("Doses never shipped"),
}


def deliveries_answer(comparison: DeliveryComparison, aim: str = "cases") -> Answer:
    if not comparison.doses:
        return Answer(_("There are no doses to ship. Set how many, above."))
    scenarios = comparison.scenarios
    cases = {kind: comparison.outcomes(kind)[aim] for kind in scenarios}
    best, second, *_rest, worst = ranked = sorted(cases, key=cases.__getitem__)
    negligible = max(NEGLIGIBLE_SHARE * float(comparison.found[f"baseline_{aim}"]), 0.5)
    if cases[worst] - cases[best] <= negligible:
        finding, detail = _("How you ship {doses} makes almost no difference to the {what}."), ""
    elif cases[second] - cases[best] <= negligible:
        finding = _("For {doses}, “{way}” and “{other}” do about equally well.")
        detail = _("{What} in {period}: {best} at best, and {worst} at worst.")
    else:
        finding = _(_WAYS[best][1])
        detail = _(
            "{What} in {period}: {best}, against {next} the next best way and {worst} the worst."
        )
    words = {
        "doses": doses_phrase(comparison.product, comparison.doses),
        "what": _(COUNTED[aim]).lower(),
        "What": _(COUNTED[aim]),
        "period": period(scenarios[best].horizon_days),
        "way": _(_WAYS[best][0]),
        "other": _(_WAYS[second][0]),
        "best": count(cases[best]),
        "next": count(cases[second]),
        "worst": count(cases[worst]),
    }
    assumed = assumptions(scenarios["reactive"])
    orders = [assumed[f"{comparison.product}.supply.{x}"] for x in ORDER_SETTINGS]
    return Answer(
        finding.format(**words),
        sentences(detail.format(**words), _delay_cost(comparison)),
        offers=[Offer(_("Use: {way}").format(way=_(_WAYS[x][0])), scenarios[x]) for x in ranked],
        charts=[_courses(comparison), *([_delays(comparison)] if _added(comparison).any() else [])],
        table=_table(comparison),
        inputs=[(one.label, one.with_unit) for one in orders],
        basis=Basis(scenarios[best], AIMS[aim], (comparison.product,)),
    )


def _added(comparison: DeliveryComparison) -> Floats:
    """Cases and deaths on top of those with no delay, less the solver's rounding."""
    delayed = comparison.found["delayed"][:2]
    added = delayed - delayed[:, :1]
    return np.where(np.abs(added) <= 1e-5 * delayed[:, :1], 0, added)


def _delay_cost(comparison: DeliveryComparison) -> str:
    if not comparison.found["delayed"][2, 0]:
        return _("New cases never reach the level for an order, so none is placed.")
    cases = _added(comparison)[0, 1]
    if cases >= 0.5:
        sentence = _(
            "When ordering as cases rise, a week's wait for each order adds {count} cases."
        )
    elif cases <= -0.5:
        sentence = _(
            "When ordering as cases rise, a week's wait means {count} fewer in the period."
        )
    else:
        sentence = _("A week's delay to each order makes almost no difference to the cases.")
    return sentence.format(count=count(abs(cases)))


def _table(comparison: DeliveryComparison) -> Table:
    found = {kind: comparison.outcomes(kind) for kind in _WAYS}
    rows = [[_("Way of shipping"), *map(_, _COLUMNS.values())]]
    for kind, x in found.items():
        cells = (count(x[name]) if name in COUNTED else fixed(abs(x[name]), 0) for name in _COLUMNS)
        rows.append([_(_WAYS[kind][0]), *cells])
    columns = {name: [x[name] for x in found.values()] for name in _COLUMNS}
    return Table(rows, "", {"supply": list(found), **columns}, _("The four ways side by side"))


def _courses(comparison: DeliveryComparison) -> Chart:
    days, baseline = comparison.found["days"], comparison.found["baseline"]
    curves = dict(zip(comparison.scenarios, comparison.found["new_cases"], strict=True))
    start, dashed = comparison.scenarios["stockpile"].start_date, {"dash": "dash", "width": 1.5}
    traces = [line(days, baseline, _("No doses"), COLOURS["baseline"], stroke=dashed)]
    for i, (kind, curve) in enumerate(curves.items()):
        colour, dash = style_of(i)
        traces.append(line(days, curve, _(_WAYS[kind][0]), colour, stroke={"dash": dash}))
    highest = max(curve.max() for curve in (baseline, *curves.values()))
    layout = {
        "xaxis": day_axis(days[-1], start),
        "yaxis": amount_axis(_("New cases a day"), highest),
    }
    columns = {"day": days, "baseline": baseline, **curves}
    caption = _("Cases in all: {cases} at best, against {baseline} with no doses.").format(
        cases=count(comparison.outcomes(comparison.best)["cases"]),
        baseline=count(float(comparison.found["baseline_cases"])),
    )
    title = _("New cases a day, by way of shipping")
    names = {kind: words[0] for kind, words in _WAYS.items()}
    return Chart(*flowing_legend(traces, layout), caption, lambda: columns, title, start, names)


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
    delayed = comparison.found["delayed"]
    if (weekly[0] < 0).any() and np.ptp(delayed[2]):
        caption = sentences(caption, _("Delay also changes how many orders arrive in the period."))
    columns = {
        "delay_weeks": DELAY_WEEKS,
        **dict(zip(("cases", "deaths", "shipments"), delayed, strict=True)),
        "extra_cases": cases,
        "extra_deaths": deaths,
    }
    return Chart(
        [bars], layout, caption, lambda: columns, _("What a late order costs"), None, _DELAYS
    )
