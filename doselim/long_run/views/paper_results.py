"""Which of the paper's results apply to a scenario, for a modeller."""

from collections.abc import Sequence

from doselim.charts.equilibria_table import with_minus_sign
from doselim.formatting import count, exact_percent, percent, significant
from doselim.i18n import N_, _
from doselim.long_run.compute.paper_results import (
    FULL_RATE,
    Standing,
    guarantee,
    of_the_paper,
    quadratic,
    standing,
)
from doselim.model.problem import Problem, problem_of
from doselim.model.products import PRODUCTS
from doselim.model.scenario import Scenario
from doselim.results.endemic_roots import ROUNDING
from doselim.results.equilibria import Equilibrium
from doselim.results.outcomes import outcome_of
from doselim.sentences.wording import in_context

_STANDINGS = {
    "finite": N_("No supply lasts, so in the end none is given."),
    "unlimited": N_("Unlimited, so it is given at constant rates."),
    "ample": N_(
        "Ample. At every equilibrium it is given at {share} of its full rates or more, so there "
        "it acts as unlimited."
    ),
    "short": N_(
        "Short. At one equilibrium or more it is given below its full rates, so it does not act "
        "as unlimited."
    ),
}
_ROOTS = (
    N_("It has no positive root."),
    N_("Its positive root is L = {first}."),
    N_("Its positive roots are L = {first} and {second}."),
)


def paper_results(
    scenario: Scenario, equilibria: Sequence[Equilibrium]
) -> list[tuple[str, list[str]]]:
    """Headings, each with its paragraphs."""
    problem = problem_of(scenario)
    threshold = _threshold(outcome_of(scenario, "rv_long_run"))
    if not of_the_paper(problem):
        beyond = _(
            "This scenario goes beyond the paper's model, so its quadratic and its conditions do "
            "not apply. The equilibria on this page do include what it adds."
        )
        return [(_("Beyond the paper's model"), [threshold, beyond])]
    standings = {product: standing(problem, equilibria, product) for product in PRODUCTS}
    supplies = [
        in_context(_(PRODUCTS[product]), _(_STANDINGS[kind]).format(share=exact_percent(FULL_RATE)))
        for product, kind in standings.items()
    ]
    if set(standings.values()) == {"finite"}:
        supplies = [
            _(
                "Neither product has a supply that lasts. The paper's result for finite doses "
                "applies: the system ends as it would with no doses, and R_0 = {r0} governs it."
            ).format(r0=significant(scenario.disease.r0))
        ]
    never_out = [
        in_context(_(PRODUCTS[product]), _never_running_out(problem, product, kind))
        for product, kind in standings.items()
    ]
    kinds = set(standings.values())
    return [
        (_("Finite, ample or short"), [*supplies, threshold]),
        (_("The quadratic and condition H1"), _constant_rates(problem, scenario.disease.r0, kinds)),
        (_("The sufficient conditions for never running out"), never_out),
    ]


def _threshold(rv: float) -> str:
    if abs(rv - 1) <= ROUNDING:
        sentence = _("R_v in the long run is exactly 1, where the paper's theorem is silent.")
    elif rv < 1:
        sentence = _("R_v in the long run is {rv}. It is under 1, so a few cases fade.")
    else:
        sentence = _("R_v in the long run is {rv}. It is over 1, so the disease persists.")
    return sentence.format(rv=significant(rv, 4))


def _constant_rates(problem: Problem, r0: float, standings: set[Standing]) -> list[str]:
    found = quadratic(problem)
    numbers = {name: with_minus_sign(value, 4) for name, value in found._asdict().items()}
    if "short" in standings:
        scope = _("The rates are not constant here. What follows would hold if supply were ample.")
    elif "ample" in standings:
        scope = _("The rates are all but constant at the equilibria, so these apply closely.")
    else:
        scope = _("The rates end up constant, so these apply exactly.")
    equation = _(
        "Each endemic state solves a_2 L² + a_1 L + a_0 = 0, with a_2 = {a2}, a_1 = {a1} and "
        "a_0 = {a0}. At these rates R_v is {rv}."
    )
    shown = dict(zip(("first", "second"), (significant(x, 4) for x in found.roots), strict=False))
    roots = _(_ROOTS[len(shown)]).format(**shown)
    if found.h1_left > found.h1_right:
        verdict = _("H1 holds here: its left side, {h1_left}, is above its right, {h1_right}.")
    else:
        verdict = _("H1 fails here: its left side, {h1_left}, is not above its right, {h1_right}.")
    h1 = [verdict.format(**numbers)]
    if found.rv:
        backward = _("At R_0 = {r0}, where R_v is 1, it holds: the bifurcation is backward.")
        forward = _("At R_0 = {r0}, where R_v is 1, it fails: the bifurcation is forward.")
        sentence = backward if found.backward else forward
        h1.append(sentence.format(r0=significant(r0 / found.rv, 4)))
    paragraphs = scope, " ".join([equation.format(**numbers), roots]), " ".join(h1)
    return [text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}") for text in paragraphs]


def _never_running_out(problem: Problem, product: str, kind: Standing) -> str:
    if kind == "finite":
        return _("Not met, as there are no steady deliveries.")
    if kind == "unlimited":
        return _("Not needed, as the supply is unlimited.")
    found = guarantee(problem, product)
    if not found.worst_demand:
        return _("Met, as no doses are given.")
    if found.share >= FULL_RATE:
        sentence = _(
            "Met at the full rates. Deliveries outpace the worst demand, {demand} doses a day, "
            "at any stock up to {floor}."
        )
    else:
        sentence = _(
            "Met only up to a stock of {floor}, where doses are given at {share} of the full "
            "rates. The worst demand at the full rates is {demand} doses a day."
        )
    return sentence.format(
        demand=count(found.worst_demand), floor=significant(found.floor), share=percent(found.share)
    )
