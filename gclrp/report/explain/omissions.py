"""What is in the planner's case, but in no plan and in no figure."""

from collections.abc import Sequence

from gclrp.case import Case
from gclrp.case.places import SetAsideRow
from gclrp.report import words

OUT_OF_DATE = (
    "These plans are for earlier inputs: the data or the assumptions have changed since they were "
    "found. Find plans again before acting on them."
)
_LONGEST_NAME = 40


def omissions(case: Case) -> str:
    """Names them, a sentence for each kind. It goes above any page of figures."""
    left_out = [customer.label for customer in case.customers if customer.left_out]
    said = [
        _set_aside(case.set_aside_customers, case.customer_word, "not counted in these figures"),
        f"Left out, and not counted in these figures: {_listed(left_out)}." if left_out else "",
        _set_aside(case.set_aside_depots, "depot", "in no plan"),
    ]
    return " ".join(filter(None, said))


def not_counting(case: Case) -> str:
    """Follows a claim about all customers: " (not counting 2 camps set aside)", or ""."""
    counts = {
        "set aside": len(case.set_aside_customers),
        "left out": sum(customer.left_out for customer in case.customers),
    }
    parts = [f"{words.counted(n, case.customer_word)} {how}" for how, n in counts.items() if n]
    return f" (not counting {words.listed(parts)})" if parts else ""


def _set_aside(rows: Sequence[SetAsideRow], noun: str, outcome: str) -> str:
    if not rows:
        return ""
    was, is_ = ("was", "is") if len(rows) == 1 else ("were", "are")
    names = _listed([row.name or f"row {row.row}" for row in rows])
    return (
        f"{words.counted(len(rows), noun)} {was} set aside when the data was read, and {is_} "
        f"{outcome}: {names}."
    )


def _listed(names: Sequence[str]) -> str:
    return words.listed(words.shortened(name, _LONGEST_NAME) for name in names)
