"""Columns that give amounts: one demand, goods to add up, or a scenario each."""

import re
from collections.abc import Iterator

from gclrp.readers.cells.units import KG, LITRES, is_unit, measure_in, without_units
from gclrp.readers.cells.vocabulary import is_whole, meaning_of, meanings, words_besides
from gclrp.readers.cells.words import words_of
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.demand.counts import Candidate, agree, in_kg, parts_of, stated_measure

_SURE = 7.0
_UNSURE = 2.95  # behind a plain count of people
_UNLIKELY = 0.9  # behind any count but a part


def own_name(header: str) -> str:
    """A header without its words for demand and units: `Demand flood (t)` is `flood`."""
    words = re.split(r"[\s_:()\[\]]+|(?<=[a-z])(?=[A-Z])", without_units(header))
    kept = (word for word in words if not _says_demand(word) and not _is_weight(word))
    return re.sub(r"(?i)^(of|for|de|en|in) | (in|en|l)$", "", " ".join(kept).strip(" -."))


def is_amount(table: Table, header: str) -> bool:
    """Whether its header speaks of demand, goods, a weight or a scenario."""
    unit = stated_measure(table, header).unit
    return bool(
        "demand" in meanings(header) or unit in KG or _is_good(header) or _is_scenario(header)
    )


def amount_candidates(table: Table, headers: list[str]) -> list[Candidate]:
    spent = [header for header in headers if "not_a_need" in meanings(header, "remarks")]
    wanted = [header for header in headers if header not in spent]
    named = [header for header in wanted if own_name(header) and not _is_total(header)]
    plain = [header for header in wanted if header not in named]
    found = [Candidate(_level(table, header) + 0.2, (header,)) for header in plain]
    once = _each_once(table, named)
    found += _together(table, once, plain)
    found += [
        Candidate(min(_level(table, h), _UNLIKELY), (h,)) for h in _differing(table, named, once)
    ]
    found += [
        Candidate(_UNLIKELY, (header,))
        for header in spent
        if stated_measure(table, header).unit in KG
    ]
    return [candidate for candidate in found if candidate.level > 0.2]


def _each_once(table: Table, named: list[str]) -> list[str]:
    """Without subtotals, the parts of another column, and the same good in a second unit."""
    first: dict[tuple[str, ...], str] = {}
    for header in sorted(named, key=lambda h: stated_measure(table, h).unit not in KG):
        name = words_besides(own_name(header), "periods")
        is_same_good = _is_good(header) or not name
        first.setdefault(
            tuple(name) if is_same_good and not _is_scenario(header) else (header,), header
        )
    kept = [h for h in named if h in first.values()]
    totals = [header for header in kept if "total" in meanings(header, "remarks")]
    subtotals = [h for h in totals if (parts := parts_of(table, h)) and set(parts) <= set(kept)]
    kept = [h for h in kept if h not in subtotals and "subset" not in meanings(h, "remarks")]
    for whole in [header for header in kept if meanings(header, "wholes")]:
        rest = [header for header in kept if header != whole]
        if rest[1:] and agree(in_kg(table, rest), in_kg(table, [whole])):
            kept = rest
    if food := next((h for h in totals if h in kept and "food" in words_of(h)), None):
        kept = [h for h in kept if h == food or meaning_of(h, "goods") not in ("food", "oil")]
    return kept or named


def _differing(table: Table, named: list[str], once: list[str]) -> Iterator[str]:
    """Of the weights that were left out, those that are neither a sum nor a copy."""
    for header in (h for h in named if h not in once and stated_measure(table, h).unit in KG):
        is_copy = any(agree(in_kg(table, [header]), in_kg(table, [other])) for other in once)
        if not (is_copy or parts_of(table, header) or "subset" in meanings(header, "remarks")):
            yield header


def _together(table: Table, named: list[str], plain: list[str]) -> Iterator[Candidate]:
    if any(_level(table, header) >= _SURE for header in named):
        named = [h for h in named if _level(table, h) >= _SURE or _is_good(h)]
    elif not any(_level(table, header) for header in named):
        return
    level = max(_level(table, header) for header in named)
    scenarios = tuple(h for h in named if _is_scenario(h) or _could_be_scenario(table, h))
    if len(named) == 1:
        yield Candidate(level, tuple(named))
        return
    stories = sum(map(_is_scenario, named))
    goods = sum((_is_good(h) or _reads_as_a_good(h)) and not _is_scenario(h) for h in named)
    totals = [h for h in plain if agree(in_kg(table, named), in_kg(table, [h]), share=1)]
    if totals and not stories:  # the same figures as the total, and they say what it is made of
        yield Candidate(max(level, *(_level(table, h) for h in totals)) + 0.3, tuple(named))
    elif len(scenarios) > 1 and (stories > 1 or not goods):
        has_total = any(map(_is_total, plain)) and not stories
        yield Candidate(level + 0.3 * (not has_total), scenarios, as_scenarios=True)
        if stories < len(scenarios):
            yield Candidate(level - 0.1, tuple(named))
            yield from (Candidate(level - 0.2, (header,)) for header in named[::-1][:2])
    else:
        yield Candidate(level, tuple(named))
        if len(scenarios) > 1:
            yield Candidate(level - 0.1, scenarios, as_scenarios=True)
        unsure = [header for header in named if not _is_good(header)]
        yield from (Candidate(level - 0.2, (header,)) for header in unsure[:3])


def _level(table: Table, header: str) -> float:
    """A weight, or the very word, makes a demand. Tents or litres alone may be what is there."""
    unit, score = stated_measure(table, header).unit, meanings(header).get("demand", 0)
    is_named = any(word.startswith("demand") for word in words_of(header))
    if unit in KG or is_whole(score) or is_named or (score and unit) or _is_outlook(header):
        return _SURE + 0.02 * is_named + 0.01 * is_whole(score) + 0.03 * _is_total(header)
    if score:
        return _UNSURE - 0.2
    is_bare_good = not words_besides(header, "goods", "units", "people.filler", "remarks.total")
    return _UNLIKELY if is_bare_good or (unit in LITRES and _is_good(header)) else 0


def _says_demand(word: str) -> bool:
    return is_whole(meanings(word).get("demand", 0))


def _is_weight(word: str) -> bool:
    return is_unit(word) and meaning_of(word, "units") in (*KG, *LITRES) and word not in "gGlL"


def _is_total(header: str) -> bool:
    return (
        "total" in meanings(header, "remarks") and not _is_good(header) and not _is_scenario(header)
    )


def _is_good(header: str) -> bool:
    return bool(meanings(header, "goods"))


def _reads_as_a_good(header: str) -> bool:
    """`Teff demand (kg)` does, and `demand_north` does not."""
    name = own_name(header)
    is_word = name.isalpha() and len(name) > 2 and not meanings(name, "priorities")
    return is_word and header.startswith(name) and measure_in(header).unit in KG


def _is_outlook(header: str) -> bool:
    scenario = meanings(header).get("scenario", 0)
    return "outlook" in meanings(header, "remarks") or bool(scenario and not is_whole(scenario))


def _is_scenario(header: str) -> bool:
    said = meanings(own_name(header), "remarks").keys() & {"outlook", "event"}
    is_amount = "demand" in meanings(header) or measure_in(header).unit in KG
    return _is_outlook(header) or header.startswith("demand:") or bool(said and is_amount)


def _could_be_scenario(table: Table, header: str) -> bool:
    words = (word for word in words_of(header) if not is_unit(word))
    return any(map(_says_demand, words)) and stated_measure(table, header).unit in ("", *KG)
