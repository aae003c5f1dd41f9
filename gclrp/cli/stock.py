"""Reads the stock by the command line's options, and settles how its goods meet the need."""

import math

from gclrp.case import Case, Good
from gclrp.case.building.demand import goods_needed
from gclrp.case.building.stock import stock_names, unmatched_goods
from gclrp.cli.choices import shell_word
from gclrp.cli.console import tell
from gclrp.cli.options import CaseOptions
from gclrp.cli.places import Read, check_weights, tell_columns, warn
from gclrp.errors import InputError
from gclrp.readers.places.stock.names import (
    basket_good,
    basket_in_stock,
    basket_text,
    likely_match,
    with_basket,
    with_same_good,
)
from gclrp.readers.places.stock.reader import DEPOT_TOPIC, StockReading, read_stock, with_stock
from gclrp.spelling import good_key
from gclrp.words import counted, quoted


def stock_in(case: Case, read: Read) -> StockReading:
    """The file of --stock for the case's depots. It says how that went, or refuses it."""
    reading = read_stock(read.stock, case.depots, read.stock_choices)
    layout = reading.layout
    check_weights(read.readings, [reading.held])
    tell(f"{layout.title}: stock for {counted(len(reading.by_depot), 'depot')}.")
    tell_columns(layout, reading.notes)
    for guess in reading.guesses():
        warn(guess, layout, is_alone=not read.readings)
        if guess.topic.startswith(DEPOT_TOPIC):
            tell(f"       or  Name the depot.  --answer {shell_word(guess.topic + '=NAME')}")
    if not reading.by_depot:
        raise InputError(
            f"{layout.title} has no stock that can be counted. Correct what is named above, or "
            "name the right columns with --column depot=HEADER --column stock=HEADER."
        )
    tell(f"  Total: {reading.total}")
    return reading


def stocked(case: Case, read: Read, given: CaseOptions) -> Case:
    """The case with --stock, --basket and --same-good. It warns of what those could settle."""
    held = [each for reading in read.readings for each in reading.holdings]
    if given.stock:
        reading = stock_in(case, read)
        case, held = with_stock(case, reading), [reading.held]
    if given.basket:
        if not any(customer.people is not None for customer in case.customers):
            raise InputError("--basket needs a demand that counts people. Give --unit people.")
        basket = [_basket_good(case, option) for option in given.basket]
        case = with_basket(case, basket)
        tell(f"The need is {basket_text(basket)}, in place of any ration.")
    for option in given.same_good or []:
        name, equals, same = (part.strip() for part in option.partition("="))
        if not name or not equals:
            raise InputError(f"--same-good {option} must be STOCKED=NEEDED: Tarps=Tarpaulin.")
        is_rest = (name, same) == ("rest", "")
        for each in unmatched_goods(case, if_short=True).stocked if is_rest else [name]:
            case = with_same_good(case, each, same)
    file = "stock" if given.stock else "depots"
    needed = set(map(good_key, goods_needed(case)))
    for what, _, kg, _ in (weighing for each in held for weighing in each.weighings.values()):
        if kg is None and good_key(what) in needed:
            raise InputError(
                f"{quoted(what)} is needed, and its stock has no weight. "
                f"Give --weight {shell_word(what + '=KG')}, or --unit {file}=t for tonnes."
            )
    _warn_of_goods(case)
    return case


def _warn_of_goods(case: Case) -> None:
    if basket := basket_in_stock(case):
        options = " ".join(f"--basket {shell_word(good.name)}" for good in basket)
        tell(
            "Warning: The need is a ration for each person, and any tonne in stock counts towards "
            f"it. To plan for {basket_text(basket)}, give {options}"
        )
    needed, answered = goods_needed(case), set(map(good_key, case.settings.stock_names))
    for name in dict.fromkeys(stock_names(case).values()):
        is_open = name and name not in needed and good_key(name) not in answered
        if is_open and (same := likely_match(name, needed)):
            option = shell_word(f"{name}={same}")
            tell(
                f"Warning: If {quoted(name)} in stock is {quoted(same)}, give --same-good {option}"
            )


def _basket_good(case: Case, option: str) -> Good:
    name, equals, text = (part.strip() for part in option.partition("="))
    units, _, people = text.partition("/")
    try:
        each = float(units) / float(people or 1) if equals else None
    except (ValueError, ZeroDivisionError):
        each = math.nan
    if each is not None and not 0 < each < 1e6:
        raise InputError(f"--basket {option} must be GOOD or GOOD=UNITS: Blanket=2, Bucket=1/2.5.")
    return basket_good(case, name, each)
