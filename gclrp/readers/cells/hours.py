"""Opening hours as people write them in; the form that a case keeps out."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from gclrp.case.hours import ALL_DAY, MINUTES_A_DAY, WEEKDAYS, Ranges, merged, written
from gclrp.errors import InputError
from gclrp.readers.cells.hour_tokens import EVERY_DAY, Time, Token, tokens_of

_NOON = MINUTES_A_DAY // 2
_LONGEST_TEXT = 600
_LONGEST_NIGHT, _LONGEST_STATED_NIGHT = 14 * 60, 16 * 60  # beyond, the two were likelier swapped
_LAST_SMALL_HOUR = 6  # nobody means to close by then in the morning
_OSM = re.compile(r"(?=.*[A-Z])(?:{}|PH|off|\d\d:\d\d|[-,; ])+".format("|".join(WEEKDAYS)))
_PHRASE = re.compile(
    r"(?P<range>BT,T|F?T(?:-+|U)T)|(?P<run>[FB]?D(?:-+|U)D)|(?P<days>F?[DG])|(?P<until>UT)"
    r"|(?P<since>FTO?|TO)|(?P<shut>C+X?|X)|(?P<dash>-)|."
)


class NotUnderstood(InputError):
    """A text says something that a case cannot hold. In a file it is named, and limits nothing."""


class Hours(NamedTuple):
    """What a text of opening hours comes to."""

    text: str  # as a case keeps it
    has_days: bool
    has_times: bool
    is_inferred: bool  # an afternoon or a night that the text does not state
    passed_over: str  # a remark beside the hours


class _Item(NamedTuple):
    kind: str  # "days", "open" or "shut"
    gap: str  # what parts it from the one before: "", "," or ";"
    days: tuple[frozenset[int], ...] = ()  # as commas part them
    times: tuple[tuple[Time | None, Time | None], ...] = ()
    is_exception: bool = False

    @property
    def all_days(self) -> frozenset[int]:
        return frozenset[int]().union(*self.days)


_Rule = tuple[frozenset[int] | None, _Item]  # None where it names no days


@lru_cache(maxsize=2**14)
def read_hours(text: str, is_osm: bool = False) -> Hours:
    """The hours in a text, such as "Mon-Fri 9-5". `is_osm` holds it to OpenStreetMap's rules.

    Raises NotUnderstood, or InputError for hours that cannot be. Each follows the quoted text.
    """
    if len(text) > _LONGEST_TEXT:
        raise _unclear()
    is_osm = is_osm or bool(_OSM.fullmatch(text))
    tokens, remark = _without_remarks(tokens_of(text))
    rules = _with_days(list(_rules(_items(tokens))))
    days: list[list[tuple[int, int]]] = [[] for _ in WEEKDAYS]
    is_inferred = False
    if all(item.kind == "shut" for _, item in rules):
        days = [list(ALL_DAY) for _ in WEEKDAYS]
    for named, item in sorted(rules, key=lambda rule: rule[1].kind == "shut"):
        ranges, is_guess = _ranges(item, is_osm)
        is_inferred |= is_guess
        for day in EVERY_DAY if named is None else named:
            is_instead = item.is_exception or (is_osm and item.gap == ";")
            if item.kind == "shut":
                days[day] = _less(days[day], ranges) if item.times else []
            elif is_instead or _less(days[day], ranges) != days[day]:
                days[day] = list(ranges)  # Mon-Fri 9-5, Wed 9-12
            else:
                days[day] += ranges
    if not any(days):
        raise NotUnderstood("leaves no day open")
    has_days = any(named is not None and item.kind == "open" for named, item in rules)
    has_times = any(item.times for _, item in rules)
    week = tuple(_within(days, day) for day in range(len(days)))
    return Hours(written(week), has_days, has_times, is_inferred, remark)


def read_time(text: str) -> Time | None:
    """The one time of day that a text gives, such as "8h30" or "noon", which may be impossible."""
    tokens = tokens_of(text[:_LONGEST_TEXT])
    return tokens[0].time if _symbols(tokens) == "T" else None


def is_closed(text: str) -> bool:
    """Whether a text says closed, and no more."""
    return _symbols(tokens_of(text[:_LONGEST_TEXT])) == "C"


def _unclear() -> NotUnderstood:
    return NotUnderstood("cannot be read as hours or days")


def _symbols(tokens: list[Token]) -> str:
    return "".join(token.symbol for token in tokens)


def _without_remarks(tokens: list[Token]) -> tuple[list[Token], str]:
    """Unknown words are a remark only in a clause of their own, or at the end of one."""
    symbols = _symbols(tokens)
    spans = re.finditer(r"(?:^|(?<=[,;])|(?<=T)(?=U?\?))[^TG,;C]*\?[^TG,;C]*(?=$|[,;])", symbols)
    remarks = {at for span in spans for at in range(*span.span())}
    if last_day := re.search(r"[DG].*T[,;]+[DG][DG,-]*(U?\?+)$", symbols):  # Sat by appointment
        remarks = remarks - set(range(*last_day.span())) | set(range(*last_day.span(1)))
    kept = [token for at, token in enumerate(tokens) if at not in remarks]
    is_of_a_day = any(tokens[at].days and len(tokens[at].text) > 1 for at in remarks)
    if "!" in symbols or "?" in _symbols(kept) or is_of_a_day:
        raise _unclear()
    return kept, " ".join(tokens[at].text for at in sorted(remarks) if tokens[at].text)


def _phrases(tokens: list[Token]) -> Iterator[_Item | str]:
    """Each run of days, range of times and closure, and the commas and semicolons between."""
    for found in _PHRASE.finditer(_symbols(tokens)):
        own = tokens[found.start() : found.end()]
        times = [token.time for token in own if token.symbol == "T"]
        days = [token.days for token in own if token.symbol in "DG"]
        span: tuple[Time | None, Time | None]
        match found.lastgroup or found[0]:
            case "," | ";":
                yield found[0]
                continue
            case "dash":
                continue
            case "run":
                first, length = min(days[0]), (min(days[1]) - min(days[0])) % 7 or 6
                yield _Item("days", "", (frozenset((first + n) % 7 for n in range(length + 1)),))
                continue
            case "days":
                yield _Item("days", "", (days[0],))
                continue
            case "shut":
                yield _Item("shut", "", is_exception=found[0] == "X")
                continue
            case "range":
                span = times[0], times[1]
            case "until":
                span = None, times[0]
            case "since":
                span = times[0], None
            case "a":
                span = None, Time(12)
            case "p":
                span = Time(12), None
            case symbol if symbol == "A" or (symbol == "T" and times[0][:2] == (24, 0)):
                span = None, None
            case _:
                raise _unclear()
        yield _Item("open", "", times=(span,))


def _items(tokens: list[Token]) -> list[_Item]:
    """The phrases, with neighbours of a kind as one."""
    items: list[_Item] = []
    gap = ";"
    for item in _phrases(tokens):
        if isinstance(item, str):
            gap = max(gap, item)  # a semicolon outranks a comma
            continue
        last = items[-1] if items and gap != ";" else _Item("", "")
        if item.kind == last.kind == "days":
            if gap:
                items[-1] = last._replace(days=last.days + item.days)
            else:
                both = last.days[-1], item.all_days  # "daily Mon-Fri" is not every day
                is_narrowed = EVERY_DAY in both and all(both)
                joined = both[0] & both[1] if is_narrowed else both[0] | both[1]
                items[-1] = last._replace(days=(*last.days[:-1], joined))
        elif item.times and (last.kind == "open" or (last.kind == "shut" and not gap)):
            items[-1] = last._replace(times=last.times + item.times)
        elif item.days and last.is_exception and not last.times and _follows_days(items):
            items[-1] = item  # days straight after days, which are taken from them
        else:
            items.append(item._replace(gap=gap))
        gap = ""
    return _less_exceptions(items)


def _follows_days(items: list[_Item]) -> bool:
    return len(items) > 1 and items[-2].kind == "days"


def _less_exceptions(items: list[_Item]) -> list[_Item]:
    """Makes one run of "daily except Sunday"."""
    kept: list[_Item] = []
    for item in items:
        if item.kind == "days" and kept and kept[-1].kind == "days" and not item.gap:
            kept[-1] = kept[-1]._replace(days=(kept[-1].all_days - item.all_days,))
        else:
            kept.append(item)
    return kept


def _rules(items: list[_Item]) -> Iterator[_Rule]:
    """Pairs days with their hours, whichever come first."""
    end = _Item("", ";")
    while items:
        first, second, third, fourth = [*items, end, end, end][:4]
        if first.kind == "days":
            shuts_others = second.kind == "shut" and third.kind == "days" and not third.gap
            if second.gap == ";" or (shuts_others and (second.gap or fourth.gap == ";")):
                yield first.all_days, _Item("open", first.gap)
                items = items[1:]
            else:
                yield first.all_days, second._replace(gap=first.gap)
                items = items[2:]
            continue
        # The days that follow may be those of the next hours: "8-17, Sat 9-12".
        is_wanted = third.kind in ("open", "shut") and not third.gap
        is_wanted &= fourth.kind != "days" or bool(fourth.gap)
        if second.kind != "days" or second.gap == ";" or (is_wanted and second.gap):
            yield None, first
            items = items[1:]
        elif is_wanted and second.days[1:]:
            yield second._replace(days=second.days[:-1]).all_days, first
            items = [second._replace(days=second.days[-1:], gap=","), *items[2:]]
        elif is_wanted and first.is_exception and third.times:
            yield second.all_days, third._replace(is_exception=True)
            items = items[3:]
        elif is_wanted and first.kind == "open":
            yield None, first
            items = items[1:]
        else:
            yield second.all_days, first
            items = items[2:]


def _with_days(rules: list[_Rule]) -> list[_Rule]:
    """Hours with no days go with days that have no hours, or else carry on the rule before."""
    bare = [days for days, item in rules if item.kind == "open" and not item.times and days]
    timed = [days for days, item in rules if item.kind == "open" and item.times]
    if not rules:
        raise _unclear()
    if bare and timed == [None]:
        named = frozenset[int]().union(*bare)
        rules = [(named if days is None else days, item) for days, item in rules]
        return [rule for rule in rules if rule[1].kind == "shut" or rule[1].times]
    if timed:
        rules = [rule for rule in rules if rule != (EVERY_DAY, _Item("open", rule[1].gap))]
    kept: list[_Rule] = []
    for days, item in rules:
        if days is None and item.kind == "shut" and not item.times:
            raise NotUnderstood("leaves no day open") if len(rules) == 1 else _unclear()
        if days is None and item.kind == "open" and kept and kept[-1][1].kind == "open":
            kept[-1] = kept[-1][0], kept[-1][1]._replace(times=kept[-1][1].times + item.times)
        else:
            kept.append((days, item))
    if all(
        item.is_exception and item.times for _, item in kept
    ):  # "lunch 12-1" may be when it opens
        raise _unclear()
    return kept


def _ranges(item: _Item, is_osm: bool) -> tuple[list[tuple[int, int]], bool]:
    """Minutes from the day's start, which a night runs past; and whether any was inferred."""
    ranges: list[tuple[int, int]] = []
    is_inferred = False
    for first, last in item.times:
        opens = _opening(first, last, ranges[-1][1] if ranges else 0) if first else 0
        closes = _closing(last, first, opens, is_osm) if last else MINUTES_A_DAY
        is_inferred |= bool(first and opens != _stated(first)) or closes > MINUTES_A_DAY
        is_inferred |= bool(last and _stated(last) < closes < MINUTES_A_DAY)
        ranges.append((opens, closes))
    return ranges or list(ALL_DAY), is_inferred


