"""Columns that give amounts: one demand, goods to add up, or a scenario each."""

import re
from collections.abc import Iterator, Sequence

from gclrp.readers.cells.units import KG, LITRES, is_unit, measure_in, without_units
from gclrp.readers.cells.vocabulary import (
    field_of,
    is_just,
    is_whole,
    meaning_of,
    meanings,
    pattern,
    words_besides,
)
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.demand.counts import (
    Candidate,
    agree,
    in_kg,
    parts_of,
    said_of,
    stated_measure,
    subject_of,
    versions_of,
)
from gclrp.spelling import words_of

_SURE = 7.0
_UNSURE = 2.95  # behind a plain count of people
_UNLIKELY = 0.9  # behind any count but a part


def own_name(header: str) -> str:
    """A header without its words for demand and units: `Demand flood (t)` is `flood`."""
    words = re.split(r"[\s_:()\[\]]+|(?<=[a-z])(?=[A-Z])", without_units(header))
    kept = (word for word in words if not says_demand(word) and not _is_weight(word))
    return pattern("around_a_good").sub("", " ".join(kept).strip(" -."))


def own_names(headers: Sequence[str]) -> dict[str, str]:
    """By header, its `own_name`; or the header itself, if those would not tell them all apart."""
    names = list(map(own_name, headers))
    is_clear = all(names) and len(set(names)) == len(names)
    return dict(zip(headers, names if is_clear else headers, strict=True))


def is_amount(table: Table, header: str) -> bool:
    """Whether its header speaks of demand, goods, a weight, a delivery or a scenario."""
    return bool(
        "demand" in meanings(header)
        or stated_measure(table, header).unit in KG
        or _is_good(header)
        or is_scenario(header)
        or _is_delivery(table, header)
        or _answers_a_request(table, header)
    )


def amount_candidates(table: Table, headers: list[str]) -> list[Candidate]:
    """The ways to take a demand from these columns. Two versions of a figure are never added."""
    if any("to_deliver" in said_of(header) for header in headers):
        headers = [header for header in headers if not _is_pickup(header)]
    spent = [header for header in headers if _is_no_need(header)]
    needs = [header for header in headers if header not in spent]
    spent = [header for header in spent if stated_measure(table, header).unit in KG]
    stories = {*filter(is_scenario, needs), *_range_in(table, needs)}
    figures = [header for header in needs if header not in stories]
    subjects = set(map(subject_of, figures))
    outcomes = [h for h in spent if "actual" in said_of(h) and subject_of(h) in subjects]
    first, *later = (
        _of_one_version(table, [h for h in headers if h in version or h in stories])
        for version in versions_of(table, [*figures, *outcomes])
    )
    best = max((candidate.level for candidate in first), default=_UNLIKELY)
    rivals = [c._replace(level=min(c.level, best - 0.05)) for version in later for c in version]
    alike = tuple(h for h in figures if _could_be_scenario(table, h) and not _is_good(h))
    if later and alike[1:] and all(map(own_name, alike)):
        rivals.append(Candidate(_UNLIKELY, alike, as_scenarios=True))
    rivals += [Candidate(_UNLIKELY, (header,)) for header in spent if header not in outcomes]
    found = {(c.headers, c.as_scenarios): c for c in [*first, *rivals][::-1] if c.level > 0.2}
    return list(found.values())[::-1]


def _of_one_version(table: Table, headers: list[str]) -> list[Candidate]:
    named = [h for h in headers if own_name(h) and not _is_total(h) and not _is_plain_mean(h)]
    plain = [header for header in headers if header not in named]
    found = [Candidate(_level(table, header) + 0.2, (header,)) for header in plain]
    once = _each_once(table, named)
    found += _together(table, once, plain)
    found += [
        Candidate(min(_level(table, h), _UNLIKELY), (h,)) for h in _differing(table, named, once)
    ]
    if _has_units_of_things(table):  # then a column of weights says more than the count
        bare = [(header,) for header in headers if not stated_measure(table, header).unit]
        if any(stated_measure(table, header).unit in KG for header in headers):
            return [c._replace(level=c.level - 0.5) if c.headers in bare else c for c in found]
    return found


