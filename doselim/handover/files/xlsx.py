"""Tables as an Excel workbook."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from doselim.engine.workers import Watcher, unwatched
from doselim.formatting import printable
from doselim.results.columns import Columns

_WIDEST, _NARROWEST = 60, 12
_ROWS_MEASURED = _ROWS_A_REPORT = 100
_NOT_IN_A_TITLE = re.compile(r"[\\/*?:\[\]]")


def to_workbook(sheets: Mapping[str, Columns], watch: Watcher = unwatched) -> bytes:
    # openpyxl is slow to load, and most sessions never need it.
    from openpyxl import Workbook

    book, file = Workbook(write_only=True), io.BytesIO()
    try:
        for done, (title, columns) in enumerate(sheets.items()):
            sheet = book.create_sheet(_NOT_IN_A_TITLE.sub(" ", title)[:31])
            for share in _fill(sheet, columns):
                watch((done + share) / len(sheets))
    finally:
        # Only saving removes the sheets' temporary files, so abandoned work is saved too.
        book.save(file)
    return file.getvalue()


def _fill(sheet: Any, columns: Columns) -> Iterator[float]:
    """Yields the share of the rows written."""
    from openpyxl.utils import get_column_letter

    lists = [list(values) for values in columns.values()]
    sheet.freeze_panes = "B2"
    for number, (name, values) in enumerate(zip(columns, lists, strict=True), 1):
        texts = (x for x in (name, *values[:_ROWS_MEASURED]) if isinstance(x, str))
        width = min(max(_NARROWEST, *map(len, texts)) + 2, _WIDEST)
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.append([_text(sheet, name, bold=True) for name in columns])
    for index, row in enumerate(zip(*lists, strict=True)):
        sheet.append([_cell(sheet, value) for value in row])
        if not index % _ROWS_A_REPORT:
            yield index / len(lists[0])


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    # A spreadsheet keeps 15 digits, and a seed needs all of its own.
    too_long = isinstance(value, int) and abs(value) >= 10**15
    return _text(sheet, str(value)) if too_long or isinstance(value, str) else value


def _text(sheet: Any, value: str, *, bold: bool = False) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    text = WriteOnlyCell(sheet, printable(value))
    # openpyxl would take "=1+1" for a formula. The prefix keeps it text when it is edited.
    text.data_type, text.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
    if bold:
        text.font = Font(bold=True)
    return text
