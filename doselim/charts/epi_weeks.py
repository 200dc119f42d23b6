"""Counts as bars by epidemiological week, and an axis that numbers those weeks."""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from epiweeks import Week

from doselim.charts.figure import Json, array, day_axis
from doselim.charts.palette import COLOURS, tint
from doselim.formatting import calendar_date, count, date_after
from doselim.i18n import _
from doselim.model.drawn import WEEK
from doselim.model.scenario import Scenario
from doselim.model.start import Count
from doselim.sentences.wording import day_span, in_context

_SUNDAY, _MOST_TICKS = 6, 6
_TICK_WEEKS = 1, 2, 4, 8, 13, 26


class Calendar(NamedTuple):
    """Weeks start on Monday, as ISO's do, unless the counts' own start on Sunday."""

    start: date | None
    first_weekday: int

    @classmethod
    def of(cls, scenario: Scenario) -> "Calendar":
        start, counts = scenario.start_date, getattr(scenario.start, "counts", ())
        firsts = {date_after(start, x.first_day) for x in counts if x.days == WEEK}
        return cls(start, _SUNDAY * ({x and x.weekday() for x in firsts} == {_SUNDAY}))

    def week_start(self, day: float) -> int:
        """With no dates, weeks are counted from day 0."""
        whole = math.floor(day + 1e-9)
        offset = self.start.weekday() - self.first_weekday if self.start else 0
        return whole - (whole + offset) % WEEK

    def number(self, day: float) -> int | None:
        dated = date_after(self.start, day)
        system = "cdc" if self.first_weekday == _SUNDAY else "iso"
        return Week.fromdate(dated, system).week if dated else None


class Bar(NamedTuple):
    first_day: float
    end: float
    cases: float
    days: float
    """Those that were counted."""
    complete: bool

    @property
    def weekly(self) -> float:
        return self.cases * min(WEEK / self.days, 1)


def by_week(counts: Sequence[Count], calendar: Calendar) -> list[Bar]:
    """Shorter rows are added up. A longer one keeps its length."""
    bars: list[Bar] = []
    for row in counts:
        first, last = calendar.week_start(row.first_day), bars[-1] if bars else None
        if row.days >= WEEK:
            bars.append(Bar(row.first_day, row.end, row.cases, row.days, row.complete))
        elif last and last.first_day == first and last.days < WEEK:
            sums = last.cases + row.cases, last.days + row.days, last.complete and row.complete
            bars[-1] = Bar(first, last.end, *sums)
        else:
            bars.append(Bar(first, min(first + WEEK, 0), row.cases, row.days, row.complete))
    return [x._replace(complete=x.complete and x.days >= WEEK) for x in bars]


def _tip(bar: Bar, calendar: Calendar) -> str:
    when = day_span(bar.first_day, bar.end - 1, calendar.start)
    if bar.days <= WEEK and (number := calendar.number((bar.first_day + bar.end) / 2)):
        when = _("Week {number}, {days}").format(number=number, days=when)
    return in_context(when, count(bar.cases))


def count_bars(bars: Sequence[Bar], calendar: Calendar, reported: float) -> list[Json]:
    traces = []
    for complete, name, shade in ((True, _("Your counts"), 0.75), (False, _("Incomplete"), 0.25)):
        if some := [x for x in bars if x.complete == complete]:
            first, end, weekly = np.array([(x.first_day, x.end, x.weekly) for x in some]).T
            traces.append(
                {
                    "type": "bar",
                    "name": name,
                    "x": array((first + end) / 2),
                    "y": array(weekly / reported),
                    "width": np.maximum(end - first - 0.6, 0.4).tolist(),
                    "marker": {"color": tint(COLOURS["ink"], shade)},
                    "hovertext": [_tip(x, calendar) for x in some],
                    "hovertemplate": "%{hovertext}<extra></extra>",
                }
            )
    return traces


def week_axis(calendar: Calendar, first: float, last: float) -> Json:
    weeks = (last - first) / WEEK
    step = next((x for x in _TICK_WEEKS if weeks <= x * _MOST_TICKS), 0)
    if not (step and calendar.number(first) and calendar.number(last)):
        return day_axis(last, calendar.start, first)
    days = list(range(calendar.week_start(first + WEEK - 1), math.ceil(last), WEEK * step))
    short = _("W{number}")
    labels = [
        f"{short.format(number=calendar.number(day))}<br>{calendar_date(dated, parts)}"
        for day in days
        if (dated := date_after(calendar.start, day))
        and (parts := "yMMMd" if day == days[0] else "MMMd")
    ]
    axis = day_axis(last, calendar.start, first, tickvals=days, ticktext=labels, tickangle=0)
    return axis | {"title": axis["title"] | {"text": ""}, "unifiedhovertitle": {"text": " "}}
