"""Dates on axes and in downloads that count in days."""

import math
from collections.abc import Iterable
from datetime import date
from typing import Any

from doselim.formatting import calendar_date, date_after
from doselim.results.columns import Columns

_MOST_TICKS = 5
_DAY_STEPS = (1, 2, 7, 14, 21)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600)
_DAYS_A_MONTH = 30.5


def date_ticks(start: date, first: float, last: float) -> dict[str, Any]:
    """Ticks on round dates between these days, few enough to fit a phone."""
    span = last - first
    if step := next((x for x in _DAY_STEPS if span <= x * (_MOST_TICKS - 1)), 0):
        days = range(math.ceil(first), math.floor(last) + 1, step)
        dates, parts = [x for day in days if (x := date_after(start, day))], "MMMd"
    else:
        step = next((x for x in _MONTH_STEPS if span <= x * _DAYS_A_MONTH * _MOST_TICKS), 12_000)
        low, high = date_after(start, first) or date.min, date_after(start, last) or date.max
        months = (x for x in range(12 * low.year, 12 * high.year + 12) if not x % step)
        firsts = (date(month // 12, month % 12 + 1, 1) for month in months)
        dates, parts = [x for x in firsts if low <= x <= high], "yMMM" if step < 12 else "y"
    labels = [calendar_date(x, parts) for x in dates]
    if dates and parts == "MMMd":
        labels[0] = calendar_date(dates[0])
    return {"tickvals": [(x - start).days for x in dates], "ticktext": labels}


def date_column(start: date | None, days: Iterable[float]) -> Columns:
    return {"date": [date_after(start, day) for day in days]} if start else {}
