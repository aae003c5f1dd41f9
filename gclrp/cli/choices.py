"""The command line's options as choices about each file, and a rival's choices as options."""

import math
import re
from collections.abc import Iterator
from typing import Any, Literal, get_args

from gclrp.cli.options import CaseOptions, FileOptions
from gclrp.errors import InputError
from gclrp.readers.cells.numbers import DecimalMark, read_number
from gclrp.readers.formats.sheet import Table, headers_in, joined
from gclrp.readers.places.choices import ANSWERS, USUAL_HOUSEHOLD, Choices, Unit
from gclrp.readers.places.hour_columns import WEEKDAY_FIELDS
from gclrp.readers.places.layout import Layout, settable_fields
from gclrp.readers.places.rows import KINDS, SCENARIO_PREFIX, Kind
from gclrp.readers.places.sheets import legs_beside, sheets_in, start_beside
from gclrp.readers.places.stock.columns import STOCK_FIELDS
from gclrp.readers.places.stock.reader import DEPOT_TOPIC
from gclrp.readers.states import CLOSED_ROWS, SKIP_PREFIX
from gclrp.words import listed, quoted

File = Kind | Literal["stock"]
Files = dict[File, list[Table]]
_FILES: tuple[File, ...] = ("stock", *KINDS)

HAZARD_LAYERS, HAZARD_GRADE = "hazards=", "severity="
"""How --sheet and --column start when they are for the files of --hazards."""

ROADS = "roads."
"""How --answer starts when it is for the table of --roads."""

_MARKS: dict[str | None, DecimalMark] = {"point": ".", "comma": ","}
_ALIASES = {"latitude": "lat", "longitude": "lon", "lng": "lon"}
_LARGEST = 1e9


def choices_for(options: FileOptions, files: Files) -> dict[File, Choices]:
    """How the options say that each file is to be read. Raises InputError for a bad option."""
    figures = {
        "--ration is the kg for each person": options.ration,
        "--period is the days that a round is to last": options.period,
        "--household is the people in one": options.household,
    }
    for meaning, figure in figures.items():
        if figure is not None and not 0 < figure < _LARGEST:
            raise InputError(f"{meaning}, and must be above 0.")
    sheets = _sheets([o for o in options.sheet or [] if not o.startswith(HAZARD_LAYERS)], files)
    columns = _columns([o for o in options.column or [] if not o.startswith(HAZARD_GRADE)], files)
    units = _units(options.unit or [], files)
    answers = _answers([o for o in options.answer or [] if not o.startswith(ROADS)], files)
    only = _only(options.only or [], files)
    return {
        kind: Choices(
            sheet=sheets.get(kind),
            columns=columns[kind],
            unit=units.get(kind),
            weights=dict(map(_weight, options.weight or [])),
            ration_kg=options.ration,
            days=options.period,
            household=options.household or USUAL_HOUSEHOLD,
            decimal=_MARKS.get(options.decimal),
            epsg=options.epsg,
            only=only[kind],
            answers=answers[kind],
        )
        for kind in files
    }


def options_for(layout: Layout, wanted: Choices, is_alone: bool) -> str:
    """The options that give the `wanted` reading. Unless `is_alone`, each names its file."""
    file = "stock" if "depot" in layout.columns else layout.kind
    found = _options(layout, wanted, "" if is_alone else file)
    return " ".join(f"--{name} {shell_word(value)}" for name, value in found)


def road_answers(options: FileOptions) -> dict[str, str]:
    """What --answer says of the table of --roads, by topic."""
    given = (option for option in options.answer or [] if option.startswith(ROADS))
    return {topic: answer for _, topic, answer in (_answer(o, ROADS) for o in given)}


def routing_hints(layout: Layout, options: FileOptions) -> Iterator[str]:
    """A sentence for each part of the file that no option has taken yet."""
    if layout.kind != "customers":
        return
    file = shell_word(str(options.customers))
    if (names := start_beside(layout)) and options.depots != options.customers:
        yield f"To plan from {listed(map(quoted, names))} in this file, give --depots {file}"
    has_roads = isinstance(options, CaseOptions) and options.roads
    if (sheets := legs_beside(layout)) and not has_roads:
        yield f"To plan on the distances in {listed(map(quoted, sheets))}, give --roads {file}"


