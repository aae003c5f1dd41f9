"""Whatever goes wrong in making a file, as a message that names the file."""

from collections.abc import Iterator
from contextlib import contextmanager

from gclrp.errors import GclrpError
from gclrp.report.words import shortened

_LONGEST_CAUSE = 200


class ExportError(GclrpError):
    """A file could not be made. The plans themselves are unharmed."""


@contextmanager
def making(name: str, passing: type[GclrpError] = ExportError) -> Iterator[None]:
    """Turns any fault but `passing` into an ExportError. So the innermost use names the file."""
    try:
        yield
    except (passing, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the PDF's typesetter is not an Exception
        raise ExportError(f"{name} could not be made ({_cause(error)}).") from error


def _cause(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "the computer ran out of memory"
    text = " ".join(str(error).split()).rstrip(".")
    if isinstance(error, GclrpError):
        return text
    return shortened(": ".join(filter(None, [type(error).__name__, text])), _LONGEST_CAUSE)
