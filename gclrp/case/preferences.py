"""When λ and ω cannot move a plan, so that nobody tunes them in vain."""

from typing import Literal

from gclrp.model import Problem, exceeds

_UNCOVER = "you untick 'must be covered' for a higher scenario"


def why_no_effect(problem: Problem, preference: Literal["lambda", "omega"]) -> str | None:
    """Why this preference moves no plan, or hardly any, and what would change that."""
    covered = problem.demand[problem.must_cover]
    possible = problem.demand[problem.scenario_probability > 0]
    # A scenario is never short if it is nowhere above one that must be covered.
    if not all((~exceeds(demand, covered)).all(axis=1).any() for demand in possible):
        return None
    if preference == "omega":
        one_peak = (~exceeds(covered.max(axis=0), covered)).all(axis=1).any()
        if not one_peak and problem.usable.sum() > 1:
            return None
        return (
            "Stock mismatch (ω) cannot change the plan here: no scenario runs short, and every "
            "plan leaves the same stock unused, so it adds the same amount to all. It matters "
            f"once scenarios peak in different places, or {_UNCOVER}."
        )
    if (possible == possible[0]).all():
        return (
            "Cost stability (λ) cannot change the plan here: demand is the same in every "
            f"scenario, so cost does not vary. It matters once {_UNCOVER}."
        )
    return (
        "Cost stability (λ) can hardly change the plan here: no scenario runs short, so only "
        f"the fuel for carrying the load varies. It matters once {_UNCOVER}."
    )
