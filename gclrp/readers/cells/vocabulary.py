"""What a header means, by its HXL tag or its words. The words are in vocabulary.toml."""

import re
import tomllib
from functools import cache, lru_cache
from importlib.resources import files

from gclrp.readers.cells.words import folded, words_of

_WHOLE, _PART = 200, 100
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7af]")  # scripts with no word gaps
_HXL = (
    (r"#geo.*\+lat", "lat"),
    (r"#geo.*\+lon", "lon"),
    (r"#geo.*\+(coord|point)", "position"),
    (r"#geo.*\+(alt|elev)", "elevation"),
    (r"#(loc|site|facility).*\+(code|id)", "id"),
    (r"#(loc|site|facility)(?!.*\+type)", "name"),
    (r"#(crisis|event)(?!.*\+type)", "scenario"),
    (r"#capacity", "capacity"),
    (
        r"#(affected|inneed|targeted|population|reached|beneficiary).*\+(hh|households)",
        "households",
    ),
    (r"#(affected|inneed|targeted|population|reached|beneficiary)", "people"),
)


@cache
def _phrases(section: str) -> dict[str, list[str]]:
    """For each meaning, its phrases, best first."""
    document = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
    return {
        meaning: [_marked(phrase.strip()) for phrase in text.split(",")]
        for meaning, text in document[section].items()
    }


def _marked(phrase: str) -> str:
    return "=" * phrase.startswith("=") + folded(phrase)


@lru_cache(maxsize=4096)
def meanings(text: str, section: str = "columns") -> dict[str, float]:
    """A score for each meaning that a text may have. Whole matches beat partial ones."""
    if len(text) > 150:
        return {}
    words = words_of(text)
    bare = "".join(words_of(re.sub(r"[(\[（].*", "", text)))  # without "(tonnes)" and the like
    wholes, spaced = {bare, "".join(words)}, f" {' '.join(words)} "
    scores: dict[str, float] = {}
    for meaning, phrases in _phrases(section).items():
        for rank, phrase in enumerate(phrases):
            if phrase.replace(" ", "").lstrip("=") in wholes:
                score = _WHOLE - rank / len(phrases)
            elif phrase in spaced and (f" {phrase} " in spaced or _UNSPACED.search(phrase)):
                score = _PART + 50 * len(phrase) / len(spaced) - 10 * rank / len(phrases)
            else:
                continue
            scores[meaning] = max(score, scores.get(meaning, 0))
    return scores


def is_whole(score: float) -> bool:
    return score >= _WHOLE - 1


def meaning_of(text: str, section: str) -> str | None:
    scores = meanings(text, section)
    return max(scores, key=scores.__getitem__, default=None)


def field_of(header: str) -> str | None:
    """The likeliest meaning of a column's header."""
    return meaning_of(header, "columns")


def tagged_field(tag: str) -> str | None:
    tag = tag.lower().replace(" ", "")
    return next((field for pattern, field in _HXL if re.match(pattern, tag)), None)
