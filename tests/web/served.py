"""A server of our own to ask. As a script, it checks that the installed package serves its pages."""

import html
import http.client
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import quote


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    @property
    def headline(self):
        return html.unescape(re.search(r'<h2 id="headline"[^>]*>(.*?)</h2>', self.text, re.DOTALL)[1])


class Site(NamedTuple):
    port: int

    def url(self, path=""):
        return f"http://127.0.0.1:{self.port}{path}"

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=100)

    def send(self, method, path, body=None, **headers):
        connection = self.connect()
        try:
            connection.request(method, path, body, {name.replace("_", "-"): x for name, x in headers.items()})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path, **headers):
        return self.send("GET", path, **headers)

    def ask(self, question, name=None, content=None, **headers):
        if name is not None:
            headers["file_name"] = quote(name)
        return self.send("POST", f"/answer{question}", content, **headers)


@contextmanager
def command_running():
    """`queuecalc serve`, on a free port. Ctrl+C must end it quietly."""
    command = [sys.executable, "-m", "queuecalc", "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            greeting = process.stderr.readline()
            assert (address := re.search(r"http://127\.0\.0\.1:(\d+)/", greeting)), greeting
            yield Site(int(address[1]))
        finally:
            process.send_signal(signal.SIGINT)
            try:
                said = process.communicate(timeout=30)[1]
            finally:
                process.kill()
    assert (process.returncode, said) == (0, ""), said


if __name__ == "__main__":
    with command_running() as site:
        for path in ("/", "/erlang-b", "/static/style.css", "/static/page.js", "/static/icon.svg"):
            assert site.get(path).status == 200, path
        assert site.ask("/erlang-b?load=50&blocking=1%25").headline == "64 trunks, blocking 0.84%"
