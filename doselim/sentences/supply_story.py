"""How each product's supply fared, in words."""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from doselim.formatting import percent
from doselim.i18n import _, language
from doselim.model.flows import STOCKS
from doselim.model.products import PRODUCTS
from doselim.model.supply import Continuous, Stocked
from doselim.results.simulation import Simulation
from doselim.sentences.wording import day_name


class SupplyStory(NamedTuple):
    brief: str
    """A word or two, for a key figure."""
    sentence: str
    """Empty if the scenario has none of this product."""


def supply_story(simulation: Simulation, product: str) -> SupplyStory:
    return _story(simulation, product, language())


@lru_cache(maxsize=2)
def _story(simulation: Simulation, product: str, _language: str) -> SupplyStory:
    """One reply asks for each several times."""
    supply = getattr(simulation.scenario, product).supply
    on = partial(day_name, start=simulation.scenario.start_date)
    words = {"product": _(PRODUCTS[product])}

    def story(brief: str, sentence: str, **more: str) -> SupplyStory:
        return SupplyStory(brief.format(**more), sentence.format(**words, **more))

    if not isinstance(supply, Stocked):
        return story(_("unlimited"), _("{product} is unlimited."))
    if not supply.planned_doses(simulation.scenario.horizon_days):
        return story(_("no doses"), "")
    if not supply.initial + simulation.outcomes[f"{product}.delivered"]:
        return story(_("none arrives"), _("{product} never arrives."))

    if not is_given(simulation, product):
        return story(_("not given"), _("{product} is in stock, but none is given."))

    stock, deliveries = simulation.series[STOCKS[product]], simulation.deliveries[product]
    # Less than one person's course is no stock at all.
    least = simulation.problem.course if product == "vaccine" else 1
    stockout = simulation.outcomes[f"{product}.stockout_day"]
    if math.isfinite(stockout):
        shipments = simulation.problem.shipments[list(PRODUCTS).index(product)]
        if np.isin(stockout, shipments.keeps + np.append(0, deliveries.days)):
            return story("{day}", _("{product} that is left expires on {day}."), day=on(stockout))
        restocked = (stock[simulation.days > stockout] > least).any() or (
            deliveries.days > stockout
        ).any()
        if restocked:
            return story("{day}", _("{product} first runs out on {day}."), day=on(stockout))
        return story("{day}", _("{product} runs out on {day}."), day=on(stockout))

    if isinstance(supply, Continuous) and supply.max_per_day:
        # An empty shelf is a shortage only if the doses are being taken as they come.
        given, arrived = (
            np.diff(simulation.series[f"{product}_{x}"]) for x in ("used", "delivered")
        )
        short = (stock[1:] < least) & (given > arrived / 2 / least)
        if short[1:].all():
            return story(_("always short"), _("{product} never meets demand."))
        if short.mean() >= 0.01:
            sentence = _("{product} falls short of demand {share} of the time.")
            return story(_("short at times"), sentence, share=percent(float(short.mean())))

    if max(stock.max(), deliveries.stock_after.max(initial=0)) <= 1:
        return story(_("one dose at most"), _("{product} never amounts to more than one dose."))
    arrivals = deliveries.days[deliveries.doses > 0]
    if not supply.initial and len(arrivals) and arrivals[0] > 0:
        sentence = _("{product} arrives on {day} and does not run out.")
        return story(_("lasts"), sentence, day=on(arrivals[0]))
    return story(_("lasts"), _("{product} does not run out."))


def is_given(simulation: Simulation, product: str) -> bool:
    """Whether any would be, if there were doses and people who need them."""
    model = simulation.problem.dynamics
    if product == "treatment":
        return bool(model.g.max)
    reaching = (
        model.rates.Q_most and simulation.problem.timetable.campaign_day < simulation.days[-1]
    )
    ringing = simulation.problem.timetable.rings_day < simulation.days[-1]
    return bool(model.p.max or model.v.max or reaching or ringing)
