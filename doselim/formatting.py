"""Numbers and dates as people read and type them, in the current language."""

import math
import re
import unicodedata
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache, lru_cache

from babel import Locale
from babel.dates import format_skeleton
from babel.numbers import (
    format_compact_decimal,
    format_decimal,
    format_percent,
    get_decimal_symbol,
    get_group_symbol,
    parse_pattern,
)

from doselim.i18n import language

_SPACES = re.compile(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))")
_TYPED = re.compile(r"([+-]?)([\d.,]*\d[\d.,]*)(?:[eE]([+-]?\d{1,3}))?\s*(%?)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


_parse_locale, _parse_pattern = cache(Locale.parse), cache(parse_pattern)


def _locale() -> Locale:
    return _parse_locale(language())


def separators() -> str:
    """The decimal mark followed by the thousands separator."""
    return _separators(language())


@cache
def _separators(code: str) -> str:
    return get_decimal_symbol(code) + get_group_symbol(code)


def exact(value: float) -> str:
    """Every digit, in a form that `parse_number` reads back to the same value."""
    return _exact(str(value + 0), language())


# Babel is slow, and a reply repeats most of the numbers of the one before.
@lru_cache(maxsize=4096)
def _exact(digits: str, code: str) -> str:
    number = Decimal(digits).normalize()
    if number and not -5 < number.adjusted() < 19:
        return f"{number:e}".replace("e+", "e").replace(".", separators()[0])
    return format_decimal(number, None, _parse_locale(code), decimal_quantization=False)


@lru_cache(maxsize=4096)
def _decimal(number: float, pattern: str, code: str) -> str:
    return format_decimal(number, _parse_pattern(pattern), _parse_locale(code))


def exact_percent(share: float) -> str:
    if 0 < share < 1e-6:
        # With its sign, like any other: a box reads a bare number as per cent.
        digits = exact(float(Decimal(str(share)).scaleb(2)))
        return _percent(0, None, language()).replace("0", digits)
    return _percent(Decimal(str(share)), None, language())


@lru_cache(maxsize=4096, typed=True)
def _percent(share: Decimal | float, pattern: str | None, code: str) -> str:
    """A Decimal keeps all its digits."""
    rounded = not isinstance(share, Decimal)
    text = format_percent(share, pattern, _parse_locale(code), decimal_quantization=rounded)
    return text.replace("-", "−")


def fixed(value: float, decimals: int) -> str:
    return _decimal(value + 0.0, "#,##0" + "." * (decimals > 0) + "0" * decimals, language())


def significant(value: float, digits: int = 3) -> str:
    if value and abs(value) < 1e-4:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{exact(float(mantissa))} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
    return exact(float(f"{value:.{digits}g}"))


def compact(value: float) -> str:
    """For ticks, which have little room."""
    if abs(value) < 1e6:
        return significant(value)
    return format_compact_decimal(value, locale=language(), fraction_digits=3)


def count(value: float) -> str:
    """People or doses: whole numbers, with a decimal only where there are few."""
    if abs(value) >= 9.95:
        return fixed(value, 0)
    return exact(round(value, 1) + 0.0) if not 0.0005 < abs(value) < 0.1 else significant(value, 1)


def roughly(value: float) -> str:
    """People or doses still to come: whole numbers, to two figures."""
    return fixed(round(float(f"{value:.2g}")) + 0.0, 0).replace("-", "−")


def roughly_percent(share: float) -> str:
    return exact_percent(float(f"{share:.2g}"))


def percent(share: float) -> str:
    """A share that never rounds to 0% or 100% unless it is that."""
    near_edge = min(abs(share), abs(1 - share)) < 0.01 and share not in (0, 1)
    if not near_edge:
        return _percent(share, None, language())
    nearest = math.copysign(min(max(abs(share), 0.001), 0.999), share)
    bound = ""
    if nearest != share:
        bound = "<" if abs(share) < 0.5 and share > 0 else ">"
    pattern = _locale().percent_formats[None].pattern.replace("0", "0.0")
    return bound + _percent(nearest, pattern, language())


def date_after(start: date | None, days: float) -> date | None:
    """The date on which this moment falls. None without a start, or beyond the calendar."""
    try:
        return start + timedelta(math.floor(days + 1e-9)) if start else None
    except OverflowError:
        return None


def calendar_date(day: date, parts: str = "yMMMd") -> str:
    """With the month as a word, which no reader can mistake. `parts` is a CLDR skeleton."""
    return _date(day, parts, language())


@lru_cache(maxsize=4096)
def _date(day: date, parts: str, code: str) -> str:
    return format_skeleton(parts, datetime.combine(day, time()), locale=_parse_locale(code))


def parse_number(text: str) -> tuple[Decimal, bool] | None:
    """Read a typed number. Returns it and whether it was a percentage, or None."""
    match = _TYPED.fullmatch(_SPACES.sub("", text.strip()).replace("−", "-"))
    if not match or (digits := _with_decimal_point(match[2])) is None:
        return None
    value = Decimal(f"{match[1]}{digits}e{match[3] or 0}")
    return (value / 100, True) if match[4] else (value, False)


def _with_decimal_point(digits: str) -> str | None:
    marks = re.findall("[.,]", digits)
    if not marks:
        return digits
    # "1,000" is the one ambiguous spelling, so there the language decides.
    if _GROUPED.fullmatch(digits) and (len(marks) > 1 or marks[0] == separators()[1]):
        return digits.replace(marks[0], "")
    whole, _mark, fraction = digits.rpartition(marks[-1])
    if len(marks) > 1 and (marks[-1] in whole or not _GROUPED.fullmatch(whole)):
        return None
    return f"{re.sub('[.,]', '', whole) or 0}.{fraction or 0}"


def printable(text: str) -> str:
    """Without the control characters that XML, and so SVG and workbooks, cannot hold."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "\ufffd", text)


def simple(text: str) -> str:
    """Without case, accents or spare spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(x for x in letters if not unicodedata.combining(x)).split())


def folded(text: str) -> str:
    """Only the words: NewCases, new_cases and "New cases" are the same."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    return " ".join(re.findall(r"[^\W\d_]+|\d+|%", simple(spaced)))
