"""A search in a terminal and, where it finds no plan, the advice that was seen to give one."""

from typing import TYPE_CHECKING, Any

from gclrp.cli.console import tell, watched
from gclrp.cli.options import check_seconds
from gclrp.errors import GclrpError, InputError

if TYPE_CHECKING:
    from gclrp.analysis.advice import Advice
    from gclrp.analysis.transfers import Proposal
    from gclrp.analysis.trials import Offer
    from gclrp.case import BuiltCase, Case, Study

_MOST_LISTED = 12


def with_search(case: "Case", changes: dict[str, Any]) -> "Case":
    """The case with these changes to its search's settings. Raises InputError if they clash."""
    if "seconds" in changes:
        if "generations" in changes:
            raise InputError("Give --seconds or --generations, not both.")
        check_seconds(changes["seconds"])
        changes = changes | {"generations": None}  # the case's own would take their place
    search = case.settings.search.changed(**changes)
    if search.method == "exact" and changes.get("generations"):
        raise InputError("The exact method has no generations. Give it --seconds.")
    return case.changed(settings=case.settings.changed(search=search))


def search(built: "BuiltCase", start: "Study | None", may_share: bool) -> "Study":
    """The plans, found with progress shown. With none, it raises an error that holds the advice."""
    from gclrp.analysis.advice import advise, solve_sharing
    from gclrp.case import solve_case
    from gclrp.case.within_limits import OverLimitError
    from gclrp.model import NoPlanError

    with watched() as (stop, report):
        try:
            if may_share:
                return solve_sharing(built, start=start, stop=stop, on_progress=report, tell=tell)[
                    0
                ]
            return solve_case(built, start=start, stop=stop, on_progress=report)
        except NoPlanError as error:
            failure = error.with_traceback(None)  # which frees the search's arrays
        may_share = may_share and not isinstance(failure, OverLimitError)  # room is not lacking
        if not stop.is_set():
            advice = advise(built, failure, stop=stop, on_progress=report)
            raise GclrpError("\n".join(_told(advice, may_share)))
    if failure.obstacles or isinstance(failure, OverLimitError):
        raise failure
    tell("Stopped before any plan was found. Nothing was written.")
    raise KeyboardInterrupt  # which typer turns into the exit code for Ctrl-C


def _told(advice: "Advice", tried_sharing: bool) -> list[str]:
    lines = [advice.cause]
    if tried_sharing:
        lines.append("Sharing out what there is gives no plan either.")
    if advice.offers:
        lines.append("Each of these was tried, and gives a plan:")
    return [*lines, *map(_line, advice.offers)]


def print_remedies(study: "Study") -> None:
    """Where no plan is on time, prints the changes whose schedules were seen to fit."""
    from gclrp.analysis.advice import remedies

    if not study.is_late:
        return
    with watched() as (stop, report):
        offers = remedies(study, stop=stop, on_progress=report)
    if offers:
        print("No plan was on time. Each of these was tried, and gives one that is:")
        print(*map(_line, offers), sep="\n")
    elif not stop.is_set():
        print("No plan was on time, nor did any change that was tried give one.")


def find_transfers(study: "Study") -> "Proposal | None":
    """The transfers that pay, found with progress shown. None for a case without stock."""
    if not study.built.stock:
        return None
    from gclrp.analysis.transfers import propose_transfers

    with watched() as (stop, report):
        return propose_transfers(study, stop, report)


def print_transfers(study: "Study", proposal: "Proposal | None", *, has_looked: bool) -> None:
    """For a case with stock, prints the transfers that it has and those that are proposed."""
    from gclrp.report.explain import transfers

    if not (built := study.built).stock:
        return
    table = transfers.transfers_table(built, proposal)

    def show(said: str, status: str) -> None:
        own = table[table["status"] == status]
        lines = transfers.in_lines(own[:_MOST_LISTED], built.case.settings.prices.currency)
        lines += ["The rest are in transfers.csv."] if len(own) > _MOST_LISTED else []
        print(said, *(f"  - {line}" for line in lines), sep="\n")

    if built.hauls:
        show(transfers.moved(built), "accepted")
    if proposal:
        how = "To accept them, add --accept-transfers."
        show(f"Transfers that pay. {transfers.gain(proposal)} {how}", "proposed")
    elif has_looked:
        print(transfers.none_pays(built))


def _line(offer: "Offer") -> str:
    return f"  - {offer.label}{': add --share-out' if offer.shares_out else ''}"
