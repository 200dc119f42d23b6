"""A column of times: dates in their usual spellings, ISO weeks, or numbers of days or weeks."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date
from functools import cache
from typing import Literal, NamedTuple

from babel.dates import get_day_names, get_month_names

from doselim.files.tables import words
from doselim.files.tables.choices import Undecided
from doselim.files.tables.numbers import number
from doselim.i18n import _
from doselim.model.errors import InputError, quote

Unit = Literal["date", "month", "iso_week", "week", "day"]

_CLOCK = re.compile(
    r"(?:t|,? (?:a |at )?)\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_WEEK = r"(?:w|s|wk|week|sem|semaine)\.? ?(?P<week>\d{1,2})"
_ISO_WEEKS = (
    re.compile(rf"(?P<year>\d{{4}})[-/_ ]?{_WEEK}(?:-?(?P<day>[1-7]))?"),
    re.compile(rf"{_WEEK}[-/_, ]+(?P<year>\d{{4}})"),
)
_BARE_WEEK = re.compile(r"((?:19|20)\d\d)[-/_ ]?(\d{1,2})")
_COUNTED = re.compile(r"(?:(w|s|wk|week|sem|semaine)|d|j|day|jour)\.? ?(\d{1,5})")
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_COMPACT = re.compile(r"((?:18|19|20|21)\d\d)(\d\d)(\d\d)")
_MONTHS = (
    re.compile(r"(?P<year>\d{4})[-/m](?P<month>\d\d)"),
    re.compile(r"(?P<month>\d\d?)[-/](?P<year>\d{4})"),
)
_SHORT_MONTH = re.compile(r"([^\W\d]+)\.?[-/ ](\d\d)")
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
_SERIAL_DATES = (20_000, 80_000)
_MOST_SLIPS = 3
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "le", "the"}


class Spelling(NamedTuple):
    unit: Unit
    day_first: float | None
    """The date's ordinal, or the number of the day or week. None if that is no date."""
    month_first: float | None


class Times(NamedTuple):
    unit: Unit
    days: dict[str, float]
    """For each cell that is a time: its date's ordinal, or else days from the start."""
    day_first: bool | None = None
    """None where the spelling leaves no choice."""


def is_dated(unit: Unit) -> bool:
    return unit not in ("day", "week")


@cache
def _names() -> tuple[dict[str, int], set[str]]:
    months, weekdays = {"sept": 9, "fev": 2, "aou": 8, "jul": 7}, {"tues", "thur", "thurs"}
    widths: tuple[Literal["wide", "abbreviated"], ...] = ("wide", "abbreviated")
    for locale in ("en", "fr"):
        for width in widths:
            named = get_month_names(width, locale=locale)
            months |= {words.folded(name): month for month, name in named.items()}
            weekdays |= {words.folded(x) for x in get_day_names(width, locale=locale).values()}
    return months, weekdays


def _ordinal(year: str, month: str | int, day: str | int) -> float | None:
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return date(century + int(year), int(month), int(day)).toordinal()
    except ValueError:
        return None


def _plain(unit: Unit, value: float | None) -> Spelling:
    return Spelling(unit, value, value)


def _iso_week(year: str, week: str, day: str | None = None) -> Spelling:
    with suppress(ValueError):
        monday = date.fromisocalendar(int(year), int(week), int(day or 1))
        return _plain("iso_week", monday.toordinal())
    return _plain("iso_week", None)


def spelling(cell: str, *, weekly: bool = False) -> Spelling | None:
    """How the cell reads as a time, unless it is a bare number or nothing like one."""
    if len(cell) > 60 or (cell.isdecimal() and len(cell) not in (5, 6, 8)):
        return None
    text = _CLOCK.sub("", words.simple(cell).replace("–", "-").replace("‑", "-"))
    first, _space, rest = text.partition(" ")
    if first.strip(".,") in _names()[1] and _NUMERIC.fullmatch(rest):
        text = rest
    if found := _NUMERIC.fullmatch(text):
        a, _mark, b, c = found.groups()
        if len(a) == 4:
            return _plain("date", _ordinal(a, b, c))
        return Spelling("date", _ordinal(c, b, a), _ordinal(c, a, b))
    if found := _COMPACT.fullmatch(text):
        return _plain("date", _ordinal(*found.groups()))
    if weekly and (found := _BARE_WEEK.fullmatch(text)):
        return _iso_week(*found.groups())
    for pattern in _ISO_WEEKS:
        if found := pattern.fullmatch(text):
            return _iso_week(**found.groupdict())
    for pattern in _MONTHS:
        if found := pattern.fullmatch(text):
            return _plain("month", _ordinal(found["year"], found["month"], 1))
    if found := _COUNTED.fullmatch(text):
        return _plain("week" if found[1] else "day", int(found[2]))
    return _with_month_name(text)


