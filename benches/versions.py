"""`diff` on the history of public projects, beside ABC's `dprove`, and the watching of outputs."""

import json
import os
import random
import re
import subprocess
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from common import EXAMPLES, Json, abc, ctswatch, row, scratch
from rtl_edits import edits

SECONDS = 10
SECONDS_FOR_YOSYS = 40
PAIRS_EACH = int(os.environ.get("PAIRS", "25"))
CHANGING_EACH = 60
PORT_WARNINGS = "version has these inputs|have other bits than before"
# The folder of each project's clone, and its sources.
PROJECTS = {"verilog-axis": "rtl", "picorv32": "picorv32.v"}


@dataclass(frozen=True)
class Pair:
    """One file, before and after a commit that changes it."""

    clone: Path
    commit: str
    path: str

    @property
    def top(self) -> str:
        return Path(self.path).stem

    def write(self, folder: Path) -> list[str]:
        """Writes the folders `old` and `new`. Returns the sources of the top module in them."""
        for name, commit in ("old", f"{self.commit}^"), ("new", self.commit):
            (folder / name).mkdir()
            archive = git(self.clone, "archive", commit, PROJECTS[self.clone.name])
            subprocess.run(["tar", "-x", "-C", folder / name], input=archive, check=True)
        return sources_of(folder / "new", self.path)


def git(clone: Path, *arguments: str) -> bytes:
    return subprocess.check_output(["git", "-C", clone, *arguments])


def sources_of(folder: Path, path: str) -> list[str]:
    """The file, and those beside it whose modules it uses."""
    sources = [path]
    for source in sources:
        used = re.findall(r"^\s*(\w+)\s*#\s*\(", (folder / source).read_text(errors="replace"), re.M)
        files = dict.fromkeys(str(Path(path).with_stem(module)) for module in used)
        sources += [file for file in files if file not in sources and (folder / file).exists()]
    return sources


def pairs_of(clone: Path) -> list[Pair]:
    """All of them, in a seeded order."""
    log = git(clone, "log", "--no-merges", "--diff-filter=M", "--name-only", "--format=%H", "--", PROJECTS[clone.name])
    pairs, commit = [], ""
    for line in log.decode().split():
        if re.fullmatch("[0-9a-f]{40}", line):
            commit = line
        elif line.endswith(".v"):
            pairs.append(Pair(clone, commit, line))
    return random.Random(0).sample(pairs, len(pairs))


def verdict_of(report: Json) -> str:
    statuses = {(output["status"], output["unbounded"]) for output in report["outputs"]}
    if ("differs", False) in statuses:
        return "differs"
    return "same" if statuses == {("same", True)} else "unknown"


def keeps_its_ports(report: Json) -> bool:
    is_port_changed = any(re.search(PORT_WARNINGS, text) for text in report.get("warnings", []))
    return not is_port_changed and all(output["status"] not in ("added", "removed") for output in report["outputs"])


def verdict_of_abc(folder: Path, pair: Pair) -> str:
    """Yosys makes the gates, which does not count as ABC's time. Every register starts at 0, and every x is 0."""
    for name in "old", "new":
        script = (
            f"read_verilog {' '.join(sources_of(folder / name, pair.path))}; prep -flatten -top {pair.top}; "
            "chformal -remove; memory_map; async2sync; techmap; setundef -zero -undriven -init; dffunmap; aigmap; "
            f"opt_clean; write_aiger -zinit -symbols ../{name}.aig"
        )
        command = ["timeout", str(SECONDS_FOR_YOSYS), "yosys", "-q", "-p", script]
        if subprocess.run(command, cwd=folder / name, capture_output=True, check=False).returncode:
            return "no gates"
    out = abc(f"miter {folder}/old.aig {folder}/new.aig; dprove", SECONDS).out.lower()
    if re.search(r"not equivalent|was asserted|\bsatisfiable", out):
        return "differs"
    return "same" if "are equivalent" in out or "unsatisfiable" in out else "unknown"


def compared(clone: Path) -> Iterator[tuple[Pair, str, str]]:
    """The pairs that can be read and keep their ports, with our verdict and ABC's."""
    for pair in pairs_of(clone):
        with scratch() as folder:
            first, *rest = pair.write(folder)
            design = [first, "--top", pair.top, *(word for source in rest for word in ("--source", source))]
            limits = ["--unbounded", "--timeout", SECONDS, "--jobs", 1]
            run = ctswatch(folder / "new", "diff", *design, "--old", folder / "old", *limits)
            report = json.loads(run.out)
            if "error" not in report and keeps_its_ports(report):
                yield pair, verdict_of(report), verdict_of_abc(folder, pair)


def history() -> None:
    """Consecutive commits of the clones in PROJECTS, in 10 s on one thread, beside ABC's `dprove` on a miter."""
    if "PROJECTS" not in os.environ:
        raise SystemExit(f"set PROJECTS to a folder with clones of {' and '.join(PROJECTS)}")
    row("Project", "Pairs", "Same", "Differ", "Decided by ABC", "Disagree")
    for name in PROJECTS:
        results = list(islice(compared(Path(os.environ["PROJECTS"], name)), PAIRS_EACH))
        ours = Counter(own for _, own, _ in results)
        decided = sum(peer in ("same", "differs") for _, _, peer in results)
        disagreeing = [pair for pair, own, peer in results if {own, peer} == {"same", "differs"}]
        row(name, len(results), ours["same"], ours["differs"], decided, len(disagreeing))
        for pair, own, peer in results:
            if own != peer:
                print(f"  {pair.commit[:7]} {pair.path}: {own}; ABC: {peer}", flush=True)


def output_edits() -> None:
    """How many edits that change an output replay alone shows, on the examples without their assertions."""
    row("Example", "Changing edits", "Shown", "Median milliseconds")
    for name in "fifo", "arbiter", "bridge":
        with scratch() as folder:
            source = (EXAMPLES / name / f"{name}.sv").read_text()
            file, draw = folder / "d.sv", random.Random(0)
            file.write_text(without_assertions(source))
            ctswatch(folder, "build", file, "--reset", "auto", "--budget", 10)
            kinds = [draw.sample(texts, len(texts)) for texts in edits(source).values()]
            changing, shown, seconds = 0, 0, []
            while changing < CHANGING_EACH and any(kinds):
                file.write_text(without_assertions(draw.choice([texts for texts in kinds if texts]).pop()))
                replayed = ctswatch(folder, "recheck", "--replay-only")
                if "error" in json.loads(replayed.out):
                    continue
                is_shown = verdict_of(json.loads(replayed.out)) == "differs"
                changing += is_shown or verdict_of(json.loads(ctswatch(folder, "diff", file).out)) == "differs"
                shown += is_shown
                seconds.append(replayed.seconds)
            row(name, changing, shown, 1000 * sorted(seconds)[len(seconds) // 2])


def without_assertions(source: str) -> str:
    return source[: source.rindex("`ifdef FORMAL")] + "endmodule\n"
