"""Running a program at a real pseudo-terminal."""

import os
import re
import select
import subprocess

import pytest

pty = pytest.importorskip("pty")
termios = pytest.importorskip("termios")

_PATIENCE = 60  # seconds


class Terminal:
    def __init__(self, arguments, columns=80, stdout=None, **variables):
        """Standard output is the terminal too, unless another is given."""
        self._screen, device = pty.openpty()
        termios.tcsetwinsize(device, (50, columns))
        inherited = {name: x for name, x in os.environ.items() if name not in ("COLUMNS", "LINES", "NO_COLOR")}
        self.process = subprocess.Popen(
            arguments,
            stdin=device,
            stdout=stdout or device,
            stderr=device,
            env=inherited | {"TERM": "xterm"} | variables,
            start_new_session=True,
        )
        os.close(device)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._screen)

    def type(self, text):
        os.write(self._screen, text.encode())

    def read(self, until=None):
        """What appears until the pattern does, or until the program ends."""
        seen = b""
        while until is None or not re.search(until.encode(), seen):
            assert select.select([self._screen], [], [], _PATIENCE)[0], seen
            try:
                more = os.read(self._screen, 65536)
            except OSError:  # how Linux says that the other end is closed
                more = b""
            if not more:
                break
            seen += more
        return seen.decode().replace("\r\n", "\n")
