"""The case that a command's options name."""

from pathlib import Path

from gclrp.case import Case, Hazard, Prices, load_sample, sample_names
from gclrp.case.edits.scenarios import with_hazard
from gclrp.case.money import is_dollars, rate_warning, with_rate
from gclrp.case.saved import peek_saved
from gclrp.case.settings import MOST_PER_USD
from gclrp.case.settings_file import SettingsFile, read_settings_file
from gclrp.cli.choices import HAZARD_GRADE, HAZARD_LAYERS, road_answers, shell_word
from gclrp.cli.console import tell
from gclrp.cli.options import CaseOptions
from gclrp.cli.places import placed, read_files, refuse_unweighed, report, warn_of_legs, with_groups
from gclrp.cli.stock import stocked
from gclrp.errors import InputError
from gclrp.readers.benchmarks import is_benchmark, read_benchmark_case
from gclrp.readers.formats.limits import read_file
from gclrp.readers.hazards import (
    KINDS,
    HazardReading,
    positions_of,
    read_hazard,
    read_hazard_file,
    what_follows,
)
from gclrp.readers.legs.road_source import apply_roads_option
from gclrp.readers.loading import (
    OUTLOOKS,
    empty_case,
    known_goods,
    planning_for,
    scenarios_text,
    with_reading,
)
from gclrp.readers.places.reader import Reading
from gclrp.readers.states import StateQuestions
from gclrp.readers.titles import title_for
from gclrp.roads import HazardKind, RoadExtract
from gclrp.spelling import good_key
from gclrp.words import counted, listed, quoted


def load_case(given: CaseOptions) -> Case:
    """CASE, with the parts that the other options replace. Notes and warnings go to stderr."""
    if given.case:
        case = _named_case(given.case)
    elif given.depots and given.customers:
        case = empty_case()
    else:
        raise InputError(
            "Give --depots and --customers, or a saved case, a sample's name or a benchmark file."
        )
    file = given.settings and read_settings_file(read_file(given.settings), given.settings.name)
    read = read_files(given, (*(file.settings.goods if file else ()), *known_goods(case)))
    readings = read.readings
    for reading in readings:
        case = with_reading(case, reading)
    if file:
        case = _with_settings(case, file, given, readings)
    case = _at_rate(case, given.per_usd)
    if given.plan_for:
        if any(customer.scenario_demand for customer in case.customers):
            raise InputError("The customers have a demand for each scenario. Leave out --plan-for.")
        case = planning_for(case, given.plan_for)
    case = placed(case, given)
    # A table of roads may give the positions, but roads need measuring only between the groups.
    is_grouped_first = given.group_within is not None and bool(case.depots and case.customers)
    questions = StateQuestions(road_answers(given))
    if given.roads and not is_grouped_first:
        case = apply_roads_option(case, given.roads, questions=questions)
    report(case, readings, given)
    for reading in readings:
        refuse_unweighed(reading)
    case = with_groups(stocked(case, read, given), given.group_within)
    if given.roads and is_grouped_first:
        case = apply_roads_option(case, given.roads, questions=questions)
    warn_of_legs(Path(given.roads or "").name, questions)
    case = _with_hazard_files(case, given)
    if given.depots and given.customers and not given.case:
        case = case.changed(name=title_for(case, given.customers.name, given.depots.name))
    if warning := rate_warning(case):
        tell(f"Warning: {warning} Give --per-usd RATE, or per_usd under [prices].")
    if given.customers or given.plan_for or given.hazard_chance:
        tell(_planned_for(case))
    return case


def _with_settings(
    case: Case, file: SettingsFile, given: CaseOptions, readings: list[Reading]
) -> Case:
    """What the file leaves unsaid of scenarios and goods stays as the places had it."""
    money = case.settings.prices if readings or case.settings.prices.per_usd else Prices()
    if given.per_usd is not None and file.settings.prices.per_usd is None:
        # Before the file's own figures go in, since one of them may happen to equal a default.
        own = file.settings.prices
        currency = own.currency if "currency" in own.model_fields_set else money.currency
        money = Prices(currency=currency, per_usd=_checked(given.per_usd, currency))
    settings = file.in_money_of(money)
    is_from_files = not given.case or any(reading.scenarios for reading in readings)
    if is_from_files and "scenarios" not in settings.model_fields_set:
        settings = settings.changed(scenarios=case.settings.scenarios)
    carried = {name for customer in case.customers for name in customer.goods}
    carried |= {name for depot in case.depots for name in depot.goods}
    said = {good_key(good.name) for good in settings.goods}
    carried = {name for name in carried if good_key(name) not in said}
    goods = (*settings.goods, *(good for good in case.settings.goods if good.name in carried))
    return case.changed(settings=settings.changed(goods=goods))


def _at_rate(case: Case, per_usd: float | None) -> Case:
    if per_usd is None:
        return case
    return with_rate(case, _checked(per_usd, case.settings.prices.currency))


