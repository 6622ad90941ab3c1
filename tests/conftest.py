import json
import shlex
import signal

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from queuecalc.cli.failures import FAULT
from queuecalc.cli.main import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Shell:
    """Runs the command line in this process. Any exception that it did not expect fails the test."""

    def __call__(self, line):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert FAULT not in result.stderr, result.stderr
        return result

    def rows(self, line):
        result = self(f"{line} --format json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    def error(self, line):
        result = self(line)
        assert (result.exit_code, result.stdout) == (2, "")
        return result.stderr


@pytest.fixture(autouse=True, scope="session")
def _hears_interrupts():
    """A shell starts a job in the background with them ignored, and a test that waits for one would never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)
    return Shell()
