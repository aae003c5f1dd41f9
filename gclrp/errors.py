"""The errors that gclrp raises on purpose. Their text is written for the user."""

from collections.abc import Iterator
from contextlib import contextmanager

from gclrp.words import shortened

_LONGEST_CAUSE = 200


class GclrpError(Exception):
    """Base of every error that is shown as a message, without a traceback."""


class InputError(GclrpError, ValueError):
    """The input cannot be used. The text gives the place, the cause and the remedy."""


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
