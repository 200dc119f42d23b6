"""The rows that count, each with its time and amounts. Every row left out is reported."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from doselim.data.tables import words
from doselim.data.tables.choices import Choices, bad_cell, listed, row_numbers
from doselim.data.tables.numbers import decimal_mark, is_number, number
from doselim.data.tables.sheets import Row
from doselim.data.tables.table import Column, Table, is_remark
from doselim.data.tables.times import Times, is_dated, read_times
from doselim.dates import spelling
from doselim.formatting import count, exact, folded, simple
from doselim.i18n import _, ngettext
from doselim.model.errors import InputError, quote, suggest
from doselim.model.rates import Floats
from doselim.model.settings import LONGEST_DAYS
from doselim.model.supply import MOST_DOSES

_CENTURY_DAYS = 36_525


class Records(NamedTuple):
    rows: list[int]
    """Positions in the table."""
    times: Times
    days: Floats
    amounts: dict[str, Floats]
    """NaN where the cell is empty."""


def read_records(
    table: Table, time: Column, columns: Mapping[str, Column], choices: Choices, notes: list[str]
) -> Records:
    times = read_times(time.cells, time.name, choices.day_first, notes)
    wanted = _filtered(table, choices.where, notes)
    rows = [i for i in wanted if time.cells[i] in times.days]
    amounts = {role: _numbers(table, x, rows, choices, notes) for role, x in columns.items()}
    rest = [i for i in wanted if time.cells[i] not in times.days]
    totals = _account_for(
        table, rest, time, times, dict(zip(columns.values(), amounts.values(), strict=True)), notes
    )
    if not rows:
        sentence = _("No row has a time in column {column}.")
        raise InputError(sentence.format(column=quote(time.name)))
    days = np.array([times.days[time.cells[i]] for i in rows], dtype=float)
    if is_dated(times.unit):
        outside = abs(days - np.sort(days)[len(days) // 2]) > _CENTURY_DAYS
        sentence = _("{value} is more than a hundred years from the other dates.")
    else:
        outside = (days < 0) | (days > LONGEST_DAYS)
        sentence = _("{value} is before day 0, or after day {last}.")
    if outside.any():
        i = rows[int(outside.argmax())]
        problem = sentence.format(value=quote(time.cells[i]), last=count(LONGEST_DAYS))
        raise bad_cell(table.rows[i].number, time.name, problem)

    parts = ~_sums_of_other_rows(table, rows, days)
    totals += [table.rows[i].number for i, part in zip(rows, parts, strict=True) if not part]
    if totals:
        sentence = ngettext(
            "Row {rows} is a total, and is left out.",
            "Rows {rows} are totals, and are left out.",
            len(totals),
        )
        notes.append(sentence.format(rows=row_numbers(sorted(totals))))
    rows = [i for i, part in zip(rows, parts, strict=True) if part]
    return Records(rows, times, days[parts], {role: x[parts] for role, x in amounts.items()})


def _filtered(table: Table, where: Mapping[str, Any], notes: list[str]) -> list[int]:
    rows = list(range(len(table.rows)))
    for name, value in where.items():
        column, wanted = table.column(name, "where"), simple(str(value))
        labels = dict.fromkeys(column.cells[i] for i in rows)
        matching = {label for label in labels if simple(label) == wanted}
        if not matching and (amount := number(wanted, ".")) is not None:
            matching = {label for label in labels if number(label, ".") == amount}
        named = {"column": quote(column.name), "value": quote(value)}
        if not matching:
            hint = suggest(value, [label for label in labels if label][:200])
            sentence = _("No row has {value} in column {column}. {hint}")
            raise InputError(sentence.format(**named, hint=hint[:400]), "where")
        before, rows = len(rows), [i for i in rows if column.cells[i] in matching]
        sentence = _("Rows with {value} in column {column}: {kept} of {all}. Only those are read.")
        notes.append(sentence.format(**named, kept=count(len(rows)), all=count(before)))
    return rows


def _numbers(
    table: Table, column: Column, rows: list[int], choices: Choices, notes: list[str]
) -> Floats:
    cells = dict.fromkeys(column.cells)
    mark = choices.decimal or decimal_mark(cells, column.name, table.sheet.delimiter, notes)
    values = {x: math.nan if x.lower() in words.BLANK else number(x, mark) for x in cells}
    for i in rows:
        value = values[cell := column.cells[i]]
        if value is not None and not abs(value) > MOST_DOSES:
            continue
        if value is not None:
            sentence = _("{value} is too large. The most is {most}.")
        elif is_number(cell):
            sentence = _("{value} does not use {mark} as its decimal mark.")
        else:
            sentence = _("{value} is not a number. Correct it, or leave the cell empty.")
        problem = sentence.format(value=quote(cell), most=count(MOST_DOSES), mark=quote(mark))
        raise bad_cell(table.rows[i].number, column.name, problem)
    return np.array([values[column.cells[i]] for i in rows], dtype=float)


def _account_for(
    table: Table,
    rest: list[int],
    time: Column,
    times: Times,
    amounts: Mapping[Column, Floats],
    notes: list[str],
) -> list[int]:
    """Rows without a time must be totals or remarks. Returns the numbers of the totals."""
    totals, remarks = [], list(table.remarks)
    sums = {column: float(np.nansum(values)) for column, values in amounts.items()}
    for i in rest:
        row, cell = table.rows[i], time.cells[i]
        stated = {x: x.cells[i] for x in amounts if is_number(x.cells[i])}
        wrong = [x for x, text in stated.items() if not _equals(text, sums[x])]
        is_last = i == len(table.rows) - 1
        if _is_labelled_total(row, cell) or (stated and is_last and not cell and not wrong):
            totals.append(row.number)
            if wrong and is_last and len(totals) == 1:
                sentence = _("Row {row} gives a total of {stated}, but the rows add up to {sum}.")
                added = exact(round(sums[wrong[0]], 6))
                notes.append(sentence.format(row=row.number, stated=stated[wrong[0]], sum=added))
        elif _is_another_header(i, time, amounts) and not is_last and not is_remark(row):
            sentence = _("Row {row} starts a second table. Keep one table in a file or a sheet.")
            raise InputError(sentence.format(row=row.number))
        elif is_remark(row) or not (stated or spelling(cell)):
            remarks.append(row)
        else:
            raise bad_cell(row.number, time.name, _why_no_time(cell, times))
    if remarks:
        remarks.sort()
        sentence = ngettext(
            "Row {rows} is not data, and is left out: {text}.",
            "Rows {rows} are not data, and are left out: {text}.",
            len(remarks),
        )
        texts = listed([" ".join(filter(None, row.cells)) for row in remarks[:3]])
        notes.append(sentence.format(rows=row_numbers([x.number for x in remarks]), text=texts))
    return totals


def _is_labelled_total(row: Row, time: str) -> bool:
    """By its time or its first cell: "Total" elsewhere may be part of a name or a remark."""
    if time:
        named = words.says(words.TOTAL, time) or words.EVERYONE.fullmatch(folded(time))
        return bool(named) or (words.says(words.TOTAL, row.cells[0]) and not spelling(time))
    first = next(cell for cell in row.cells if cell)
    return words.says(words.TOTAL, first) or any(
        words.GRAND_TOTAL.fullmatch(folded(cell)) for cell in row.cells
    )


def _is_another_header(i: int, time: Column, amounts: Iterable[Column]) -> bool:
    """A header that is only repeated, as on each printed page, names the same amounts."""
    names = {folded(x.cells[i]): folded(x.header) for x in amounts if x.cells[i]}
    renamed = any(name != header and not is_number(name) for name, header in names.items())
    return renamed and folded(time.cells[i]) == folded(time.header) != ""


def _equals(text: str, total: float) -> bool:
    values = (number(text, mark) for mark in ".,")
    return any(x is not None and math.isclose(x, total, abs_tol=1e-6) for x in values)


def _why_no_time(cell: str, times: Times) -> str:
    spelt = spelling(cell)
    if not cell:
        return _("The time is missing.")
    if spelt and is_dated(times.unit) and spelt.day_first != spelt.month_first:
        if times.day_first:
            sentence = _("{value} is not a date with the day first, as this column is read.")
        else:
            sentence = _("{value} is not a date with the month first, as this column is read.")
    elif is_dated(times.unit) or not times.days:
        sentence = _("{value} is not a date. Write a day, a month and a year, as in 2027-01-31.")
    else:
        sentence = _("{value} is not the number of a day or a week, as the other rows have.")
    return sentence.format(value=quote(cell))


def _sums_of_other_rows(table: Table, rows: list[int], days: Floats) -> NDArray[np.bool_]:
    """Rows labelled "Total" or "All" on a date that also has the parts of that total."""
    found = np.zeros(len(rows), bool)
    for column in table.columns:
        labels = set(column.cells) if column.is_label else set()
        wordy = (x for x in labels if not x[-1:].isdecimal())  # Folding every lot number is slow.
        if sums := {x for x in wordy if words.EVERYONE.fullmatch(folded(x))}:
            is_sum = np.array([column.cells[i] in sums for i in rows])
            found |= is_sum & np.isin(days, days[~is_sum & ~found])
    return found
