"""`ctl` without the start-up of a process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from slotwise_ctl.main import run


@dataclass
class Finished:
    status: int
    stdout: str
    stderr: str


@dataclass
class Ctl:
    """Runs commands against one store, whatever the environment says."""

    store: Path | str

    def __call__(self, *arguments, status=0):
        """Run a command and check its exit status; `status=None` takes any."""
        words = [str(argument) for argument in arguments]
        if words and not words[0].startswith("-") and not {"--store", "--help"} & set(words):
            words += ["--store", str(self.store)]
        with redirect_stdout(io.StringIO()) as stdout, redirect_stderr(io.StringIO()) as stderr:
            finished = Finished(run(words), "", "")
        finished.stdout, finished.stderr = stdout.getvalue(), stderr.getvalue()
        assert status in (None, finished.status), finished
        return finished

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").stdout)

    def refused(self, *arguments):
        """The message of a command that must end with exit status 2, print no result and leave the store as it was."""
        before = self.stored()
        finished = self(*arguments, status=2)
        assert finished.stdout == ""
        assert self.stored() == before
        return finished.stderr

    def stored(self):
        return sorted(path for path in Path(self.store).rglob("*") if path.is_file())
