"""The long run in a health officer's words: where it ends, why, and what supply would end it."""

import math
from collections.abc import Sequence

from doselim.analysis.equilibria import Equilibrium, swing_days
from doselim.analysis.paper_results import standing
from doselim.analysis.regimes import Regime, regime_of
from doselim.analysis.steady_supply import LEAST_RATE, Need, rounded_up
from doselim.formatting import count, significant
from doselim.i18n import N_, _, ngettext
from doselim.model.problem import problem_of
from doselim.model.products import PRODUCTS
from doselim.model.scenario import Scenario
from doselim.views.equilibria_table import duration

GOAL_TITLES = {
    "threshold": N_("To keep a few cases from spreading"),
    "elimination": N_("To leave the disease no level to stay at"),
}
GOAL_DETAILS = {
    "threshold": N_("R_v in the long run is under 1"),
    "elimination": N_("No endemic state is left"),
}
_SUPPLIES = {
    ("vaccine", "finite"): N_("The vaccine supply is finite, so it does not count here."),
    ("treatment", "finite"): N_("The treatment supply is finite, so it does not count here."),
    ("vaccine", "short"): N_("Vaccine deliveries can fall short of demand."),
    ("treatment", "short"): N_("Treatment deliveries can fall short of demand."),
}


def finding(equilibria: Sequence[Equilibrium]) -> str:
    regime = regime_of(equilibria)
    stable = [one for one in equilibria if one.stable] or equilibria
    ill = {"fewest": count(stable[0].state["I"] or 0), "ill": count(stable[-1].state["I"] or 0)}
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
    problem = problem_of(scenario)
    supplies = [
        (product, standing(problem, equilibria, product))
        for product in PRODUCTS
        if getattr(scenario, product).supply.planned_doses(scenario.horizon_days)
    ]
    if [kind for _product, kind in supplies] == ["finite", "finite"]:
        said.append(_("Both supplies are finite, so it ends as it would with no doses."))
    else:
        said += [_(_SUPPLIES[supply]) for supply in supplies if supply in _SUPPLIES]
    return " ".join(said)


def _rate(per_day: float) -> str:
    shown = rounded_up(per_day)
    form = int(shown) if shown.is_integer() else 2
    sentence = ngettext("{count} dose a day", "{count} doses a day", form)
    return sentence.format(count=significant(shown))


def need_in_words(need: Need) -> tuple[str, str]:
    """The answer, and what qualifies it."""
    if need.per_day == 0:
        return _("None needed"), _("This holds without it.")
    if need.per_day == LEAST_RATE:
        return _("Any steady supply"), _("Doses pile up while nobody needs them.")
    if not math.isnan(need.per_day):
        slow = _("So few doses only keep a small reserve, which an outbreak can use up.")
        return _rate(need.per_day), slow if need.per_day < 0.01 else ""
    if need.capped:
        return _("No rate of delivery can"), _("The target stock is too low. Raise it.")
    if math.isnan(need.with_other):
        other = _("Not even with the other product unlimited.")
    elif need.with_other == 0:
        other = _("An unlimited supply of the other product would do it alone.")
    elif need.with_other == LEAST_RATE:
        other = _("With the other product unlimited, any steady supply would.")
    else:
        other = _("With the other product unlimited, {rate} would.")
        other = other.format(rate=_rate(need.with_other))
    return _("No supply can"), other
