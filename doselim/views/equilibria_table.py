"""The equilibria in words and as a table."""

from collections.abc import Sequence

from doselim.analysis.equilibria import Equilibrium
from doselim.files.exports import Columns
from doselim.formatting import count
from doselim.i18n import _
from doselim.model.flows import STATE, VARIABLES
from doselim.views.figure import Table


def stability(equilibrium: Equilibrium) -> str:
    if equilibrium.stable:
        return _("Stable")
    return _("Unstable, in waves") if equilibrium.eigenvalues[0].imag else _("Unstable")


def kind(equilibrium: Equilibrium) -> str:
    return _("Disease persists") if equilibrium.kind == "endemic" else _("Disease-free")


def long_run(equilibria: Sequence[Equilibrium]) -> str:
    stable = [one for one in equilibria if one.stable]
    if not stable:
        return _("No steady state is stable: on this supply the disease keeps coming in waves.")
    if len(stable) > 1:
        return _("More than one state is stable: where it ends depends on where it starts.")
    if stable[0].kind == "endemic":
        sentence = _("The only stable state has the disease persisting, with {ill} ill at a time.")
        return sentence.format(ill=count(stable[0].state["I"] or 0))
    if len(equilibria) > 1:
        return _("Only the disease-free state is stable, but a large outbreak may not reach it.")
    return _("On this supply the disease cannot persist: it dies out.")


def equilibria_table(equilibria: Sequence[Equilibrium]) -> Table:
    table = [[_("State"), *map(kind, equilibria)], [_("Stability"), *map(stability, equilibria)]]
    for x in STATE:
        amounts = (one.state[x] for one in equilibria)
        cells = [_("no limit") if amount is None else count(amount) for amount in amounts]
        table.append([f"{_(VARIABLES[x])} ({x})", *cells])
    columns: Columns = {
        "kind": [one.kind for one in equilibria],
        "stable": [str(one.stable).lower() for one in equilibria],
        **{x: [one.state[x] for one in equilibria] for x in STATE},
    }
    return Table(table, long_run(equilibria), columns)
