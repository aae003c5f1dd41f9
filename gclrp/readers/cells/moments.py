"""Dates, months and survey rounds, put in order."""

import re

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_DAY_AND_MONTH = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-](\d{2,4})")


def is_month(word: str) -> bool:
    """Whether a word in lower case is a month's name, or three or more of its first letters."""
    return len(word) >= 3 and any(month.startswith(word) for month in _MONTHS)


def is_year(word: str) -> bool:
    return bool(re.fullmatch("(19|20)[0-9]{2}", word))


def moments(cells: list[str]) -> list[tuple[int, ...]]:
    """Keys that sort dates and rounds. Days come before months unless they cannot."""
    dates = {cell: match for cell in set(cells) if (match := _DAY_AND_MONTH.match(cell))}
    is_month_first = any(int(match[2]) > 12 for match in dates.values())
    keys: dict[str, tuple[int, ...]] = {}
    for place, cell in enumerate(dict.fromkeys(cells)):
        numbers = [int(digits) for digits in re.findall(r"[0-9]{1,9}", cell)]
        months = [n for n, month in enumerate(_MONTHS, 1) if month[:3] in cell.lower()]
        if cell in dates:
            first, second, year = numbers[:3]
            keys[cell] = (year, first, second) if is_month_first else (year, second, first)
        elif months:
            keys[cell] = (*numbers[-1:], months[0], *numbers[:-1])
        else:
            keys[cell] = tuple(numbers) or (place,) * bool(cell)
    return [keys[cell] for cell in cells]
