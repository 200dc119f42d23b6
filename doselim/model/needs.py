"""What a method assumes of the model, and the refusal where a scenario's flows break that."""

from doselim.i18n import _
from doselim.model.derived.structure import Model
from doselim.model.errors import InputError

IMPORTS, SEASON = "disease.imported_per_day", "disease.season.amplitude"


def no_elimination() -> str:
    return _("Infections keep coming from outside, so the disease cannot be eliminated.")


def need_an_end(model: Model) -> None:
    if not model.can_die_out:
        raise InputError(no_elimination(), IMPORTS)


def need_linear(model: Model) -> None:
    if not model.is_linear:
        raise InputError(
            _("This needs flows that are in proportion to the people in them, and these are not.")
        )


def need_equilibria(model: Model) -> None:
    if not model.is_free_of_time:
        problem = _("With seasons the disease never settles, so there is no equilibrium.")
        raise InputError(problem, SEASON)
    if not model.can_die_out:
        problem = _("With infections from outside there is no state that is free of the disease.")
        raise InputError(problem, IMPORTS)
    need_linear(model)
