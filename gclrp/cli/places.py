"""Reads, positions and groups places by the command line's options, and says how that went."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gclrp import gazetteer
from gclrp.case import Case, Good
from gclrp.case.edits.groups import grouped, grouping
from gclrp.cli.choices import (
    ROADS,
    File,
    Files,
    choices_for,
    options_for,
    routing_hints,
    shell_word,
)
from gclrp.cli.console import tell
from gclrp.cli.options import FileOptions
from gclrp.errors import InputError
from gclrp.readers.formats.limits import read_file
from gclrp.readers.formats.sheet import Table
from gclrp.readers.geocode import (
    Match,
    Spot,
    find_towns,
    join_positions,
    sure_spots,
    unplaced,
    with_positions,
)
from gclrp.readers.loading import clashes
from gclrp.readers.places.amounts import unused_weights
from gclrp.readers.places.case_rows import places_of, set_aside_of
from gclrp.readers.places.choices import Choices
from gclrp.readers.places.flags import find_flags
from gclrp.readers.places.guesses import Guess
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.reader import Reading, read_layout, why_unplaced
from gclrp.readers.places.rows import KINDS, Kind, row_label, singular
from gclrp.readers.places.sheets import choose_layout
from gclrp.readers.places.stock.columns import IMPLIED
from gclrp.readers.places.stock.lines import Holdings
from gclrp.readers.places.totals import total_in
from gclrp.readers.states import StateQuestions
from gclrp.readers.tables import read_tables
from gclrp.spelling import good_key
from gclrp.words import counted, listed, quoted

_KINDS = KINDS[::-1]  # the customers are more, and tell the region better


class Read(NamedTuple):
    """The files that the options name. That of the stock waits for its depots."""

    readings: list[Reading]
    stock: list[Table]
    stock_choices: Choices


def read_files(options: FileOptions, goods: tuple[Good, ...] = ()) -> Read:
    """The files of --depots and --customers, each read as the options say, and that of --stock.

    Stock is known and weighed by the case's `goods`, and by those that the customers need.
    """
    paths: dict[File, Path | None] = {
        "stock": options.stock,
        "depots": options.depots,
        "customers": options.customers,
    }
    files: Files = {
        kind: read_tables(read_file(path), path.name, options.encoding)
        for kind, path in paths.items()
        if path
    }
    choices = choices_for(options, files)
    readings: list[Reading] = []
    for kind in (kind for kind in _KINDS if kind in files):
        own = replace(choices[kind], goods=goods)
        if readings and options.depots == options.customers and len(files[kind]) == 1:
            own = replace(own, answers={IMPLIED: "other"} | own.answers)
        readings.insert(0, read_layout(choose_layout(files[kind], kind, own)))
        goods += readings[0].goods if kind == "customers" else ()
    if not options.stock:
        check_weights(readings, [])
    return Read(
        readings, files.get("stock", []), replace(choices.get("stock", Choices()), goods=goods)
    )


def check_weights(readings: list[Reading], stock: list[Holdings]) -> None:
    """Raises InputError if --weight names something that no file has."""
    held = [*stock, *(each for reading in readings for each in reading.holdings)]
    unused = [unused_weights(reading.layout) for reading in readings]
    unused += [
        {what for what in each.layout.choices.weights if good_key(what) not in each.weights_used}
        for each in held
    ]
    if unused and (names := set.intersection(*unused)):
        raise InputError(
            f"--weight names {min(names)}, which is not among the amounts that were read. "
            "Check its spelling, or add its column with --column demand=HEADER+HEADER."
        )


def placed(case: Case, options: FileOptions) -> Case:
    """The case with the positions that --positions or --find-towns give for sure.

    A doubtful row stays set aside, and says what it might be.
    """
    positions, join = options.positions, options.join
    if join is not None and (not positions or "=" not in join):
        raise InputError("--join is HEADER=HEADER: the places' column, and that of --positions.")
    if options.locates and not any(unplaced(case, kind) for kind in _KINDS):
        tell("Every row has a position already, so none was looked for.")
        return case
    if positions:
        tables = read_tables(read_file(positions), positions.name)
        case = _joined(case, tables, join.split("=", 1) if join else [], options.epsg)
    for kind in _KINDS:
        if (options.find_towns or options.country) and unplaced(case, kind):
            case = _looked_up(case, kind, options.country)
    return case


def with_groups(case: Case, within_km: float | None) -> Case:
    """The case with its sites grouped within that walk, if one is given. It says how that went."""
    if within_km is None:
        return case
    tell(f"Grouped within {within_km:g} km: {grouping(case, within_km).text}")
    return grouped(case, within_km)


def report(case: Case, readings: list[Reading], options: FileOptions) -> None:
    """Says how each file was read, and refuses one that leaves the case with no places."""
    for reading in readings:
        layout = reading.layout
        set_aside, places = set_aside_of(case, layout.kind), places_of(case, layout.kind)
        if not places and not layout.has_positions and not options.locates:
            raise InputError(
                f"{layout.title} {why_unplaced(layout)}. Its columns are: "
                f"{', '.join(layout.table.headers[:60])}. Name them with --column "
                "lat=HEADER --column lon=HEADER. Or take them from a second file with --positions "
                "FILE, from the names with --find-towns, or from the table of --roads."
            )
        describe(reading, len(places), len(set_aside))
        for row in set_aside:
            tell(f"  {row_label(row)} is set aside: {row.cause}.")
        if not places:
            raise InputError(
                f"{layout.title} has no row that can be used. Correct the rows above, or "
                "name the right columns with --column. For projected x and y, give --epsg."
            )
        for hint in routing_hints(layout, options):
            tell(f"  {hint}")
        if reading is readings[-1]:
            for flag in find_flags(case):
                tell(flag.text)
        conclude(case, reading, is_alone=len(readings) == 1 and not options.stock)


def describe(reading: Reading, places: int, set_aside: int) -> None:
    """Says how many places a file gave, from which columns, and the notes on reading it."""
    layout = reading.layout
    aside = f", and {counted(set_aside, 'row')} set aside" if set_aside else ""
    tell(f"{layout.title}: {counted(places, singular(layout.kind))}{aside}.")
    tell_columns(layout, reading.notes)
    if layout.kind == "customers" and not layout.amounts:
        tell("  Name the demand with --column demand=HEADER, or HEADER+HEADER to add columns up.")


def tell_columns(layout: Layout, notes: Iterable[str]) -> None:
    """Says which header gave each field, and the notes on reading the file."""
    tell(f"  Columns: {', '.join(f'{f}={header}' for f, header in layout.columns.items())}")
    for note in notes:
        tell(f"  {note}")


def conclude(case: Case, reading: Reading, is_alone: bool) -> None:
    """Says a file's warnings and its total. They come last, where no list of rows can bury them."""
    for guess in reading.guesses:
        warn(guess, reading.layout, is_alone)
    for clash in clashes(case, reading):
        tell(f"  Warning: {clash}")
    tell(f"  Total: {total_in(case, reading.layout)}")