def _with_month_name(text: str) -> Spelling | None:
    months, weekdays = _names()
    parts = re.findall(r"[a-z]+|\d+", text)
    numbers = [part for part in parts if part.isdecimal()]
    names = [part for part in parts if not part.isdecimal() and part not in _FILLERS]
    if len(names) == 2 and names[0] in weekdays:
        del names[0]
    if len(names) != 1 or names[0] not in months or not numbers:
        return None
    month = months[names[0]]
    if len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _plain("date", _ordinal(year, month, day))
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return _plain("month", _ordinal(numbers[0], month, 1))
    return _plain("date", None)


def read_times(
    cells: Sequence[str], column: str, day_first: bool | None, notes: list[str]
) -> Times:
    weekly = words.says(words.WEEK, column)
    distinct = dict.fromkeys(cells)
    spelt = {cell: found for cell in distinct if (found := spelling(cell, weekly=weekly))}
    bare = {cell: _bare_number(cell) for cell in distinct if cell not in spelt}
    numbers = {cell: value for cell, value in bare.items() if value is not None}
    if words.says(words.MONTH, column):
        # A spreadsheet shows January 2027 as Jan-27, which under another header may be a day.
        short = ((cell, _SHORT_MONTH.fullmatch(cell)) for cell in spelt)
        spelt |= {x: month for x, y in short if y and (month := spelling(f"{y[1]} 20{y[2]}"))}
    dated = {cell: found for cell, found in spelt.items() if is_dated(found.unit)}
    low, high = _SERIAL_DATES
    serials = {cell: _SPREADSHEET_EPOCH + x // 1 for cell, x in numbers.items() if low < x < high}
    # Numbers of days that long are possible, but then the column also has many smaller ones.
    others = len(numbers) - len(serials)
    if (dated or serials) and others <= len(dated) + min(len(serials), _MOST_SLIPS):
        if serials:
            sentence = _(
                "In column {column}, {value} is read as a spreadsheet's number for a date."
            )
            notes.append(sentence.format(column=quote(column), value=quote(next(iter(serials)))))
        times = _dates(dated, column, day_first)
        return times._replace(days=times.days | serials)
    counted = {cell: x for cell, x in spelt.items() if cell not in dated}
    numbers |= {cell: x.day_first or 0 for cell, x in counted.items()}
    if words.says(words.MONTH, column) or (words.says(words.YEAR, column) and not weekly):
        sentence = _("Column {column} counts months or years. Give dates, days or weeks instead.")
        raise InputError(sentence.format(column=quote(column)))
    if weekly or any(x.unit == "week" for x in counted.values()):
        return _weeks(numbers, column, notes)
    return Times("day", numbers)


def _bare_number(cell: str) -> float | None:
    value = number(cell, ".")
    return number(cell, ",") if value is None else value


def _dates(dated: dict[str, Spelling], column: str, day_first: bool | None) -> Times:
    open_to_doubt = [cell for cell, x in dated.items() if x.day_first != x.month_first]
    if day_first is None and open_to_doubt:
        for_day = sum(dated[cell].month_first is None for cell in open_to_doubt)
        for_month = sum(dated[cell].day_first is None for cell in open_to_doubt)
        if not for_day and not for_month:
            sentence = _(
                "In column {column}, dates such as {value} could have the day first or the "
                "month first. Say which."
            )
            problem = sentence.format(column=quote(column), value=quote(open_to_doubt[0]))
            raise Undecided(problem, "day_first")
        # Where both occur, the rarer are then refused by row.
        day_first = for_day >= for_month
    read = {cell: x.day_first if day_first else x.month_first for cell, x in dated.items()}
    _refuse_short_year_first({cell: day for cell, day in read.items() if day}, column)
    units = {x.unit for x in dated.values()}
    return Times(
        units.pop() if len(units) == 1 else "date",
        {cell: day for cell, day in read.items() if day is not None},
        day_first if open_to_doubt else None,
    )


def _refuse_short_year_first(read: dict[str, float], column: str) -> None:
    """21-01-05 and 21-01-06 are hardly a year apart, as they would be with the year last."""
    otherwise = []
    for cell in read:
        found = _NUMERIC.match(cell)
        if not found or len(found[4]) > 2 or len(found[1]) != 2:
            return
        otherwise.append(_ordinal(found[1], found[3], found[4]))
    days = [day for day in otherwise if day]
    if days and len(days) == len(read) and _span(read.values()) > 2 * _span(days) + 300:
        sentence = _(
            "In column {column}, dates such as {value} could have the year first. "
            "Write the year in full, as in 2027-01-31."
        )
        raise InputError(sentence.format(column=quote(column), value=quote(next(iter(read)))))


def _span(days: Collection[float]) -> float:
    return max(days) - min(days)


def _weeks(numbers: dict[str, float], column: str, notes: list[str]) -> Times:
    weeks = set(numbers.values())
    if {1, 52} <= weeks and max(weeks) <= 53 and not any(20 < week < 32 for week in weeks):
        sentence = _(
            "The weeks in column {column} seem to run over a new year. Add a column of years, "
            "or write them as 2027-W01."
        )
        raise InputError(sentence.format(column=quote(column)))
    first = 0 if 0 in weeks else 1
    notes.append(_("Week {number} starts on day 0.").format(number=first))
    return Times("week", {cell: 7 * (week - first) for cell, week in numbers.items()})