def _checked(per_usd: float, currency: str) -> float:
    if not 0 < per_usd <= MOST_PER_USD:
        raise InputError("--per-usd must be above 0 and at most a billion, such as 58 for pesos.")
    if per_usd != 1 and is_dollars(currency):
        raise InputError(
            "--per-usd needs another currency than US dollars. Name it in the depots' header, as "
            'in Rent (PHP), or in --settings, as currency = "PHP" under [prices].'
        )
    return per_usd


def _planned_for(case: Case) -> str:
    scenarios = case.settings.scenarios
    if any(customer.scenario_demand for customer in case.customers):
        return f"Planning for the customers' own scenarios: {listed(s.name for s in scenarios)}."
    options = f"--plan-for {'|'.join(OUTLOOKS)}, or --settings"
    return f"Planning for these scenarios: {scenarios_text(scenarios)}. For others, give {options}."


def _named_case(name: str) -> Case:
    path = Path(name)
    if name in sample_names() and not path.is_file():
        return load_sample(name)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{name} is not a sample ({', '.join(sample_names())}), and cannot be opened as a "
            f"file ({error.strerror})."
        ) from error
    if is_benchmark(content):
        return read_benchmark_case(content, path.name)
    return peek_saved(content, path.name)[0]


def _with_hazard_files(case: Case, given: CaseOptions) -> Case:
    layers = [
        name.strip() for text in _said(given.sheet, HAZARD_LAYERS) for name in text.split("+")
    ]
    grade, chance = next(iter(_said(given.column, HAZARD_GRADE)), None), given.hazard_chance
    if not given.hazards and (
        layers or given.hazard_kind or grade is not None or chance is not None
    ):
        raise InputError(
            "An option is about a hazard's file, and none is given. Add --hazards FILE."
        )
    if chance is not None and not 0 < chance <= 1:
        raise InputError("--hazard-chance is above 0 and at most 1: 0.2 is one time in five.")
    for path, kind in _kinds(given).items():
        reading = read_hazard(
            read_hazard_file(path),
            path.name,
            layers=layers or None,
            graded_by=grade,
            kind=kind,
            around=positions_of(case),
        )
        if any(_is_same(hazard, reading.hazard) for hazard in case.settings.hazards):
            tell(f"{path.name} is among the case's hazards already, and is not added again.")
            continue
        case = with_hazard(case, reading.hazard, chance is not None, chance or 1)
        _describe(path, reading, case, is_guessed=kind is None)
        if reading.layers[1:] and not layers:
            example = shell_word(HAZARD_LAYERS + reading.layers[-1])
            tell(f"  Warning: It has several layers. Choose with --sheet {example}, or A+B.")
        if reading.graded_by and reading.grade_columns and grade is None:
            others = (header for header in reading.grade_columns if header != reading.graded_by)
            options = "".join(f" or --column {shell_word(HAZARD_GRADE + h)}" for h in others)
            tell(
                f"  Warning: Its zones are graded by {quoted(reading.graded_by)}. Otherwise give "
                f"--column {HAZARD_GRADE} for none{options}."
            )
        elif reading.grade_columns and grade is None:
            options = " or ".join(shell_word(HAZARD_GRADE + h) for h in reading.grade_columns)
            tell(f"  Warning: To grade its zones, give --column {options}.")
    return case


def _is_same(one: Hazard, other: Hazard) -> bool:
    """A file that was read as another kind has the same shapes, with other severities."""
    return one.all_zones == other.all_zones or (one.name, one.shapes) == (other.name, other.shapes)


def _kinds(given: CaseOptions) -> dict[Path, HazardKind | None]:
    """Each hazard's file, with what --hazard-kind says that it shows."""
    paths, by_word = given.hazards or [], {str(kind): kind for kind in KINDS}
    said = [word.strip().lower() for word in given.hazard_kind or []]
    if not by_word.keys() >= set(said):
        raise InputError("--hazard-kind is flood, shaking or other.")
    if len(said) not in (0, 1, len(paths)):
        raise InputError("Give --hazard-kind once for all the hazards, or once for each --hazards.")
    kinds = [by_word[word] for word in said]
    return {path: kinds[at % len(kinds)] if kinds else None for at, path in enumerate(paths)}


def _said(options: list[str] | None, start: str) -> list[str]:
    return [option.removeprefix(start) for option in options or [] if option.startswith(start)]


def _describe(path: Path, reading: HazardReading, case: Case, is_guessed: bool) -> None:
    hazard = case.settings.hazards[-1]
    when = "every scenario. If it only might, give --hazard-chance"
    if hazard.scenarios:
        when = f"the scenario {listed(map(quoted, hazard.scenarios))}"
    zones = counted(len(hazard.all_zones), "zone")
    tell(f"{path.name}: a hazard of {zones}, which strikes in {when}.")
    shows = f"Taken as {KINDS[hazard.kind].lower()}"
    if is_guessed:
        others = " or ".join(kind for kind in KINDS if kind != hazard.kind)
        shows += f", since {reading.guess.reason}. Otherwise give --hazard-kind {others}"
    follows = what_follows(hazard, isinstance(case.roads, RoadExtract))
    for note in (f"{shows}.", follows, *reading.notes):
        tell(f"  {note}")
