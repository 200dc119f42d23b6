"""Tables as people save them."""

import io
from datetime import date, timedelta

from openpyxl import Workbook


def workbook(**sheets):
    book, saved = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def daily(header, amounts, first=date(2027, 1, 1)):
    rows = (f"{first + timedelta(day)},{amount}\n" for day, amount in enumerate(amounts))
    return f"{header}\n{''.join(rows)}"
