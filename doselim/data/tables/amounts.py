"""From a table to one amount for each time: summed, differenced and netted."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from doselim.data.tables import roles, words
from doselim.data.tables.choices import Choices, Undecided, bad_cell, listed, row_numbers
from doselim.data.tables.records import Records, read_records
from doselim.data.tables.sheets import Sheet, read_sheets
from doselim.data.tables.table import Column, Table, choose_sheet, find_table
from doselim.data.tables.times import is_dated
from doselim.dates import Unit
from doselim.engine.workers import Watcher, unwatched
from doselim.formatting import count
from doselim.i18n import _, ngettext
from doselim.model.errors import InputError, quote
from doselim.model.rates import Floats

_ROWS_TO_SUSPECT = 4
_ROWS_TO_ASK = 10
"""By chance, new counts can rise a few times in a row, but hardly this often."""
_CELLS_SHARE = 0.7
"""Of the time that reading takes, roughly."""

Finder = Callable[[Table, Column, Choices], dict[str, Column]]


@dataclass(frozen=True)
class Amounts:
    unit: Unit
    first_date: date | None
    days: Floats
    """Ascending: from the first date, or as the table numbers them."""
    values: dict[str, Floats]
    """By role. NaN where every cell of that time is empty."""
    rows: int
    notes: tuple[str, ...]


@dataclass
class Reader:
    """Reads one file. What it has understood so far stays here, even when it has to ask."""

    content: bytes
    choices: Choices
    watch: Watcher = unwatched
    sheets: list[Sheet] = field(default_factory=list)
    table: Table | None = None
    understood: dict[str, object] = field(default_factory=dict)
    """By the name of each choice."""
    notes: list[str] = field(default_factory=list)

    def amounts(self, find_columns: Finder) -> Amounts:
        choices = self.choices
        self.sheets = read_sheets(self.content, lambda share: self.watch(_CELLS_SHARE * share))
        self.table = table = find_table(choose_sheet(self.sheets, choices.sheet))
        self.understood["sheet"] = table.sheet.name
        time, parts = roles.with_year(table, roles.time_column(table, choices.time))
        self.understood["time"] = time.name
        columns = find_columns(table, time, choices)
        self.understood |= {role: column.name for role, column in columns.items()}
        for role, column in columns.items():
            if column in parts:
                raise InputError(_("One column cannot be both the time and an amount."), role)
        self.watch(_CELLS_SHARE)
        records = read_records(table, time, columns, choices, self.notes)
        self.watch((1 + _CELLS_SHARE) / 2)
        self.understood["day_first"] = records.times.day_first
        if len(columns) == 1 and "cases" not in columns:
            columns, records = self._by_product(table, columns, records)

        days, at = np.unique(records.days, return_inverse=True)
        if len(days) < len(at):
            sentence = _("Rows with the same time are added up: {rows} rows make {times}.")
            self.notes.append(sentence.format(rows=count(len(at)), times=count(len(days))))
        values = {role: self._summed(table, role, x, records, at) for role, x in columns.items()}
        used = {*parts, *columns.values()}
        if unused := [x.name for x in table.columns if x.is_numeric and x not in used]:
            self.notes.append(_("Numbers that are not used: {names}.").format(names=listed(unused)))
        unit, notes = records.times.unit, tuple(dict.fromkeys(self.notes))
        if not is_dated(unit):
            return Amounts(unit, None, days, values, len(at), notes)
        return Amounts(unit, date.fromordinal(int(days[0])), days - days[0], values, len(at), notes)

    def _by_product(
        self, table: Table, columns: dict[str, Column], records: Records
    ) -> tuple[dict[str, Column], Records]:
        """Split a lone column of doses, if another says which product each row is."""
        ((role, column),), labels = columns.items(), roles.product_labels(table)
        if labels is None or self.choices.treatment or roles.product_of(column.header):
            return columns, records
        known = {label: roles.product_of(label) for label in set(labels.cells)}
        products = [known[labels.cells[i]] for i in records.rows]
        if None in products:
            i = records.rows[products.index(None)]
            problem = _("{value} is neither vaccine nor treatment.")
            problem = problem.format(value=quote(labels.cells[i]))
            raise bad_cell(table.rows[i].number, labels.name, problem)
        sentence = _("Column {column} says which rows are vaccine and which are treatment.")
        self.notes.append(sentence.format(column=quote(labels.name)))
        doses = records.amounts[role]
        split = {x: np.where(np.array(products) == x, doses, 0) for x in roles.PRODUCT_WORDS}
        split = {x: amounts for x, amounts in split.items() if x in products}
        return dict.fromkeys(split, column), records._replace(amounts=split)

    def _summed(
        self, table: Table, role: str, column: Column, records: Records, at: NDArray[np.intp]
    ) -> Floats:
        values, name = records.amounts[role], quote(column.name)
        values, empty = values * self._multiple(column), np.isnan(values)
        if empty.all() and len(records.amounts) == 1:
            raise InputError(_("Column {column} has no numbers.").format(column=name))
        if empty.any():
            rows = [table.rows[records.rows[i]].number for i in np.flatnonzero(empty)]
            sentence = ngettext(
                "Column {column} has no number in row {rows}, which adds nothing.",
                "Column {column} has no number in rows {rows}, which add nothing.",
                len(rows),
            )
            self.notes.append(sentence.format(column=name, rows=row_numbers(rows)))
        series = _separate_series(table, records, values)
        cumulative = self._is_cumulative(role, column, [values[x] for x in series])
        self.understood["cumulative"] = cumulative or self.understood.get("cumulative", False)
        if cumulative:
            sentence = _("Column {column} is read as a running total: each row adds its rise.")
            self.notes.append(sentence.format(column=name))
            values = values.copy()
            for members in series:
                values[members] = np.diff(values[members], prepend=0)
        if (negative := values < 0).any():
            rows = [table.rows[records.rows[i]].number for i in np.flatnonzero(negative)]
            sentence = ngettext(
                "A negative correction of {amount}, in row {rows}, is netted against earlier "
                "rows, so the total holds.",
                "Negative corrections of {amount}, in rows {rows}, are netted against earlier "
                "rows, so the total holds.",
                len(rows),
            )
            amount = count(float(-values[negative].sum()))
            self.notes.append(sentence.format(amount=amount, rows=row_numbers(rows)))
        sums = _netted(np.bincount(at, np.nan_to_num(values)).astype(float), name)
        return np.where(np.bincount(at, ~empty) > 0, sums, np.nan)

    def _multiple(self, column: Column) -> float:
        for factor, pattern in words.MULTIPLES.items():
            if words.says(pattern, column.header):
                sentence = _("Column {column} is multiplied by {factor}, as its header says.")
                self.notes.append(sentence.format(column=quote(column.name), factor=count(factor)))
                return factor
        return 1

    def _is_cumulative(self, role: str, column: Column, series: list[Floats]) -> bool:
        if self.choices.cumulative is not None:
            return self.choices.cumulative
        if words.says(words.CUMULATIVE, column.header):
            return True
        if words.says(words.NEW, column.header) or not series:
            return False
        steps, longest = np.concatenate([np.diff(x) for x in series]), max(series, key=len)
        rises, falls = (steps > 0).sum(), (steps < 0).sum()
        name, says_total = quote(column.name), words.says(words.TOTAL, column.header)
        steady = falls <= rises / 20
        # Corrections make a running total fall now and then, so its header is enough to ask.
        if rises < 2 or not (steady or (says_total and falls <= rises / 2)):
            return False
        if role == "cases" and steady and (says_total or _levels_off(longest)):
            return True
        if says_total or (role == "cases" and min(len(longest), rises + 1) >= _ROWS_TO_ASK):
            sentence = _("Column {column} keeps rising. Say whether it is a running total.")
            raise Undecided(sentence.format(column=name), "cumulative")
        if len(longest) >= _ROWS_TO_SUSPECT:
            sentence = _("Column {column} keeps rising, but is not read as a running total.")
            self.notes.append(sentence.format(column=name))
        return False


def _levels_off(counts: Floats) -> bool:
    """New counts would wander up and down on a plateau. A running total stays on it."""
    rises = np.diff(counts)
    if len(counts) < _ROWS_TO_ASK or (rises > 0).sum() < _ROWS_TO_ASK / 2:
        return False
    return bool(rises[-max(3, len(rises) // 8) :].mean() < rises.mean() / 2)


def _separate_series(table: Table, records: Records, values: Floats) -> list[list[int]]:
    """Each region or product has its own running total: its records, in order of time."""
    order = [int(i) for i in np.argsort(records.days, kind="stable") if not np.isnan(values[i])]
    days, amounts = records.days.tolist(), values.tolist()

    def faults(series: list[list[int]]) -> tuple[int, int]:
        """How often a time is repeated, and how often the amount falls."""
        steps = [(i, j) for members in series for i, j in pairwise(members)]
        repeats = sum(days[i] == days[j] for i, j in steps)
        return repeats, sum(amounts[j] < amounts[i] for i, j in steps)

    series = [order] if order else []
    repeats, falls = faults(series)
    named = [x for x in table.columns if words.says(words.GROUP, x.header)]
    for column in dict.fromkeys([*named, *(x for x in table.columns if x.is_label)]):
        if not repeats and (not falls or column not in named):
            continue
        groups = defaultdict(list)
        for number, members in enumerate(series):
            for i in members:
                groups[number, column.cells[records.rows[i]]].append(i)
        # A column that differs in nearly every row names shipments, not places.
        if 3 * len(groups) > 2 * len(order) and len(set(days)) > 1:
            continue
        if (found := faults(finer := list(groups.values()))) < (repeats, falls / 2):
            series, (repeats, falls) = finer, found
    return series


def _netted(sums: Floats, column: str) -> Floats:
    """Take each shortfall from the rows just before it, or failing those from the next."""
    if sums.min() >= 0:
        return sums
    running = np.cumsum(sums)
    if running[-1] < 0:
        sentence = _("Column {column} adds up to {total}, which is less than nothing.")
        raise InputError(sentence.format(column=column, total=count(float(running[-1]))))
    return np.diff(np.minimum.accumulate(running[::-1])[::-1].clip(min=0), prepend=0)
