import json
from dataclasses import dataclass

import pytest

from cli import main


@dataclass
class Printed:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def catchon(capsys):
    """Runs the command line, and returns its exit code and what it printed."""

    def run(*words):
        with pytest.raises(SystemExit) as ended:
            main([str(word) for word in words])
        return Printed(ended.value.code, *capsys.readouterr())

    return run
