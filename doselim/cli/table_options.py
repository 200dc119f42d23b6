"""The options that tell the reader about a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from doselim.data.tables.choices import Undecided
from doselim.i18n import _
from doselim.model.errors import InputError, quote

_SWITCHES = {"day_first": "--day-first, --month-first", "cumulative": "--cumulative, --new"}

Time = Annotated[str | None, typer.Option(help=_("The column of dates, days or weeks."))]
Where = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=VALUE", help=_("Read only these rows."))
]
Cumulative = Annotated[
    bool | None, typer.Option("--cumulative/--new", help=_("Whether rows are running totals."))
]
DayFirst = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help=_("How to read 01/02/2027."))
]
DecimalMark = Annotated[str | None, typer.Option(help=_("The decimal mark: a point or a comma."))]
SheetName = Annotated[str | None, typer.Option(help=_("The sheet of a workbook."))]
Weeks = Annotated[str | None, typer.Option(help=_("iso, from Monday, or mmwr, from Sunday."))]
PeriodDays = Annotated[float | None, typer.Option(help=_("The days in each numbered period."))]
FarDates = Annotated[str | None, typer.Option(help=_("keep or omit a date far from the others."))]
CasesColumn = Annotated[str | None, typer.Option(help=_("The column of cases."))]
By = Annotated[str | None, typer.Option(help=_("The column of the scenario's groups."))]
Incomplete = Annotated[int, typer.Option(help=_("Leave out this many last rows."))]


def filters(pairs: list[str] | None) -> dict[str, str | list[str]]:
    for pair in pairs or ():
        if "=" not in pair:
            sentence = _("{value} is not allowed. Use {allowed}.")
            raise InputError(sentence.format(value=quote(pair), allowed="COLUMN=VALUE"), "--where")
    values: dict[str, list[str]] = {}
    for column, value in (pair.split("=", 1) for pair in pairs or ()):
        values.setdefault(column, []).append(value)
    return {column: x if len(x) > 1 else x[0] for column, x in values.items()}


@contextmanager
def asking_by_option() -> Iterator[None]:
    try:
        yield
    except Undecided as question:
        option = _SWITCHES.get(question.field, f"--{question.field}".replace("_", "-"))
        raise InputError(question.problem, option) from None
