"""The long run in a health officer's words: where it ends, why, and what supply would end it."""

import math
from collections.abc import Sequence

from doselim.charts.equilibria_table import duration
from doselim.formatting import count, significant
from doselim.i18n import N_, _, ngettext
from doselim.long_run.compute.paper_results import lasts, may_outlast, standing
from doselim.long_run.compute.steady_supply import (
    LEAST_RATE,
    RATE_AXES,
    Need,
    ready_for,
    rounded_up,
)
from doselim.model.derived.structure import INFECTED
from doselim.model.flows import ILL
from doselim.model.problem import problem_of
from doselim.model.products import PRODUCTS
from doselim.model.scenario import Scenario
from doselim.results.equilibria import Equilibrium, Regime, regime_of, swing_days

GOAL_TITLES = {
    "threshold": N_("To keep a few cases from spreading"),
    "elimination": N_("To leave the disease no level to stay at"),
}
GOAL_DETAILS = {
    "threshold": N_("R_v in the long run is under 1"),
    "elimination": N_("No endemic state is left"),
}
_TRICKLE = 0.01
"""Doses a day. Less than this only makes up for what expires."""
_SUPPLIES = {
    ("vaccine", "finite"): N_("The vaccine supply is finite, so it ends up making no difference."),
    ("treatment", "finite"): N_(
        "The treatment supply is finite, so it ends up making no difference."
    ),
    ("vaccine", "short"): N_("Vaccine deliveries can fall short of demand."),
    ("treatment", "short"): N_("Treatment deliveries can fall short of demand."),
}
_SPENT = {
    "vaccine": N_("Vaccine counts in the long run only if its supply is steady or unlimited."),
    "treatment": N_("Treatment counts in the long run only if its supply is steady or unlimited."),
}


def finding(equilibria: Sequence[Equilibrium]) -> str:
    regime = regime_of(equilibria)
    stable = [one for one in equilibria if one.stable] or equilibria
    ill = {"fewest": count(stable[0].total(ILL)), "ill": count(stable[-1].total(ILL))}
    if regime == Regime.EITHER and stable[0].kind == "endemic":
        sentence = _(
            "It can go either way: the disease stays, with {fewest} or {ill} ill at a time."
        )
    elif regime == Regime.EITHER:
        sentence = _(
            "It can go either way: the disease dies out, or stays with {ill} ill at a time."
        )
    elif regime == Regime.ENDEMIC:
        sentence = _("The disease stays, and can settle at {ill} ill at a time.")
    elif regime == Regime.WAVES:
        sentence = _("The disease never settles: it comes in waves.")
    elif regime == Regime.UNSETTLED:
        sentence = _("A small outbreak dies out. A large one has no level to settle at.")
    else:
        sentence = _("The disease dies out: there is no level at which it can stay.")
    return sentence.format(**ill)


def explanation(scenario: Scenario, equilibria: Sequence[Equilibrium]) -> str:
    regime, said = regime_of(equilibria), []
    if regime == Regime.EITHER:
        said.append(_("Which happens depends on how it starts."))
    elif regime == Regime.WAVES and (days := swing_days(equilibria[-1].eigenvalues[:2])):
        said.append(_("While small, they are {period} apart.").format(period=duration(days)))
    elif regime == Regime.ENDEMIC and equilibria[-1].total(INFECTED) < 1:
        said.append(_("That is under one person, so a real outbreak would soon end by chance."))
    problem = problem_of(scenario)
    supplies = [
        (product, standing(problem, equilibria, product))
        for product in PRODUCTS
        if getattr(scenario, product).supply.planned_doses(scenario.horizon_days)
    ]
    kinds = [kind for _product, kind in supplies]
    if may_outlast(problem) and regime != Regime.DIES_OUT:
        said.append(_("Treatment that never expires could end it first; here it has run out."))
    elif set(kinds) == {"finite"} and regime == Regime.ENDEMIC:
        said.append(_("Finite doses run out, so unless it dies out first it ends as with none."))
    elif regime in (Regime.EITHER, Regime.UNSETTLED) and _clinics_are_full(scenario, equilibria):
        said.append(_("Once there are more cases than can be treated in a day, it takes hold."))
    elif regime == Regime.EITHER and "short" not in kinds:
        said.append(_("Once established, it keeps infecting vaccinated people."))
    elif regime != Regime.DIES_OUT and kinds == ["short", "short"]:
        said.append(_("Deliveries of both products can fall short of demand."))
    elif regime != Regime.DIES_OUT:
        said += [_(_SUPPLIES[supply]) for supply in supplies if supply in _SUPPLIES]
    if not scenario.disease.symptomatic_fraction and len(equilibria) > 1:
        said.append(_("Nobody has symptoms, so it spreads unseen."))
    if problem.features.campaign or problem.timetable.measures:
        said.append(_("Campaigns and measures end, so they play no part here."))
    if problem.timetable.course:
        said.append(_("Changes in transmission over time are left out here."))
    if problem.features.partly_at_risk:
        said.append(_("The people counted here are those at risk."))
    return " ".join(said)


def _clinics_are_full(scenario: Scenario, equilibria: Sequence[Equilibrium]) -> bool:
    rate, ill = scenario.treatment.rate, equilibria[-1].total("I")
    return rate.most_per_day is not None and rate.max * ill > rate.most_per_day


def supply_notes(scenario: Scenario, axes: Sequence[str]) -> list[str]:
    """What a reader must know of the supply, to make sense of a chart along these settings."""
    charted, notes = ready_for(scenario, axes), []
    if charted != scenario:
        notes.append(_("Deliveries a day stand in for the scenario's own kind of supply."))
    for product, rate in RATE_AXES.items():
        varied = rate not in axes and any(axis.startswith(f"{product}.") for axis in axes)
        if varied and not lasts(problem_of(charted), product):
            notes.append(_(_SPENT[product]))
    return notes


def _rate(per_day: float) -> tuple[str, int]:
    """As it is shown, and the number whose plural form suits it."""
    shown = rounded_up(per_day)
    return significant(shown), int(shown) if shown.is_integer() else 2


def _caution(per_day: float) -> str:
    if per_day < _TRICKLE:
        return _("So few doses only keep a tiny reserve, which an outbreak can use up.")
    return ""


def need_in_words(need: Need) -> tuple[str, str]:
    """The answer, and what qualifies it."""
    if need.per_day == 0:
        return _("None needed"), _("The goal is met without this product.")
    if need.per_day == LEAST_RATE:
        return _("Any steady supply"), _("Doses pile up while nobody needs them.")
    if not math.isnan(need.per_day):
        rate, form = _rate(need.per_day)
        answer = ngettext("{count} dose a day", "{count} doses a day", form)
        return answer.format(count=rate), _caution(need.per_day)
    if need.capped:
        return _("No rate of delivery can"), _("The target stock is too low. Raise it.")
    if math.isnan(need.with_other):
        other = _("Not even with the other product unlimited.")
    elif need.with_other == 0:
        other = _("An unlimited supply of the other product would do it alone.")
    elif need.with_other < _TRICKLE:
        other = _("With the other product unlimited, a tiny reserve of this one would do it.")
    else:
        rate, form = _rate(need.with_other)
        other = ngettext(
            "With the other product unlimited, {count} dose a day would do it.",
            "With the other product unlimited, {count} doses a day would do it.",
            form,
        ).format(count=rate)
    return _("No supply can"), other