def shell_word(text: str) -> str:
    """The text as one word of a command, in double quotes if it can be, for the sake of Windows."""
    if re.fullmatch(r"[\w.:=+-]+", text):
        return text
    return "'" + text.replace("'", "'\\''") + "'" if re.search(r'["$`\\!]', text) else f'"{text}"'


def _options(layout: Layout, wanted: Choices, kind: str) -> Iterator[tuple[str, str]]:
    given, whose, dotted = layout.choices, kind and f"{kind}=", kind and f"{kind}."

    def changed(name: str) -> Any:
        new, old = getattr(wanted, name), getattr(given, name)
        if isinstance(new, dict):
            return [(key, value) for key, value in new.items() if old.get(key) != value]
        return new if new != old else None

    if sheet := changed("sheet"):
        yield "sheet", whose + sheet
    yield from (("column", f"{dotted}{field}={text}") for field, text in changed("columns"))
    if unit := changed("unit"):
        yield "unit", whose + unit
    yield from (("weight", f"{what}={kg:g}") for what, kg in changed("weights"))
    yield from (("answer", f"{dotted}{topic}={answer}") for topic, answer in changed("answers"))
    yield from (("only", f"{dotted}{header}={value}") for header, value in changed("only"))
    if people := changed("household"):
        yield "household", f"{people:g}"
    if days := changed("days"):
        yield "period", f"{days:g}"
    if mark := changed("decimal"):
        yield "decimal", "point" if mark == "." else "comma"
    if epsg := changed("epsg"):
        yield "epsg", str(epsg)
    if changed("planar"):
        yield from (("column", f"{dotted}{axis}={layout.columns[axis]}") for axis in "xy")


def _for_one_file(text: str, separator: str) -> tuple[list[File], str]:
    """The file that an option starts by naming, if it does, and the rest."""
    prefix, _, rest = text.strip().partition(separator)
    kinds = [kind for kind in _FILES if kind == prefix and rest]
    return kinds, rest if kinds else text.strip()


def _sheets(options: list[str], files: Files) -> dict[File, str]:
    """A bare name goes to the workbook that has it; to the customers if both do."""
    sheets: dict[File, list[str]] = {}
    for option in options:
        kinds, name = _for_one_file(option, "=")
        books = [kind for kind, tables in files.items() if tables[0].sheet]
        if not kinds and not books:
            raise InputError(f"--sheet {option} needs a workbook, and no file given is one.")
        kinds = kinds or [kind for kind in books if sheets_in(files[kind], name)] or books
        sheets.setdefault(kinds[-1], []).append(name)
    return {kind: joined(names) for kind, names in sheets.items()}


def _columns(options: list[str], files: Files) -> dict[File, dict[str, str]]:
    """A bare field goes to each file that can have it and has that header."""
    columns: dict[File, dict[str, str]] = {kind: {} for kind in files}
    for option in options:
        if option.removeprefix("customers.") == "weekdays=" and "customers" in files:
            columns["customers"] = dict.fromkeys(WEEKDAY_FIELDS, "") | columns["customers"]
            continue
        target, equals, text = option.partition("=")
        named, field = _for_one_file(target, ".")
        field = _ALIASES.get(field, field)
        kinds = [kind for kind in files if _can_have(kind, field) and kind in (named or _FILES)]
        if not equals or not kinds:
            known = dict.fromkeys(name for kind in files for name in _fields(kind))
            raise InputError(
                f"--column {option} must be FIELD=HEADER. The fields are: {', '.join(known)}."
            )
        having = [kind for kind in kinds if any(headers_in(t, text.strip()) for t in files[kind])]
        if not having and not named and field in ("good", "unit"):
            kinds = [k for k in kinds if k != "stock" and (k, field) != ("depots", "good")] or kinds
        for kind in having or kinds:
            earlier = columns[kind].get(field) if field == "demand" and text.strip() else None
            columns[kind][field] = joined(filter(None, [earlier, text.strip()]))
    return columns


