"""The language server: the time from a key to the answer."""

import json
import subprocess
import time
from pathlib import Path
from statistics import median

from common import BINARY, Json, ctswatch, row
from verilog import SAVES, edited_designs

BETWEEN_KEYS = 0.5


class Editor:
    """It has one file open, and says nothing of what it can do, so the server asks it nothing."""

    def __init__(self, folder: Path, file: Path) -> None:
        self.server = subprocess.Popen([BINARY, "lsp"], cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.uri, self.version = file.as_uri(), 0
        self.send({"id": 0, "method": "initialize", "params": {"rootUri": folder.as_uri(), "capabilities": {}}})
        document = {"uri": self.uri, "languageId": "systemverilog", "version": 0, "text": file.read_text()}
        self.send({"method": "textDocument/didOpen", "params": {"textDocument": document}})
        self.await_diagnostics()

    def send(self, message: Json) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def await_diagnostics(self) -> None:
        """The first that are about the latest text."""
        assert self.server.stdout
        while True:
            length = int(self.server.stdout.readline().split()[1])
            told = json.loads(self.server.stdout.read(len("\r\n") + length)).get("params", {})
            if (told.get("uri"), told.get("version")) == (self.uri, self.version):
                return

    def milliseconds_to_answer(self, text: str) -> float:
        time.sleep(BETWEEN_KEYS)
        self.version += 1
        start = time.perf_counter()
        change = {"textDocument": {"uri": self.uri, "version": self.version}, "contentChanges": [{"text": text}]}
        self.send({"method": "textDocument/didChange", "params": change})
        self.await_diagnostics()
        return 1000 * (time.perf_counter() - start)


def keys() -> None:
    """From a change in the editor to the diagnostics of its replay, and to those of half-typed text."""
    row("Design", "Median (ms)", "Worst (ms)", "Half-typed: median (ms)", "Worst (ms)")
    for folder, name, arguments, file, line, edited in edited_designs():
        ctswatch(folder, "build", *arguments, "--name", name, "--timeout", 10, "--budget", 10)
        source = file.read_text()
        editor = Editor(folder, file)
        whole, half = [], []
        for key in range(SAVES):
            whole.append(editor.milliseconds_to_answer(source.replace(line, edited) + " " * key))
            half.append(editor.milliseconds_to_answer(source.replace(line, f"{edited} +(")))
        editor.server.communicate()
        row(name, *(round(figure(times)) for times in (whole, half) for figure in (median, max)))
