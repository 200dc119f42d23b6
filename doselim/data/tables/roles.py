"""Which column is the time, and which hold the amounts. With several that could be, it asks."""

import re
from collections.abc import Sequence

from doselim.data.tables import words
from doselim.data.tables.choices import Choices, Undecided, listed
from doselim.data.tables.table import Column, Table
from doselim.dates import spelling
from doselim.i18n import _
from doselim.model.errors import InputError

PRODUCT_WORDS = {"vaccine": words.VACCINE, "treatment": words.TREATMENT}


def _saying(pattern: re.Pattern[str], columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if words.says(pattern, column.header)]


def _without(pattern: re.Pattern[str], columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if not words.says(pattern, column.header)]


def _only(
    candidates: Sequence[Column], otherwise: Sequence[Column], choice: str, question: str
) -> Column:
    if len(candidates) == 1:
        return candidates[0]
    names = [column.name for column in candidates or otherwise]
    sentence = _("{question} Choose from: {names}.")
    raise Undecided(sentence.format(question=question, names=listed(names)), choice)


def time_column(table: Table, name: str | None) -> Column:
    if name is not None:
        return table.column(name, "time")
    spelt = [x for x in table.columns if x.spells_times]
    spelt = [x for x in spelt if not x.is_numeric or words.says(words.TIME, x.header)] or spelt
    named = _saying(words.TIME, [x for x in table.columns if x.is_numeric])
    for amount in (words.CASES, words.DOSES, words.VACCINE, words.TREATMENT):
        named = _without(amount, named) or named
    # A date says more than the week or the month that it falls in.
    dates = [x for x in spelt if (found := spelling(x.cells[0])) and found.unit == "date"]
    candidates = dates or spelt or _saying(words.DATE, named) or _saying(words.DAY, named)
    candidates = candidates or _saying(words.WEEK, named) or named
    candidates = candidates or _saying(words.TIME, table.columns)
    if not candidates and not any(column.header for column in table.columns):
        candidates = [x for x in table.columns if x.is_numeric][:1]
    return _only(candidates, table.columns, "time", _("Which column gives the time?"))


def with_year(table: Table, time: Column) -> tuple[Column, list[Column]]:
    """A week or a day joined to the year and month beside it, and all the columns so used."""
    years, months = (
        [x for x in _saying(pattern, table.columns) if x is not time and x.cells[0]]
        for pattern in (words.YEAR, words.MONTH)
    )
    years = [x for x in years if re.fullmatch(r"\d{4}", x.cells[0])]
    if len(years) != 1 or not re.fullmatch(r"[WwSs]?\d\d?", time.cells[0]):
        return time, [time]
    if words.says(words.WEEK, time.header):
        parts, form = [years[0], time], "{}-W{}"
    elif words.says(words.MONTH, time.header):
        parts, form = [years[0], time], "{}-{:0>2}"
    elif len(months) == 1:
        parts, form = [years[0], months[0], time], "{}-{}-{}"
    else:
        return time, [time]
    rows = zip(*(part.cells for part in parts), strict=True)
    cells = [form.format(*x[:-1], x[-1].lstrip("WwSs")) if all(x) else x[-1] for x in rows]
    return Column(time.name, time.header, cells), parts


def _amounts(table: Table, time: Column) -> list[Column]:
    others = [column for column in table.columns if column.name != time.name]
    numeric = [column for column in others if column.is_numeric]
    if time.header and not table.columns[0].header:
        # pandas and R number the rows in a first column that has no name.
        numeric = [column for column in numeric if column is not table.columns[0]] or numeric
    # With no column of numbers, the nearest thing is read so that its bad cell gets named.
    return numeric or [column for column in others if not column.spells_times]


def _preferred(candidates: list[Column]) -> list[Column]:
    """New counts rather than the running total beside them."""
    candidates = _without(words.CUMULATIVE, candidates) or candidates
    new, rest = _saying(words.NEW, candidates), _without(words.NEW, candidates)
    return new if new and not _without(words.TOTAL, rest) else candidates


def _plausible(amounts: list[Column]) -> list[Column]:
    plausible = _without(words.NOT_AN_AMOUNT, amounts)
    return _without(words.TIME, plausible) or plausible


def case_columns(table: Table, time: Column, choices: Choices) -> dict[str, Column]:
    if choices.cases is not None:
        return {"cases": table.column(choices.cases, "cases")}
    amounts = _amounts(table, time)
    named = _saying(words.CASES, _without(words.NOT_AN_AMOUNT, amounts))
    candidates = named or _plausible(amounts)
    if choices.cumulative:
        candidates = _saying(words.CUMULATIVE, candidates) or candidates
    else:
        candidates = _preferred(candidates)
    question = _("Which column counts the cases?")
    return {"cases": _only(candidates, amounts or table.columns, "cases", question)}


def dose_columns(table: Table, time: Column, choices: Choices) -> dict[str, Column]:
    given = {product: getattr(choices, product) for product in PRODUCT_WORDS}
    found = {product: table.column(name, product) for product, name in given.items() if name}
    if len(found) > len(set(found.values())):
        raise InputError(_("One column cannot be both vaccine and treatment."), "treatment")
    amounts = [x for x in _amounts(table, time) if x not in found.values()]
    plausible = _without(words.NOT_AN_AMOUNT, amounts)
    pools = {product: _saying(word, plausible) for product, word in PRODUCT_WORDS.items()}
    unnamed = _without(words.VACCINE, _without(words.TREATMENT, plausible))
    doses = _saying(words.DOSES, unnamed)
    if not found and any(pools.values()):
        pools["vaccine"] += _without(words.TOTAL, _without(words.CUMULATIVE, doses))
    elif not found:
        pools["vaccine"] = doses or _plausible(amounts)
    questions = {
        "vaccine": _("Which column counts the vaccine doses?"),
        "treatment": _("Which column counts the treatment doses?"),
    }
    for product, pool in pools.items():
        pool = [column for column in pool if column not in found.values()]
        if given[product] is None and pool:
            found[product] = _only(_preferred(pool), pool, product, questions[product])
    others = amounts or table.columns
    return found or {"vaccine": _only([], others, "vaccine", questions["vaccine"])}


def product_labels(table: Table) -> Column | None:
    """A column that says of each row whether it is vaccine or treatment."""
    for column in table.columns:
        labels = set(column.cells) if column.is_label else set()
        if 0 < len(labels) < 50:
            kinds = [product_of(label) for label in labels if label]
            if "treatment" in kinds and ("vaccine" in kinds or all(kinds)):
                return column
    return None


def product_of(label: str) -> str | None:
    return next((x for x, word in PRODUCT_WORDS.items() if words.says(word, label)), None)
