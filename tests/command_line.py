"""Running the command line from tests."""

import json
import subprocess
import sys
import time
from typing import NamedTuple

import pytest

from mecgym.cli import main


class Result(NamedTuple):
    status: int
    out: str
    err: str

    def document(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def assert_mistake(self, cause):
        assert self.status == 2
        assert cause in self.err
        assert "Traceback" not in self.err


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(line):
        monkeypatch.setattr(sys, "argv", ["mecgym", *line.split()])
        with pytest.raises(SystemExit) as stopped:
            main()
        return Result(stopped.value.code, *capfd.readouterr())

    return run


def start(line, folder, **keywords):
    """Starts a command line as a process, in a process group of its own."""
    command = [sys.executable, "-m", "mecgym", *line.split()]
    return subprocess.Popen(command, cwd=folder, start_new_session=True, text=True, **keywords)


def wait_until(condition, process=None):
    deadline = time.monotonic() + 200
    while not condition():
        assert process is None or process.poll() is None, "the process ended first"
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)
