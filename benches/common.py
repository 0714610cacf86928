"""Running and timing the binary and its peer."""

import json
import os
import queue
import re
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

BINARY = SHARED = None


@dataclass
class Run:
    out: str
    log: str
    seconds: float
    megabytes: float

    @property
    def rows(self):
        return json.loads(self.out)["properties"]

    def logged(self, text):
        """Seconds from the start to the first log line with this text."""
        return float(re.search(rf"([\d.]+)s +\w+ .*{text}", self.log)[1])


def measure(command, folder):
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=out, stderr=log)
        usage = os.wait4(child.pid, 0)[2]
        seconds, child.returncode = time.perf_counter() - start, 0
        out.seek(0), log.seek(0)
        return Run(out.read(), log.read(), seconds, usage.ru_maxrss / 1000)


def ctswatch(folder, *arguments):
    return measure([BINARY, *arguments, "--json", "-v"], folder)


def abc(script):
    return measure(["berkeley-abc", "-c", script], None)


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def design(name):
    return SHARED / "corpus/designs" / name


def edit_cases():
    return [json.loads(path.read_text()) for path in sorted((SHARED / "corpus/edits").glob("*.json"))]


def row(*cells):
    print(
        "| " + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


class Daemon:
    """`ctswatch watch`, with the time at which each report arrived."""

    def __init__(self, folder, *arguments):
        command = [BINARY, "watch", "--json", *map(str, arguments)]
        self.child = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.reports = queue.Queue()
        threading.Thread(target=self.listen, daemon=True).start()

    def listen(self):
        for line in self.child.stdout:
            self.reports.put((time.perf_counter(), json.loads(line)))

    def wait(self, stage, name, after=0):
        while True:
            arrived, report = self.reports.get(timeout=120)
            if arrived > after and report.get("stage") == stage and report["design"] == name:
                return arrived

    def milliseconds_to_replay(self, path, content):
        path.write_bytes(content)
        saved = time.perf_counter()
        return 1000 * (self.wait("replay", path.name, saved) - saved)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.child.terminate()
        self.child.wait()