def _has_units_of_things(table: Table) -> bool:
    """Whether a column of units has some that are no weight, such as boxes."""
    cells = (cell for h in table.headers if field_of(h) == "unit" for cell in table.sample(h))
    return any(measure_in(cell).unit in ("item", "pallet") for cell in cells)


def _is_no_need(header: str) -> bool:
    return "not_a_need" in meanings(header, "remarks") or _is_pickup(header)


def _is_pickup(header: str) -> bool:
    """`Pickup (kg)` is, and `Demand at pickup point` is not."""
    return "to_collect" in said_of(header) and _is_bare(header)


def _is_delivery(table: Table, header: str) -> bool:
    """`Delivery amount` is. A bare `Order` or `Deliveries` is not, unless pickups stand by it."""
    if "to_deliver" not in said_of(header) or not _is_bare(header):
        return False
    has_pickups = any(map(_is_pickup, table.headers))
    is_phrase = len(words_of(header)) > 1 and is_whole(meanings(header, "figures")["to_deliver"])
    return has_pickups or is_phrase or any(map(says_demand, words_of(header)))


def _answers_a_request(table: Table, header: str) -> bool:
    """Such as `Approved`, beside `Requested`."""
    return "granted" in said_of(header) and any(
        "asked" in said_of(other) and subject_of(other) == subject_of(header)
        for other in table.headers
    )


def _is_bare(header: str) -> bool:
    """Whether it names nothing but an amount, its version and perhaps a good."""
    rest = words_besides(without_units(header), "figures", "goods", "units", "remarks.total")
    return all(says_demand(word) or is_unit(word) for word in rest)


def _is_plain_mean(header: str) -> bool:
    """Such as `Average demand`. Only a mean gets here with a word for what is not a count."""
    return "not_a_count" in meanings(header, "remarks") and not subject_of(header)


def _range_in(table: Table, headers: list[str]) -> list[str]:
    """`demand_min` and `demand_max` are scenarios, unless the file gives their mean."""
    if any(map(_is_plain_mean, headers)):
        return []
    ends = (h for h in headers if said_of(h) & {"least", "typical", "most"} and not _is_good(h))
    return [header for header in ends if _could_be_scenario(table, header)]


def _each_once(table: Table, named: list[str]) -> list[str]:
    """Without subtotals, the parts of another column, and the same good in a second unit."""
    first: dict[tuple[str, ...], str] = {}
    for header in sorted(named, key=lambda h: stated_measure(table, h).unit not in KG):
        name = words_besides(own_name(header), "periods")
        is_same_good = _is_good(header) or not name
        first.setdefault(
            tuple(name) if is_same_good and not is_scenario(header) else (header,), header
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
    scenarios = tuple(h for h in named if is_scenario(h) or _could_be_scenario(table, h))
    if len(named) == 1:
        yield Candidate(level, tuple(named))
        return
    stories = sum(map(is_scenario, named))
    goods = sum((_is_good(h) or _reads_as_a_good(h)) and not is_scenario(h) for h in named)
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
    if score or _is_delivery(table, header) or _answers_a_request(table, header):
        return _UNSURE - 0.2
    is_bare_good = not words_besides(" ".join(subject_of(header)), "goods", "units")
    return _UNLIKELY if is_bare_good or (unit in LITRES and _is_good(header)) else 0


def says_demand(word: str) -> bool:
    """Whether a word by itself means demand."""
    return is_just(word, "demand")


def _is_weight(word: str) -> bool:
    return is_unit(word) and meaning_of(word, "units") in (*KG, *LITRES) and word not in "gGlL"


def _is_total(header: str) -> bool:
    return (
        "total" in meanings(header, "remarks") and not _is_good(header) and not is_scenario(header)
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


def is_scenario(header: str) -> bool:
    """Whether a header gives the demand of an outlook or an event, such as `Flood (t)`."""
    said = meanings(own_name(header), "remarks").keys() & {"outlook", "event"}
    is_amount = "demand" in meanings(header) or measure_in(header).unit in KG
    return _is_outlook(header) or header.startswith("demand:") or bool(said and is_amount)


def _could_be_scenario(table: Table, header: str) -> bool:
    words = (word for word in words_of(header) if not is_unit(word))
    return any(map(says_demand, words)) and stated_measure(table, header).unit in ("", *KG)
