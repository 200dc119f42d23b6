"""The answer to: what is the best use of a budget?"""

import math

import numpy as np

from doselim.analysis.axes import doses_of, with_doses
from doselim.analysis.budget import ALMOST_NOTHING, SHARES, BestSplit, Cliff
from doselim.analysis.simulation import simulate
from doselim.formatting import count, exact_percent, percent, significant
from doselim.i18n import _
from doselim.model.products import PRODUCTS
from doselim.model.scenario import Scenario
from doselim.model.supply import Stocked
from doselim.views.answer import Answer, Offer, dot, sentences, share_axis
from doselim.views.figure import NO_HOVER, Chart, axis, line
from doselim.views.headline import NEGLIGIBLE_SHARE
from doselim.views.key_figures import KeyFigure
from doselim.views.palette import COLOURS
from doselim.views.plan_doses import UNLIMITED_NOTE, doses_phrase
from doselim.views.wording import period

_WORTH_MOVING = 0.02
"""A safer split is offered if it averts this much more after the loss."""


def money(amount: float) -> str:
    return count(amount) if amount >= 100 else significant(amount)


def budget_answer(split: BestSplit) -> Answer:
    if math.isnan(split.share):
        return Answer(_("There are no cases to avert, even with no doses."))
    reduction, chosen = split.simulation.outcomes["case_reduction"], _in_whole_doses(split.scenario)
    if not split.budget:
        finding = _("A budget of 0 buys no doses.")
    elif reduction < NEGLIGIBLE_SHARE:
        finding = _("No split of {budget} averts a noticeable share of cases in {period}.")
    elif split.share == 0:
        finding = _("Spend all {budget} on vaccine: that averts {averted} of cases in {period}.")
    elif split.share == 1:
        finding = _("Spend all {budget} on treatment: that averts {averted} of cases in {period}.")
    else:
        finding = _(
            "Spend {share} of {budget} on treatment and the rest on vaccine: "
            "that averts {averted} of cases in {period}."
        )
    finding = finding.format(
        budget=money(split.budget),
        share=percent(split.share),
        averted=percent(reduction),
        period=period(chosen.horizon_days),
    )
    detail, offers = "", []
    if reduction >= NEGLIGIBLE_SHARE:
        bought = {x: doses_phrase(x, doses_of(chosen, x)) for x in PRODUCTS}
        detail = _("It buys {vaccine} and {treatment}.").format(**bought)
        offers.append(Offer(_("Use this split"), chosen))
    if not all(isinstance(split.asked.get(f"{x}.supply"), Stocked) for x in PRODUCTS):
        detail = sentences(detail, _(UNLIMITED_NOTE))
    warning = ""
    if cliff := split.cliff:
        warning = _cliff_warning(split, cliff)
        if _has_safer_split(cliff):
            safer = _in_whole_doses(split.split(cliff.safer_share))
            offers.append(Offer(_("Use the safer split"), safer))
        more = math.ceil(doses_of(split.scenario, cliff.product) / (1 - split.margin))
        offers.append(Offer(_("Buy the margin"), with_doses(chosen, cliff.product, float(more))))
    charts = [_budget_chart(split), _split_chart(split)]
    return Answer(finding, detail, warning, offers, _figures(split), charts)


def _in_whole_doses(scenario: Scenario) -> Scenario:
    """Rounded down, unless that changes the outcome, as it can on a cliff."""
    whole = scenario
    for product in PRODUCTS:
        whole = with_doses(whole, product, float(math.floor(doses_of(scenario, product) + 1e-9)))
    before, after = (simulate(x).outcomes["case_reduction"] for x in (scenario, whole))
    return whole if percent(before) == percent(after) else scenario


def _has_safer_split(cliff: Cliff) -> bool:
    return cliff.safer_fallen - cliff.fallen > _WORTH_MOVING