def _fields(kind: File) -> list[str]:
    return ["depot", *STOCK_FIELDS, "unit"] if kind == "stock" else settable_fields(kind)


def _can_have(kind: File, field: str) -> bool:
    is_scenario = field.startswith(SCENARIO_PREFIX) and field != SCENARIO_PREFIX
    is_of_customers = is_scenario or field in WEEKDAY_FIELDS
    return field in _fields(kind) or (is_of_customers and kind == "customers")


def _units(options: list[str], files: Files) -> dict[File, Any]:
    """A bare unit is the customers', if there are any."""
    units = {}
    for option in options:
        kinds, unit = _for_one_file(option, "=")
        if unit not in get_args(Unit):
            raise InputError(f"--unit {option} must be one of {', '.join(get_args(Unit))}.")
        units.update(dict.fromkeys(kinds or list(files)[-1:], unit))
    return units


def _answers(options: list[str], files: Files) -> dict[File, dict[str, str]]:
    """A bare header goes to each file that has it, and a bare closed_rows to the customers."""
    answers: dict[File, dict[str, str]] = {kind: {} for kind in _FILES}
    for option in options:
        kinds, topic, answer = _answer(option)
        if not kinds and topic.startswith(SKIP_PREFIX):
            header = topic.removeprefix(SKIP_PREFIX)
            kinds = [kind for kind in files if any(headers_in(t, header) for t in files[kind])]
            if not kinds:
                raise InputError(
                    f"--answer {option} names no column of the depots or customers. For the table "
                    f"of --roads, write {ROADS} before it."
                )
        elif not kinds and topic == CLOSED_ROWS:
            kinds = list(files)[-1:]
        for kind in kinds or files:
            answers[kind][topic] = answer
    return answers


def _answer(option: str, prefix: str = "") -> tuple[list[File], str, str]:
    """The file that an --answer names, if it does, its topic and its answer."""
    target, equals, answer = option.removeprefix(prefix).rpartition("=")  # a header may hold one
    kinds, topic = _for_one_file(target, ".")
    topics = {CLOSED_ROWS: ANSWERS[CLOSED_ROWS]} if prefix else ANSWERS
    is_of_states = equals and topic.startswith(SKIP_PREFIX) and topic != SKIP_PREFIX
    is_of_a_depot = equals and topic.startswith(DEPOT_TOPIC) and not prefix
    if not is_of_states and not is_of_a_depot and answer.strip() not in topics.get(topic, ()):
        known = ", ".join(f"{prefix}{topic}={'|'.join(both)}" for topic, both in topics.items())
        raise InputError(
            f"--answer {option} must be one of: {known}, {prefix}{SKIP_PREFIX}HEADER=STATE+STATE."
        )
    return kinds, topic, answer.strip()


def _only(options: list[str], files: Files) -> dict[File, dict[str, str]]:
    """A bare header goes to each file that has it."""
    only: dict[File, dict[str, str]] = {kind: {} for kind in files}
    for option in options:
        target, equals, value = option.partition("=")
        named, header = _for_one_file(target, ".")
        kinds = [
            k
            for k in files
            if k in (named or _FILES) and any(headers_in(t, header) for t in files[k])
        ]
        if not equals or not kinds:
            raise InputError(f"--only {option} must be HEADER=VALUE, with a header of the file.")
        for kind in kinds:
            only[kind][header] = value.strip()
    return only


def _weight(option: str) -> tuple[str, float]:
    what, _, figure = option.rpartition("=")
    is_plain = re.fullmatch(r"\s*[\d.]+\s*(kg)?\s*", figure)
    kg = (is_plain and read_number(figure)) or math.nan
    if not what.strip() or not 0 < kg < _LARGEST:
        raise InputError(f"--weight {option} must be WHAT=KG, with a weight above 0: Tents=41.5.")
    return what.strip(), kg
