"""The case that a command's options name."""

from pathlib import Path

from gclrp.case import Case, load_sample, read_settings, sample_names
from gclrp.case.saved import read_saved
from gclrp.cli.options import CaseOptions
from gclrp.cli.reading import read_files, report
from gclrp.errors import InputError
from gclrp.readers.benchmarks.as_case import is_benchmark, read_benchmark_case
from gclrp.readers.formats.limits import read_file
from gclrp.readers.legs.road_source import apply_roads_option
from gclrp.readers.loading import with_reading


def load_case(given: CaseOptions) -> Case:
    """Files replace those parts of CASE. What a planner should know goes to stderr."""
    if given.case:
        case = _named_case(given.case)
    elif given.depots and given.customers:
        case = Case(name=given.customers.stem)
    else:
        raise InputError(
            "Give --depots and --customers, or a saved case, a sample's name or a benchmark file."
        )
    readings = read_files(given)
    for reading in readings:
        case = with_reading(case, reading)
    if given.settings:
        settings = read_settings(read_file(given.settings), given.settings.name)
        if any(r.scenarios for r in readings) and "scenarios" not in settings.model_fields_set:
            settings = settings.changed(scenarios=case.settings.scenarios)
        case = case.changed(settings=settings)
    if given.roads:
        case = apply_roads_option(case, given.roads)
    report(case, readings)
    return case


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
    return read_saved(content, path.name)[0]
