"""The parts of a case that bear on its plans."""

from gclrp.case.case import Case

_INPUTS = ("planar", "depots", "customers", "roads", "ration")  # beside the settings
# These steer the search or the choice among its plans, or say how amounts are typed.
_NOT_INPUTS = ("search", "worth_per_tonne", "basket_for", "household")


def same_inputs(one: Case, other: Case) -> bool:
    """Whether the plans for one case are the plans for the other."""
    return one is other or _inputs(one) == _inputs(other)


def _inputs(case: Case) -> tuple[object, ...]:
    assumptions = {name: value for name, value in case.settings if name not in _NOT_INPUTS}
    return *(getattr(case, name) for name in _INPUTS), assumptions


def with_inputs_of(case: Case, other: Case) -> Case:
    """The case with all that bears on the other's plans. It keeps the rest, such as its name."""
    own = {name: getattr(case.settings, name) for name in _NOT_INPUTS}
    inputs = {name: getattr(other, name) for name in _INPUTS}
    return case.changed(**inputs, settings=other.settings.changed(**own))
