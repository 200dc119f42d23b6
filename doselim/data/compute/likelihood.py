"""How likely the observed cases are, at many values of the free settings at once.

A point holds the logarithm of each free quantity: settings first, then the reported fraction and
the negative binomial's size, where those are free.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import gammaln, xlogy

from doselim.data.compute.cases import Cases
from doselim.engine.equations.trajectories import solve
from doselim.i18n import N_, _
from doselim.model.errors import InputError, quote, suggest
from doselim.model.products import PRODUCTS
from doselim.model.rates import Floats
from doselim.model.scenario import Scenario
from doselim.model.settings import Setting, linear
from doselim.model.supply import Fixed
from doselim.results.axes import Axes
from doselim.results.many_scenarios import solved_groups

REPORTED = "reported_fraction"
NOISES = {"poisson": N_("Poisson"), "negative_binomial": N_("Negative binomial")}

REPORTED_SETTING = Setting(
    N_("Share of cases reported"),
    N_("The share of people with symptoms who appear in the counts."),
    valid=(0, 1),
    slider=linear(0.01, 1, 0.01),
    share=True,
)
_SIZES = (1e-2, 1e6)
_SMALLEST = 1e-6
"""Stands for zero, which has no logarithm."""
_LEAST_MEAN = 1e-9
_TOLERANCE = 1e-7
"""Tighter than a chart needs, because slopes are taken between nearby solutions."""
_SAMPLES_AT_ONCE = 100_000
_POINTS_AT_ONCE = 64


def fittable(scenario: Scenario) -> dict[str, Setting]:
    settings = {
        path: setting
        for path, setting, _value in scenario.settings()
        if not setting.whole and path != "horizon_days" and not path.endswith(".cost")
    }
    return settings | {REPORTED: REPORTED_SETTING}


def _until(scenario: Scenario, day: float) -> Scenario:
    """Solve no further than needed, unless the period sets when shipments come."""
    spaced = any(isinstance(scenario.get(f"{x}.supply"), Fixed) for x in PRODUCTS)
    return scenario.put("horizon_days", max(day, scenario.horizon_days) if spaced else day)


class Likelihood:
    def __init__(
        self,
        scenario: Scenario,
        cases: Cases,
        free: Sequence[str] = (),
        noise: str = "poisson",
    ) -> None:
        known = fittable(scenario)
        for name in free:
            if not isinstance(name, str) or name not in known:
                sentence = _("{name} is not a setting of this scenario that can be fitted. {hint}")
                hint = suggest(name, known)
                if name == "start.latent":
                    hint = _('It needs a start of the kind "outbreak".')
                raise InputError(sentence.format(name=quote(name), hint=hint), "free")
        if not isinstance(noise, str) or noise not in NOISES:
            sentence = _("{value} is not one of the choices. {hint}")
            raise InputError(
                sentence.format(value=quote(noise), hint=suggest(noise, NOISES)), "noise"
            )
        self.paths = [name for name in dict.fromkeys(free) if name != REPORTED]
        self.names = self.paths + [REPORTED] * (REPORTED in free)
        self.settings = [known[name] for name in self.names]
        self.counts, self.overdispersed = cases.counts, noise != "poisson"
        self.between_batches: Callable[[], None] = lambda: None
        """May raise, to abandon the work."""
        self._log_factorials = gammaln(cases.counts + 1)
        self._axes = Axes(_until(scenario, float(cases.ends[-1])), self.paths)
        self._times, at = np.unique([cases.starts, cases.ends], return_inverse=True)
        self._from, self._to = at.reshape(2, -1)
        ranges = [(x.valid[0] or _SMALLEST, x.valid[1]) for x in self.settings]
        size = scenario.population.size
        for i, name in enumerate(self.names):
            if name == "start.latent":
                ranges[i] = (_SMALLEST, size * (1 - scenario.get("start.immune_fraction")) or 1)
        self._limits = np.array(ranges + [_SIZES] * self.overdispersed).reshape(-1, 2).T
        self.low, self.high = np.log(self._limits)

    def values(self, points: Floats) -> Floats:
        values: Floats = np.exp(points).clip(*self._limits)
        return values

    def means(self, points: Floats, tolerance: float = _TOLERANCE) -> Floats:
        """The expected counts: a row for each point, NaN where it is not a valid scenario."""
        values, settings = self.values(points), len(self.paths)
        means = np.full((len(points), len(self.counts)), np.nan)
        batch = min(max(1, _SAMPLES_AT_ONCE // len(self._times)), _POINTS_AT_ONCE)
        for first in range(0, len(points), batch):
            self.between_batches()
            some = values[first : first + batch, :settings]
            for rows, solved in solved_groups(self._axes, some):
                so_far = solve(solved.packed, self._times, tolerance).series("cases")
                means[first + rows] = so_far[:, self._to] - so_far[:, self._from]
        if REPORTED in self.names:
            means *= values[:, settings, None]
        return np.asarray(np.maximum(means, _LEAST_MEAN))

    def sizes(self, points: Floats) -> Floats:
        """The negative binomial's k, as a column. The variance is mean + mean²/k."""
        return np.exp(points[:, -1:]) if self.overdispersed else np.full((len(points), 1), np.inf)

    def of(self, points: Floats, means: Floats) -> Floats:
        """The log-likelihood of each point, given its means."""
        y = self.counts
        if self.overdispersed:
            k = self.sizes(points)
            terms = gammaln(y + k) - gammaln(k) - k * np.log1p(means / k)
            terms += xlogy(y, means / (means + k))
        else:
            terms = xlogy(y, means) - means
        heights: Floats = (terms - self._log_factorials).sum(axis=1)
        return np.where(np.isnan(heights), -np.inf, heights)


def expected_cases(scenario: Scenario, cases: Cases) -> Floats:
    """The model's cases over the days of each row."""
    means: Floats = Likelihood(scenario, cases).means(np.zeros((1, 0)))[0]
    return means


def residuals(counts: Floats, means: Floats, size: float | None) -> Floats:
    """Deviance residuals: about 19 in 20 lie between −2 and 2 if the model is right."""
    if size is None:
        rest = counts - means
    else:
        rest = (counts + size) * np.log1p((counts - means) / (means + size))
    deviance = 2 * (xlogy(counts, counts / means) - rest)
    signed: Floats = np.sign(counts - means) * np.sqrt(deviance.clip(min=0))
    return signed