def _stated(time: Time) -> int:
    """Minutes from midnight, with nothing inferred. Raises InputError for no time of day."""
    is_of_a_half = time.half and time.hour <= 12
    hour = time.hour % 12 + (12 if time.half == "p" else 0) if is_of_a_half else time.hour
    if time.minute >= 60 or 60 * hour + time.minute > MINUTES_A_DAY:
        raise InputError(
            f"has {time.hour}:{time.minute:02}, which is no time of day. "
            "Write times from 00:00 to 24:00"
        )
    return 60 * hour + time.minute


def _may_be_later(time: Time) -> bool:
    return not time.half and 1 <= time.hour < 12


def _opening(time: Time, last: Time | None, not_before: int) -> int:
    opens = _stated(time)
    if not _may_be_later(time) or time.is_padded:
        return opens % MINUTES_A_DAY
    later = opens + _NOON
    if last and last.half:  # 7-8pm, 11-2pm and 10-2am
        closes = _stated(last) or MINUTES_A_DAY
        is_later = later < closes < MINUTES_A_DAY or closes < opens
        is_later |= closes == MINUTES_A_DAY and time.hour < _LAST_SMALL_HOUR
    elif last and not _may_be_later(last):
        is_later = time.hour <= 3 and later < _stated(last)
    else:
        is_short = last is None or time.hour <= last.hour <= 9
        is_later = time.hour <= 3 or (time.hour < _LAST_SMALL_HOUR and is_short)
        is_later |= opens < not_before <= later and (last is None or opens < _stated(last))
    return later if is_later else opens


