"""Finding the table in a sheet: its header, its columns and what kind of thing each holds."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from doselim.data.tables import words
from doselim.data.tables.choices import Undecided, listed
from doselim.data.tables.numbers import is_number
from doselim.data.tables.sheets import MOST_CELLS, Row, Sheet, is_data, is_value
from doselim.dates import spelling
from doselim.formatting import count, folded, simple
from doselim.i18n import _
from doselim.lazy import cached_property
from doselim.model.errors import InputError, quote, suggest

_HEAD_ROWS = 150
_SAMPLE_CELLS = 200
_KNOWN = (words.TIME, words.CASES, words.DOSES, words.VACCINE, words.TREATMENT, words.AMOUNT)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    header: str
    """Empty where the file gives none."""
    cells: list[str]

    @cached_property
    def _sample(self) -> list[str]:
        filled = [cell for cell in self.cells if cell.lower() not in words.BLANK]
        return filled[:: 1 + len(filled) // _SAMPLE_CELLS]

    def _mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(map(bool, map(test, self._sample))) >= max(len(self._sample), 1)

    @cached_property
    def spells_times(self) -> bool:
        return self._mostly(spelling)

    @cached_property
    def is_numeric(self) -> bool:
        return self._mostly(is_number)

    @property
    def is_label(self) -> bool:
        return not self.is_numeric and not self.spells_times and bool(self._sample)


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    columns: list[Column]
    rows: list[Row]
    remarks: list[Row]
    """Titles, comments and tags."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def column(self, name: object, choice: str) -> Column:
        for same in (str, simple, folded):
            for column in self.columns:
                if same(column.name) == same(str(name)):
                    return column
        sentence = _("There is no column {name}. {hint}")
        raise InputError(sentence.format(name=quote(name), hint=suggest(name, self.names)), choice)


def sheets_with_tables(sheets: Sequence[Sheet]) -> list[Sheet]:
    return [x for x in sheets if any(is_data(row.cells) for row in x.rows[:_HEAD_ROWS])]


def choose_sheet(sheets: Sequence[Sheet], name: str | None) -> Sheet:
    if name is not None:
        for sheet in sheets:
            if simple(sheet.name) == simple(str(name)):
                return sheet
        sentence = _("There is no sheet {name}. {hint}")
        hint = suggest(name, [sheet.name for sheet in sheets if sheet.name])
        raise InputError(sentence.format(name=quote(name), hint=hint), "sheet")
    filled = sheets_with_tables(sheets) or [sheet for sheet in sheets if sheet.rows][:1]
    if not filled:
        raise InputError(_("The file is empty."))
    if len(filled) > 1:
        sentence = _("Several sheets hold a table: {names}. Choose one.")
        raise Undecided(sentence.format(names=listed([x.name for x in filled])), "sheet")
    return filled[0]


def find_table(sheet: Sheet) -> Table:
    _refuse_dates_across(sheet.rows[:_HEAD_ROWS])
    at = _header_index(sheet.rows[:_HEAD_ROWS])
    header = [] if at is None else _header_cells(sheet.rows[at].cells, sheet.delimiter)
    start = 0 if at is None else at + 1
    remarks, rows = sheet.rows[: at or 0], list[Row]()
    for row in sheet.rows[start:]:
        is_title = not rows and (len(row.cells) == 1 or not any(map(is_value, row.cells)))
        is_title = is_title and not (header and is_value(row.cells[0]))
        (remarks if is_title or _is_comment(row) or row.cells == header else rows).append(row)
    if not rows:
        raise InputError(_("No row has both a time and a number. Two columns are needed."))
    if header and sheet.delimiter:
        header = _fitted_header(header, rows, sheet.delimiter)
    width = max(len(header), *(len(row.cells) for row in rows))
    if width * len(rows) > MOST_CELLS:
        raise InputError(
            _("A table can have at most {cells} cells.").format(cells=count(MOST_CELLS))
        )
    columns: dict[str, Column] = {}
    for i, title in enumerate(header + [""] * (width - len(header))):
        cells = [row.cells[i] if i < len(row.cells) else "" for row in rows]
        name = title or _("Column {number}").format(number=i + 1)
        name = f"{name} ({i + 1})" if name in columns else name
        if title or any(cells):
            columns[name] = Column(name, title, cells)
    return Table(sheet, list(columns.values()), rows, remarks)


