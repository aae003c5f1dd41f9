"""A real dashboard on a free port of this machine."""

import os
import socket
import subprocess
import sys
import time

from gclrp.case.saved import write_saved
from gclrp.ui.open_cases import Store, new_id

STARTING_SECONDS = 120


class Server:
    """GCLRP_COMMAND names an installed `gclrp` to test in place of the checkout."""

    def __init__(self, folder, **environment):
        self.folder = folder
        self.environment = {"GCLRP_DATA_DIR": str(folder), "TMPDIR": str(folder), **environment}
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url = f"http://localhost:{self.port}"

    def start(self):
        installed = os.environ.get("GCLRP_COMMAND")
        command = [installed] if installed else [sys.executable, "-m", "gclrp"]
        with (self.folder / "server.log").open("ab") as log:
            self._process = subprocess.Popen(
                [*command, "--no-browser", "--port", str(self.port)],
                cwd=self.folder if installed else None,
                env=os.environ | self.environment,
                stdout=log,
                stderr=log,
            )
        deadline = time.monotonic() + STARTING_SECONDS
        while not self._listens():
            assert self._process.poll() is None and time.monotonic() < deadline, self.log
            time.sleep(0.1)
        return self

    def kill(self):
        self._process.kill()
        self._process.wait()

    @property
    def log(self):
        return (self.folder / "server.log").read_text(encoding="utf-8", errors="replace")

    def link(self, page="", case=None, study=None):
        """The URL of a page, on a case put among the server's saved ones."""
        if not (case or study):
            return f"{self.url}/{page}"
        case_id = new_id()
        kept_in = "visitors" if self.environment.get("GCLRP_SHARED") == "1" else "cases"
        Store(self.folder / kept_in).write(case_id, write_saved(case or study.built.case, study))
        return f"{self.url}/{page}?case={case_id}"

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
