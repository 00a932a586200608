"""Running the calculators on what the portal exports, as a participant would."""

import csv
import io
import shlex
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import mkdtemp
from zipfile import ZipFile

from portal.cli import run_standalone


def table(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def content(response):
    assert response.status_code == 200, response.content
    return response.getvalue()


class Folder:
    """A new folder, with the files of a downloaded zip in it."""

    def __init__(self, parent, response):
        self.path = Path(mkdtemp(dir=parent))
        ZipFile(io.BytesIO(content(response))).extractall(self.path)

    def read(self, name):
        return (self.path / name).read_text()

    def run(self, command, *, status=(0,)):
        """Run a `tieline` command line here. It must exit with one of `status`. Gives what it prints."""
        _, name, *arguments = shlex.split(command)
        with chdir(self.path), redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as errors:
            found = run_standalone(name, arguments)
        assert found in status, f"{command}\n{errors.getvalue()}"
        return table(out.getvalue())
