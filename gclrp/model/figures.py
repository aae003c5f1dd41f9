"""The one rule for rounding what a planner reads, so that an amount is the same on every page."""

import math
from decimal import ROUND_HALF_UP, Decimal

NO_FIGURE = "–"

_TRUSTED_FIGURES = 12  # those beyond are the noise of adding floats in one order or another


def half_up(value: float, decimals: int = 0) -> float:
    """Rounds as by hand, halves away from zero: 168.5 and 168.49999999999997 are both 169."""
    if not math.isfinite(value):
        return value
    figures = max(_TRUSTED_FIGURES, _whole_digits(value) + decimals + 1)
    shifted = Decimal(f"{value:.{figures}g}").scaleb(decimals)
    return float(shifted.to_integral_value(ROUND_HALF_UP).scaleb(-decimals))


def rounded(value: float, figures: int = 3) -> float:
    """To so many significant figures."""
    return half_up(value, figures - _whole_digits(value))


def with_decimals(value: float, decimals: int) -> str:
    """With at most so many decimals, and commas between the thousands."""
    text = f"{half_up(value, decimals) or 0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def number(value: float, figures: int = 3) -> str:
    """So many significant figures, and never fewer than the whole number has."""
    if not math.isfinite(value):
        return NO_FIGURE
    if abs(value) < 1e-9:
        return "0"
    return with_decimals(value, max(0, figures - _whole_digits(value)))


def tonnes(amount: float) -> str:
    return f"{number(amount)} t"


def rough_percent(share: float) -> str:
    """Two figures. What is nearly all, or nearly none, never reads as all or none."""
    if 0.99 < share < 1 - 1e-9:
        return "over 99.9%" if share > 0.999 else f"{half_up(100 * share, 1):.1f}%"
    if 1e-9 < share < 0.0001:
        return "under 0.01%"
    figures = 2 if abs(share) < 1 else 3
    return f"{number(rounded(100 * share, figures))}%" if math.isfinite(share) else NO_FIGURE


def _whole_digits(value: float) -> int:
    """3 for 168.5, and -1 for 0.05."""
    return Decimal(float(value)).adjusted() + 1
