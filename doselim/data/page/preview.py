"""What the reader understood of a table, and the lists that correct it."""

from collections.abc import Mapping
from typing import Any, Literal

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel, Field

from doselim.data.page import components
from doselim.data.page.components import PREVIEW, TableButton, TableChoice, TableHeading
from doselim.data.tables.amounts import Reader
from doselim.data.tables.choices import Choices
from doselim.data.tables.table import sheets_with_tables
from doselim.formatting import count
from doselim.i18n import _
from doselim.model.products import PRODUCTS
from doselim.web.slots import Absent
from doselim.web.visit import Visit

_SHOWN_ROWS = 5
_SHOWN_COLUMNS = 30
_MOST_LABELS = 5000
_MEANINGS: dict[str, Any] = {"yes": True, "no": False}
_UNANSWERED = "?"
_NAMED = "="
"""Starts an answer that comes from the file, so that no name is mistaken for a keyword."""


class Upload(BaseModel):
    purpose: Literal["cases", "deliveries"]
    name: str = Field(max_length=300)
    content: str
    answers: dict[str, str] = {}
    use: bool = False


class Ask(BaseModel):
    name: str
    label: str
    options: list[tuple[str, str]]
    value: str
    needed: bool


class Preview(BaseModel):
    name: str
    asks: list[Ask]
    problem: str = ""
    summary: str = ""
    notes: list[str] = []
    rows: list[list[str]] = []
    """The header and the first rows, each after its number."""
    used: list[str] = []
    size: str = ""


def choices_of(answers: Mapping[str, str]) -> Choices:
    named = {key: text[1:] for key, text in answers.items() if text.startswith(_NAMED)}
    where = {named["filter"]: named["label"]} if {"filter", "label"} <= named.keys() else {}
    given: dict[str, Any] = {
        x: named.get(x) for x in ("time", "cases", *PRODUCTS, "decimal", "sheet")
    }
    given |= {x: _MEANINGS.get(answers.get(x, "")) for x in ("cumulative", "day_first")}
    return Choices(where=where, **given)


def _asks(reader: Reader, upload: Upload, doubt: str) -> list[Ask]:
    """A list for each choice that this table leaves, set to what was understood."""
    asks, table, answers = [], reader.table, upload.answers

    def ask(
        name: str, label: str, options: Mapping[str, str], otherwise: str = _UNANSWERED
    ) -> None:
        known = reader.understood.get(name)
        understood = f"{_NAMED}{known}" if isinstance(known, str) else "yes" if known else "no"
        value = answers.get(name, otherwise if known is None else understood)
        if value not in options or name == doubt:
            prompt = _("Choose…") if name == doubt else _("Automatic")
            value, options = _UNANSWERED, {_UNANSWERED: prompt, **options}
        listed = list(options.items())
        asks.append(Ask(name=name, label=label, options=listed, value=value, needed=name == doubt))

    def named(names: Any) -> dict[str, str]:
        return {_NAMED + name: name[:60] for name in names}

    if len(sheets := sheets_with_tables(reader.sheets)) > 1:
        ask("sheet", _("Sheet"), named(sheet.name for sheet in sheets))
    if table is None:
        return asks
    columns = named(table.names)
    ask("time", _("Time"), columns)
    if upload.purpose == "cases":
        ask("cases", _("Cases"), columns)
    else:
        found = _NAMED if reader.understood.keys() & PRODUCTS.keys() else _UNANSWERED
        ask("vaccine", _("Vaccine doses"), {_NAMED: _("None")} | columns, found)
        ask("treatment", _("Treatment doses"), {_NAMED: _("None")} | columns, found)
    ask("cumulative", _("Each row is"), {"no": _("A new amount"), "yes": _("A running total")})
    if (
        doubt == "day_first"
        or "day_first" in answers
        or reader.understood.get("day_first") is not None
    ):
        ask("day_first", _("Dates have"), {"yes": _("The day first"), "no": _("The month first")})
    if doubt == "decimal" or any(
        "." in x or "," in x for c in table.columns if c.is_numeric for x in c.cells
    ):
        ask("decimal", _("Decimal mark"), {"=.": _("Point: 1,234.5"), "=,": _("Comma: 1.234,5")})
    others = [x for x in table.names if x not in reader.understood.values()]
    if others:
        ask("filter", _("Filter by"), {"none": _("Nothing: all rows")} | named(others), "none")
    if (chosen := answers.get("filter", "")[1:]) in others:
        labels = sorted(filter(None, set(table.column(chosen, "where").cells)))[:_MOST_LABELS]
        ask("label", _("Keep rows with"), {"any": _("Any value")} | named(labels), "any")
    return asks


def _sample(reader: Reader) -> dict[str, Any]:
    if (table := reader.table) is None:
        return {}
    columns, first = table.columns[:_SHOWN_COLUMNS], table.rows[:_SHOWN_ROWS]
    rows = [[str(row.number), *(x.cells[i][:40] for x in columns)] for i, row in enumerate(first)]
    size = _("The start of the table. Rows: {rows}. Columns: {columns}.")
    return {
        "rows": [[_("Row"), *(column.name[:60] for column in columns)], *rows],
        "used": [x[:60] for x in reader.understood.values() if isinstance(x, str)],
        "size": size.format(rows=count(len(table.rows)), columns=count(len(table.columns))),
    }


def preview_of(reader: Reader, upload: Upload, doubt: str) -> Preview:
    """Without its verdict. `doubt` is the choice that the reader could not make."""
    return Preview(name=upload.name, asks=_asks(reader, upload, doubt), **_sample(reader))


def _sample_table(preview: Preview) -> Component:
    head, *rows = preview.rows
    styles = ["used" if name in preview.used else "" for name in head]
    names = [
        html.Th(x, scope="col", className=style) for x, style in zip(head, styles, strict=True)
    ]
    body = [
        html.Tr([html.Td(x, className=style) for x, style in zip(row, styles, strict=False)])
        for row in rows
    ]
    table = html.Table([html.Caption(preview.size), html.Thead(html.Tr(names)), html.Tbody(body)])
    return components.scrolling(table, preview.size)


def card(visit: Visit) -> list[Component]:
    if (preview := components.held(visit, PREVIEW, Preview)) is None:
        raise Absent
    lists = [TableChoice(**ask.model_dump()) for ask in preview.asks]
    if preview.problem:
        verdict = html.P(preview.problem, className="warning", role="alert")
    else:
        verdict = html.P(html.Strong(preview.summary), className="lead", role="status")
    buttons = [
        TableButton(_("Use this table"), use=True, disabled=bool(preview.problem)),
        TableButton(_("Cancel")),
        html.Span(_("Nothing has changed yet."), className="help"),
    ]
    return [
        TableHeading(_("Check {name}").format(name=preview.name)),
        verdict,
        *([html.Div(lists, className="asks")] if lists else []),
        *components.bullets(preview.notes),
        html.Div(buttons, className="buttons"),
        *([_sample_table(preview)] if preview.rows else []),
    ]
