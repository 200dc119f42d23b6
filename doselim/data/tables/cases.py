"""A table of case counts."""

from calendar import monthrange
from importlib.resources import files

import numpy as np

from doselim.data.compute.cases import Cases
from doselim.data.tables.amounts import Amounts, Reader
from doselim.data.tables.choices import Choices
from doselim.data.tables.roles import case_columns
from doselim.formatting import count, date_after
from doselim.i18n import _, ngettext


def cases_from(reader: Reader) -> Cases:
    """A row lasts until the next. One with an empty cell is unknown, which is not zero."""
    found = reader.amounts(case_columns)
    days, counts, notes = found.days, found.values["cases"], list(found.notes)
    known = ~np.isnan(counts)
    step = _usual_step(found)
    ends = np.append(days[1:], days[-1] + step)
    cumulative = bool(reader.understood["cumulative"])
    if cumulative:
        # The rise after an empty cell includes the cases of that cell's time.
        after = np.flatnonzero(known)
        days = days[np.append(after[0], after[:-1] + 1)]
    else:
        days = days[known]
    ends, counts = ends[known], counts[known]
    if long := int((ends - days > 1.5 * step).sum()):
        sentence = ngettext(
            "{count} row is followed by a gap, and counts the cases until the next row.",
            "{count} rows are followed by a gap, and count the cases until the next row.",
            long,
        )
        notes.append(sentence.format(count=count(long)))
    backlog = cumulative and len(counts) > 3 and counts[0] > 10 + 3 * counts[1:4].max()
    if backlog:
        notes.append(_("The first row holds all earlier cases too, so a fit leaves it out."))
    return Cases(days, ends, counts, found.first_date, bool(backlog), tuple(notes))


def _usual_step(found: Amounts) -> float:
    steps = np.diff(found.days)
    last = date_after(found.first_date, found.days[-1])
    if last and found.unit == "month":
        return monthrange(last.year, last.month)[1]
    if not len(steps):
        return 7 if found.unit in ("week", "iso_week") else 1
    return float(np.sort(steps)[(len(steps) - 1) // 2])


def example_cases() -> Cases:
    """Simulated, not observed. The file's first lines say how."""
    content = files("doselim.data.tables").joinpath("simulated_cases.csv").read_bytes()
    return cases_from(Reader(content, Choices()))
