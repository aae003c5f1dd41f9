"""Finding positions and grouping sites by the command line's options, and saying how that went."""

from collections.abc import Sequence
from pathlib import Path

from gclrp import gazetteer
from gclrp.case import Case
from gclrp.case.edits.grouping import grouped, grouping
from gclrp.cli.progress import tell
from gclrp.errors import InputError
from gclrp.model.names import counted, listed
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.limits import read_file
from gclrp.readers.formats.sheet import Table
from gclrp.readers.locating import (
    Match,
    Spot,
    find_towns,
    join_positions,
    sure_spots,
    unplaced,
    with_positions,
)
from gclrp.readers.places.rows import KINDS, Kind, set_aside_of, singular
from gclrp.readers.tables import read_tables

_KINDS = KINDS[::-1]  # the customers are more, and tell the region better


def located(
    case: Case,
    positions: Path | None = None,
    join: str | None = None,
    towns: bool = False,
    country: str | None = None,
    epsg: int | None = None,
) -> Case:
    """Only sure matches are taken. A doubtful row stays set aside, and says what it might be."""
    if join is not None and (not positions or "=" not in join):
        raise InputError("--join is HEADER=HEADER: the places' column, and that of --positions.")
    if (positions or towns or country) and not any(unplaced(case, kind) for kind in _KINDS):
        tell("Every row has a position already, so none was looked for.")
        return case
    if positions:
        tables = read_tables(read_file(positions), positions.name)
        case = _joined(case, tables, join.split("=", 1) if join else [], epsg)
    for kind in _KINDS:
        if (towns or country) and unplaced(case, kind):
            case = _looked_up(case, kind, country)
    return case


def with_groups(case: Case, within_km: float | None) -> Case:
    if within_km is None:
        return case
    tell(f"Grouped within {within_km:g} km: {grouping(case, within_km).text}")
    return grouped(case, within_km)


def _joined(case: Case, tables: list[Table], on: list[str], epsg: int | None) -> Case:
    """The file may be meant for only one of the two kinds."""
    kinds, faults = [kind for kind in _KINDS if unplaced(case, kind)], []
    for kind in kinds:
        try:
            join = join_positions(case, kind, tables, on, epsg)
        except InputError as fault:
            faults.append(fault)
            continue
        tell(f"{tables[0].file}, joined on {join.pair.label}: {_tally(join.matches, kind)}.")
        for note in join.notes:
            tell(f"  {note}")
        for pair in join.pairs if not on else ():
            if pair != join.pair:
                option = f'--join "{pair.own}={pair.theirs}"'
                tell(
                    f"  {pair.label} matches {counted(pair.rows, 'row')}. For that, give {option}."
                )
        if not on and not sure_spots(join.matches):
            tell(f'  If the columns are right, give --join "{join.pair.own}={join.pair.theirs}".')
        case = _taken(case, kind, join.matches)
    if len(faults) == len(kinds):
        raise faults[0]
    return case


def _looked_up(case: Case, kind: Kind, country: str | None) -> Case:
    lookup = find_towns(case, kind, country)
    if not lookup.countries:
        raise InputError(
            f"The {kind}' names do not tell their country. Give --country, such as MG."
        )
    where = listed(gazetteer.countries()[code] for code in lookup.countries)
    tell(f"Towns of {where} by column {quoted(lookup.column)}: {_tally(lookup.matches, kind)}.")
    for match in lookup.matches:
        if match.is_sure:
            area = f" in {quoted(match.area)}" if match.area else ""
            tell(f"  {quoted(match.row.name)}{area} is taken for {_spot_text(match.spots[0])}.")
    if any(match.doubt for match in lookup.matches):
        tell("  To settle a row in doubt, give its position, or its province or district.")
    tell("  Check them on the map: a village may share a town's name. --country sets the country.")
    return _taken(case, kind, lookup.matches)


def _tally(matches: Sequence[Match], kind: Kind) -> str:
    sure, found = len(sure_spots(matches)), sum(bool(match.spots) for match in matches)
    return (
        f"{counted(sure, singular(kind))} placed, {found - sure:,} in doubt "
        f"and {len(matches) - found:,} not found"
    )


def _taken(case: Case, kind: Kind, matches: Sequence[Match]) -> Case:
    case = with_positions(case, kind, sure_spots(matches))
    causes = {
        match.id: f"its position is in doubt, as {match.doubt}. "
        f"It may be {' or '.join(map(_spot_text, match.spots))}"
        for match in matches
        if match.doubt
    }
    rows = (r.changed(cause=causes.get(r.cells["id"], r.cause)) for r in set_aside_of(case, kind))
    return case.changed(**{f"set_aside_{kind}": tuple(rows)})


def _spot_text(spot: Spot) -> str:
    return f"{spot.label}, at ({spot.y:.6g}, {spot.x:.6g})"
