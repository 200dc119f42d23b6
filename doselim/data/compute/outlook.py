"""From a scenario and a table of counts to the outlook that starts where they end."""

import datetime
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from doselim.data.compute.by_group import in_groups
from doselim.data.compute.cases import Cases
from doselim.engine.workers import Effort
from doselim.formatting import calendar_date, date_after
from doselim.i18n import N_, _
from doselim.model.document import from_document, to_document
from doselim.model.errors import InputError
from doselim.model.flows import STOCKS
from doselim.model.scenario import Scenario
from doselim.model.settings import Setting, Slider
from doselim.model.so_far import first_days_of, moved_to
from doselim.model.start import Count, Counted, Outbreak, Part, UnderWay
from doselim.presets.priors import with_priors, with_usual_season
from doselim.results.draws import Draws
from doselim.results.outcomes import doses_in_a_unit
from doselim.results.outlook.bands import bands_of
from doselim.results.outlook.current import draws_of, filtered_once, up_to_date
from doselim.results.outlook.reports import reported_after_the_counts
from doselim.results.outlook.verdict import warnings_about

_DAYS = Setting(N_("Period"), "", valid=(0, 36_525), slider=Slider(()))


@dataclass(frozen=True, eq=False)
class Outlook:
    """What is still to come, as a set of outbreaks that could be this one."""

    scenario: Scenario
    """It starts today, and holds all that is needed to make the same draws again."""
    notes: tuple[str, ...]
    """On how the table was used."""
    _draws: Draws = field(repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those notes, and where the model could not follow the counts."""
        return *self.notes, *warnings_about(self.scenario)

    def __len__(self) -> int:
        return len(self._draws)

    def reported_cases(self, days: float) -> NDArray[np.int64]:
        """For each draw, the cases reported in so many days after the last count."""
        return reported_after_the_counts(self.scenario, self._draws, _DAYS.check(days, "days") or 0)

    def draw(self, index: int) -> Scenario:
        """One of the draws, as a whole scenario."""
        return self._draws.scenario(self.scenario, range(len(self))[index])

    def summary(self) -> dict[str, Any]:
        scenario, bands = self.scenario, bands_of(self.scenario, self._draws)
        record = scenario.outlook and scenario.outlook.record
        return {
            "draws": len(self),
            "first_date": scenario.start_date and scenario.start_date.isoformat(),
            "horizon_days": scenario.horizon_days,
            "reported_so_far": getattr(scenario.start, "reported", 0),
            **bands.summary(),
            "reported_cases": {
                f"{weeks}_weeks": bands.spread(self.reported_cases(7 * weeks)) for weeks in (4, 26)
            },
            "track_record": record and record.model_dump(mode="json"),
            "warnings": list(self.warnings),
        }


def outlook_from(
    scenario: Scenario,
    cases: Cases | None,
    incomplete: int = 0,
    effort: Effort | None = None,
) -> Outlook:
    """The last `incomplete` rows are shown, but not used."""
    if isinstance(scenario.start, UnderWay):
        problem = _(
            "This scenario starts from a fit. An outlook needs the whole outbreak, from its first "
            "day."
        )
        raise InputError(problem, "start.kind")
    notes: list[str] = []
    if cases is None:
        scenario = up_to_date(with_priors(scenario), effort)
    else:
        cases = _placed(cases, scenario, notes)
        if not isinstance(scenario.start, Counted):
            scenario = with_usual_season(scenario, cases.origin)
        scenario = _with_counts(scenario, cases, incomplete, effort)
    return Outlook(scenario, tuple(notes), draws_of(scenario, effort))


def _placed(cases: Cases, scenario: Scenario, notes: list[str]) -> Cases:
    """On the scenario's days, and by its groups."""
    if isinstance(start := scenario.start, Counted) and not (cases.origin and scenario.start_date):
        shift = start.counts[0].first_day - cases.starts[0]
        cases = replace(cases, starts=cases.starts + shift, ends=cases.ends + shift)
        cases = replace(cases, origin=date_after(cases.origin, -shift))
    cases = cases.on_days_of(scenario)
    if cases.backlog and len(cases.counts) > 1:
        cases = cases.only(np.arange(len(cases.counts)) > 0)
    try:
        return in_groups(cases, scenario.population.names)
    except InputError as error:
        notes.append(f"{error.problem} {_('The totals are fitted instead.')}")
        return replace(cases, parts={})


def _days_gone_by(cases: Cases) -> float:
    """The day on which the calendar stands. A row that starts later cannot have been counted."""
    if not cases.origin:
        return math.inf
    now = datetime.date.today()
    if cases.starts[-1] > (today := (now - cases.origin).days):
        problem = _(
            "The counts run into the future: a row starts on {date}, and today is {today}. Check "
            "their dates, and this computer's."
        )
        first = date_after(cases.origin, cases.starts[cases.starts > today][0]) or datetime.date.max
        raise InputError(
            problem.format(date=calendar_date(first), today=calendar_date(now)), "cases"
        )
    return today + 1


def _counts(cases: Cases, incomplete: int, today: float) -> tuple[Count, ...]:
    complete = np.arange(len(cases.counts))[::-1] >= incomplete
    # A week that is not over is not whole.
    if (over := complete & (cases.ends <= _days_gone_by(cases))).any():
        complete = over
    columns = cases.starts - today, cases.ends - cases.starts, cases.counts, complete
    return tuple(
        Count.model_construct(**dict(zip(Count.model_fields, row, strict=True)))
        for row in zip(*(x.tolist() for x in columns), strict=True)
    )


def _with_counts(
    scenario: Scenario, cases: Cases, incomplete: int, effort: Effort | None
) -> Scenario:
    """Day 0 becomes the day after the last count, unless it is later already."""
    today, before = max(float(cases.ends[-1]), 0.0), scenario.start
    earlier = [x.put("first_day", x.first_day - today) for x in getattr(before, "so_far", ())]
    latest = first_days_of(scenario, today)
    start = Counted.model_construct(
        group=getattr(before, "group", None),
        immune_fraction=before.immune_fraction if isinstance(before, Outbreak | Counted) else 0.0,
        counts=_counts(cases, incomplete, today),
        parts=tuple(Part(group=x, cases=tuple(n.tolist())) for x, n in cases.parts.items()),
        so_far=(*earlier, *filter(None, [latest])),
    )
    start.check(scenario.population.size)
    dated = scenario.put("start_date", scenario.start_date or cases.origin)
    counted = with_priors(from_document(to_document(dated.put("start", start))))
    if not today:
        return up_to_date(counted, effort)
    found, units = filtered_once(counted, effort), doses_in_a_unit(counted)
    stocks = {x: found.stocks[x] * units.get(stock, 1) for x, stock in STOCKS.items()}
    return up_to_date(moved_to(counted, today, stocks, found.arrived), effort)
