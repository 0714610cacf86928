"""Proofs for every frame: how many, and how soon again after an edit."""

import random
import shutil
from pathlib import Path
from statistics import median

import aig

from common import CORPUS, ctswatch, design, measure, row, scratch

SECONDS = 10
EDITS_EACH = 6
ON_ONE_THREAD = ["--unbounded", "--jobs", 1]


def names() -> list[str]:
    return (CORPUS / "unbounded.txt").read_text().split()


def unbounded() -> None:
    """Competition designs that one thread decides in 10 s, beside ABC's `pdr` and, if it is installed, rIC3's IC3."""
    row("Design", "Verdict", "Seconds", "ABC", "rIC3")
    counts = [0, 0, 0]
    for name in names():
        with scratch() as folder:
            aig.write(aig.plain(aig.read(design(name))), folder / "plain.aig")
            ours = ctswatch(folder, "prove", design(name), "--certificate", "out", *ON_ONE_THREAD, "--timeout", SECONDS)
            peers = [["berkeley-abc", "-c", "read plain.aig; strash; pdr"], ["rIC3", "--ic3-dynamic", "plain.aig"]]
            times = [measure(["timeout", SECONDS, *peer], folder).seconds for peer in peers if shutil.which(peer[0])]
        for at, seconds in enumerate([ours.seconds if ours.rows[0]["status"] != "unknown" else SECONDS, *times]):
            counts[at] += seconds < SECONDS
        row(name, ours.rows[0]["status"], ours.seconds, *times)
    row("Decided", "", *counts)


def with_a_gate_changed(original: Path, edited: Path, draw: random.Random) -> None:
    circuit = aig.read(original)
    at = draw.randrange(len(circuit.ands))
    gate, left, right = circuit.ands[at]
    circuit.ands[at] = draw.choice([(gate, left ^ 1, right), (gate, left, right ^ 1), (gate, left, left)])
    aig.write(circuit, edited)


def reproof() -> None:
    """After a seeded edit to one gate that keeps the property: how many times sooner `recheck` ends than at first."""
    row("Design", "First proof (s)", "Times sooner")
    ratios: list[float] = []
    check = ["recheck", "d.aig", "--budget", 0, "--timeout", SECONDS, *ON_ONE_THREAD]
    for name in names():
        with scratch() as folder:
            shutil.copy(design(name), folder / "d.aig")
            first = ctswatch(folder, *check, "--store", "first")
            if first.rows[0]["status"] != "holds" or first.seconds < 1:
                continue
            draw, own = random.Random(0), list[float]()
            for _ in range(EDITS_EACH):
                with_a_gate_changed(design(name), folder / "d.aig", draw)
                shutil.rmtree(folder / "again", ignore_errors=True)
                shutil.copytree(folder / "first", folder / "again")
                again = ctswatch(folder, *check, "--store", "again")
                # An edit outside the cone is no test of anything, and one that stays undecided counts against us.
                if again.rows[0]["status"] != "fails" and again.rows[0]["by"] != "cache":
                    own.append(first.seconds / again.seconds)
        ratios += own
        row(name, first.seconds, " ".join(f"{ratio:.1f}" for ratio in sorted(own)))
    row(f"Median of {len(ratios)} edits", "", median(ratios))
