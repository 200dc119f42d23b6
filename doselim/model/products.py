"""Vaccine and treatment: what each does, how long it keeps and how it is given."""

from dataclasses import replace
from typing import Annotated

from doselim.i18n import N_
from doselim.model.section import Section
from doselim.model.settings import Setting, linear, logarithmic
from doselim.model.supply import LONGEST_DAYS, MOST_DOSES, STEEPNESS, AnySupply, Stockpile

PRODUCTS = {"vaccine": N_("Vaccine"), "treatment": N_("Treatment")}
DOSE_FUNCTIONS = {
    "vaccine.newborns": N_("Vaccinating newborns, p"),
    "vaccine.routine": N_("Vaccinating everyone else, v"),
    "treatment.rate": N_("Treating cases, g"),
}


def lasting(label: str, help_text: str, symbol: str) -> Setting:
    """A mean duration that may be for ever."""
    return Setting(
        label,
        help_text,
        symbol=symbol,
        unit=N_("days"),
        valid=(0.01, LONGEST_DAYS),
        slider=logarithmic(7, 7300, 365, 730, 1095, 1825, 3650),
        forever=True,
    )


_SHELF_LIFE = lasting(N_("Shelf life"), N_("How long an unused dose keeps, on average."), "1/κ")
_COST = Setting(
    N_("Cost of a dose"),
    N_("The price of one dose, in any currency."),
    symbol="c",
    valid=(1e-6, 1e9),
    slider=logarithmic(0.1, 1000),
)


class DoseFunction(Section):
    """A rate that falls from its maximum to zero as the stock empties."""

    max: float
    half_stock: Annotated[
        float,
        Setting(
            N_("Half-way stock"),
            N_("At this stock, doses are given at about half the full rate."),
            symbol="h",
            unit=N_("doses"),
            valid=(0, MOST_DOSES),
            slider=logarithmic(0.5, 20_000, 0),
        ),
    ] = 0.5
    steepness: Annotated[float, STEEPNESS] = 50


class Newborns(DoseFunction):
    max: Annotated[
        float,
        Setting(
            N_("Newborns vaccinated"),
            N_("The share of newborns who are vaccinated while doses last."),
            symbol="p_max",
            valid=(0, 1),
            slider=linear(0, 1, 0.01),
            share=True,
        ),
    ] = 0.8


class Routine(DoseFunction):
    max: Annotated[
        float,
        Setting(
            N_("Vaccination rate"),
            N_("At 0.02, about 2% of susceptible people are vaccinated each day."),
            symbol="v_max",
            unit=N_("a day"),
            valid=(0, 100),
            slider=logarithmic(0.0001, 1, 0),
            rate=True,
        ),
    ] = 0.02


class TreatmentRate(DoseFunction):
    max: Annotated[
        float,
        Setting(
            N_("Treatment rate"),
            N_("At 0.2, a person with symptoms waits 5 days on average to be cured."),
            symbol="g_max",
            unit=N_("a day"),
            valid=(0, 100),
            slider=logarithmic(0.01, 5, 0),
            rate=True,
        ),
    ] = 0.2


class Vaccine(Section):
    efficacy: Annotated[
        float,
        Setting(
            N_("Efficacy"),
            N_("How much the vaccine lowers a person's risk of infection."),
            symbol="σ",
            valid=(0, 1),
            slider=linear(0, 1, 0.01),
            share=True,
        ),
    ] = 0.7
    immunity_days: Annotated[
        float | None,
        lasting(N_("Protection lasts"), N_("How long the vaccine protects, on average."), "1/ω_v"),
    ] = 200
    shelf_life_days: Annotated[float | None, replace(_SHELF_LIFE, symbol="1/κ_V")] = 365
    cost: Annotated[float, replace(_COST, symbol="c_V")] = 2
    newborns: Newborns = Newborns()
    routine: Routine = Routine()
    supply: AnySupply = Stockpile()


class Treatment(Section):
    shelf_life_days: Annotated[float | None, replace(_SHELF_LIFE, symbol="1/κ_T")] = 1095
    cost: Annotated[float, replace(_COST, symbol="c_T")] = 10
    rate: TreatmentRate = TreatmentRate()
    supply: AnySupply = Stockpile()
