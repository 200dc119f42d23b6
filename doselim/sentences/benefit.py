"""What doses avert, and how much of that lasts."""

import math

from doselim.formatting import percent
from doselim.i18n import N_, _
from doselim.results.simulation import Simulation
from doselim.sentences.wording import period

_SHARE_OF = {
    "case_reduction": N_("{share} of cases"),
    "death_reduction": N_("{share} of deaths"),
    "later_case_reduction": N_("{share} of cases, counting two more years"),
}
_CLEAR_GAP, _CLEAR_SHARE = 0.03, 0.1
"""The later share is clearly lower if it is lower by both: these points, and this share of it."""


def share_of(outcome: str, share: str) -> str:
    return _(_SHARE_OF[outcome]).format(share=share)


def share_within(outcome: str, share: str, horizon: float) -> str:
    if outcome == "later_case_reduction":
        return share_of(outcome, share)
    return _("{benefit} in {period}").format(
        benefit=share_of(outcome, share), period=period(horizon)
    )


def _delayed(simulation: Simulation) -> tuple[bool, dict[str, str]] | None:
    """Whether most of the benefit is delay, and both shares. None unless some clearly is."""
    now, later = (simulation.outcomes[x] for x in ("case_reduction", "later_case_reduction"))
    if math.isnan(later) or not now > 0 or now - later < max(_CLEAR_GAP, _CLEAR_SHARE * now):
        return None
    shares = {"now": percent(now), "later": percent(max(later, 0))}
    return later < now / 2, shares | {"period": period(simulation.scenario.horizon_days)}


def delay(simulation: Simulation) -> str:
    """To follow a sentence that gives the share of cases averted within the period."""
    if not (found := _delayed(simulation)):
        return ""
    if simulation.outcomes["later_case_reduction"] <= 0:
        return _("They only delay cases: two years on, none is averted.")
    if found[0]:
        return _("They mostly delay cases: two years on, it is {later}.").format(**found[1])
    return _("They partly delay cases: two years on, it is {later}.").format(**found[1])


def delay_in_full(simulation: Simulation) -> str:
    if not (found := _delayed(simulation)):
        return ""
    if found[0]:
        sentence = _(
            "The doses mostly delay cases: they avert {now} in {period}, but {later} two years on."
        )
    else:
        sentence = _(
            "The doses partly delay cases: they avert {now} in {period}, but {later} two years on."
        )
    return sentence.format(**found[1])
