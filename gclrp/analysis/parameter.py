"""One assumption that can be varied, and how its values are shown, written and read."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gclrp.arrays import tidy
from gclrp.case import Case
from gclrp.errors import InputError

FACTOR = "×"
"""The unit of a parameter that multiplies many figures at once. It is shown as a change in %."""

Group = Literal["crisis", "fleet", "prices", "preferences"]
_SLIDER_STEPS = 60
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}(?:[, \xa0\u202f]\d{3})+(?:\.\d+)?%?")
_HOW_TO_LIST = "Write decimals with a point, no commas in thousands, and a space after each comma"
_SURE_MULTIPLE, _DOUBTFUL_MULTIPLE = 2, 5  # up to, and from: 10 may as well mean +10%


@dataclass(frozen=True)
class Parameter:
    """One assumption of one case."""

    name: str
    label: str
    help: str
    unit: str
    baseline: float  # the value that leaves the case as it is; inf for no limit
    span: tuple[float, float]  # of its slider
    sweep: tuple[float, ...]  # the values that a sweep tries unless given others
    change: Callable[[Case, float], Case]
    group: Group = "crisis"
    whole: bool = False  # it counts something

    @property
    def steers(self) -> bool:
        """Whether it sets what the search cares about, and not what there is or what it costs."""
        return self.group == "preferences" or self.name == "shortage_cost"

    @property
    def stops(self) -> list[float]:
        """Round values across the span, and the baseline, for a slider to rest on."""
        low, high = self.span
        rough = (high - low) / _SLIDER_STEPS
        power = 10 ** math.floor(math.log10(rough))
        step = next(size * power for size in (1, 2.5, 5, 10) if size * power >= rough * 0.999)
        step = math.ceil(step) if self.whole else step
        grid = np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) * step
        # Two stops that read the same could not be told apart.
        by_text = {self.show(value): value for value in (*map(tidy, grid), self.baseline)}
        return sorted(by_text.values())

    def show(self, value: float) -> str:
        """A value as a planner reads it: "+25%", "12 t", "no limit"."""
        if self.unit == FACTOR:
            return "baseline" if value == 1 else f"{100 * (value - 1):+,.4g}%"
        if math.isinf(value):
            return "no limit"
        figure = f"{value:,.0f}" if value >= 10_000 else f"{value:,.4g}"
        return f"{figure} {self.unit}".strip()

    def write(self, values: Iterable[float]) -> str:
        """Values as one text, in the form that `read` takes."""
        if self.unit == FACTOR:
            return ", ".join(f"{100 * (value - 1):+g}%".replace("+0%", "0%") for value in values)
        return ", ".join(f"{value:.12g}" for value in values)

    def read(self, text: str, *, strictly: bool = False) -> tuple[float, ...]:
        """Values with commas between them, sorted. `+50%` is a change from the baseline.

        Read `strictly`, a list that may also mean something else is refused. Scripts have such.
        """
        pieces = [piece for part in re.split(r",\s", text) if (piece := part.strip(", \t\n"))]
        words = [
            word for piece in pieces for word in self._words(piece, len(pieces) == 1, strictly)
        ]
        values = {word: self._read_one(word) for word in words}
        if not values:
            raise InputError(f"Give values for {self.name} with commas between, such as 0.5,1,2.")
        bare = {word: value for word, value in values.items() if word[-1].isdigit() and value}
        if strictly and self.unit == FACTOR and bare and min(bare.values()) > _SURE_MULTIPLE:
            word = max(bare, key=bare.__getitem__)
            if bare[word] >= _DOUBTFUL_MULTIPLE:
                figure = f"{bare[word]:g}"
                raise InputError(
                    f"'{word}' can be read in two ways. Write +{figure}% for {figure}% more, or "
                    f"{figure}x for {figure} times as much."
                )
        return tuple(sorted(set(values.values())))

    def _words(self, piece: str, is_alone: bool, strictly: bool) -> list[str]:
        """A comma with no space after it may part values, thousands or decimals."""
        parts = [part.strip() for part in piece.split(",") if part.strip()]
        has_zeros = any(re.match(r"0\d", part) for part in parts[1:])  # as in 1,000
        if _THOUSANDS.fullmatch(piece):
            joined = re.sub(r"[,\s]", "", piece)
            could_be_list = len(parts) > 1 and not has_zeros
            if not could_be_list or (not is_alone and len(parts[0]) < 3):
                return [joined]
            figure = abs(float(joined.rstrip("%").replace("−", "-")))
            is_doubtful = not is_alone or len(parts[0]) == 1 or figure <= 3 * self.span[1]
        elif re.fullmatch(r"\d+(,\d+,\d+)+,\d+", piece):  # 0,5,1,5 and 1,500,2,500
            figures = list(map(int, parts))
            is_doubtful = has_zeros or sorted(figures) not in (figures, figures[::-1])
        else:
            has_decimals = re.fullmatch(r"\d+,\d+", piece) and not is_alone
            is_doubtful = has_zeros or ";" in piece or bool(has_decimals)
            is_doubtful |= bool(re.search(r"(^|,)[-+−]\d+,\d+%", piece))
        if is_doubtful and (strictly or has_zeros or ";" in piece):
            raise InputError(
                f"'{piece}' can be read in two ways. {_HOW_TO_LIST}, as in 0.5, 1, 2500."
            )
        return parts

    def _read_one(self, word: str) -> float:
        figure = word.removesuffix("%").removesuffix(self.unit).replace("−", "-")
        try:
            value = float(figure.removesuffix("x") if self.unit == FACTOR else figure)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"'{word}' is not a value. Write a number, or a change such as +50%.")
        if word.endswith("%"):
            if word[0] not in "+-−" and value:
                raise InputError(f"'{word}' needs a sign: write +{word} or -{word}.")
            if math.isinf(self.baseline):
                raise InputError(f"{self.name} has no limit to change by {word}. Write a number.")
            value = tidy(self.baseline * (1 + value / 100))
            value = round(value) if self.whole else value
        if self.whole and value % 1:
            raise InputError(f"{self.name} must be a whole number, and '{word}' is not.")
        may_be_zero = self.span[0] == 0
        if value < 0 or not (value or may_be_zero):
            raise InputError(
                f"{self.name} must be {'0 or more' if may_be_zero else 'above 0'}, and '{word}' "
                "is not. For a cut, write a percentage such as -25%."
            )
        return value
