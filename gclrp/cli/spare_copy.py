"""A copy of a long run's result, kept on the disk until its export has been written."""

import itertools
import os
import shlex
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import gettempdir

from gclrp.cli.console import tell
from gclrp.errors import ExportError, GclrpError, making
from gclrp.folders import write_new


@contextmanager
def spare_copy(
    out: Path, suffix: str, make: Callable[[], bytes], where_it_is: Callable[[Path], str]
) -> Iterator[None]:
    """Saves `make()` as "unexported" + `suffix`, and removes it if the block ends well.

    It is saved first, so that it also outlives a crash. If the block fails, the error's message
    ends with `where_it_is` of the copy.
    """
    try:
        with making("A spare copy of the result"):
            copy = _saved(out, suffix, make())
        afterword = where_it_is(copy)
    except ExportError as error:
        copy, afterword = None, f"{error} Nothing was saved."
    with failing_with(afterword):
        yield
    if copy:
        with suppress(OSError):
            copy.unlink()


@contextmanager
def failing_with(afterword: str) -> Iterator[None]:
    """Whatever stops the block comes out as a message that ends with `afterword`."""
    try:
        with making("The export", passing=GclrpError):
            yield
    except GclrpError as error:
        raise GclrpError(f"{error}\nNothing was exported. {afterword}") from error
    except KeyboardInterrupt:
        tell(f"Stopped, and nothing was exported. {afterword}")
        raise


def command_line(*arguments: str | Path) -> str:
    """The arguments as a line that can be pasted into this computer's terminal."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join([str(argument) for argument in arguments])


def _saved(out: Path, suffix: str, content: bytes) -> Path:
    """In the first folder that takes it. It is private in one that the planner did not choose."""
    with suppress(OSError):
        return _under_a_free_name(out, suffix, content, private=False)
    for find_folder in (Path.cwd, Path.home, gettempdir):
        with suppress(OSError, RuntimeError):  # the latter if there is no home folder
            return _under_a_free_name(Path(find_folder()), suffix, content, private=True)
    raise GclrpError(f"not in {out}, nor in the current, home or temporary folder")


def _under_a_free_name(folder: Path, suffix: str, content: bytes, private: bool) -> Path:
    later = (f"unexported-{number}" for number in itertools.count(2))
    paths = (folder / f"{stem}{suffix}" for stem in itertools.chain(["unexported"], later))
    path = next(path for path in paths if not os.path.lexists(path))
    write_new(path, content, private=private)
    return path
