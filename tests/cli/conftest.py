import shlex
from typing import NamedTuple

import pytest
from PIL import Image

from gbpd.cli import main
from tests.support import photo


class Outcome(NamedTuple):
    status: int
    out: str
    errors: list[str]
    """The lines on stderr, less the notice of a compile."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, which holds `photo.png`."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(photo(48, 64)).save("photo.png")
    return tmp_path


@pytest.fixture
def attempt(capfd):
    """Runs a command line in this process."""

    def attempt(line):
        status = main(shlex.split(line))
        out, err = capfd.readouterr()
        return Outcome(status, out, [each for each in err.splitlines() if "compiling" not in each])

    return attempt


@pytest.fixture
def run(attempt):
    """Runs a command line that must succeed with nothing to remark, and returns its stdout."""

    def run(line):
        outcome = attempt(line)
        assert (outcome.status, outcome.errors) == (0, [])
        return outcome.out

    return run


@pytest.fixture
def refuse(attempt, folder):
    """Runs a command line that must fail and leave no file, and returns its one line."""

    def refuse(line):
        before = set(folder.rglob("*"))
        status, _, errors = attempt(line)
        assert status in (1, 2)
        assert len(errors) == 1
        assert "unexpected" not in errors[0].replace("unexpected extra", "")
        assert set(folder.rglob("*")) == before
        return errors[0]

    return refuse