def _closing(time: Time, first: Time | None, opens: int, is_osm: bool) -> int:
    closes = _stated(time)
    if closes in (0, MINUTES_A_DAY - 1) or (opens > _NOON == closes and _is_twelve(time, first)):
        return MINUTES_A_DAY
    is_small = time.hour <= _LAST_SMALL_HOUR
    if first is None:
        is_later = _may_be_later(time) and is_small and not time.is_padded
        return closes + _NOON if is_later else closes
    if closes > opens:
        return closes
    is_on_24 = time.is_padded or (first.hour > 12 and not first.half)
    is_pm = _may_be_later(time) and not is_osm and (is_small or not is_on_24)
    if is_pm and closes + _NOON > opens:
        return closes + _NOON
    if closes == opens:
        if not is_osm:
            raise NotUnderstood("opens and closes at the same time")
        return closes + MINUTES_A_DAY
    longest = _LONGEST_STATED_NIGHT if time.half else _LONGEST_NIGHT
    if is_small or closes + MINUTES_A_DAY - opens <= longest:
        return closes + MINUTES_A_DAY
    raise InputError(
        "closes before it opens. Put the opening first, or write a long night as "
        "00:00-09:00,17:00-24:00"
    )


def _is_twelve(time: Time, first: Time | None) -> bool:
    """Whether "8pm-12" ends at midnight, as "14:00-12:00" does not."""
    return not time.half and first is not None and first.hour <= 12


def _less(ranges: list[tuple[int, int]], shut: list[tuple[int, int]]) -> list[tuple[int, int]]:
    for start, end in shut:
        parts = (((a, min(b, start)), (max(a, end), b)) for a, b in ranges)
        ranges = [(a, b) for both in parts for a, b in both if a < b]
    return ranges


def _within(days: list[list[tuple[int, int]]], day: int) -> Ranges:
    """A day's own hours up to midnight, and what is left of the night before."""
    own = [(opens, min(closes, MINUTES_A_DAY)) for opens, closes in days[day]]
    left = [(0, closes - MINUTES_A_DAY) for _, closes in days[day - 1] if closes > MINUTES_A_DAY]
    return merged(own + left)
