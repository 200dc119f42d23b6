"""Tables as an Excel workbook."""

import io
import math
from collections.abc import Mapping
from itertools import chain
from typing import Any

from doselim.files.exports import Columns, printable

_WIDEST, _NARROWEST = 60, 12
_ROWS_MEASURED = 100


def to_workbook(sheets: Mapping[str, Columns]) -> bytes:
    # openpyxl is slow to load, and most sessions never need it.
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)

    def cell(sheet: Any, value: Any, *, heading: bool) -> Any:
        if isinstance(value, float):
            return float(value) if math.isfinite(value) else None
        if isinstance(value, int) and abs(value) >= 10**15:
            value = str(value)  # A spreadsheet keeps 15 digits, and a seed needs all of its own.
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, printable(value))
        # openpyxl would take "=1+1" for a formula. The prefix keeps it text when it is edited.
        text.data_type, text.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
        if heading:
            text.font = bold
        return text

    for title, columns in sheets.items():
        sheet, lists = book.create_sheet(title[:31]), [list(x) for x in columns.values()]
        sheet.freeze_panes = "B2"
        for number, (name, values) in enumerate(zip(columns, lists, strict=True), 1):
            texts = (x for x in (name, *values[:_ROWS_MEASURED]) if isinstance(x, str))
            width = min(max(_NARROWEST, *map(len, texts)) + 2, _WIDEST)
            sheet.column_dimensions[get_column_letter(number)].width = width
        for index, row in enumerate(chain([columns], zip(*lists, strict=True))):
            sheet.append([cell(sheet, value, heading=not index) for value in row])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