def _refuse_dates_across(rows: list[Row]) -> None:
    dates = [sum(_is_written_date(cell) for cell in row.cells[:_SAMPLE_CELLS]) for row in rows]
    if dates and max(dates) == sum(dates) > 2:
        at = dates.index(max(dates))
        if any(sum(map(is_number, row.cells)) >= dates[at] for row in rows[at + 1 :]):
            sentence = _(
                "The dates run across row {row}. Put them down a column: in a spreadsheet, copy "
                "the table and paste it transposed."
            )
            raise InputError(sentence.format(row=rows[at].number))


def _is_written_date(cell: str) -> bool:
    return not is_number(cell) and spelling(cell) is not None


def _is_comment(row: Row) -> bool:
    first = row.cells[0] or next(cell for cell in row.cells if cell)
    # "#12" is a shipment's number, and "#REF!" a broken cell.
    is_cell = (first[1:].isdecimal() or first[1:4].isupper()) and any(map(is_value, row.cells[1:]))
    return first.startswith(("#", "//")) and not is_cell


def _header_cells(cells: list[str], delimiter: str) -> list[str]:
    if cells[0] == "#" and delimiter.startswith(" "):
        cells = cells[1:]
    return [" ".join(cell.split()) for cell in cells]


def _header_index(rows: list[Row]) -> int | None:
    """The row above the data that looks most like its header."""
    data = [i for i, row in enumerate(rows) if is_data(row.cells) and not _is_comment(row)]
    lengths = Counter(len(rows[i].cells) for i in data)
    width = lengths.most_common(1)[0][0] if data else 2
    merits = {}
    for i, row in enumerate(rows):
        filled = [cell for cell in row.cells if cell]
        above = sum(j < i for j in data)
        if above > 3 or (data and 2 * above >= len(data)):
            break
        timed = any(words.says(words.TIME, cell) and not is_value(cell) for cell in filled)
        if len(filled) < 2 or i in data or (not timed and (above or any(map(is_value, filled)))):
            continue
        known = sum(any(words.says(x, cell) for x in _KNOWN) for cell in filled)
        fits = len(_header_cells(row.cells, " ")) == width
        if fits or not _is_comment(row):
            plain = not any(map(is_value, filled)) and max(map(len, filled)) < 60
            merits[i] = (timed + plain + fits, not _is_comment(row), known, i)
    return max(merits, key=merits.__getitem__, default=None)


def _fitted_header(header: list[str], rows: list[Row], delimiter: str) -> list[str]:
    """Refuse rows whose cells would fall under the wrong names."""
    numbered = (
        len(row.cells) == len(header) + 1 and row.cells[0] == str(i) and spelling(row.cells[1])
        for i, row in enumerate(rows, 1)
    )
    if all(numbered):
        return ["", *header]  # R numbers its rows, and gives that column no name.
    for row in rows:
        spills = len(row.cells) > len(header) and is_number(row.cells[len(header)])
        if spills and delimiter in ", " and is_data(row.cells) and not is_remark(row):
            sentence = _(
                "Row {row} has {cells} cells, but the header has {names}. If a number or a name "
                "holds the separator, put it in quotation marks."
            )
            raise InputError(
                sentence.format(row=row.number, cells=len(row.cells), names=len(header))
            )
    return header


def is_remark(row: Row) -> bool:
    first = next(cell for cell in row.cells if cell)
    return first.startswith(("*", "©")) or bool(words.REMARK.match(folded(first)))
