"""The equilibria in words and as a table."""

from collections.abc import Sequence

import numpy as np

from doselim.charts.figure import Table
from doselim.formatting import count, significant
from doselim.i18n import _, ngettext
from doselim.model.flows import ILL, LABELS
from doselim.model.scenario import DAYS_A_YEAR
from doselim.results.columns import Columns
from doselim.results.equilibria import Equilibrium, Regime, regime_of, swing_days
from doselim.sentences.wording import plural_count

_LEADING = 3


def stability(equilibrium: Equilibrium) -> str:
    if equilibrium.stable:
        return _("Stable")
    return _("Unstable, in waves") if equilibrium.eigenvalues[0].imag else _("Unstable")


def kind(equilibrium: Equilibrium) -> str:
    return _("Disease persists") if equilibrium.kind == "endemic" else _("Disease-free")


def long_run(equilibria: Sequence[Equilibrium]) -> str:
    regime = regime_of(equilibria)
    if regime == Regime.WAVES:
        return _("No steady state is stable: on this supply the disease keeps coming in waves.")
    if regime == Regime.EITHER:
        return _("More than one state is stable: where it ends depends on where it starts.")
    if regime == Regime.ENDEMIC:
        ill = sum(one.total(ILL) for one in equilibria if one.stable)
        sentence = _("The only stable state has the disease persisting, with {ill} ill at a time.")
        return sentence.format(ill=count(ill))
    if regime == Regime.UNSETTLED:
        return _("Only the disease-free state is stable, but a large outbreak may not reach it.")
    return _("On this supply the disease cannot persist: it dies out.")


def equilibria_table(equilibria: Sequence[Equilibrium]) -> Table:
    table = [[_("State"), *map(kind, equilibria)], [_("Stability"), *map(stability, equilibria)]]
    for x in equilibria[0].state:
        amounts = (one.state[x] for one in equilibria)
        cells = [_("no limit") if amount is None else count(amount) for amount in amounts]
        table.append([f"{_(LABELS[x])} ({x})", *cells])
    columns: Columns = {
        "kind": [one.kind for one in equilibria],
        "stable": [str(one.stable).lower() for one in equilibria],
        **{x: [one.state[x] for one in equilibria] for x in equilibria[0].state},
    }
    return Table(table, long_run(equilibria), columns)


def duration(days: float) -> str:
    if days < 2 * DAYS_A_YEAR:
        return ngettext("{count} day", "{count} days", plural_count(days)).format(count=count(days))
    years = days / DAYS_A_YEAR
    return ngettext("{count} year", "{count} years", plural_count(years)).format(count=count(years))


def _if_disturbed(equilibrium: Equilibrium) -> str:
    if not equilibrium.stable:
        swings = equilibrium.eigenvalues[0].imag
        return _("Swings ever wider") if swings else _("Moves away")
    return _("Swings back") if swing_days(equilibrium.eigenvalues) else _("Comes back")


def with_minus_sign(value: float, digits: int = 3) -> str:
    """With a true minus sign, and with no break inside a power of ten."""
    return significant(value, digits).replace("-", "−").replace(" ", "\N{NO-BREAK SPACE}")


def _eigenvalue(value: complex) -> str:
    real = with_minus_sign(value.real)
    return f"{real} ± {with_minus_sign(value.imag)}i" if value.imag else real


def detailed_table(equilibria: Sequence[Equilibrium]) -> Table:
    """With how each state answers a small disturbance."""
    table = equilibria_table(equilibria)
    periods = [swing_days(one.eigenvalues) for one in equilibria]
    # A conjugate pair is one entry.
    leading = np.array([x.eigenvalues[x.eigenvalues.imag >= 0][:_LEADING] for x in equilibria]).T
    behaviour = [
        [_("If slightly disturbed"), *map(_if_disturbed, equilibria)],
        [_("Period of small swings"), *(duration(x) if x else _("no swings") for x in periods)],
    ]
    columns = {**table.columns, "period_days": periods}
    rows = [*table.rows[:2], *behaviour, *table.rows[2:]]
    for rank, values in enumerate(leading, 1):
        rows.append([_("Eigenvalue {rank}, a day").format(rank=rank), *map(_eigenvalue, values)])
        columns |= {f"eigenvalue_{rank}_real": values.real, f"eigenvalue_{rank}_imag": values.imag}
    caption = _(
        "The eigenvalues are the Jacobian's, largest real part first. A state is stable when every "
        "real part is below zero. Where R_v is exactly 1 the first is zero, and the direction of "
        "the endemic branch decides."
    )
    return Table(rows, caption, columns)