def _cliff_warning(split: BestSplit, cliff: Cliff) -> str:
    if cliff.product == "vaccine":
        loss = _(
            "This is the edge of a cliff: lose {margin} of the vaccine, and the share averted falls to {fallen}."
        )
    else:
        loss = _(
            "This is the edge of a cliff: lose {margin} of the treatment, and the share averted falls to {fallen}."
        )
    safer = _("Or spend {share} on treatment: that averts {safer}, or {after} after the loss.")
    parts = loss, _("Doses to cover that loss cost {cost} more."), safer * _has_safer_split(cliff)
    return sentences(*parts).format(
        margin=exact_percent(split.margin),
        fallen=percent(cliff.fallen),
        cost=money(cliff.extra_cost),
        share=percent(cliff.safer_share),
        safer=percent(cliff.safer_reduction),
        after=percent(cliff.safer_fallen),
    )


def _figures(split: BestSplit) -> list[KeyFigure]:
    figures = []
    for what, label, detail in (
        ("case", _("Cost for each case averted"), _("Cases averted: {count}")),
        ("death", _("Cost for each death averted"), _("Deaths averted: {count}")),
    ):
        if (cost := split.cost_for_each(what)) is None:
            figures.append(KeyFigure(label, "–", _("none is averted")))
        else:
            averted = count(split.simulation.outcomes[f"{what}s_averted"])
            figures.append(KeyFigure(label, money(cost), detail.format(count=averted)))
    enough, label = float(split.found["enough"]), _("More money buys almost nothing past")
    if math.isnan(enough):
        return [*figures, KeyFigure(label, "–", _("no such point in the budgets tried"))]
    detail = _("doubling then averts under {share} more").format(
        share=exact_percent(ALMOST_NOTHING)
    )
    value = _("about {amount}").format(amount=significant(enough, 2)) if enough else count(0)
    return [*figures, KeyFigure(label, value, detail)]


def _budget_chart(split: BestSplit) -> Chart:
    budgets, reductions, shares = split.found["curve"]
    name, enough = _("Share of cases averted"), float(split.found["enough"])
    traces = [
        line(budgets, reductions, _("At the best split"), COLOURS["ink"], number=".1%"),
        dot(split.budget, split.simulation.outcomes["case_reduction"], _("Your budget")),
    ]
    if enough > 0:
        rule = np.full(2, enough), np.array([0.0, 1.0])
        stroke = {"dash": "dot", "width": 1.5}
        traces.append(
            line(*rule, _("Little more to gain"), COLOURS["muted"], stroke=stroke, **NO_HOVER)
        )
    layout = {
        "xaxis": axis(_("Budget"), 0, budgets[-1], hoverformat=",.0f"),
        "yaxis": share_axis(name, np.nanmin(reductions)),
    }
    caption = _("The most that any budget tried averts is {share}.").format(
        share=percent(float(split.found["most"]))
    )
    columns = {"budget": budgets, "case_reduction": reductions, "treatment_budget_share": shares}
    return Chart(traces, layout, caption, lambda: columns, _("What each budget can avert"))


def _split_chart(split: BestSplit) -> Chart:
    reductions, name = split.found["by_share"], _("Share of cases averted")
    traces = [
        line(SHARES, reductions, name, COLOURS["treatment"], number=".1%", showlegend=False),
        dot(split.share, split.simulation.outcomes["case_reduction"], _("Best split")),
    ]
    if (cliff := split.cliff) and _has_safer_split(cliff):
        traces.append(dot(cliff.safer_share, cliff.safer_reduction, _("Safer split"), "diamond"))
    layout = {
        "xaxis": axis(_("Treatment's share of the budget"), 0, 1, tickformat=".0%"),
        "yaxis": share_axis(name, np.nanmin(reductions)),
        "showlegend": True,
    }
    caption = _("All on vaccine averts {vaccine}; all on treatment, {treatment}.").format(
        vaccine=percent(reductions[0]), treatment=percent(reductions[-1])
    )
    columns = {"treatment_budget_share": SHARES, "case_reduction": reductions}
    return Chart(traces, layout, caption, lambda: columns, _("Every split of your budget"))
