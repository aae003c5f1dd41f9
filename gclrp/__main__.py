"""The `gclrp` command, and `python -m gclrp`. It loads nothing until Ctrl-C is safe to press."""

import gc
import os
import signal

_INTERRUPTED = 130  # a shell's exit code for Ctrl-C


def main() -> None:
    """Runs the command that the arguments name."""
    # A KeyboardInterrupt inside an import comes out as a traceback, or as another error. Whatever
    # has something to keep or to tidy away listens for Ctrl-C itself.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))

    # At the usual 700, a large case's objects are gone through again and again.
    gc.set_threshold(20_000)

    from gclrp.cli import app

    app(prog_name="gclrp")


if __name__ == "__main__":
    main()