def warn_of_legs(file_name: str, questions: StateQuestions) -> None:
    """Warns of each column of a file that may close legs, unless an --answer settles it."""
    columns, answers = questions.columns, questions.answers
    for column in (column for column in columns if not column.is_settled(answers)):
        tell(f"{file_name}:\n  Warning: {column.question('legs')}")
        for label, answer, is_taken in column.rivals(answers, "Close", is_alone=len(columns) == 1):
            words = (shell_word(f"{ROADS}{topic}={text}") for topic, text in answer.items())
            _tell_way(is_taken, label, f"--answer {next(words)}")


def refuse_unweighed(reading: Reading) -> None:
    """Raises InputError if the file's demand counts items or space, and has no weight."""
    if reading.is_unweighed:
        raise InputError(
            f"{reading.layout.title} has no demand by weight. Give --weight as the warning above "
            "says, or --unit t if its figures are tonnes."
        )


def _tell_way(is_taken: bool, text: str, options: str) -> None:
    tell(f"    {'taken' if is_taken else 'or':>5}  {text}.  {options}".rstrip())


def warn(guess: Guess, layout: Layout, is_alone: bool) -> None:
    """Says a guess, with the options that give each of its ways."""
    tell(f"  Warning: {guess.question}")
    for way in sorted(guess.ways, key=lambda way: not way.is_taken):
        outcome = f": {way.outcome}" if way.outcome else ""
        options = options_for(layout, way.choices, is_alone)
        if way.lacks_positions:
            options += " --positions FILE"
        _tell_way(way.is_taken, way.label + outcome, options)
    if guess.weighing:
        tell(f"       or  Give the weight.  --weight {shell_word(guess.weighing.what + '=KG')}")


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
