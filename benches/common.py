"""Running and timing the binary and its peer."""

import json
import os
import queue
import re
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

BINARY = Path(os.environ["CTSWATCH"]).resolve()
CORPUS = Path(os.environ["SHARED"], "corpus").resolve()
REPOSITORY = Path(__file__).resolve().parent.parent
EXAMPLES = REPOSITORY / "examples"

Json = dict[str, Any]


@dataclass
class Run:
    out: str
    log: str
    seconds: float
    megabytes: float

    @property
    def rows(self) -> list[Json]:
        return list(json.loads(self.out)["properties"])

    def logged(self, text: str) -> float:
        """Seconds from the start to the first log line with this text."""
        return float(re.findall(rf"([\d.]+)s +\w+ .*{text}", self.log)[0])


def measure(command: Sequence[object], folder: Path | None) -> Run:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=out, stderr=log)
        usage = os.wait4(child.pid, 0)[2]
        seconds, child.returncode = time.perf_counter() - start, 0
        out.seek(0)
        log.seek(0)
        return Run(out.read(), log.read(), seconds, usage.ru_maxrss / 1000)


def ctswatch(folder: Path, *arguments: object) -> Run:
    return measure([BINARY, *arguments, "--json", "-v"], folder)


def abc(script: str, most_seconds: float | None = None) -> Run:
    limit = ["timeout", most_seconds] if most_seconds else []
    return measure([*limit, "berkeley-abc", "-c", script], None)


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def design(name: str) -> Path:
    return CORPUS / "designs" / name


def edit_cases(folder: str = "edits") -> list[Json]:
    return [json.loads(path.read_text()) for path in sorted((CORPUS / folder).glob("*.json"))]


def row(*cells: object) -> None:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


class Daemon:
    """`ctswatch watch`, with the time at which each report arrived."""

    def __init__(self, folder: Path, *arguments: object) -> None:
        command = list(map(str, [BINARY, "watch", "--json", *arguments]))
        self.child = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.reports: queue.Queue[tuple[float, Json]] = queue.Queue()
        threading.Thread(target=self.listen, daemon=True).start()

    def listen(self) -> None:
        for line in self.child.stdout or []:
            self.reports.put((time.perf_counter(), json.loads(line)))

    def wait(self, stage: str, name: str, after: float = 0) -> float:
        while True:
            arrived, report = self.reports.get(timeout=120)
            if arrived > after and report.get("stage") == stage and report["design"] == name:
                return arrived

    def milliseconds_to_replay(self, path: Path, content: bytes, name: str | None = None) -> float:
        path.write_bytes(content)
        saved = time.perf_counter()
        return 1000 * (self.wait("replay", name or path.name, saved) - saved)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.child.terminate()
        self.child.wait()
