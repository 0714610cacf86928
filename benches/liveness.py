"""Liveness: competition files beside ABC on a plain reduction to safety, and edits that replay catches."""

import csv
import json
import os
import random
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

import aig

from common import CORPUS, EXAMPLES, Json, abc, ctswatch, row, scratch
from rtl_edits import edits

SECONDS = 10
BREAKING = 60


def reduced(design: aig.Aig, justice: int) -> aig.Aig:
    """The design with one bad state: a loop over all its latches in which that justice and the fairness occur."""
    out = aig.Aig(
        design.maxvar, [*design.inputs], [*design.latches], constraints=design.constraints, ands=[*design.ands]
    )

    def fresh() -> int:
        out.maxvar += 1
        return int(2 * out.maxvar)

    def every(literals: Iterable[int]) -> int:
        result = 1
        for literal in literals:
            out.ands.append((gate := fresh(), result, literal))
            result = gate
        return result

    def either(left: int, right: int) -> int:
        return every([left ^ 1, right ^ 1]) ^ 1

    def choose(select: int, then: int, otherwise: int) -> int:
        return either(every([select, then]), every([select ^ 1, otherwise]))

    save, has_saved = fresh(), fresh()
    out.inputs.append(save)
    is_in_loop, saves_now = either(save, has_saved), every([save, has_saved ^ 1])
    out.latches.append((has_saved, is_in_loop, 0))
    conditions = [has_saved]
    for state, _, _ in design.latches:
        out.latches.append((copy := fresh(), choose(saves_now, state, copy), 0))
        conditions.append(choose(state, copy, copy ^ 1))
    for literal in design.justice[justice] + design.fairness:
        out.latches.append((seen := fresh(), either(seen, every([is_in_loop, literal])), 0))
        conditions.append(seen)
    out.bad = [every(conditions)]
    return out


def liveness() -> None:
    """Justice properties that one thread decides in 10 s each. SNAPSHOTS holds each repository as OWNER+NAME/repo."""
    if "SNAPSHOTS" not in os.environ:
        raise SystemExit("set SNAPSHOTS to a folder with a bare clone in gipsyh+mc-benchmark/repo")
    row("File", "Justice", "Verdict", "Seconds", "ABC", "Seconds")
    counts = [0, 0]
    with open(CORPUS / "liveness.tsv") as table:
        cases = list(csv.DictReader(table, delimiter="\t"))
    for case in cases:
        git = Path(os.environ["SNAPSHOTS"], case["repository"].replace("/", "+"), "repo")
        with scratch() as folder:
            file, justice = folder / "design.aig", int(case["justice"])
            file.write_bytes(subprocess.check_output(["git", "--git-dir", git, "cat-file", "blob", case["blob"]]))
            design = aig.read(file)
            design.symbols, design.justice = [], [design.justice[justice]]
            aig.write(design, file)
            ours = ctswatch(folder, "prove", file, "--property", "j0", "--unbounded", "--jobs", 1, "--timeout", SECONDS)
            aig.write(aig.plain(reduced(design, 0)), folder / "plain.aig")
            peer = abc(f"read {folder}/plain.aig; strash; pdr", SECONDS)
        theirs = "holds" if "Property proved" in peer.out else "fails" if "was asserted" in peer.out else "unknown"
        for at, verdict in enumerate([ours.rows[0]["status"], theirs]):
            assert verdict in (case["verdict"], "unknown"), case
            counts[at] += verdict != "unknown"
        row(Path(case["path"]).stem, justice, ours.rows[0]["status"], ours.seconds, theirs, peer.seconds)
    row(f"Decided of {len(cases)}", "", counts[0], "", counts[1], "")


def failures(rows: list[Json]) -> list[Json]:
    return [one for one in rows if one["status"] == "fails"]


def liveness_edits() -> None:
    """How many seeded edits that break liveness alone replay catches."""
    row("Example", "Breaking edits", "Caught")
    with scratch() as folder:
        shutil.copytree(EXAMPLES / "merge", folder, dirs_exist_ok=True)
        file, draw = folder / "merge.sv", random.Random(0)
        ctswatch(folder, "build", "--budget", 10)
        kinds = [draw.sample(texts, len(texts)) for texts in edits(file.read_text()).values()]
        breaking = caught = 0
        while breaking < BREAKING and any(kinds):
            file.write_text(draw.choice([texts for texts in kinds if texts]).pop())
            proved = ctswatch(folder, "prove")
            found = [] if "error" in json.loads(proved.out) else failures(proved.rows)
            if found and all("loop" in one for one in found):
                breaking += 1
                caught += bool(failures(ctswatch(folder, "recheck", "--replay-only").rows))
        row("merge", breaking, caught)
