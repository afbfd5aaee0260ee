from typing import NamedTuple

import matplotlib
import pytest

from simstudy.cli import main

matplotlib.use("Agg")


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        finished = Finished(main([str(word) for word in words]), *capsys.readouterr())
        assert finished.status == status, finished.err
        return finished

    return run
