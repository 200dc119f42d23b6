"""How each outcome and each axis of a map is named, coloured and written."""

from typing import NamedTuple

from doselim.analysis.axes import DERIVED_AXES, axes_of
from doselim.formatting import count, percent, significant
from doselim.i18n import N_, _
from doselim.model.products import DOSE_FUNCTIONS, PRODUCTS
from doselim.model.scenario import Scenario
from doselim.model.settings import Setting
from doselim.views.palette import (
    BENEFIT_SCALE,
    BURDEN_SCALE,
    CHANCE_SCALE,
    NEUTRAL_SCALE,
    SPLIT_SCALE,
)
from doselim.views.wording import in_context

_ROUNDING = 1e-5
"""A share this small is the solver's error."""


class Measure(NamedTuple):
    label: str
    scale: tuple[str, ...]
    share: bool = False
    log: bool = False
    blank: str = ""
    """What it means when a valid scenario has no value."""
    product: str = ""

    @property
    def title(self) -> str:
        return (
            in_context(_(PRODUCTS[self.product]), _(self.label)) if self.product else _(self.label)
        )

    @property
    def tooltip_format(self) -> str:
        return ".1%" if self.share else ",.3~g" if self.log else ",.4~r"

    def show(self, value: float) -> str:
        if self.share:
            return percent(value if abs(value) > _ROUNDING else 0)
        return count(value) if abs(value) >= 100 else significant(value)


_NO_CASES, _NEVER_ENDED = N_("No cases to avert"), N_("Nothing died out")
_OF_PRODUCT = {
    "stockout_day": Measure(N_("Stock-out day"), NEUTRAL_SCALE, blank=N_("No stock-out")),
    "used": Measure(N_("Doses used"), NEUTRAL_SCALE),
    "expired": Measure(N_("Doses expired"), BURDEN_SCALE),
    "left": Measure(N_("Doses left"), NEUTRAL_SCALE),
    "delivered": Measure(N_("Doses delivered"), NEUTRAL_SCALE),
    "shipments": Measure(N_("Shipments made"), NEUTRAL_SCALE),
}
MEASURES = {
    "case_reduction": Measure(N_("Share of cases averted"), BENEFIT_SCALE, True, blank=_NO_CASES),
    "death_reduction": Measure(
        N_("Share of deaths averted"), BENEFIT_SCALE, True, blank=N_("No deaths to avert")
    ),
    "cases_averted": Measure(N_("Cases averted"), BENEFIT_SCALE),
    "deaths_averted": Measure(N_("Deaths averted"), BENEFIT_SCALE),
    "cases": Measure(N_("Cases"), BURDEN_SCALE),
    "deaths": Measure(N_("Deaths"), BURDEN_SCALE),
    "infections": Measure(N_("Infections"), BURDEN_SCALE),
    "baseline_cases": Measure(N_("Cases with no doses"), BURDEN_SCALE),
    "baseline_deaths": Measure(N_("Deaths with no doses"), BURDEN_SCALE),
    "peak_symptomatic": Measure(N_("Most people ill at once"), BURDEN_SCALE),
    "peak_day": Measure(N_("Day of the peak"), NEUTRAL_SCALE),
    "min_symptomatic": Measure(
        N_("Fewest people ill at once"), BURDEN_SCALE, log=True, blank=N_("Nobody ill")
    ),
    "min_day": Measure(N_("Day with fewest ill"), NEUTRAL_SCALE),
    "r0": Measure(N_("R_0"), BURDEN_SCALE),
    "rv": Measure(N_("R_v with unlimited doses"), BURDEN_SCALE),
    "rv_long_run": Measure(N_("R_v in the long run"), BURDEN_SCALE),
    "vaccine_coverage": Measure(N_("Vaccine coverage, if doses last"), NEUTRAL_SCALE, True),
    **{
        f"{x}.{name}": one._replace(product=x)
        for x in PRODUCTS
        for name, one in _OF_PRODUCT.items()
    },
    "extinction_probability": Measure(N_("Chance of elimination"), CHANCE_SCALE, True),
    "mean_extinction_day": Measure(
        N_("Mean day of elimination"), CHANCE_SCALE[::-1], blank=_NEVER_ENDED
    ),
    "mean_cases": Measure(N_("Mean cases in random runs"), BURDEN_SCALE),
    "mean_deaths": Measure(N_("Mean deaths in random runs"), BURDEN_SCALE),
    "best_case_reduction": Measure(
        N_("Cases averted at the best split"), BENEFIT_SCALE, True, blank=_NO_CASES
    ),
    "best_treatment_budget_share": Measure(
        N_("Best share to spend on treatment"), SPLIT_SCALE, True, blank=_NO_CASES
    ),
}
WITH_CONTOURS = (
    "case_reduction",
    "death_reduction",
    "best_case_reduction",
    "extinction_probability",
)

_GROUPS = {
    **PRODUCTS,
    "disease": N_("Disease"),
    **dict.fromkeys(("population", "start"), N_("Population and start")),
    **dict.fromkeys(("horizon_days", "ensemble"), N_("Period and runs")),
    **dict.fromkeys(DERIVED_AXES, N_("Doses and money")),
}


def setting_name(path: str, setting: Setting) -> str:
    """A name that stands alone, away from the setting's place in the panel."""
    section, _dot, name = path.rpartition(".")
    context = PRODUCTS.get(path.partition(".")[0], "")
    if section in DOSE_FUNCTIONS and name != "max":
        context = DOSE_FUNCTIONS[section]
    label = in_context(_(context), _(setting.label))
    return f"{label} ({setting.symbol})" if path == "disease.r0" else label


def axis_title(path: str, setting: Setting) -> str:
    name = setting_name(path, setting)
    return f"{name} ({_(setting.unit)})" if setting.unit else name


def axis_options(scenario: Scenario, *, derived: bool = True) -> list[dict[str, str]]:
    """For a list to choose from."""
    return [
        {
            "value": path,
            "label": plain(setting_name(path, setting)),
            "group": _(_GROUPS[path.partition(".")[0]]),
        }
        for path, setting in axes_of(scenario).items()
        if not path.startswith("ensemble") and (derived or path not in DERIVED_AXES)
    ]


def plain(text: str) -> str:
    """For places that cannot set subscripts."""
    return text.replace("R_0", "R₀").replace("R_v", "Rᵥ")
